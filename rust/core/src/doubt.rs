//! Doubts about a fit, in plain words that say what to do.

use crate::numeric::real;

/// Below this, the standard error of gamma alone is over a quarter of it.
pub(crate) const FEW: usize = 15;

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum Doubt {
    #[error(
        "k = {k} is at the lower edge of the range searched, so the method found no real optimum. Look at the Hill plot, or compare other methods."
    )]
    LowerEdge { k: usize },
    #[error(
        "k = {k} is at the upper edge of the range searched, so the method found no point where the tail begins. That is to be expected if nearly all the data follows a power law; otherwise compare other methods."
    )]
    UpperEdge { k: usize },
    #[error(
        "The bootstrap's first minimum, {k1} of {n1}, is at the edge of the range searched, so k is poorly determined. Compare other methods."
    )]
    BootstrapEdge { k1: usize, n1: usize },
    #[error(
        "k_max = {k_max} binds: the tail seems to reach beyond the values kept, so more of them could give a more precise fit. Raise k_max if you can."
    )]
    KMaxBinds { k_max: usize },
    #[error(
        "The tail does not look heavy: it thins out faster than a power law (a shape estimate that allows light tails gives {shape:.2}, against Hill's {hill:.2}). Extreme quantiles from this fit are probably too large; use the method \"auto\", which allows light tails, or a generalised Pareto law."
    )]
    NotHeavy { shape: f64, hill: f64 },
    #[error("The fit rests on very few exceedances ({count}), so gamma is uncertain by {:.0}% or more. Quote its confidence interval, and add data if you can.", 100.0 / real(*count).sqrt())]
    FewExceedances { count: usize },
    #[error(
        "{count} values are piled at the extreme, {cap}, which looks like a cap such as a policy limit or a timeout. They are treated as censored, so the fit describes the values as they would be without the cap. If they are exact, set ties to \"keep\"."
    )]
    Capped { count: usize, cap: f64 },
    #[error(
        "{count} values are piled at the extreme, {cap}, which looks like a cap such as a policy limit or a timeout. This method takes them as exact, so its tail is too light for the values without the cap. The method \"auto\" treats them as censored."
    )]
    PileKept { count: usize, cap: f64 },
    #[error(
        "Values are piled at {}, which look like policy limits or timeouts. Short of the most extreme pile, the fit takes such values as exact, so the tail is probably too light. Give each row's limit as limits= (--limits in the command), or mark the rows that were cut off with censored= (--censored). If they are only rounded amounts, the fit stands.",
        listed(piles)
    )]
    Limited { piles: Vec<(f64, usize)> },
    #[error(
        "The likelihood is greatest at gamma = -1, the least that it allows, so the fit is a uniform law that ends at the most extreme value. Do not extrapolate from it; use more exceedances, or the method \"auto\"."
    )]
    Uniform,
    #[error(
        "The likelihood is greatest at gamma = -1, the least that it allows, so the law ends at the most extreme value. Do not extrapolate from it; use more maxima, or the estimator \"l_moments\"."
    )]
    AtLargest,
    #[error(
        "The fit rests on very few maxima ({count}), so levels beyond them are poorly known. Quote their confidence intervals, and add data if you can."
    )]
    FewMaxima { count: usize },
    #[error(
        "gamma is {gamma:.2}, an extremely heavy tail for maxima, so far levels are huge and unreliable. Look for stray values, and for blocks with no event, such as dry years."
    )]
    WildMaxima { gamma: f64 },
    #[error("The fitted law ends at {}, and so rules out the value {}, which is in the data. L-moments can do that; the estimator \"likelihood\" cannot.", figure(*end), figure(*value))]
    OutsideLaw { value: f64, end: f64 },
    #[error("The data contradict the fit: it expects {} values at or beyond {}, and there {} {observed}. Its extreme quantiles are probably too {}. Look at the survival plot{}.", figure(*expected), figure(*value), if *observed == 1 { "is" } else { "are" }, if *expected > real(*observed) { "extreme" } else { "mild" }, if *is_auto { ", and check those values" } else { ", and try the method \"auto\"" })]
    Contradicted { value: f64, expected: f64, observed: usize, is_auto: bool },
    #[error("The data contradict the fit: it expects one value beyond {}, and the most extreme ones lie close together and end at {}. Its extreme quantiles are probably too extreme. Look at the survival plot{}.", figure(*level), figure(*top), if *is_auto { ", and check those values" } else { ", and try the method \"auto\"" })]
    Overshoots { level: f64, top: f64, is_auto: bool },
    #[error("The data contradict the fit: for how far the rows go beyond {}, it expects {} exact values there, and there {} {observed}. Its extreme quantiles are probably too {}. Look at the survival plot, and check the limits.", figure(*value), figure(*expected), if *observed == 1 { "is" } else { "are" }, if *expected > real(*observed) { "mild" } else { "extreme" })]
    Ending { value: f64, expected: f64, observed: usize },
    #[error("Too few rows ({count}) could have shown a value just short of the deductible {0}, so the chance of reaching it is poorly known, and with it every quantile. Fit only the rows with a deductible of {0} or beyond, which describes the values past that level.", spelled(*level))]
    ThinRisk { count: usize, level: f64 },
    #[error("The censored rows lie far beyond the most extreme exact value, {}, so they are probably of another kind, such as requests that hung. The fit says little about them.", figure(*top))]
    CensoredApart { top: f64 },
    #[error("A second opinion disagrees: this fit puts the quantile at p = {p:.1e} at {}, where the method \"auto\" finds {} (95% interval {} to {}). The tail is probably no power law from zero; use \"auto\" for extreme quantiles and scores.", figure(*ours), figure(*theirs), figure(ends[0].min(ends[1])), figure(ends[0].max(ends[1])))]
    SecondOpinion { p: f64, ours: f64, theirs: f64, ends: [f64; 2] },
    #[error("{} {} If it is a code, mark it as missing and fit again.", describe_codes(codes, *nearest), if *is_censored { "The fit takes the pile as censored values." } else { "The fit counts such values as data." })]
    Codes { codes: Vec<(f64, usize)>, nearest: f64, is_censored: bool },
}

/// A sentence on codes for "missing", each with its count, and the value nearest to them.
pub fn describe_codes(codes: &[(f64, usize)], nearest: f64) -> String {
    let listed = listed(codes);
    let verb = if codes.len() == 1 { "looks like a code" } else { "look like codes" };
    format!("{listed} {verb} for \"missing\": the nearest other value is {}.", figure(nearest))
}

/// Values with their counts.
fn listed(piles: &[(f64, usize)]) -> String {
    let each = |(at, &(value, count)): (usize, &(f64, usize))| {
        let joint = if at + 1 == piles.len() { " and " } else { ", " };
        let (joint, plural) = (if at == 0 { "" } else { joint }, if count == 1 { "" } else { "s" });
        format!("{joint}{} ({count} value{plural})", spelled(value))
    };
    piles.iter().enumerate().map(each).collect()
}

/// Every digit of a number, with an exponent if it is huge.
pub fn spelled(value: f64) -> String {
    if value.abs() < 1e16 { value.to_string() } else { format!("{value:e}") }
}

/// Four significant digits or so, written out unless the number is huge or tiny.
fn figure(value: f64) -> String {
    if value != 0.0 && !(1e-3..1e12).contains(&value.abs()) {
        return format!("{value:.2e}");
    }
    let decimals = (3.0 - value.abs().log10().floor()).clamp(0.0, 6.0) as usize;
    let text = format!("{value:.decimals$}");
    if decimals > 0 { text.trim_end_matches('0').trim_end_matches('.').into() } else { text }
}
