"""One model against some data sets: its residuals, with the levels found by linear algebra."""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from sasmodels.kernel import KernelModel

from ..bragg.grid import steps_near_peaks
from ..measurements.measurement import Array
from ..shapes.parameters import Role
from .choices import Choices
from .descent import Minimum, Variable, descend
from .forward import faint_coat, peak
from .forward.exact import Exact
from .forward.particle import Extent
from .forward.scaled import Scaled
from .linear import bounded_solution
from .noise import FIRST_FLOOR, TOLERATED
from .parameters import Parameters
from .sample import Sample, View
from .terms import Values

Progress = Callable[[str], object]  # called after each small piece of work, with the stage's name

#: The fit mildly prefers these values: one step away from them costs as much as one standard error.
_USUAL = ((peak.SKEW, 0.0), (peak.TAILS, 1.0), (faint_coat.CONTRAST, 0.0))
_INDEPENDENT = 20  # points of a curve whose misfit is systematic: about as many as it has features


@dataclass(frozen=True)
class Stage:
    """How closely a problem is calculated."""

    bin_width: float  # in ln q
    gain: float  # a descent stops once a move would lower chi-square by under this share
    survivors: int = 3  # how many starts get a full descent in `search.race`
    soft: bool = False  # as in `View.misses`
    tolerance: float = 0.0  # added to the errors, as a fraction of the intensity
    points: int | None = None  # the most in each of sasmodels' distributions
    pixels: int | None = None  # the most of an oriented image
    reach: float = 1000.0  # the qD from which Porod's law stands in; the cost grows as its cube
    one_peak: bool = False  # every particle has one peak of sizes, whatever the user chose
    fineness: float = 0.2  # of an assembly's grid: see bragg/grid.py
    rough: bool = False  # every length grows with the size, and an image is taken as a powder's


FINE = Stage(0.004, 1e-4)
EVERY_POINT = replace(FINE, bin_width=0.0)
HURRIED = Stage(0.015, 0.01, soft=True, points=11, reach=256.0, fineness=0.4)
_LOOSE = Stage(0.03, 0.03, survivors=2, soft=True, tolerance=FIRST_FLOOR, fineness=0.7)
SEARCH = replace(_LOOSE, reach=200.0, one_peak=True, rough=True)
ORIENT = replace(_LOOSE, gain=HURRIED.gain, survivors=6, tolerance=0.1, points=5, pixels=1200)


@dataclass(frozen=True)
class Solved:
    values: Values  # with the best levels
    models: list[Array]  # for each data set
    residuals: Array


