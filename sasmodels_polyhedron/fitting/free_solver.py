"""A fit whose size distribution is free: `sizes` finds it for each trial of the other values."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from scipy.linalg import block_diag

from ..measurements.measurement import Array
from .joint import Joint
from .misfit import bounds_of, descend
from .parameters import Values, Variable
from .search.one_term import Progress
from .search.scaling import Extra, Grain, is_thickness
from .search.starts import term_misfit
from .sizes.columns import Curve
from .sizes.free import GRAIN, FreeSizes
from .sizes.inversion import roughness
from .sizes.linear import SizeSolution
from .solver import SURVEY_STEPS, Glance, Outcome, Solver
from .uncertainty import NUDGE, Spread, bound_reached, covariance, nudged

_MOST_PASSES = 5  # of fitting the proportions, and then choosing the smoothness again
_LEAST_GAIN = 25.0  # in chi-square, from the particles: five sigma
_SETTLED = 0.03  # a move, in a variable's steps
_SURVEY_GRAIN = Grain(step=0.01, reach=150.0, thin_reach=400.0)  # a quarter of the cost


def check_free_sizes(joint: Joint) -> None:
    """Refuse, before any search, what a free distribution cannot honour."""
    term, choices, name = joint.terms[0], joint.choices, joint.model.info.id
    if images := [misfit.data.source for misfit in joint.misfits if misfit.data.is_image]:
        raise ValueError(f"{images[0]} is an image, and free sizes need a curve")
    if term.size is None or "*" in name:
        raise ValueError(f"{name} is not a particle with a size to give a distribution to")
    if term.size not in joint.free:
        raise ValueError(f"with free sizes, {term.size} must be free and shared by all files")
    scales = {"scale", *(term.scale for term in joint.terms)}
    held = [*choices.fixed, *choices.bounds, *choices.ties]
    held += [name for tie in joint.ties.values() for name in tie.names]
    for chosen in choices.names + held:
        bare = chosen.partition(".")[0]
        is_width = bare.startswith(term.prefix) and "_pd" in bare
        is_bound_level = bare in ("background", "blank_scale") and chosen in choices.ties
        if is_width or is_bound_level or (bare in scales and chosen in held):
            raise ValueError(f"free sizes decide {bare} themselves, so it cannot be set or held")
    if term.size in choices.bounds:
        raise ValueError(
            f"free sizes cover all that the data can see, so {term.size} takes no bounds"
        )


def check_particles_show(joint: Joint, values: Values) -> None:
    """Refuse data in which the first fit, at `values`, found nothing but background and blank."""
    gain = -float(np.sum(joint.residuals(values) ** 2))
    for misfit, own in zip(joint.misfits, joint.split(values), strict=True):
        bare = misfit.weighed(misfit.data)
        bare.held = ("scale",)
        gain += float(np.sum(bare.residuals(bare.levelled(own | {"scale": 0.0})) ** 2))
    if not gain > _LEAST_GAIN:
        raise ValueError("the data show no particles above the background, so there are no sizes")


class FreeSolver(Solver):
    """Its `values` keep the size of the first fit, which only sets the other lengths' ratios."""

    def __init__(
        self, joint: Joint, values: Values, progress: Progress, grain: Grain = GRAIN
    ) -> None:
        super().__init__(joint, values, progress)
        self._grain = grain
        self._term, plan = joint.terms[0], joint.misfits[0].plan
        self._size = str(self._term.size)
        self._width = f"{self._term.dispersed}_pd"
        self._parts = [
            [term_misfit(m, i) for i in range(1, len(plan.terms))] for m in joint.misfits
        ]
        self._growing = [n for n in plan.lengths if n in plan.free and not is_thickness(n)]
        self._restart(joint)

    @property
    def count(self) -> float:
        """The distribution counts by its effective number, which includes the first scale."""
        return self.joint.count - 3 + self._solution.effective_parameters

    @property
    def variables(self) -> list[Variable]:
        decided = {self._size, self._width, *(term.scale for term in self.joint.terms)}
        return [v for v in self.joint.nonlinear if v.name.partition(".")[0] not in decided]

    def residuals(self, values: Values) -> Array:
        """Those of the data, and then the penalty on the distribution's roughness."""
        return self._as_smooth(values).residuals

    def intensities(self) -> list[Array]:
        return self._solution.intensities

    def levelled(self) -> Values:
        return self.values | self._levels(self._solution)

    def improve(self, joint: Joint) -> None:
        self._restart(joint)
        # The best smoothness depends on the proportions, and they on it.
        for _ in range(_MOST_PASSES):
            before, self.values = self.values, self._minimum(self.residuals, self.variables)
            if self._term.info.composition:  # the structure factor follows the distribution
                by_number = self._solve(self.values, None).distribution().by_number
                self.values = self._resized(self.values, by_number.mean)
                self.values[self._width] = by_number.spread
            self._smooth()
            moves = [v.steps(before[v.name], self.values[v.name]) for v in self.variables]
            if max(map(abs, moves), default=0) < _SETTLED:
                break

    def surveyor(self) -> Callable[[Values, Sequence[Variable]], Glance]:
        rough = FreeSolver(self.joint, self.values, self.progress, _SURVEY_GRAIN)

        def glance(values: Values, more: Sequence[Variable]) -> Glance:
            values = values | {name: self.values[name] for name in self._growing if name in values}
            values = descend(rough.residuals, values, more, SURVEY_STEPS)[1] if more else values
            squares = rough.residuals(values) ** 2
            size = values[self._size] * self.size_change(self.values, values)
            chisq = float(squares[: self.joint.points].mean())
            return Glance(float(squares.sum()), chisq, self._resized(values, size))

        return glance

    def outcome(self) -> Outcome:
        """The lengths reported are those of the particle that halves the distribution by volume."""
        best = self._solution
        inside = [v for v in self.variables if not bound_reached(v, self.values)]
        conditional = best.distribution()
        median = conditional.by_volume.median

        def reported(values: Values, solution: SizeSolution) -> Values:
            shift = self._median(solution, conditional.visible) / self._median(
                best, conditional.visible
            )
            values = self._resized(values, median * shift) | self._levels(solution)
            return {
                k: v for k, v in self.joint.tied(values).items() if not k.startswith(self._width)
            }

        centre = reported(self.values, best)
        trials = [nudged(self.values, variable) for variable in inside]
        solutions = [self._as_smooth(values) for values in trials]
        # Solved as the nudged ones are, so that only the nudge differs.
        again = self._as_smooth(self.values)
        changes = np.array([solution.residuals - again.residuals for solution in solutions])
        widenings = self.widenings()
        widenings = np.concatenate([widenings, np.full(best.fractions.size, widenings.mean())])
        base = reported(self.values, again)
        moved = [
            _shifted(centre, base, reported(*pair)) for pair in zip(trials, solutions, strict=True)
        ]

        # At given proportions, the median and each level have an uncertainty of their own.
        size_error = conditional.by_volume.median_error
        moved.append(self.joint.tied(self._resized(centre, median + NUDGE * size_error)))
        for name, error in self._level_errors(best).items():
            moved.append(centre | {name: centre[name] + NUDGE * error})
        own = np.eye(len(moved) - len(inside)) / NUDGE**2
        matrix = covariance(changes, widenings)
        spread = Spread(centre, moved, block_diag(matrix, own) if inside else own)

        shared = [v for v in inside if "." not in v.name and v.name.startswith(self._term.prefix)]
        sizes = best.distribution(self._free.slopes(best, shared))
        variables = {name: v for name, v in self.joint.free.items() if name != self._width}
        variables[self._size] = replace(variables[self._size], low=1e-100, high=math.inf)
        return Outcome(spread, variables, sizes)

    def _restart(self, joint: Joint) -> None:
        self.joint = joint
        curves = [Curve(joint.model, misfit.data, misfit.plan) for misfit in joint.misfits]
        self._free = FreeSizes(curves, joint.split(self.values), self._grain)
        self._smooth()

    def _smooth(self) -> None:
        """Choose the smoothness for the present values."""
        self._solution, self._smoothed_at = self._solve(self.values, None), self.values

    def _as_smooth(self, values: Values) -> SizeSolution:
        """The best distribution for `values`, with the smoothness that was chosen last."""
        like, sizes = self._solution, self._free.sizes
        # The penalty is lightest under the peak, so it has to move with it.
        factor = self.size_change(self._smoothed_at, values)
        moved = np.interp(sizes / factor, sizes, like.fractions)
        moved = moved if moved.any() else like.fractions
        weight = np.linalg.norm(like.penalty) / np.linalg.norm(roughness(like.fractions))
        return self._solve(
            values, replace(like, fractions=moved, penalty=weight * roughness(moved))
        )

    def _solve(self, values: Values, like: SizeSolution | None) -> SizeSolution:
        self.progress("fitting the sizes")
        each = self.joint.split(values)
        extras = []
        for misfit, parts, own in zip(self.joint.misfits, self._parts, each, strict=True):
            later = zip(self.joint.terms[1:], parts, strict=True)
            terms = [Extra(t.scale, part.unit_curve(t.of_sum(own))) for t, part in later]
            if misfit.blank:
                bounds = bounds_of(misfit.plan, "blank_scale")
                terms.append(Extra("blank_scale", misfit.blank.intensity, *bounds))
            extras.append(terms)
        return self._free.solve(each, extras, like)

    def _levels(self, solution: SizeSolution) -> Values:
        return self._relative(solution.levels, solution)

    def _level_errors(self, solution: SizeSolution) -> Values:
        errors = self._relative(solution.level_errors, solution)
        return {name: error for name, error in errors.items() if name in self.joint.free}

    def _relative(self, amplitudes: list[dict[str, float]], solution: SizeSolution) -> Values:
        """In sasmodels, `scale` multiplies the scale of each term of a sum."""
        later = {term.scale for term in self.joint.terms[1:]}
        return self.joint.merged(
            [
                {k: max(v / levels["scale"], 1e-100) if k in later else v for k, v in own.items()}
                for own, levels in zip(amplitudes, solution.levels, strict=True)
            ]
        )

    def _median(self, solution: SizeSolution, visible: tuple[float, float]) -> float:
        sizes = self._free.sizes
        fractions = solution.fractions * (sizes >= visible[0]) * (sizes <= visible[1])
        below = np.cumsum(fractions if fractions.any() else solution.fractions)
        return float(np.interp(below[-1] / 2, below, sizes))

    def _resized(self, values: Values, size: float) -> Values:
        factor = size / values[self._size]
        return {
            k: v * factor if k.partition(".")[0] in self._growing else v for k, v in values.items()
        }


def _shifted(centre: Values, before: Values, after: Values) -> Values:
    """`centre`, changed by as much as `after` differs from `before`."""
    return {
        k: v + (after[k] - before[k]) if after[k] != before[k] else v for k, v in centre.items()
    }
