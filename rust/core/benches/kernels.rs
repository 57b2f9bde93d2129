//! The kernels on one thread, on a Fréchet(2) sample: `make bench-kernels`.

use std::sync::Arc;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng, SeedableRng};
use tailcut_core::Context;
use tailcut_core::deviation::{LEAF, deviation};
use tailcut_core::fit::{Fit, Options};
use tailcut_core::model::Method;
use tailcut_core::notes::Notes;
use tailcut_core::order::{Ordered, Tail};
use tailcut_core::path::{Path, Ties};
use tailcut_core::sample::Sample;

const POINTS: usize = 1 << 18;
const METHODS: [(&str, &str); 8] = [
    ("samsee", r#""rho": -1, "half_width": 2"#),
    ("ihs", r#""bias": "auto""#),
    ("guillou_hall", r#""critical": 1.25, "window": "centred""#),
    ("drees_kaufmann", r#""rho": -1"#),
    ("beirlant", r#""rho": -1"#),
    ("reiss_thomas", r#""k_min": 10"#),
    ("double_bootstrap", r#""n1": null, "resamples": 10, "seed": 0"#),
    ("clauset", r#""distance": "ks""#),
];

fn kernels(criterion: &mut Criterion) {
    let mut generator = Xoshiro256PlusPlus::seed_from_u64(0);
    let mut uniform = || ((generator.next_u64() >> 12) as f64 + 0.5) / (1_u64 << 52) as f64;
    let values: Vec<f64> = (0..POINTS).map(|_| (-uniform().ln()).powf(-0.5)).collect();
    let context = Context::default();
    let order = |k_max| Ordered::new(&values, Tail::Upper, k_max, context).unwrap();
    let ordered = Arc::new(order(None));
    let sample = Sample::new(ordered.clone(), None, Ties::Auto);
    let path = sample.path(context).unwrap();

    let mut group = criterion.benchmark_group("kernels");
    group.throughput(Throughput::Elements(POINTS as u64)).sample_size(20);
    group.bench_function("sort", |b| b.iter(|| order(None)));
    group.bench_function("summary", |b| b.iter(|| order(Some(1000))));
    group.bench_function("hill", |b| {
        b.iter(|| Path::new(ordered.clone(), None, Ties::Auto, context))
    });
    for rho in [-1.0, -0.5] {
        group.bench_function(format!("deviation at {rho}"), |b| {
            b.iter(|| deviation(path, rho, LEAF, context))
        });
    }
    for (name, settings) in METHODS {
        let method = Method::from_json(&format!(r#"{{"name": "{name}", {settings}}}"#)).unwrap();
        let fit = || {
            Fit::new(&sample, &method, Options::default(), &mut Notes::default(), context).unwrap()
        };
        group.bench_function(name, |b| b.iter(fit));
        if name == "samsee" {
            let law = fit().law().unwrap();
            group.bench_function("scores", |b| b.iter(|| law.probabilities(&values, context)));
        }
    }
}

criterion_group!(benches, kernels);
criterion_main!(benches);
