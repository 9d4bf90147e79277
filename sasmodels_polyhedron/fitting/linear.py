"""Linear least squares within bounds: for the levels, for free sizes, and for a descent's steps."""

from typing import Any

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.linalg.lapack import dposv
from scipy.optimize import nnls

from ..measurements.measurement import Array

_RIDGE = 1e-12  # on a unit diagonal: keeps columns that repeat each other solvable
_MOST_EXCHANGES = 20  # about as long as scipy's solver takes


def normalised(gram: Array) -> tuple[Array, Array]:
    """`gram` with a unit diagonal, and the factor by which that divides each column."""
    unit = np.sqrt(gram.diagonal()) + 1e-150
    scaled = gram / unit / unit[:, None]
    scaled.flat[:: unit.size + 1] += _RIDGE
    return scaled, unit


def bounded_solution(
    gram: Array, target: Array, low: Array, high: Array, guess: Array | None = None
) -> Array:
    """The best x from `low` to `high`, for the normal equations `gram` @ x = `target`."""
    if guess is None:  # most often, no bound is in the way
        _, x, failed = dposv(gram, target)
        if not failed and ((low < x) & (x < high)).all():
            return x
    gram, unit = normalised(gram)
    scaled = gram, target / unit, low * unit, high * unit
    x = _by_exchanges(*scaled, low == high if guess is None else guess <= low)
    x = _one_by_one(*scaled) if x is None else x
    return np.where(x <= scaled[2], low, np.where(x >= scaled[3], high, x / unit))


def _by_exchanges(gram: Array, target: Array, low: Array, high: Array, at_low: Any) -> Array | None:
    """All unknowns that belong on a bound, or off it, are exchanged at once.

    From a good guess that is many times faster than scipy's solver. None if it goes in a circle.
    """
    fixed = low == high
    at_low, at_high = at_low | fixed, np.zeros(low.size, bool)
    for _ in range(_MOST_EXCHANGES):
        free = np.flatnonzero(~(at_low | at_high))
        x = np.where(at_low, low, np.where(at_high, high, 0.0))
        if free.size:
            rows = gram[free]
            _, x[free], failed = dposv(rows[:, free], target[free] - rows @ x)
            if failed:
                return None
        slope = gram @ x - target
        below = fixed | (x < low) | (at_low & (slope > 0))
        above = (x > high) | (at_high & (slope < 0))
        if not ((below ^ at_low) | (above ^ at_high)).any():
            return x
        at_low, at_high = below, above
    return None


def _one_by_one(gram: Array, target: Array, low: Array, high: Array) -> Array:
    """scipy knows only x >= 0. So an open end gets a mirrored column, and an unknown that passes
    its upper bound is held there."""
    factor = cholesky(gram + _RIDGE * low.size * np.eye(low.size))
    reduced, held = solve_triangular(factor, target, trans="T"), low == high
    x = np.where(np.isfinite(low), low, 0.0)
    while not held.all():
        moves = np.hstack([np.eye(x.size)[:, ~held], -np.eye(x.size)[:, ~held & np.isinf(low)]])
        trial = x + moves @ nnls(factor @ moves, reduced - factor @ x, maxiter=50 * x.size)[0]
        worst = np.argmax(trial - high)
        if trial[worst] <= high[worst]:
            return trial
        x[worst], held[worst] = high[worst], True
    return x
