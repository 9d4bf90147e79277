"""A free size distribution: the volume fraction of each size, from one or several curves.

For given proportions the intensity is linear in those fractions, in the background and in a
blank, so `inversion` finds them all at once. Only the proportions are left to an optimiser.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from sasmodels.kernel import KernelModel
from scipy.ndimage import convolve1d

from ..measurements.measurement import Array, Measurement
from .distribution import SizeDistribution, summarise
from .inversion import Inversion, System, roughness
from .misfit import bounds_of, descend, is_valid
from .noise import correlation_length
from .parameters import Plan, Values, Variable
from .scaling import Extra, Grain, Particle, UnitCurve, is_thickness, lattice_of

# At qD = 400, a size step of 2% has washed out the fringes, and Porod's law is right to about 1%.
GRAIN = Grain(step=0.005, reach=400.0, thin_reach=1000.0)

_STRIDE = 4  # lattice points between sizes: steps of 2%, or finer under a narrow peak
_STEPS_PER_WIDTH = 2.0  # the fewest steps in one standard deviation of the starting distribution
_MOST_SIZES = 300
_MARGIN = 2.0  # the grid reaches at least this factor to each side of the starting size
# Where a length does not grow with the rest, curves are calculated at sizes this far apart in
# ln(size), and further with the distance from the starting size. Those between are blended.
_KNOT_SPACING, _KNOT_GROWTH = 0.04, 0.15
_DENSE = 0.05  # the share of a matrix's entries from which a dense product is the faster
_MOST_ROUNDS = 15  # of choosing the smoothness
_SETTLED = 0.03  # a relative change of the penalty's weight, or a move in a variable's steps
_LEAST_VARIANCE = 1e-2  # error bars are trusted to be at most ten times too large
# However smooth the misfit, each parameter keeps this many independent points. Otherwise a poor
# shape's distribution is smoothed, fits worse, and is smoothed again until it vanishes.
_POINTS_EACH = 4.0
_DRAWS = 80
_MOST_PASSES = 4  # of fitting the proportions, and then choosing the smoothness again
_VISIBLE_SHARE = 0.05  # a size is visible if this share of the volume, put there, would show
_DERIVATIVE_STEP = 0.01  # in a variable's steps


class NoParticles(ValueError):
    """The model adds nothing to the fit, so it has no distribution."""


@dataclass(frozen=True)
class Curve:
    """One data set, with the model and the plan that it is fitted by."""

    model: KernelModel
    data: Measurement
    plan: Plan


Extras = Sequence[Sequence[Extra]]  # for each data set


@dataclass(frozen=True)
class SizeSolution:
    """The best distribution for given values. Lists have an item for each data set."""

    values: list[Values]
    fractions: Array  # of volume at each size, on the scale of the first data set
    intensities: list[Array]
    levels: list[dict[str, float]]  # scale, background, and each extra's amplitude
    residuals: Array  # those of all data sets, and then the penalty's terms
    penalty: Array
    variance: float  # of a residual, times the number of neighbours that count as one
    _problem: "_Problem" = field(repr=False)
    _inversion: Inversion = field(repr=False)

    @property
    def sizes(self) -> Array:
        return self._problem.sizes

    @property
    def effective_parameters(self) -> float:
        """Of the distribution. They include its total, which is the first data set's scale."""
        return self._inversion.effective_parameters()

    @property
    def level_errors(self) -> list[dict[str, float]]:
        """The standard errors of those `levels` that are fitted, at fixed proportions."""
        draws = self._inversion.draws(_DRAWS, math.sqrt(self.variance))
        drawn = [self._problem.levels(draw) for draw in draws]
        return [
            {name: float(np.std([levels[i][name] for levels in drawn])) for name in own}
            for i, own in enumerate(self.levels)
        ]

    def distribution(self, slopes: Extras | None = None) -> SizeDistribution:
        """With its band. That includes the proportions' uncertainty, given `FreeSizes.slopes`."""
        problem = self._problem
        inversion = Inversion(problem.system(slopes), self.penalty, self.fractions)
        draws = inversion.draws(_DRAWS, math.sqrt(self.variance))[:, -self.fractions.size :]
        visible = problem.visible(self.fractions.sum(), self.variance)
        name = str(problem.sets[0].plan.size)
        return summarise(
            name, problem.sizes, self.fractions, draws, visible, self.effective_parameters
        )


