//! The numerics of tailcut, with no Python in them.
//!
//! Data flows one way: values → [`order::Ordered`] → [`path::Path`] → a [`select::Method`] →
//! [`fit::Fit`] → [`law::Law`]. Everything works on the upper tail; a lower tail is negated on
//! the way in and on the way out.

pub mod batch;
pub mod context;
pub mod deviation;
pub mod doubt;
pub mod error;
pub mod fit;
pub mod law;
pub mod memory;
pub mod notes;
pub mod order;
pub mod path;
pub mod resample;
pub mod second_order;
pub mod select;
pub mod simd;
pub mod ties;
pub mod views;

pub use context::Context;
pub use error::{Error, Result};
