//! What became of a cell, as bits that add up.

pub const NO_DATA: u16 = 1;
pub const FAILED: u16 = 1 << 1;
pub const PERIOD_TOO_SHORT: u16 = 1 << 2;
pub const UNEVEN_RECORD: u16 = 1 << 3;
pub const TREND: u16 = 1 << 4;
pub const FEW_EVENTS: u16 = 1 << 5;
pub const LEVELS_CONTRADICTED: u16 = 1 << 6;
pub const DOUBTFUL_FIT: u16 = 1 << 7;
pub const EVENTS_SPAN_YEARS: u16 = 1 << 8;
pub const SUSPECTED_CODE: u16 = 1 << 9;

/// Each with its word among the `flag_meanings` of the CF conventions.
pub const MEANINGS: [(&str, u16); 10] = [
    ("no_data", NO_DATA),
    ("failed", FAILED),
    ("period_too_short", PERIOD_TOO_SHORT),
    ("uneven_record", UNEVEN_RECORD),
    ("trend", TREND),
    ("few_events", FEW_EVENTS),
    ("levels_contradicted", LEVELS_CONTRADICTED),
    ("doubtful_fit", DOUBTFUL_FIT),
    ("events_span_years", EVENTS_SPAN_YEARS),
    ("suspected_code", SUSPECTED_CODE),
];

pub(super) fn flag(bit: u16, holds: bool) -> u16 {
    if holds { bit } else { 0 }
}