class FreeSizes:
    """Data sets that share one distribution. `starts` give each one's size, width and scale.

    In the values passed later, the size is only what the other lengths are in proportion to. A
    shell's thickness, and a length that the plan holds fixed, are the same for all sizes.
    """

    def __init__(
        self, curves: Sequence[Curve], starts: Sequence[Values], grain: Grain = GRAIN
    ) -> None:
        plan, start = curves[0].plan, starts[0]
        for curve in curves:
            _check(curve)
        self._sets = [_DataSet(curve, grain) for curve in curves]
        size = start[str(plan.size)]
        width = start.get(f"{plan.size}_pd") or start.get(plan.prefix + "size_factor_pd", 0.0)
        self._stride = int(np.clip(width / _STEPS_PER_WIDTH / grain.step, 1, _STRIDE))
        step = self._stride * grain.step

        per_diameter = size / self._sets[0].particle.extent(start).diameter
        qmin, qmax = min(c.data.q.min() for c in curves), max(c.data.q.max() for c in curves)
        # Textbook limits are pi/q, but the fringes of a known shape fix larger sizes as well.
        self._window = per_diameter * math.pi / qmax, per_diameter * 2 * math.pi / qmin
        ends = min(self._window[0], size / _MARGIN), max(self._window[1], size * _MARGIN)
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
        for _ in range(_MOST_ROUNDS):
            rough = roughness(fractions)
            before, weight = weight, count * variance / np.sum((rough @ fractions) ** 2)
            solution = problem.solve(math.sqrt(weight) * rough, variance)
            if not solution.fractions.any():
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
        before = solution._problem.particles(solution.fractions)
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
    ) -> "_Problem":
        tables, terms = [], []
        for i, (one, own) in enumerate(zip(self._sets, values, strict=True)):
            tables.append(one.table(own, self._places, self._stride, self._size))
            flat = Extra("background", np.ones(one.data.q.size), *bounds_of(one.plan, "background"))
            terms.append([flat, *(extras[i] if extras else ())])
        ratios, fractions = self._ratios, self._guess
        if like:
            ratios = np.array([own["scale"] for own in like.levels]) / like.fractions.sum()
            fractions = like.fractions
        return _Problem(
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


class _DataSet:
    """The curves of all sizes on one data set's lattice."""

    def __init__(self, curve: Curve, grain: Grain) -> None:
        self.data, self.plan = curve.data, curve.plan
        self.lattice = lattice_of(curve.data, grain.step)
        # With this, the cost of a trial does not grow with the number of points.
        weighted = self.lattice.matrix.multiply(1 / curve.data.error[:, None]).tocsr()
        gram = weighted.T @ weighted
        self.gram = gram.toarray() if gram.nnz > _DENSE * self.lattice.count**2 else gram
        self.particle = Particle(curve.model, curve.plan, grain, interacting=False)
        self._growing = [
            name
            for name in self.plan.lengths
            if name == self.plan.size or (name in self.plan.free and not is_thickness(name))
        ]

    def table(self, values: Values, places: Array, stride: int, centre: float) -> Array:
        """A column for each size exp(step * place), at scale 1. Zero for a solid that is none."""
        lattice, particle = self.lattice, self.particle
        table = np.zeros((lattice.count, places.size))
        if not is_valid(self.plan, values):
            return table
        if particle.scales_exactly(values, self._at(values, 1.3 * values[str(self.plan.size)])):
            table = self._columns(particle.unit_curve(values), places, stride)
        else:
            position = places * lattice.step
            knots = _knots(position[0], position[-1], math.log(centre))
            for knot, hat in zip(knots, np.eye(knots.size), strict=True):
                share = np.interp(position, knots, hat)
                near, sized = share > 0, self._at(values, math.exp(knot))
                if near.any() and is_valid(self.plan, sized):
                    largest = math.exp(position[near][-1] + stride * lattice.step - knot)
                    curve = particle.calculate(sized, lattice.q[-1] * largest)
                    table[:, near] += share[near] * self._columns(curve, places[near], stride)
        if not np.isfinite(table).all():
            raise ValueError("the model gives NaN or infinity for some of the sizes")
        weight = values.get(self.plan.prefix + "scale", 1.0) if self.plan.prefix else 1.0
        return table * (weight * particle.structure_factor(lattice.q, values))[:, None]

    def _at(self, values: Values, size: float) -> Values:
        factor = size / values[str(self.plan.size)]
        return {**values, **{name: values[name] * factor for name in self._growing}}

    def _columns(self, curve: UnitCurve, places: Array, stride: int) -> Array:
        """Each is averaged over a triangle of sizes, so that together they leave no gaps."""
        lattice, step = self.lattice, self.lattice.step
        offsets = np.arange(1 - stride, stride)
        triangle = (stride - abs(offsets)) / stride**2 * np.exp(3 * step * offsets)
        count = lattice.count + places[-1] - places[0]
        window = curve.window(lattice.first + places[0] - stride, count + 2 * stride)
        blurred = convolve1d(window, triangle[::-1])[stride:-stride]
        return sliding_window_view(blurred, lattice.count)[::stride].T * np.exp(3 * step * places)


def _knots(low: float, high: float, centre: float) -> Array:
    reach = max(high - centre, centre - low)
    count = math.ceil(math.log1p(_KNOT_GROWTH * reach / _KNOT_SPACING) / _KNOT_GROWTH)
    index = np.arange(-count, count + 1)
    offsets = np.sign(index) * np.expm1(_KNOT_GROWTH * abs(index)) * _KNOT_SPACING / _KNOT_GROWTH
    return centre + offsets


class _Problem:
    """The linear problem at given values.

    Data set i is ratios[i] * tables[i] @ fractions, plus its terms. That is linear but for the
    ratios, which are corrected by a further term each, until they settle.
    """

    def __init__(
        self,
        sets: list[_DataSet],
        sizes: Array,
        window: tuple[float, float],
        values: list[Values],
        tables: list[Array],
        terms: list[list[Extra]],
        ratios: Array,
        fractions: Array,
    ) -> None:
        self.sets, self.sizes, self._window, self._values = sets, sizes, window, values
        self._tables, self._terms, self._ratios, self._fractions = tables, terms, ratios, fractions
        self._grams = [t.T @ (one.gram @ t) for one, t in zip(sets, tables, strict=True)]

    def particles(self, fractions: Array) -> list[Array]:
        """What the particles add to each data set."""
        parts = zip(self.sets, self._tables, self._ratios, strict=True)
        return [ratio * (one.lattice.matrix @ (table @ fractions)) for one, table, ratio in parts]

    def levelled(self, fractions: Array) -> Array:
        """`fractions` on the scale at which they scatter about as much as the first data set."""
        data, curve = self.sets[0].data, self.particles(fractions)[0]
        if not curve.any():
            raise NoParticles("the model gives no intensity at the starting values")
        return fractions * np.hypot(data.intensity, data.error).sum() / curve.sum()

    def system(self, shared: Extras | None = None) -> System:
        """The amplitudes are each data set's terms, the ratios' corrections, and `shared`."""
        own = [(i, term) for i, terms in enumerate(self._terms) for term in terms]
        # A ratio may halve or double in one round.
        curves = self.particles(self._fractions)
        own += [(i, Extra("", curve, -0.5, 1.0)) for i, curve in enumerate(curves) if i]
        every = [term for _, term in own] + list(shared[0] if shared else ())
        count = len(every)
        gram = np.zeros((count + self.sizes.size,) * 2)
        target = np.zeros(len(gram))
        for i, one in enumerate(self.sets):
            data, ratio = one.data, self._ratios[i]
            columns = [term.curve if owner == i else 0 * data.q for owner, term in own]
            columns += [term.curve for term in (shared[i] if shared else ())]
            weighted = np.column_stack([*columns, data.intensity]) / data.error[:, None]
            spread = one.lattice.matrix.T @ (weighted / data.error[:, None])
            crossed = np.vstack([weighted[:, :-1].T @ weighted, ratio * self._tables[i].T @ spread])
            gram[:, :count] += crossed[:, :-1]
            gram[count:, count:] += ratio**2 * self._grams[i]
            target += crossed[:, -1]
        gram[:count, count:] = gram[count:, :count].T
        low, high = np.array([(term.low, term.high) for term in every]).T
        return System(gram, target, low, high)

    def solve(self, penalty: Array, variance: float) -> SizeSolution:
        first = sum(map(len, self._terms))
        for rounds_left in reversed(range(_MOST_ROUNDS)):
            inversion = Inversion(self.system(), penalty, self._fractions)
            # The penalty would shrink the fractions and raise the ratios, were the first not held.
            corrections = np.concatenate([[0], inversion.amplitudes[first:]])
            self._fractions = inversion.fractions
            if abs(corrections).max() < 1e-6 or not rounds_left:
                break
            self._ratios = self._ratios * (1 + corrections)
        fractions, levels = inversion.fractions, self.levels(inversion.solution)
        intensities = [
            (1 + correction) * particles + sum(own[term.name] * term.curve for term in terms)
            for correction, particles, terms, own in zip(
                corrections, self.particles(fractions), self._terms, levels, strict=True
            )
        ]
        misses = [
            (one.data.intensity - intensity) / one.data.error
            for one, intensity in zip(self.sets, intensities, strict=True)
        ]
        residuals = np.concatenate([*misses, penalty @ fractions])
        return SizeSolution(
            self._values, fractions, intensities, levels, residuals, penalty, variance, self,
            inversion,
        )  # fmt: skip

    def levels(self, solution: Array) -> list[dict[str, float]]:
        amplitudes = iter(solution.tolist())
        levels = [{term.name: next(amplitudes) for term in terms} for terms in self._terms]
        total = solution[-self.sizes.size :].sum()
        for i, (own, ratio) in enumerate(zip(levels, self._ratios, strict=True)):
            own["scale"] = float(total * ratio * (1 + next(amplitudes) if i else 1))
        return levels

    def variance(self, solution: SizeSolution, parameters: float) -> float:
        """A smooth misfit is not new evidence at every point, and must not be met with peaks."""
        misses = solution.residuals[: -self.sizes.size]
        freedom = max(misses.size - parameters - sum(map(len, self._terms)), 1.0)
        length = min(correlation_length(misses), max(freedom / parameters / _POINTS_EACH, 1.0))
        return max(float(misses @ misses) / freedom * length, _LEAST_VARIANCE)

    def visible(self, total: float, variance: float) -> tuple[float, float]:
        """The sizes within the window of q that change the curve as no background or blank can."""
        system = self.system()
        count = sum(map(len, self._terms))
        free = np.flatnonzero(system.low[:count] < system.high[:count])
        unit = np.sqrt(np.diag(system.gram)[free]) + np.finfo(float).tiny
        crossed = system.gram[free, -self.sizes.size :] / unit[:, None]
        inverse = np.linalg.pinv(system.gram[np.ix_(free, free)] / unit / unit[:, None])
        signal = np.diag(system.gram)[-self.sizes.size :] - np.sum(crossed * (inverse @ crossed), 0)
        shows = signal * (_VISIBLE_SHARE * total) ** 2 > 4 * variance  # two standard errors
        seen = self.sizes[shows & (self.sizes >= self._window[0]) & (self.sizes <= self._window[1])]
        return (float(seen[0]), float(seen[-1])) if seen.size else self._window
