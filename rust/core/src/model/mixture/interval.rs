//! Central intervals of a mixture.

use super::normals::{Normal, Normals};

/// The standard normal distribution function.
pub fn normal_below(z: f64) -> f64 {
    0.5 * libm::erfc(-z * std::f64::consts::FRAC_1_SQRT_2)
}

/// The equal-tailed interval of a distribution function. `centre` and `scale` are those of its
/// heaviest part, since a light one far away can make the mean and variance anything.
pub fn central_interval(
    below: impl Fn(f64) -> f64,
    centre: f64,
    scale: f64,
    level: f64,
) -> [f64; 2] {
    let logit = |chance: f64| (chance / (1.0 - chance)).ln();
    // Even steps near the centre, and ever longer ones away from it.
    let place = |x: f64| centre + scale * 4.0 * (x / 4.0).sinh();
    let middle = logit(below(centre));
    [0.5 - 0.5 * level, 0.5 + 0.5 * level].map(|target| {
        // Secant steps on the logit, which is nearly straight. One that leaves the bracket, or
        // does not halve the step before last, gives way to a bisection.
        let (mut low, mut high, mut steps) = (-120.0, 120.0, [240.0; 2]);
        let mut last = (0.0, middle - logit(target));
        let mut x = -2f64.copysign(last.1);
        for _ in 0..100 {
            let chance = below(place(x));
            *(if chance < target { &mut low } else { &mut high }) = x;
            let excess = logit(chance) - logit(target);
            let step = excess * (last.0 - x) / (excess - last.1);
            let trusted = last.1.is_finite()
                && (low..=high).contains(&(x + step))
                && step.abs() < 0.5 * steps[0];
            let step = if trusted { step } else { 0.5 * (low + high) - x };
            (last, steps) = ((x, excess), [steps[1], step.abs()]);
            x += step;
            if step.abs() < 1e-8 {
                break;
            }
        }
        place(x)
    })
}

pub fn normals_interval(parts: &[Normal], level: f64) -> [f64; 2] {
    let mixture = Normals::new(parts);
    let mean: f64 = parts.iter().map(|c| c.weight * c.mean).sum();
    let variance: f64 =
        parts.iter().map(|c| c.weight * (c.sd * c.sd + (c.mean - mean).powi(2))).sum();
    let narrowest = parts.iter().fold(f64::INFINITY, |least, c| least.min(c.sd));
    // Tukey's lambda law is near enough the normal one for a start.
    let near = |p: f64| {
        let start = mean + 4.91 * (p.powf(0.14) - (1.0 - p).powf(0.14)) * variance.sqrt();
        mixture.quantile_near(start, p, narrowest)
    };
    if let [Some(low), Some(high)] = [0.5 - 0.5 * level, 0.5 + 0.5 * level].map(near) {
        return [low, high];
    }
    let below = |x: f64| mixture.below(x);
    let heaviest = parts.iter().max_by(|a, b| a.weight.total_cmp(&b.weight));
    heaviest.map_or([f64::NAN; 2], |c| central_interval(below, c.mean, c.sd, level))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_interval_has_its_level_even_between_far_modes() {
        for (share, distance) in [(0.0, 0.0), (0.03, 8.0), (0.02, 30.0), (0.5, -20.0), (0.01, 1e4)]
        {
            let below =
                |x: f64| (1.0 - share) * normal_below(x) + share * normal_below(x - distance);
            for level in [1e-3, 0.5, 0.95, 0.999_999] {
                let [low, high] = central_interval(below, 0.0, 1.0, level);
                let part = |weight, mean| Normal { weight, mean, sd: 1.0 };
                let own = normals_interval(&[part(1.0 - share, 0.0), part(share, distance)], level);
                for outside in [below(low), 1.0 - below(high), below(own[0]), 1.0 - below(own[1])] {
                    assert!((outside / (0.5 - 0.5 * level) - 1.0).abs() < 1e-5, "{share} {level}");
                }
            }
        }
    }
}
