//! `tailcut._core`: borrows arrays, releases the GIL, calls the core and maps its errors.

mod backtest;
mod batch;
mod callback;
mod codes;
mod conditional;
mod drift;
mod errors;
mod fleet;
mod grid;
mod grouped;
mod intervals;
mod law;
mod layers;
mod monitor;
mod order;
mod path;
mod plain;
mod power_law;
mod record;
mod route;
mod runtime;
mod sample;
mod series;
mod stretches;

use pyo3::prelude::*;
use tailcut_core::order::Tail;
use tailcut_core::{Error, memory, resample};

fn tail(lower: bool) -> Tail {
    if lower { Tail::Lower } else { Tail::Upper }
}

/// The vector instructions in use.
#[pyfunction]
fn simd() -> &'static str {
    tailcut_core::simd::name()
}

/// How often one resample of the double bootstrap takes each of `m` values, largest first.
#[pyfunction]
fn bootstrap_counts(seed: u64, m: usize, size: usize, number: usize) -> Vec<usize> {
    let mut draws = resample::Draws::new(seed, m, size, number);
    std::iter::repeat_with(|| draws.next_stretch()).flatten().take(m).map(usize::from).collect()
}

/// Raises unless `bytes` more would fit in memory.
#[pyfunction]
fn require_memory(bytes: usize) -> PyResult<()> {
    if memory::is_available(bytes) { Ok(()) } else { Err(errors::raise(Error::Memory { bytes })) }
}

