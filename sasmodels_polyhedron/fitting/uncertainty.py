"""Standard errors of the parameters, and of anything that follows from them."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Literal

import numpy as np

from ..measurements.measurement import Array, Measurement
from .noise import correlation_length
from .parameters import Values, Variable

Status = Literal["fitted", "fixed", "at_bound", "undetermined", "tied"]

#: For derivatives, in a variable's steps: 0.02% of a length, far above the kernels' rounding.
NUDGE = 1e-3
STRONG = 0.9  # a correlation that is named: it more than doubles both standard errors
#: Fewer neighbours than this seem to go together in pure noise too, by chance.
LEAST_RUN = 2.0
_ON_BOUND = 2e-3  # in a variable's steps
_UNDETERMINED = 3.0  # a standard error of this many steps: 60% of a length, 30° of an angle
_UNKNOWN = 1e5  # the standard error, in steps, of what the data say nothing about


@dataclass(frozen=True)
class Estimate:
    value: float
    stderr: float | None  # only of a continuous quantity that is "fitted" or "tied"
    unit: str
    status: Status


@dataclass(frozen=True)
class Spread:
    """A fit's values, each of them nudged along one coordinate, and the coordinates' covariance.

    A coordinate counts its nudges. Most stand for one free parameter each.
    """

    values: Values
    nudged: Sequence[Values]
    covariance: Array

    def of(self, quantities: Callable[[Values], Sequence[float]]) -> Array:
        """The covariance of some functions of the values."""
        centre = np.array(quantities(self.values))
        slopes = np.array([quantities(values) - centre for values in self.nudged])
        slopes = slopes.reshape(len(self.nudged), centre.size)
        return slopes.T @ self.covariance @ slopes

    def errors(self, quantities: Callable[[Values], Sequence[float]]) -> list[float]:
        return np.sqrt(np.maximum(np.diag(self.of(quantities)), 0)).tolist()

    def correlations(self, names: Sequence[str]) -> dict[tuple[str, str], float]:
        """The strong ones, strongest first."""
        matrix = self.of(lambda values: [values[name] for name in names])
        errors = np.sqrt(abs(np.diag(matrix)))
        pairs = {
            (names[i], names[j]): float(np.clip(matrix[i, j] / errors[i] / errors[j], -1, 1))
            for i, j in combinations(np.flatnonzero(errors).tolist(), 2)
        }
        strong = [pair for pair, value in pairs.items() if abs(value) >= STRONG]
        return {pair: pairs[pair] for pair in sorted(strong, key=lambda pair: -abs(pairs[pair]))}


def run_length(residuals: Array) -> float:
    """How many neighbouring points count as one."""
    length = correlation_length(residuals)
    return length if length >= LEAST_RUN else 1.0


def widening(data: Measurement, residuals: Array, freedom: float) -> float:
    """The factor for a data set's errors that covers a misfit which is large, or smooth in q.

    `freedom` is the share of all points that the parameters leave free.
    """
    variance = float(np.mean(residuals**2)) / freedom * run_length(residuals)
    # Assumed error bars may shrink to the scatter, but a perfect fit does not fix every parameter.
    return math.sqrt(max(variance, 1e-6 if data.errors_assumed else 1.0))


def covariance(changes: Array, widenings: Array) -> Array:
    """Of coordinates whose nudges change the residuals by the rows of `changes`.

    Each residual has the true standard deviation in `widenings`, where the fit assumed 1.
    """
    if not len(changes):
        return np.zeros((0, 0))
    axes, strengths, patterns = np.linalg.svd(changes, full_matrices=False)
    prior = (NUDGE / _UNKNOWN) ** 2
    response = axes * (strengths / (strengths**2 + prior)) @ (patterns * widenings)
    return response @ response.T + axes * (prior / (strengths**2 + prior) ** 2) @ axes.T


def nudged(values: Values, variable: Variable) -> Values:
    """Upward, unless a bound is in the way."""
    value = values[variable.name]
    step = NUDGE if variable.steps(value, variable.high) > NUDGE else -NUDGE
    return {**values, variable.name: variable.moved(value, step)}


def bound_reached(variable: Variable, values: Mapping[str, float]) -> str | None:
    for side, bound in (("lower", variable.low), ("upper", variable.high)):
        if abs(variable.steps(values[variable.name], bound)) < _ON_BOUND:
            return f"its {side} bound, {bound:.4g}"
    return None


def judged(variable: Variable, value: float, stderr: float, unit: str) -> Estimate:
    """The estimate of a free parameter."""
    if bound_reached(variable, {variable.name: value}):
        return Estimate(value, None, unit, "at_bound")
    steps = stderr / variable.step / (value if variable.logarithmic else 1.0)
    # The background's step is the smallest error bar, which says nothing of what is plausible.
    lenience = 1e4 if variable.name.startswith("background") else 1
    if not steps < _UNDETERMINED * lenience:
        return Estimate(value, None, unit, "undetermined")
    return Estimate(value, stderr, unit, "fitted")
