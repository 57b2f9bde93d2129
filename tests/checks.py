"""Assertions that the tests of all selectors share."""

import math

import pytest

import reference
import tailcut


def fit(data, method, **options):
    return tailcut.fit(data, method, ties="keep", **options)


def chosen_k(data, method):
    """The method's k, once the rest of its fit is checked, or None if it gives none."""
    try:
        result = fit(data, method)
    except tailcut.DataError:
        return None
    assert_describes(result, data, result.k)
    return result.k


def roundings(k, x):
    """What a formula's k may become: two answers at a half, and None outside the path."""
    if k is None or not k < 2 * len(x):
        return {None}
    nearest = {math.floor(k * nudge + 0.5) for nudge in (1 - 1e-9, 1 + 1e-9)}
    return {j if max(2, reference.top_count(x)) <= j < len(x) else None for j in nearest}


def assert_minimises(criterion, choice, slack=0):
    assert choice in criterion
    least = min(criterion.values())
    assert criterion[choice] <= least + 1e-11 * abs(least) + slack


def assert_describes(result, data, k):
    x = reference.descending(data)
    assert (result.k, result.n, result.n_positive) == (k, len(data), len(x))
    assert result.threshold == x[k]
    gamma = float(reference.paths.log_ratio(x[:k], x[k]).mean())
    assert result.gamma == pytest.approx(gamma, rel=1e-12, abs=0)
    assert result.alpha == pytest.approx(1 / result.gamma, rel=1e-15, abs=0)