class Problem:
    """`at` and `weighed` give the same problem at another stage, or with other error bars."""

    draws = 80  # of perturbed size distributions, from which their uncertainty follows

    def __init__(self, model: KernelModel, samples: Sequence[Sample], choices: Choices) -> None:
        self.model, self.samples, self.choices = model, list(samples), choices
        self.parameters = Parameters(model.info, samples, choices)
        self.terms, self.stage = self.parameters.terms, EVERY_POINT
        self.floors, self.points = [0.0] * len(samples), sum(s.data.q.size for s in samples)
        self.is_oriented = any(sample.oriented for sample in samples)
        #: The diameters that the data can see. Fringes fix larger ones than the textbook pi/q.
        q = np.concatenate([sample.data.q for sample in samples])
        self.window = math.pi / q.max(), 2 * math.pi / q.min()
        self.blank_scales = [self._likely_blank(i) for i in range(len(samples))]
        self._start_calculators()

    def __getstate__(self) -> dict[str, Any]:
        kernels = ("exact", "scaled", "views", "variables")
        return {name: value for name, value in vars(self).items() if name not in kernels}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._start_calculators()

    def _with(self, **changes: Any) -> Self:
        other = object.__new__(type(self))
        vars(other).update(self.__getstate__(), exact=self.exact, scaled=self.scaled, **changes)
        return other

    def at(self, stage: Stage) -> Self:
        return self._with(stage=stage)

    def weighed(self, floors: Sequence[float], blank_scales: Sequence[float]) -> Self:
        return self._with(floors=list(floors), blank_scales=list(blank_scales))

    def adapted(self, values: Values) -> tuple[Self, Values]:
        """This problem with its settings tuned to a fit. Only free sizes have any: their
        smoothness."""
        return self, values

    @property
    def failures(self) -> int:
        """Valid trials at which the model was not finite. They count as the worst of fits."""
        scaled = sum(one.particle.failures for one in self.scaled.values())
        return scaled + sum(one.failures for one in self.exact)

    def solids(self, values: Values) -> Array:
        """Each particle's equal-volume diameter, and its longest and thinnest measures over that.

        They are the same for exchanged axes or terms, and wherever a plane misses the solid. Then
        comes the spacing of each lattice.
        """
        own, measures = self.parameters.split(values)[0], []
        for scaled in self.scaled.values():
            extent = scaled.extent(own) or Extent(1.0, 1.0, 1.0)
            ratios = extent.longest / extent.diameter, extent.thinnest / extent.diameter
            measures.append((extent.diameter * own[scaled.term.size], *ratios))
        return np.concatenate([np.ravel(sorted(measures)), self.spacings(values)])

    def spacings(self, values: Values) -> Array:
        """The spacing of each lattice in the model."""
        own = self.parameters.split(values)[0]
        return np.array([own[n] for term in self.terms for n in term.named(Role.PERIOD)])

    def resized(self, values: Values, size: float) -> Values:
        """With the first particle at this size, and its free lengths in the same proportions."""
        term, free = self.terms[0], self.parameters.free
        growing = [n for n in term.distances if n not in self.scaled[0].always_held]
        names, factor = self.parameters.labels(growing), size / values[term.size]
        return values | {name: values[name] * factor for name in names if name in free}

    def with_volume_of(self, values: Values, like: Values) -> Values:
        """The first particle at the size at which its volume is as in `like`, if that is free."""
        size = self.parameters.free.get(self.terms[0].size)
        if size is None:
            return values
        new, old = (self.scaled[0].extent(self.parameters.split(v)[0]) for v in (values, like))
        if not (new and old):
            return values
        values = self.resized(values, like[size.name] * old.diameter / new.diameter)
        return values | {v.name: v.clip(values[v.name]) for v in self.variables}

    def count(self, values: Values) -> float:
        """The number of fitted parameters."""
        return len(self.variables) + len(self.parameters.linear) + len(self.parameters.sides)

    @cached_property
    def views(self) -> list[View]:
        stage, views = self.stage, []
        for sample, floor, blank in zip(self.samples, self.floors, self.blank_scales, strict=True):
            if stage.rough and sample.oriented:
                sample = Sample(sample.data.unsmeared(), sample.blank)
            sample = sample.thinned(stage.pixels) if stage.pixels else sample
            view = sample.view(0.0 if stage.tolerance else floor, blank, stage.bin_width)
            views.append(view.with_tolerance(stage.tolerance) if stage.tolerance else view)
        return views

    @cached_property
    def variables(self) -> list[Variable]:
        """The parameters that a descent moves: all that are free at this stage, except the levels
        that linear least squares gives."""
        parameters, first = self.parameters, self.terms[0]
        free = {n: v for n, v in parameters.free.items() if n not in parameters.linear}
        if self.stage.rough:
            widths = parameters.labels(term.width for term in self.terms)
            unseen = (Role.ORIENTATION, Role.MAGNETIC, Role.WIDTH)
            free = {n: v for n, v in free.items() if v.role not in unseen or n in widths}
        for term in self.terms:
            if term.size in free:
                carried = [free[name] for name in term.distances if name in free][1:]
                free[term.size] = replace(free[term.size], carries=tuple(carried))
        variables = sorted(free.values(), key=lambda variable: not variable.carries)
        has_width = first.width in free or parameters.values.get(first.width)
        if has_width and (self.stage.rough or self.choices.sizes == "peak"):
            variables += [peak.SKEW, peak.TAILS]
        if self.choices.faint_coat and not self.stage.rough:
            variables += [faint_coat.THICKNESS, faint_coat.CONTRAST]
        return variables

    @property
    def explicit(self) -> list[Variable]:
        """All the free parameters: the `variables`, and the levels."""
        free = self.parameters.free
        return [*self.variables, *(free[name] for name in free if name in self.parameters.linear)]

    def curve(self, index: int, view: View, own: Values) -> Array:
        """The curve of the term at `index`, at scale 1, for the values of one data set."""
        term, stage, grid = self.terms[index], self.stage, None
        is_peak = stage.one_peak or (index == 0 and self.choices.sizes != "gaussian")
        if term.assembly:  # its peaks do not move with the sizes, and need a grid of their own
            if not (extent := self.scaled[index].extent(own)):
                return np.zeros(view.error.size)
            ends = float(view.sample.resolution.q_calc.max()), extent.longest * own[term.size]
            steps = steps_near_peaks(term.assembly, term.own(own), *ends, stage.fineness)
            grid = view.sample.resolution_at(steps)
        elif is_peak and term.size:
            return self.scaled[index].curve(view, own, stage.reach, stage.rough)
        if stage.rough:
            roles, unseen = self.parameters.roles, (Role.ORIENTATION, Role.MAGNETIC)
            own = {k: v for k, v in own.items() if roles.get(k.partition("_pd")[0]) not in unseen}
        return self.exact[index].curve(view, own, stage.points, grid)

    def residuals(self, values: Values) -> Array:
        """The data's residuals, and then a few that mildly prefer a lognormal peak and no coat.

        Those weigh more under an error floor, where the data are worth few independent points.
        """
        residuals = self.solved(values).residuals
        if self.stage.rough or self.choices.sizes != "peak":
            return residuals
        weight = math.sqrt(max(self.points / _INDEPENDENT, 1)) if any(self.floors) else 1.0
        steps = [v.steps(usual, values[v.name]) for v, usual in _USUAL]
        return np.concatenate([residuals, weight * np.array(steps)])

    def costed(self, values: Values) -> Minimum:
        return Minimum(float(np.sum(self.residuals(values) ** 2)), values)

    def descended(self, values: Values, gain: float = 0.0, only: Collection[str] = ()) -> Minimum:
        """The nearest minimum in all the variables, or `only` in some. `gain` can end the descent
        sooner than the stage would. It also ends early if the model misses the curve by far."""
        gain = max(gain, self.stage.gain, HURRIED.gain * (max(self.floors) > TOLERATED))
        variables = [v for v in self.variables if not only or v.name in only]
        return descend(self.residuals, values, variables, gain)

    def solved(self, values: Values, linear: Collection[str] | None = None) -> Solved:
        """The curves and residuals, once the levels in `linear` have their best values. By default
        those are all the levels that can be found by linear least squares."""
        linear = self.parameters.linear if linear is None else linear
        values, models, residuals = dict(values), [], []
        for i, own in enumerate(self.parameters.split(values)):
            view, (names, columns, low, high) = self.views[i], self._levels(i, own, linear)
            weighted = columns * view.weights
            levels = bounded_solution(weighted @ columns.T, weighted @ view.intensity, low, high)
            models.append(levels @ columns)
            residuals.append(view.misses(models[-1], self.stage.soft))
            values |= self._named_levels(i, dict(zip(names, levels.tolist(), strict=True)), linear)
        return Solved(values, models, np.concatenate(residuals))

    def with_first_levels(self, values: Values) -> Values:
        """`values` with a start for the levels that are left to the descent."""
        parameters = self.parameters
        levels = parameters.labels(n for n, role in parameters.roles.items() if role is Role.LEVEL)
        free = [name for name in levels if name in parameters.free]
        if set(free) <= parameters.linear:
            return values
        solved = self.solved(values, {*free, *(set(levels) & set(parameters.ties))}).values
        return values | {name: parameters.free[name].clip(solved[name]) for name in free}

    def _levels(
        self, i: int, own: Values, linear: Collection[str], first_term: int = 0
    ) -> tuple[list[str], Array, Array, Array]:
        """The name, the curve and the bounds of each factor in the intensity of data set `i`.

        In a sum, the factor of a term is its own scale times `scale`.
        """
        view, label = self.views[i], self.parameters.label
        columns = {"scale": np.zeros(view.error.size)} | view.levels
        for index, term in list(enumerate(self.terms))[first_term:]:
            if term.scale == "scale":
                columns["scale"] = self.curve(index, view, own)
            elif label(term.scale, i) in linear:
                columns[term.scale] = self.curve(index, view, own)
            elif own[term.scale]:
                columns["scale"] += own[term.scale] * self.curve(index, view, own)
        free, bounds = self.parameters.plans[i].free, []
        for name in columns:
            if label(name, i) not in linear:
                bounds.append((own[name], own[name]))
            elif name == "scale" or name in view.levels:
                bounds.append((free[name].low, free[name].high))
            else:
                bounds.append((0.0, math.inf))
        low, high = np.array(bounds).T
        return list(columns), np.array(list(columns.values())), low, high

    def _named_levels(self, i: int, factors: Values, linear: Collection[str]) -> Values:
        for term in self.terms:
            if term.scale != "scale" and term.scale in factors:
                factors[term.scale] = max(factors[term.scale] / (factors["scale"] or 1.0), 1e-100)
        labelled = ((self.parameters.label(name, i), value) for name, value in factors.items())
        return {name: value for name, value in labelled if name in linear}

    def _start_calculators(self) -> None:
        parts = self.model.parts if len(self.terms) > 1 else [self.model]
        plan = self.parameters.plans[0]
        self.exact: list[Exact] = []
        self.scaled: dict[int, Scaled] = {}
        for index, (part, term) in enumerate(zip(parts, self.terms, strict=True)):
            self.exact.append(Exact(part, term, plan.choices.values))
            if term.size:
                fixed = [n for n in term.lengths[1:] if not {n, term.factor} & set(plan.free)]
                held = [*term.coats, *fixed, *term.named(Role.SPACING)]
                self.scaled[index] = Scaled(part, term, held, index == 0)

    def _likely_blank(self, i: int) -> float:
        """About as much of the blank as fits under the sample."""
        sample, name = self.samples[i], self.parameters.label("blank_scale", i)
        if sample.blank is None or not self.parameters.is_unknown(name):
            return float(self.parameters.values.get(name, 0.0))
        seen = sample.blank.intensity > 0
        ratios = sample.data.intensity[seen] / sample.blank.intensity[seen]
        return self.parameters.free[name].clip(np.percentile(ratios, 10) if seen.any() else 0.0)
