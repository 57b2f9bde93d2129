"""How far a quantile is from the truth, in terms that no change of unit or origin alters."""

import math
import sys
from dataclasses import dataclass
from typing import Self

import numpy as np

from tailcut import _checks
from tailcut._intake.arrays import Floats
from tailcut.errors import DataError
from tailcut.study._laws.distributions import Distribution
from tailcut.study._measures import efficiency, mean_with_error

# The least height above the median that an estimate counts with, as a share of the true height.
FLOOR = 1e-3
# A true chance of under p over ten to this power counts as zero.
_DECADES = 6


@dataclass(frozen=True)
class Truth:
    """What a law's quantile at ``p`` is held against."""

    law: Distribution
    p: float
    quantile: float
    median: float

    @classmethod
    def of(cls, law: Distribution, p: float) -> Self:
        quantile, median = (
            _checks.real(f"the quantile of {law.name!r:.60} at p = {at:g}", law.tail_quantile(at))
            for at in (p, 0.5)
        )
        if quantile <= median:
            raise DataError(
                f"the quantile of {law.name!r:.60} at p = {p:g} is not above its median, "
                f"{median:g}, so there is no miss to measure; lower p"
            )
        return cls(law, p, quantile, median)

    def heights(self, values: Floats) -> Floats:
        """Heights above the median over the true one, from `FLOOR` up to the largest float."""
        with np.errstate(over="ignore"):
            ratios = (values - self.median) / (self.quantile - self.median)
        return ratios.clip(FLOOR, sys.float_info.max)

    def chance(self, x: float) -> float:
        """P(X > x). Where it comes from inverting the quantiles, it is at most a half."""
        from scipy.optimize import brentq

        if self.law.tail_probability is not None:
            return float(self.law.tail_probability(x))
        if x <= self.median:
            return 0.5

        def gap(log_p: float) -> float:
            return self.law.tail_quantile(math.exp(log_p)) - x

        # A decade at a time, as a quantile function may fail far beyond where it is needed.
        for decade in range(_DECADES + 1):
            least = math.log(self.p) - decade * math.log(10)
            if gap(least) >= 0:
                return math.exp(brentq(gap, least, math.log(0.5), xtol=1e-9))
        return 0.0


def miss(quantiles: Floats, baseline: Floats, truth: Truth) -> dict[str, float]:
    """The measures of one cell. A quantile is NaN where its method gave no answer."""
    decided = ~np.isnan(quantiles)
    both = decided & ~np.isnan(baseline)
    heights = truth.heights(quantiles)
    errors, ones = np.log(heights), np.ones(np.count_nonzero(decided))
    size, size_se = efficiency(errors[decided], ones)
    ratio, ratio_se = efficiency(errors[both], np.log(truth.heights(baseline[both])))
    chance = math.nan
    if count := len(ones):
        # The chance falls as the quantile rises, so the middle estimates give its median.
        middle = np.sort(quantiles[decided])[[(count - 1) // 2, count // 2]]
        chance = sum(truth.chance(float(x)) for x in middle) / 2 / truth.p
    return {
        "miss": size,
        "miss_se": size_se,
        "ratio": ratio,
        "ratio_se": ratio_se,
        "chance": chance,
        "rmse_q": efficiency(quantiles[decided] - truth.quantile, ones)[0],
        "floored": int(np.count_nonzero(heights <= FLOOR)),
        "undecided": len(quantiles) - count,
    }


def interval_measures(low: Floats, high: Floats, truth: Truth) -> dict[str, float]:
    """How often the intervals hold the truth, and the median log ratio of their ends' heights."""
    given = ~(np.isnan(low) | np.isnan(high))
    low, high = low[given], high[given]
    held = (low <= truth.quantile) & (truth.quantile <= high)
    cover, cover_se = mean_with_error(held.astype(float))
    widths = np.log(truth.heights(high)) - np.log(truth.heights(low))
    widths[np.isposinf(high)] = math.inf
    width = float(np.median(widths)) if len(widths) else math.nan
    return {"cover": cover, "cover_se": cover_se, "width": width}
