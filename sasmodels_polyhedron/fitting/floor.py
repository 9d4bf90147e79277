"""The one rule for the error floor, which `fit` and `rank` share.

No model follows a real sample to the 0.1% of a synchrotron's error bars, and a few such points
would decide the whole fit. So where a model misses the error bars systematically, no error bar
stays below some fraction of its intensity: the fraction that makes the misfit most likely.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from numbers import Real

import numpy as np

from ..measurements.measurement import Array, Measurement

#: The floor of the search and the first fit, before there is a misfit to judge.
FIRST_FLOOR = 0.02
#: Neighbouring residuals of pure noise have a correlation of 0 ± 1/√n, so this is 4σ at n = 100.
SYSTEMATIC = 0.4
_TOLERATED_CHISQ = 1.5
#: Round numbers, so that `--error-floor` repeats a fit.
_FLOORS = (0.001, 0.002, 0.003, 0.005, 0.007, 0.01, 0.015, 0.02, 0.03, 0.04, 0.05, 0.07, 0.1, 0.2)
#: A floor this low may only be what the last floor let the fit neglect, so none is tried too.
_DOUBTFUL = 0.005
_MOST_ROUNDS = 6


def check_floor(floor: float | None) -> None:
    if floor is not None and not (isinstance(floor, Real) and 0 <= floor < 1):
        raise ValueError(f"the error floor is a fraction from 0 to 1, not {floor!r}")


def neighbour_correlation(residuals: Array) -> float:
    """0 for noise, and near 1 for a misfit that is smooth in q."""
    return float(np.clip(residuals[1:] @ residuals[:-1] / (residuals @ residuals or 1), 0, 1))


def needed_floor(data: Measurement, intensity: Array, parameters: float) -> float:
    """The floor for `data`, which has none yet, when a model of so many parameters gives this."""
    miss = data.intensity - intensity
    residuals = miss / data.error
    points = max(data.q.size - parameters, 1)
    if (
        data.errors_assumed
        or residuals @ residuals < _TOLERATED_CHISQ * points
        or neighbour_correlation(residuals) < SYSTEMATIC
    ):
        return 0.0

    def unlikelihood(floor: float) -> float:
        error = np.maximum(data.error, floor * abs(data.intensity))
        return float(np.sum((miss / error) ** 2) * data.q.size / points + 2 * np.log(error).sum())

    return min((0.0, *_FLOORS), key=unlikelihood)


def settle_floors(
    refit: Callable[[Sequence[float]], Sequence[float]], floors: Sequence[float]
) -> list[float]:
    """Fit and judge in turn until they agree. The last call of `refit` had the floors returned.

    `refit` fits with one floor for each data set, and returns the `needed_floor` of each.
    """
    tried = [list(floors)]
    while True:
        needed = list(refit(tried[-1]))
        bare = [0.0 if floor <= _DOUBTFUL else floor for floor in needed]
        if needed == tried[-1] and bare not in tried:
            needed = bare
        if needed == tried[-1] or len(tried) == _MOST_ROUNDS:
            return tried[-1]
        tried.append(needed)


def floored(data: Measurement, floor: float, chosen: bool = True) -> Measurement:
    """`data` with no error bar below `floor` times the intensity; `chosen` if by the rule."""
    if not floor:
        return data
    error = np.maximum(data.error, floor * abs(data.intensity))
    note = f"raised the errors to at least {100 * floor:g}% of the intensity"
    if chosen:
        note += ", since the model misses them systematically (--error-floor 0 keeps them)"
    return replace(data, error=error, error_floor=floor).noting(note)
