"""The recommended method: the speed of its scores, and of many fits."""

from functools import partial

import numpy as np
from groups import GROUPS, ROWS
from ratios import compare
from timing import frechet, header

import tailcut


def auto() -> None:
    header("job", "time", "ratio")
    values, labels = frechet(ROWS), np.random.default_rng(1).permutation(ROWS) % GROUPS
    log = partial(np.log, values)
    score = tailcut.fit(values, "auto").tail_probability
    compare("scores of 10,000,000", partial(score, values), "log", log)
    model = tailcut.fit_groups(values, labels, "auto")
    compare("the same in 10,000 groups", partial(model.score, values, by=labels), "log", log)
    fit_many = partial(tailcut.fit_many, frechet(2000, 500))
    compare("fit_many, 2,000 × 500", partial(fit_many, "auto"), "samsee", fit_many)
