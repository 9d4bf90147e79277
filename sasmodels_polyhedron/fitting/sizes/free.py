"""A free size distribution: the volume fraction of each size, from one or several curves.

For given proportions the intensity is linear in those fractions, in the background and in a
blank, so `inversion` finds them all at once. Only the proportions are left to an optimiser.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ..misfit import bounds_of, descend
from ..parameters import Values, Variable
from ..search.scaling import Extra, Grain
from .columns import Curve, SizeColumns
from .inversion import roughness
from .linear import MOST_ROUNDS, Extras, LinearProblem, NoParticles, SizeSolution

# At qD = 400, a size step of 2% has washed out the fringes, and Porod's law is right to about 1%.
GRAIN = Grain(step=0.005, reach=400.0, thin_reach=1000.0)

_STRIDE = 4  # lattice points between sizes: steps of 2%, or finer under a narrow peak
_STEPS_PER_WIDTH = 2.0  # the fewest steps in one standard deviation of the starting distribution
_MOST_SIZES, _COARSE_SIZES = 300, 150  # the time grows as the cube of their number
_MARGIN = 2.0  # the grid reaches at least this factor to each side of the starting size
_SETTLED = 0.03  # a relative change of the penalty's weight, or a move in a variable's steps
# A distribution that the data do not support shrinks, is penalised the more for it, and so on. At
# this share of the start it counts as gone, well before its square underflows.
_VANISHED = 1e-20
_MOST_PASSES = 4  # of fitting the proportions, and then choosing the smoothness again
_DERIVATIVE_STEP = 0.01  # in a variable's steps


class FreeSizes:
    """Data sets that share one distribution. `starts` give each one's size, width and scale.

    In the values passed later, the size is only what the other lengths are in proportion to. A
    shell's thickness, and a length that the plan holds fixed, are the same for all sizes.

    Where q spans decades, as in USAXS, the grid of sizes is cut short, or with `coarsen` thinned.
    """

    def __init__(
        self,
        curves: Sequence[Curve],
        starts: Sequence[Values],
        grain: Grain = GRAIN,
        coarsen: bool = False,
    ) -> None:
        plan, start = curves[0].plan, starts[0]
        for curve in curves:
            _check(curve)
        self._sets = [SizeColumns(curve, grain) for curve in curves]
        size = start[str(plan.size)]
        width = start.get(f"{plan.size}_pd") or start.get(plan.prefix + "size_factor_pd", 0.0)
        self._stride = int(np.clip(width / _STEPS_PER_WIDTH / grain.step, 1, _STRIDE))

        per_diameter = size / self._sets[0].particle.extent(start).diameter
        qmin, qmax = min(c.data.q.min() for c in curves), max(c.data.q.max() for c in curves)
        # Textbook limits are pi/q, but the fringes of a known shape fix larger sizes as well.
        self._window = per_diameter * math.pi / qmax, per_diameter * 2 * math.pi / qmin
        ends = min(self._window[0], size / _MARGIN), max(self._window[1], size * _MARGIN)
        if coarsen:
            spanned = math.log(ends[1] / ends[0]) / grain.step
            if spanned > _MOST_SIZES * self._stride:
                self._stride = math.ceil(spanned / _COARSE_SIZES)
        step = self._stride * grain.step
        places = np.arange(math.floor(math.log(ends[0]) / step), math.log(ends[1]) / step + 1)
        nearest = np.argsort(abs(places * step - math.log(size)))[:_MOST_SIZES]
        self._places = np.sort(places[nearest]).astype(int) * self._stride  # on the lattice
        self.sizes = np.exp(self._places * grain.step)

        self._size = size
        guess = np.exp(-0.5 * (np.log(self.sizes / size) / max(width, 2 * step)) ** 2)
        self._guess = guess / guess.sum() * start["scale"]
        self._ratios = np.array([own["scale"] / start["scale"] for own in starts])

    def solve(
        self,
        values: Sequence[Values],
        extras: Extras | None = None,
        like: SizeSolution | None = None,
    ) -> SizeSolution:
        """The best distribution. It is as smooth as `like`, or else as the data suggest."""
        problem = self._problem(values, extras, like)
        if like:
            return problem.solve(like.penalty, like.variance)
        # MacKay's rule for the most probable weight: the penalty then equals the variance times
        # the effective number of parameters. A peak has three to begin with.
        fractions, count, variance, weight = problem.levelled(self._guess), 3.0, 1.0, 0.0
        least = _VANISHED * fractions.sum()
        for _ in range(MOST_ROUNDS):
            rough = roughness(fractions)
            before, weight = weight, count * variance / np.sum((rough @ fractions) ** 2)
            solution = problem.solve(math.sqrt(weight) * rough, variance)
            if not solution.fractions.sum() > least:
                raise NoParticles("no size of this shape adds to the fit: the background is enough")
            fractions, count = solution.fractions, max(solution.effective_parameters, 1.0)
            variance = problem.variance(solution, count)
            if abs(weight - before) < _SETTLED * weight:
                break
        return replace(solution, variance=variance)

    def fit(
        self,
        values: Sequence[Values],
        variables: Sequence[Variable],
        extras: Callable[[Sequence[Values]], Extras] | None = None,
        progress: Callable[[str], object] = lambda stage: None,
        steps: int = 15,
        passes: int = _MOST_PASSES,
    ) -> SizeSolution:
        """The best distribution and values of `variables`, which all data sets share."""

        def solved(shared: Values, like: SizeSolution | None) -> SizeSolution:
            progress("fitting the sizes")
            moved = [{**own, **{v.name: shared[v.name] for v in variables}} for own in values]
            return self.solve(moved, extras(moved) if extras else None, like)

        def improved(start: SizeSolution) -> SizeSolution:
            _, shared = descend(
                lambda trial: solved(trial, start).residuals, start.values[0], variables, steps
            )
            return solved(shared, None)

        solution = solved(values[0], None)
        # The best smoothness depends on the proportions, and they on it.
        for _ in range(passes if variables else 0):
            before, solution = solution.values[0], improved(solution)
            moves = (v.steps(before[v.name], solution.values[0][v.name]) for v in variables)
            if max(map(abs, moves)) < _SETTLED:
                break
        return solution

    def slopes(self, solution: SizeSolution, variables: Sequence[Variable]) -> Extras:
        """For `SizeSolution.distribution`: how each curve changes with each shared variable.

        A variable that ended on a bound counts as fixed.
        """
        slopes: list[list[Extra]] = [[] for _ in self._sets]
        before = solution.problem.particles(solution.fractions)
        for variable in variables:
            value = solution.values[0][variable.name]
            room = [variable.steps(value, end) for end in (variable.low, variable.high)]
            moved = variable.moved(value, _DERIVATIVE_STEP)
            values = [{**own, variable.name: moved} for own in solution.values]
            if min(-room[0], room[1]) < _DERIVATIVE_STEP:
                continue
            after = self._problem(values, None, solution).particles(solution.fractions)
            # A slope holds for about one step of its variable.
            for own, old, new in zip(slopes, before, after, strict=True):
                own.append(Extra(variable.name, (new - old) / _DERIVATIVE_STEP, -1.0, 1.0))
        return slopes

    def _problem(
        self, values: Sequence[Values], extras: Extras | None, like: SizeSolution | None
    ) -> LinearProblem:
        tables, terms = [], []
        for i, (one, own) in enumerate(zip(self._sets, values, strict=True)):
            tables.append(one.table(own, self._places, self._stride, self._size))
            flat = Extra("background", np.ones(one.data.q.size), *bounds_of(one.plan, "background"))
            terms.append([flat, *(extras[i] if extras else ())])
        ratios, fractions = self._ratios, self._guess
        if like:
            ratios = np.array([own["scale"] for own in like.levels]) / like.fractions.sum()
            fractions = like.fractions
        return LinearProblem(
            self._sets, self.sizes, self._window, list(values), tables, terms, ratios, fractions
        )


def _check(curve: Curve) -> None:
    name = curve.model.info.name
    if curve.data.is_image:
        raise ValueError(f"{curve.data.source} is an image, and free sizes need a curve")
    if curve.plan.size is None:
        raise ValueError(f"{name} has no size to give a distribution to")
    if getattr(curve.model.info, "operation", "+") == "*":
        raise ValueError(f"free sizes need a particle or a sum of models, and {name} is a product")
