"""From a start to the minimum, with the size distribution that the model itself has."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..measurements.measurement import Array
from .distribution import SizeDistribution
from .joint import Joint
from .misfit import descend
from .parameters import Values, Variable
from .search import Progress
from .uncertainty import Spread, bound_reached, covariance, nudged, widening

_MOST_STEPS = 30
_MOST_DESCENTS = 4
_NEGLIGIBLE = 0.05  # a gain in chi-square, in units of the reduced chi-square
_NEAR_BOUND = 0.05  # in a variable's steps
_SURVEY_POINTS, _SURVEY_STEPS = 300, 3  # enough to compare solids, with one size and width each


@dataclass(frozen=True)
class Outcome:
    spread: Spread  # with the values to report
    variables: dict[str, Variable]  # the parameters that were fitted
    sizes: SizeDistribution | None = None


class Solver:
    """The state of a fit: `joint` with its present error bars, and the best `values` so far."""

    def __init__(self, joint: Joint, values: Values, progress: Progress) -> None:
        self.joint, self.values, self.progress = joint, values, progress
        self.converged = True

    @property
    def count(self) -> float:
        """Of the fitted parameters."""
        return self.joint.count

    @property
    def variables(self) -> list[Variable]:
        """Those that `residuals` depend on."""
        return list(self.joint.free.values())

    def residuals(self, values: Values) -> Array:
        return self.joint.residuals(values)

    def intensities(self) -> list[Array]:
        return self.joint.intensities(self.values)

    def levelled(self) -> Values:
        """`values` with the scales, backgrounds and shares of blank that `intensities` have."""
        return self.values

    def improve(self, joint: Joint) -> None:
        """Go to the nearest minimum, under the error bars of `joint`."""
        self.joint = joint
        best = self._minimum(lambda v: joint.residuals(joint.levelled(v)), joint.nonlinear)
        self.values = joint.levelled(best)

    def surveyor(self) -> Callable[[Values, float], tuple[float, Values]]:
        """A function that roughly refits the sizes, after other values have changed.

        It takes those values and the factor by which the size should change at first, and gives
        the mean squared residual and the values reached.
        """
        joint, term = self.joint.thinned(_SURVEY_POINTS), self.joint.terms[0]
        sizes = [v for v in joint.nonlinear if v.name in (term.size, f"{term.dispersed}_pd")]

        def refit(values: Values, factor: float) -> tuple[float, Values]:
            moved = {v.name: v.clip(values[v.name] * factor) for v in sizes if v.name == term.size}
            cost, values = descend(
                lambda v: joint.residuals(joint.levelled(v)), values | moved, sizes, _SURVEY_STEPS
            )
            return cost / joint.points, values

        return refit

    def outcome(self) -> Outcome:
        inside = [v for v in self.variables if not bound_reached(v, self.values)]
        moved = [nudged(self.values, variable) for variable in inside]
        centre = self.residuals(self.values)
        changes = np.array([self.residuals(values) - centre for values in moved])
        tied = self.joint.tied
        spread = Spread(
            tied(self.values), list(map(tied, moved)), covariance(changes, self.widenings())
        )
        return Outcome(spread, self.joint.free)

    def widenings(self) -> Array:
        """The `widening` at each point of all the data sets."""
        freedom = max(self.joint.points - self.count, 1) / self.joint.points
        each = zip((misfit.data for misfit in self.joint.misfits), self.intensities(), strict=True)
        return np.concatenate(
            [
                np.full(model.size, widening(data, (data.intensity - model) / data.error, freedom))
                for data, model in each
            ]
        )

    def _minimum(
        self, function: Callable[[Values], Array], variables: Sequence[Variable]
    ) -> Values:
        """Descend from `values` until a fresh descent gains nothing."""

        def residuals(values: Values) -> Array:
            self.progress("fitting")
            return function(values)

        share = _NEGLIGIBLE / self.joint.points
        values = self.values
        cost = float(np.sum(residuals(values) ** 2))
        for _ in range(_MOST_DESCENTS):
            before = cost
            cost, values = descend(residuals, values, variables, _MOST_STEPS, share / 2)
            self.converged = before - cost <= max(10 * share * cost, 1e-6)
            if self.converged:
                break
        # The descent only creeps up to a bound.
        for variable in variables:
            for end in (variable.low, variable.high):
                trial = {**values, variable.name: end}
                near = abs(variable.steps(values[variable.name], end)) < _NEAR_BOUND
                if near and np.sum(residuals(trial) ** 2) <= cost * (1 + share):
                    values = trial
        return values
