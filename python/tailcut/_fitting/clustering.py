"""Whether extremes come in bursts, which a quantile for single values does not show."""

from tailcut import _core
from tailcut._checks import Tail
from tailcut._intake.arrays import Floats


def clustering(in_time: Floats, tail: Tail) -> str | None:
    """The doubt, if the top 5% have an extremal index clearly below one."""
    if (index := _core.clear_index(in_time, tail == "lower")) is None:
        return None
    return (
        f"The extremes are clustered in time (extremal index {index:.2g}, where independent values "
        "give 1). The intervals allow for that, but quantiles count single values and not bursts: "
        "for return levels use fit_series, or the command levels. A trend in scale looks the same."
    )