#[pymodule]
fn _core(module: &Bound<'_, PyModule>) -> PyResult<()> {
    tailcut_core::simd::arch();
    tailcut_core::deviation::prepare();
    tailcut_core::model::second_order::prepare();
    tailcut_core::model::auto::prepare();
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<codes::Ends>()?;
    module.add_function(wrap_pyfunction!(plain::scan_plain, module)?)?;
    module.add_function(wrap_pyfunction!(plain::paste_lines, module)?)?;
    module.add_function(wrap_pyfunction!(plain::count_lines, module)?)?;
    module.add_function(wrap_pyfunction!(plain::has_lone_return, module)?)?;
    module.add_class::<monitor::Monitor>()?;
    module.add_class::<path::Path>()?;
    module.add_class::<order::Ordered>()?;
    module.add_class::<order::Summary>()?;
    module.add_function(wrap_pyfunction!(runtime::threads, module)?)?;
    module.add_function(wrap_pyfunction!(runtime::set_threads, module)?)?;
    module.add_function(wrap_pyfunction!(require_memory, module)?)?;
    module.add_class::<intervals::Intervals>()?;
    module.add_class::<sample::Sample>()?;
    module.add_function(wrap_pyfunction!(intervals::bin_edges, module)?)?;
    module.add_function(wrap_pyfunction!(intervals::check_evidence, module)?)?;
    module.add_function(wrap_pyfunction!(intervals::shapes, module)?)?;
    module.add_function(wrap_pyfunction!(series::time_order, module)?)?;
    module.add_function(wrap_pyfunction!(series::dependence, module)?)?;
    module.add_function(wrap_pyfunction!(series::level, module)?)?;
    module.add_function(wrap_pyfunction!(series::extremal_index, module)?)?;
    module.add_function(wrap_pyfunction!(series::events, module)?)?;
    module.add_function(wrap_pyfunction!(series::peaks, module)?)?;
    module.add_function(wrap_pyfunction!(series::yearly, module)?)?;
    module.add_function(wrap_pyfunction!(series::change_of_rate, module)?)?;
    module.add_function(wrap_pyfunction!(drift::fit_drift, module)?)?;
    module.add_function(wrap_pyfunction!(drift::unrounded, module)?)?;
    module.add_class::<drift::Drift>()?;
    module.add_function(wrap_pyfunction!(series::usual_level, module)?)?;
    module.add_function(wrap_pyfunction!(series::profile, module)?)?;
    module.add_function(wrap_pyfunction!(series::clear_index, module)?)?;
    module.add_function(wrap_pyfunction!(series::window, module)?)?;
    module.add_function(wrap_pyfunction!(series::crowded, module)?)?;
    module.add_function(wrap_pyfunction!(series::outline, module)?)?;
    module.add_function(wrap_pyfunction!(series::contradicted, module)?)?;
    module.add_function(wrap_pyfunction!(record::exposure, module)?)?;
    module.add_function(wrap_pyfunction!(record::dated_maxima, module)?)?;
    module.add_function(wrap_pyfunction!(record::counted_maxima, module)?)?;
    module.add_function(wrap_pyfunction!(record::lenient_run, module)?)?;
    module.add_function(wrap_pyfunction!(route::extremes, module)?)?;
    module.add_function(wrap_pyfunction!(route::thinned, module)?)?;
    module.add_function(wrap_pyfunction!(route::most_peaks, module)?)?;
    module.add_function(wrap_pyfunction!(route::are_few, module)?)?;
    module.add_function(wrap_pyfunction!(route::checked_periods, module)?)?;
    module.add_function(wrap_pyfunction!(grid::fit_cells, module)?)?;
    module.add_function(wrap_pyfunction!(grid::cell_flags, module)?)?;
    module.add("LEAST_ANNUAL", tailcut_core::series::LEAST_ANNUAL)?;
    module.add("LEAST_VALUES", tailcut_core::series::LEAST_VALUES)?;
    module.add("LEAST_EVENTS", tailcut_core::series::LEAST_EVENTS)?;
    module.add_function(wrap_pyfunction!(record::span_text, module)?)?;
    module.add_function(wrap_pyfunction!(backtest::cluster_pvalue, module)?)?;
    module.add_function(wrap_pyfunction!(backtest::rounding_cells, module)?)?;
    module.add_class::<law::Law>()?;
    module.add_function(wrap_pyfunction!(layers::layer_means, module)?)?;
    module.add_function(wrap_pyfunction!(layers::lattice_layer_means, module)?)?;
    module.add_function(wrap_pyfunction!(layers::layer_slacks, module)?)?;
    module.add_function(wrap_pyfunction!(layers::fleet_layer_slacks, module)?)?;
    module.add_function(wrap_pyfunction!(layers::fleet_lattice_layer_means, module)?)?;
    module.add_function(wrap_pyfunction!(layers::layer_bounds, module)?)?;
    module.add_function(wrap_pyfunction!(layers::fleet_layer_means, module)?)?;
    module.add_function(wrap_pyfunction!(layers::fleet_layer_bounds, module)?)?;
    module.add_function(wrap_pyfunction!(layers::trace_chances, module)?)?;
    module.add_function(wrap_pyfunction!(layers::traced_layers, module)?)?;
    module.add_class::<conditional::Conditional>()?;
    module.add_function(wrap_pyfunction!(conditional::regress_maxima, module)?)?;
    module.add_function(wrap_pyfunction!(conditional::fit_conditional, module)?)?;
    module.add_function(wrap_pyfunction!(conditional::cell_misfits, module)?)?;
    module.add_function(wrap_pyfunction!(conditional::dust_top, module)?)?;
    module.add_class::<power_law::PowerLaw>()?;
    module.add_class::<grouped::Grouped>()?;
    module.add_function(wrap_pyfunction!(simd, module)?)?;
    module.add_function(wrap_pyfunction!(batch::fit_slices, module)?)?;
    module.add_function(wrap_pyfunction!(batch::fit_ordered, module)?)?;
    module.add_class::<fleet::Fleet>()?;
    module.add_class::<fleet::WholeLabels>()?;
    module.add_function(wrap_pyfunction!(fleet::packed_fit, module)?)?;
    module.add_function(wrap_pyfunction!(batch::hill_paths, module)?)?;
    module.add_function(wrap_pyfunction!(bootstrap_counts, module)?)?;
    Ok(())
}
