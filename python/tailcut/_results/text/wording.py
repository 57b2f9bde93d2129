"""What a method found on the way, in words that a reader can follow."""

from collections.abc import Mapping
from typing import Any

from tailcut._results.text.figures import number

# For each key of ``details``: a label, and a sentence around the value. Those that share a label
# share a row.
_WORDS = {
    "K": ("bias", "judged from the {} most extreme values"),
    "rho": ("bias", "taken to fade at the rate rho = {}"),
    "jackknife": ("cross-check", "the jackknife, noisier but less biased, gives gamma = {}"),
    "hill": ("cross-check", "Hill's estimate at this k, with its bias, is {}"),
    "relative_sd": ("uncertainty", "{:.1%} of gamma, as one standard deviation"),
    "exact_pareto": ("exact power law", "a chance of {:.0%}"),
    "bias": ("bias", "taken to be {}"),
    "r": ("bands", "of width {}"),
    "stop_at_r": ("bands", "the wider left at k = {}"),
    "stop_at_r_xi": ("bands", "the narrower at k = {}"),
    "df": ("smoothing", "{} degrees of freedom"),
    "passes": ("smoothing", "{} passes"),
    "points": ("smoothing", "{} points"),
    "k_min": ("search", "from k = {}"),
    "n1": ("first resamples", "{} values"),
    "k1": ("first resamples", "best at k = {}"),
    "n2": ("second resamples", "{} values"),
    "k2": ("second resamples", "best at k = {}"),
    "x_min": ("power law", "from x_min = {}"),
    "n_tail": ("power law", "on {} values"),
    "exponent": ("power law", "survival exponent {}"),
    "distance": ("distance", "{} between the data and that law"),
    "shape_variance": (
        "clusters in time",
        "the intervals allow for {:.1f} times the variance of gamma",
    ),
    "count_variance": ("clusters in time", "{:.1f} times that of a count"),
    "censored": ("cap", "{} values censored"),
    "cap": ("cap", "at {}"),
    "top_values": ("fitted to", "the {} most extreme values, which differ in kind from the rest"),
    "rounding": ("rounding", "in steps of {} at the threshold"),
    "log_likelihood": ("log likelihood", "{}"),
    "location_se": ("standard errors", "{} for the location"),
    "gamma_se": ("standard errors", "{} for gamma"),
    "scale_se": ("standard errors", "{} for the scale"),
    "discrepancy": ("discrepancy", "{} between the fitted and the resampled quantiles"),
    "candidates": ("discrepancy", "the least of {} thresholds"),
}
_SHAPES = {
    "power": "a power law",
    "lognormal": "lognormal-like",
    "exponential": "exponential-like",
    "bounded": "bounded",
}


def details(found: Mapping[str, Any]) -> list[tuple[str, str]]:
    """Rows of a label and its text."""
    rows: dict[str, list[str]] = {}
    for name, value in found.items():
        label, words = _WORDS.get(name, (name.replace("_", " "), "{}"))
        if isinstance(value, Mapping):
            label, text = "kind of tail", _shape(value)
        elif "{:" in words:
            text = words.format(value) if isinstance(value, int | float) else str(value)
        else:
            text = words.format(number(value))
        rows.setdefault(label, []).append(text)
    return [(label, ", ".join(texts)) for label, texts in rows.items()]


def limited(found: Mapping[str, Any]) -> list[tuple[str, str]]:
    """The rows that say what a fit with limits or deductibles is a fit of."""
    what = "the values from the ground up"
    if "deductible" in found:
        what = f"the values beyond the least deductible, {number(found['deductible'], 6)}"
    if not found.get("censored"):
        return [("describes", what)]
    where = f" at {number(found['cap'], 6)}" if "cap" in found else ""
    return [
        ("censored", f"{number(found['censored'])} of them{where}"),
        ("describes", f"{what}, without limits"),
    ]


def _shape(chances: Mapping[str, float]) -> str:
    ranked = sorted(chances.items(), key=lambda item: -item[1])
    first, *others = (
        f"{_SHAPES.get(name, name)} ({min(chance, 0.99):.0%})"
        for rank, (name, chance) in enumerate(ranked)
        if rank == 0 or chance >= 0.1
    )
    if ranked[0][1] < 0.6:
        return "unclear: " + " or ".join([first, *others])
    sure = "very likely" if ranked[0][1] >= 0.9 else "probably"
    return f"{sure} {first}" + "".join(f", or {other}" for other in others)
