//! Counts, shares and lengths of time, as a record's reading words them.

use super::{DAY, HOUR, YEAR};

const UNITS: [(&str, f64); 5] =
    [("year", YEAR), ("day", DAY), ("hour", HOUR), ("minute", HOUR / 60.0), ("second", 1e6)];

/// Microseconds in the largest unit that they fill.
pub fn span_text(span: f64) -> String {
    let (name, unit) =
        UNITS.into_iter().find(|&(_, unit)| span >= 0.999 * unit).unwrap_or(UNITS[4]);
    // 365 days are a year.
    let count = if (0.999..1.0).contains(&(span / unit)) { 1.0 } else { span / unit };
    let figure = if count < 999.0 { three_digits(count) } else { grouped(format!("{count:.0}")) };
    format!("{figure} {name}{}", if figure == "1" { "" } else { "s" })
}

/// A whole number with commas between its thousands.
pub(super) fn grouped(whole: impl ToString) -> String {
    let mut text = whole.to_string();
    (1..text.len()).rev().skip(2).step_by(3).for_each(|at| text.insert(at, ','));
    text
}

pub(super) fn percent(share: f64) -> String {
    format!("{:.0}%", 100.0 * share)
}

/// Of a number from 0 to 999.
fn three_digits(value: f64) -> String {
    let text = format!("{value:.2e}");
    let (digits, power) = text.split_once('e').unwrap_or((&text, "0"));
    let shortest = |text: &str| text.parse().unwrap_or(value);
    match power.parse::<i32>() {
        Ok(power) if power < -4 => format!("{}e{power:03}", shortest(digits)),
        _ => shortest(&text).to_string(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_span_takes_the_largest_unit_that_it_fills() {
        for (span, text) in [
            (0.0, "0 seconds"),
            (1.0, "1e-06 seconds"),
            (1.5 * HOUR, "1.5 hours"),
            (365.0 * DAY, "1 year"),
            (123_456.0 * YEAR, "123,456 years"),
        ] {
            assert_eq!(span_text(span), text);
        }
    }
}
