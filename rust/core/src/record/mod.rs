//! A record's times against the calendar. They ascend, and count microseconds from 1970.

mod blocks;
mod calendar;
mod exposure;
mod steps;
mod words;

pub use blocks::{Between, Blocks, YearMaximum};
pub use exposure::{Exposure, Kind, exposure};
pub use steps::{Breaks, lenient_run};
pub use words::span_text;

const HOUR: f64 = 3.6e9;
const DAY: f64 = 24.0 * HOUR;
const WEEK: f64 = 7.0 * DAY;
const YEAR: f64 = 365.25 * DAY;
