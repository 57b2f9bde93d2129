"""What limits and deductibles by row add to a fit."""

from functools import partial

import numpy as np
from timing import best, duration, frechet, header, row

import tailcut
from tailcut import methods


def limits() -> None:
    loss, rng = frechet(1_000_000), np.random.default_rng(1)
    limit = rng.choice(np.geomspace(1.5, 150, 6), len(loss))
    values = np.minimum(loss, limit)
    deductible = rng.choice([0, 0.5, 0.8, 1], len(loss))
    deductible[deductible >= values] = 0
    header("n = 1e6", "plain", "limits that no row reaches", "limits", "and deductibles")
    for method in (methods.Auto(), methods.Samsee(), methods.Gpd(k=100_000)):
        plain, *others = best(
            partial(tailcut.fit, loss, method),
            partial(tailcut.fit, loss, method, limits=limit + loss.max()),
            partial(tailcut.fit, values, method, limits=limit),
            partial(tailcut.fit, values, method, limits=limit, deductibles=deductible),
        )
        row(method.name, duration(plain), *(f"{own / plain:.1f} times" for own in others))
