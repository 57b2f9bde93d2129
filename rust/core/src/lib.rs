//! The numerics of tailcut, with no Python in them.
//!
//! A [selector](select) returns a k. A [model] turns a [sample] into a law. A [law] gives scores,
//! quantiles and shortfalls, whatever its family. Everything works on the upper tail; a lower tail
//! is negated on the way in and on the way out.

pub mod backtest;
pub mod batch;
pub mod bounds;
pub mod closest;
pub mod conditional;
pub mod context;
pub mod deviation;
pub mod doubt;
mod elementary;
pub mod error;
pub mod fit;
pub mod fleet;
pub mod grid;
pub mod interval;
pub mod law;
pub mod layers;
mod limit_piles;
pub mod memory;
pub mod model;
pub mod monitor;
pub mod notes;
mod numeric;
pub mod order;
pub mod path;
pub mod power_law;
pub mod record;
pub mod regression;
pub mod resample;
pub mod return_levels;
pub mod risk;
pub mod sample;
mod scrutiny;
pub mod select;
pub mod series;
pub mod simd;
pub mod text;

pub use context::Context;
pub use error::{Error, Result};
