"""Whether a trend that bends leaves later dates with levels that the record itself would pass."""

import numpy as np

from tailcut._fitting.conditional.offered import Offered
from tailcut._intake.arrays import Floats
from tailcut._results.conditional.estimates import RowEstimates

_P, _SAMPLE = 0.01, 20_000
# How far past the record the levels are tried, as a share of its length.
_AHEAD = 0.25
# There is a warning if its rows pass them so many times too often, and in so many rows.
_MATTERS, _LEAST = 2.0, 10


def doubt(model: RowEstimates, values: Floats, offered: Offered) -> str | None:
    """Later dates get the trend's last bend for good. A level that has wandered may well return."""
    if not model.covariates or model._is_linear:
        return None
    bent = {at for _, own, form, _ in model._model.terms() if form != "line" for at in own}
    for covariate in model._design.covariates:
        for place, variable in covariate.variables.items():
            if variable.kind != "trend" or place not in bent:
                continue
            rows = offered.some_rows(_SAMPLE)
            columns = [column[rows] for column in offered.laid_out()]
            later = covariate.high + _AHEAD * (covariate.high - covariate.low)
            columns[place] = np.full(len(rows), later)
            passed = np.count_nonzero(model._model.scores(values[rows], columns) < _P)
            if passed > max(_MATTERS * _P * len(rows), _LEAST):
                return (
                    f"The trend along {covariate.name!r:.40} is not steady, and later dates get "
                    f"levels that the record itself passes too often: {passed / len(rows):.1%} of "
                    f"its rows at p = {_P}. If the values only wander, those levels will be far "
                    "off. To judge later rows, pass the hour, the weekday or the month in place "
                    "of the date, or use a Monitor."
                )
    return None
