"""Standard errors of the parameters, and of anything that follows from them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Literal

import numpy as np
from scipy.linalg import block_diag

from ..measurements.measurement import Array
from ..shapes.parameters import Role
from .descent import NUDGE, Residuals, Variable, slopes
from .linear import normalised
from .problem import Problem
from .terms import Values

Status = Literal["fitted", "fixed", "at_bound", "undetermined", "tied"]

#: A standard error of this many steps leaves a parameter undetermined: 60% of a length, or 30°.
UNDETERMINED = 3.0
# Ligands, blunt edges and a trace of the blank shift a fit by about so many steps: 0.5% of a size,
# 1.5% of a ratio of lengths, and 3% of a proportion's range. benchmarks/believable.py measures it.
_FAINT_SIZE, _FAINT = 0.025, {Role.LENGTH: 0.075, Role.AXIAL: 0.075, Role.PROPORTION: 0.2}
_STRONG = 0.9  # a correlation that is named: it more than doubles both standard errors


@dataclass(frozen=True)
class Estimate:
    value: float
    stderr: float | None  # only of a continuous quantity that is "fitted" or "tied"
    unit: str
    status: Status


@dataclass(frozen=True)
class Spread:
    """The uncertainty of a fit, in a form that carries over to any function of its values.

    Each of `nudged` is `values` with one small change. `covariance` is in units of those changes.
    """

    values: Values
    nudged: Sequence[Values]
    covariance: Array

    def mapped(self, function: Callable[[Values], Values]) -> "Spread":
        return Spread(function(self.values), list(map(function, self.nudged)), self.covariance)

    def draws(self, count: int) -> Array:
        """Seeded random errors with this covariance, a row each, limited to one step."""
        if not self.nudged:
            return np.zeros((count, 0))
        rng, centre = np.random.default_rng(0), np.zeros(len(self.nudged))
        rows = rng.multivariate_normal(centre, self.covariance, count, "ignore")
        return rows.clip(-1 / NUDGE, 1 / NUDGE)

    def of(self, quantities: Callable[[Values], Sequence[float]]) -> Array:
        """The covariance of some functions of the values."""
        centre = np.array(quantities(self.values))
        changes = np.array([quantities(values) - centre for values in self.nudged])
        changes = changes.reshape(len(self.nudged), centre.size)
        return changes.T @ self.covariance @ changes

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
        strong = [pair for pair, value in pairs.items() if abs(value) >= _STRONG]
        return {pair: pairs[pair] for pair in sorted(strong, key=lambda pair: -abs(pairs[pair]))}


def by_derivatives(residuals: Residuals, values: Values, variables: Sequence[Variable]) -> Spread:
    """The covariance from the curvature of chi-square. The `residuals` are in units of the true
    errors. A parameter on a bound is uncertain too, and so widens the errors of the others."""
    rows = slopes(residuals, values, variables, residuals(values))
    prior = np.diag([_range(variable) ** -2 for variable in variables])
    hessian, unit = normalised(rows @ rows.T + prior)
    nudges = np.array([variable.nudge(values) for variable in variables])
    nudged = [v.moved(values, nudge) for v, nudge in zip(variables, nudges.tolist(), strict=True)]
    return Spread(values, nudged, np.linalg.inv(hessian) / np.outer(unit * nudges, unit * nudges))


def with_faint_features(spread: Spread, problem: Problem) -> Spread:
    """With the error that a real sample's faint features cause, and that no misfit reveals."""
    term, values, nudged, steps = problem.terms[0], spread.values, [], []
    for name in term.named(*_FAINT):
        if variable := problem.parameters.free.get(name):
            moved = variable.moved(values, nudge := variable.nudge(values))
            if name == term.size:
                nudged.append(problem.resized(values, moved[name]))
            else:
                nudged.append(problem.with_volume_of(moved, values))
            steps.append((_FAINT_SIZE if name == term.size else _FAINT[variable.role]) / nudge)
    covariance = block_diag(spread.covariance, np.diag(np.square(steps)))
    return Spread(values, [*spread.nudged, *nudged], covariance)


def _range(variable: Variable) -> float:
    """The standard error, in steps, of a variable that the data say nothing about."""
    if variable.logarithmic or variable.role in (Role.LEVEL, Role.ORIENTATION):
        return 1e5
    return min(variable.steps(variable.low, variable.high) / 2, 1e5)


def judged(variable: Variable, value: float, stderr: float, unit: str) -> Estimate:
    """The estimate of a free parameter."""
    if value in (variable.low, variable.high):
        return Estimate(value, None, unit, "at_bound")
    if not variable.in_steps(stderr, value) < min(UNDETERMINED, _range(variable) / math.sqrt(2)):
        return Estimate(value, None, unit, "undetermined")
    return Estimate(value, stderr, unit, "fitted")
