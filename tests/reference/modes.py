"""Which values "auto" fits as a sample of their own, for samples without ties or caps."""

import itertools

import numpy as np

from .auto import Posterior


def thinner(valley, side):
    """For two runs of gaps, the log likelihood ratio of two exponential laws over one."""
    if valley.mean() <= 2.5 * side.mean():
        return 0

    def greatest(gaps):
        return -len(gaps) * (np.log(gaps.mean()) + 1)

    return greatest(valley) + greatest(side) - greatest(np.append(valley, side))


def above_valley(x, most):
    """How many of the descending values lie above their clearest valley, or None."""
    gaps, places = -np.diff(x), [0]
    while (place := places[-1] + 1 + places[-1] // 16) < len(x):
        places.append(place)

    def onward(index):
        return min(place for place in places if place >= index)

    found = []
    for (i, foot), reach in itertools.product(enumerate(places), (1, 2, 4, 8, 16)):
        if not 5 <= foot < most or i + reach + 3 >= len(places):
            continue
        shore, sixth = places[i + reach], onward(foot // 6)
        valley = gaps[foot:shore]
        if valley.sum() < gaps[sixth:foot].sum() / 2:
            continue
        modes = [gaps[onward(top) : foot] for top in (0, foot // 5, foot // 2)]
        modes.append(gaps[sixth : onward(3 * foot // 4)])
        up = max(thinner(valley, mode) for mode in modes if len(mode) >= 5)
        if up > 10 and any(
            thinner(valley, gaps[shore:end]) > 10 for end in places[i + reach + 3 :]
        ):
            found.append((up, foot + valley.argmax() + 1))
    return max(found)[1] if found else None


def upper_mode(data):
    """The values above the highest valley in the top quarter, or all of them."""
    x = np.sort(data)[::-1]
    while count := above_valley(x, len(data) // 4):
        x = x[:count]
    return x


def quantile(mode, p):
    """The value that a share p of a mode passes, for p at or beyond the edge of the data."""
    twin = Posterior(mode)
    once, level = (
        twin.reference + np.exp(twin.log_height(own, 0.95, "asymptotic")[0])
        for own in (1 / len(mode), p)
    )
    if once <= mode.max() or twin.gamma(0.95, "asymptotic")[0] >= 0.3:
        return level
    base = max(twin.ladder.x[twin.ladder.ranks >= 10].max(), twin.threshold)
    return base + max((mode.max() - base) / (once - base), 0.5) * (level - base)
