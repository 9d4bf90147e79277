"""From a start to the minimum, with the size distribution that the model itself has."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..measurements.measurement import Array
from .dimensions import stated_volume
from .joint import Joint
from .misfit import descend
from .parameters import Values, Variable
from .search.one_term import Progress
from .sizes.distribution import SizeDistribution
from .uncertainty import Spread, bound_reached, covariance, nudged, widening

_MOST_STEPS = 30
_MOST_DESCENTS = 4
_NEGLIGIBLE = 0.05  # a gain in chi-square, in units of the reduced chi-square
_NEAR_BOUND = 0.05  # in a variable's steps
# Enough to compare solids: points, steps for a size and a width, and steps for the proportions too.
_SURVEY_POINTS, _NODE_STEPS, SURVEY_STEPS = 300, 2, 6


@dataclass(frozen=True)
class Outcome:
    spread: Spread  # with the values to report
    variables: dict[str, Variable]  # the parameters that were fitted
    sizes: SizeDistribution | None = None


@dataclass(frozen=True)
class Glance:
    """A rough fit, for a survey."""

    cost: float  # what the solver minimises
    chisq: float  # per point
    values: Values


class Solver:
    """The state of a fit: `joint` with its present error bars, and the best `values` so far."""

    def __init__(self, joint: Joint, values: Values, progress: Progress) -> None:
        self.joint, self.values, self.progress = joint, values, progress
        self.converged = True
        self._volumes: dict[tuple, float | None] = {}

    @property
    def cost(self) -> float:
        return float(np.sum(self.residuals(self.values) ** 2))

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

    def restarted(self, values: Values) -> "Solver":
        """Another of this kind, at the minimum next to `values`."""
        other = type(self)(self.joint, self.joint.levelled(values), self.progress)
        other.improve(self.joint)
        return other

    def surveyor(self) -> Callable[[Values, Sequence[Variable]], Glance]:
        """A function that roughly refits the sizes, and some more variables, to new proportions."""
        joint, term = self.joint.thinned(_SURVEY_POINTS), self.joint.terms[0]
        sizes = [v for v in joint.nonlinear if v.name in (term.size, f"{term.dispersed}_pd")]

        def residuals(values: Values) -> Array:
            return joint.residuals(joint.levelled(values))

        def glance(values: Values, more: Sequence[Variable]) -> Glance:
            size = self.values.get(str(term.size), 0.0) * self.size_change(self.values, values)
            values = values | {v.name: v.clip(size) for v in sizes if v.name == term.size}
            steps = SURVEY_STEPS if more else _NODE_STEPS
            cost, values = descend(residuals, values, [*sizes, *more], steps)
            return Glance(cost, cost / joint.points, values)

        return glance

    def size_change(self, before: Values, after: Values) -> float:
        """The factor for the size that keeps the volume, at the proportions of `after`."""
        changed = {name: after[name] for name in self.joint.terms[0].proportions if name in after}
        if changed.items() <= before.items():
            return 1.0
        old, new = self._volume(before), self._volume(before | changed)
        return (old / new) ** (1 / 3) if old and new else 1.0

    def _volume(self, values: Values) -> float | None:
        own = self.joint.terms[0].own(self.joint.split(values)[0])
        key = tuple(own.items())
        if key not in self._volumes:
            self._volumes[key] = stated_volume(self.joint.model, own)
        return self._volumes[key]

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
