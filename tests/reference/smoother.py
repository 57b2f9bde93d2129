"""The empirical Bayes spline with full matrices and a fine search for λ."""

import numpy as np


def cosine_basis(n):
    """Return the matrix whose row j is the j-th cosine, of length one."""
    rows = np.cos(np.pi * np.outer(np.arange(n), np.arange(n) + 0.5) / n)
    return rows / np.linalg.norm(rows, axis=1, keepdims=True)


def excess(lam, c, spectrum, order):
    """Return the left side of the estimating equation less the right, at each λ."""
    n = len(c)
    a = np.multiply.outer(lam, (np.pi * np.arange(n)) ** (2 * order))
    w = 1 / (1 + a * spectrum)
    left = np.sum(c**2 * a * w**2, axis=-1)
    right = (np.sum(w, axis=-1) - order) * (np.sum(c**2 * a * w, axis=-1) + 1) / (n + 1)
    return left - right


def smallest_root(c, spectrum, order):
    grid = np.linspace(-60, 20, 1601)
    for _ in range(6):
        above = np.flatnonzero(excess(np.exp(grid), c, spectrum, order) > 0)
        if above.size == 0:
            break
        grid = np.linspace(grid[above[0] - 1], grid[above[0]], 41)
    return np.exp(grid[-1])


def one_fit(y, spectrum, order):
    """Return the fit, λ and the smoother matrix for errors with a given spectrum."""
    n = len(y)
    basis = cosine_basis(n)
    lam = smallest_root(basis @ y / np.std(y), spectrum, order)
    weights = 1 / (1 + lam * (np.pi * np.arange(n)) ** (2 * order) * spectrum)
    matrix = basis.T @ np.diag(weights) @ basis
    return matrix @ y, lam, matrix


def smooth(y, order, passes):
    """Return the fit, λ, the degrees of freedom, the noise's sd and the spectrum."""
    n = len(y)
    basis = cosine_basis(n)
    spectrum = np.ones(n)
    fitted, lam, matrix = one_fit(y, spectrum, order)
    for _ in range(passes - 1):
        raw = (basis @ y) * (basis @ (y - fitted))
        spectrum = np.maximum(one_fit(raw / raw.mean(), np.ones(n), 2)[0], 1e-5)
        spectrum = spectrum / spectrum.mean()
        fitted, lam, matrix = one_fit(y, spectrum, order)
    return fitted, lam, np.trace(matrix), np.sqrt(y @ (y - fitted) / (n - 1)), spectrum
