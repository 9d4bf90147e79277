"""Going downhill to the nearest minimum, by Levenberg and Marquardt's method within bounds.

A ranking makes hundreds of short descents. scipy's `least_squares` takes longer to set one up than
our models take to run it, and only creeps towards a bound.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..measurements.measurement import Array
from ..shapes.parameters import Role
from .linear import bounded_solution
from .terms import Values

#: The finite difference for a derivative, in a variable's steps. It is 0.02% of a length, which is
#: far above the kernels' rounding errors.
NUDGE = 1e-3
LOG_STEP = 0.2  # the usual step, as a share of the value
_LONGEST_MOVE = 2.0  # in steps: a wild trial size could take minutes to calculate
_MOST_STEPS = 40
#: A descent that only tests a start stops once a move would lower chi-square by under this share.
FAST = 0.25

Residuals = Callable[[Values], Array]


@dataclass(frozen=True)
class Variable:
    """A free parameter. It moves in steps of a size that changes the curve clearly."""

    name: str
    role: Role
    low: float
    high: float
    step: float  # in the logarithm, if `logarithmic`
    logarithmic: bool = False
    #: Lengths that are scaled along with this one. The proportions then stay the same, so the
    #: derivative by the size reuses the curve of the shape.
    carries: tuple["Variable", ...] = ()

    def clip(self, value: float) -> float:
        return min(max(value, self.low), self.high)

    def steps(self, start: float, end: float) -> float:
        return (math.log(end / start) if self.logarithmic else end - start) / self.step

    def in_steps(self, error: float, value: float) -> float:
        """How many steps a small `error` amounts to, where the parameter has this `value`."""
        return error / self.step / (value if self.logarithmic else 1.0)

    def room(self, values: Values) -> tuple[float, float]:
        """The steps to each bound."""
        return self.steps(values[self.name], self.low), self.steps(values[self.name], self.high)

    def moved(self, values: Values, steps: float) -> Values:
        start, change, (down, up) = values[self.name], steps * self.step, self.room(values)
        value = start * math.exp(change) if self.logarithmic else start + change
        value = self.low if steps <= down else self.high if steps >= up else value
        carried = {v.name: v.clip(values[v.name] * value / start) for v in self.carries}
        return {**values, **carried, self.name: value}

    def nudge(self, values: Values) -> float:
        """The finite difference, in steps. It is positive unless the upper bound is too near."""
        return NUDGE if self.room(values)[1] > NUDGE else -NUDGE


@dataclass(frozen=True, order=True)
class Minimum:
    cost: float  # the sum of squares, by which minima are sorted
    values: Values = field(compare=False)
    converged: bool = field(default=False, compare=False)


def moved(values: Values, variables: Sequence[Variable], move: Array) -> Values:
    """The size comes first in `variables`, and moves last, with the lengths that it carries."""
    for variable, steps in zip(variables[::-1], move[::-1].tolist(), strict=True):
        values = variable.moved(values, steps)
    return values


def slopes(residuals: Residuals, values: Values, variables: Sequence[Variable], at: Array) -> Array:
    """The derivatives of the residuals, per step, with a row for each variable. `at` holds the
    residuals at `values`."""
    nudges = [(v, v.nudge(values)) for v in variables]
    rows = [(residuals(v.moved(values, nudge)) - at) / nudge for v, nudge in nudges]
    return np.reshape(rows, (len(variables), at.size))


def descend(
    residuals: Residuals, values: Values, variables: Sequence[Variable], gain: float
) -> Minimum:
    """The nearest minimum. It stops once a move would lower the cost by under the share `gain`."""
    at = residuals(values)
    cost, damping = float(at @ at), 0.03  # Marquardt's damping, as a share of the cost
    for _ in range(_MOST_STEPS if variables and cost else 0):
        rows = slopes(residuals, values, variables, at)
        gram, target = rows @ rows.T, -(rows @ at)
        low, high = np.clip([v.room(values) for v in variables], -_LONGEST_MOVE, _LONGEST_MOVE).T
        # A width that reached zero could never leave it, since the derivative vanishes there. So
        # one move takes a width only part of the way to zero.
        is_width = [v.role in (Role.WIDTH, Role.ORDER) and v.low == 0 for v in variables]
        low *= np.where(is_width & (low < -10 * NUDGE), 0.7, 1.0)
        while True:
            move = bounded_solution(gram + damping * cost * np.eye(low.size), target, low, high)
            promised = move @ (2 * target - gram @ move)
            trial = moved(values, variables, move)
            found = residuals(trial)
            gained = cost - float(found @ found)
            if gained > 0:
                values, at, cost = trial, found, cost - gained
            if not promised > gain * cost:
                return Minimum(cost, values, True)
            damping *= 0.2 if gained > 0.6 * promised else 1 if gained > 0.2 * promised else 8
            if gained > 0:
                break
    return Minimum(cost, values, not (variables and cost))
