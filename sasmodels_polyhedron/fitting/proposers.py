"""Where to start a descent. Each proposer gives values; `search` and `solver` pool the minima."""

import itertools
import math
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.signal import argrelmin
from scipy.stats.qmc import Halton

from ..measurements.measurement import Array
from ..shapes.parameters import Role
from .descent import FAST, Variable
from .forward.peak import AXIS_HELD, SKEW, Peak
from .forward.scaled import COARSEST_STEP
from .problem import Problem
from .sample import LogGrid
from .terms import GEOMETRY, Values

_SAMPLED_RATIO = 12.0  # of two lengths
_COAT_RATIO = 0.15  # of a usual thickness to the size
_DIAMETERS = (1.5, 25.0)  # of the particles in a scan, times 1/qmax and 1/qmin
# Dispersities. A scan tries two of them over all sizes, and then all of them near the best size.
_WIDTHS = np.geomspace(0.032, 0.32, 8).tolist()
_FACTORS = np.geomspace(1 / 4, 4, 37)
#: So many of the best minima are followed at the next stage.
FOLLOWED = 4
# theta, phi and psi. By Friedel's law, half a turn about the beam leaves an image as it is.
_ANGLES = ((0.0, 180.0), (-90.0, 90.0), (-180.0, 180.0))


@cache
def even_points(dimensions: int, count: int) -> list[list[float]]:
    """Evenly spread points of the unit cube, the same on every run."""
    return Halton(dimensions, seed=0).random(count).tolist() if dimensions else [[]]


class Subject:
    """One term of the model in the data sets that share its size: what a search looks for."""

    def __init__(self, problem: Problem, index: int, files: Sequence[int], known: Values) -> None:
        self.problem, self.index, self.files = problem, index, files
        parameters, term = problem.parameters, problem.terms[index]

        def unknown(*roles: Role) -> list[str]:
            names = (n for n, r in parameters.roles.items() if r in roles and term.of_sum({n: 0}))
            labels = parameters.labels(names, files)
            return [name for name in labels if parameters.is_unknown(name) and name not in known]

        self.size = parameters.label(term.size, files[0])
        distances = unknown(Role.LENGTH, Role.AXIAL, Role.COAT, Role.OFFSET, Role.SPACING)
        #: The parameters that a scan of sizes multiplies. The whole scan takes one kernel call.
        self.growing = unknown(Role.FACTOR) or (distances if self.size in distances else [])
        #: The parameters that change the shape, so that each trial value takes a kernel call.
        self.sampled = [name for name in distances if name != self.size] + unknown(Role.PROPORTION)
        self.sampled += unknown(Role.CONTRAST) if term.is_layered else []
        self._known = [
            name
            for name in parameters.labels(term.lengths, files)
            if name not in (*distances, *parameters.ties) and parameters.values[name] > 0
        ]
        if self._known and self.size in self.growing:  # its ratio to a known length is unknown
            self.sampled.insert(0, self.size)

    def starts(self, base: Values) -> Iterator[Values]:
        """The sets of values from which to search. Only an assembly has several."""
        yield base

    def sample(self, base: Values, point: Sequence[float]) -> Values:
        """`base`, with each `sampled` parameter set from one coordinate of `point`, 0 to 1."""
        values, parameters = dict(base), self.problem.parameters
        for name, fraction in zip(self.sampled, point, strict=True):
            variable = parameters.free[name]
            # From -1 to 1, and densest where the lengths are alike, since minima are narrow there.
            centred = (2 * fraction - 1) * (1 + (2 * fraction - 1) ** 2) / 2
            if name == self.size:
                known = self._known[0]
                is_coat = parameters.roles[known.partition(".")[0]] is Role.COAT
                value = base[known] * _SAMPLED_RATIO**centred / (_COAT_RATIO if is_coat else 1)
            elif variable.role is Role.CONTRAST:
                others = parameters.labels(self.problem.terms[self.index].named(Role.CONTRAST))
                rest = [base[other] for other in others if not parameters.is_unknown(other)] or [0]
                # Densest near each known contrast, where a layer is faint.
                which, place = divmod(fraction * len(rest), 1)
                value = rest[int(which)] + (np.ptp(rest) or 1.0) * 0.03 * math.sinh(12 * place - 6)
            elif variable.role is not Role.PROPORTION and variable.logarithmic:
                usual = values.get(self.size) or math.sqrt(math.prod(self.problem.window)) / 3
                value = usual * _SAMPLED_RATIO**centred
                value *= _COAT_RATIO if variable.role is Role.COAT else 1
            elif variable.logarithmic or math.isinf(variable.high - variable.low):
                value = variable.moved(base, 4 * centred)[name]
            else:
                value = variable.low + fraction * (variable.high - variable.low)
            values[name] = float(value) if name in self.growing else variable.clip(float(value))
        return values

    def scanned(self, values: Values, count: int) -> Iterator[Values]:
        """The solid in `values` at its `count` best distinct sizes, each with its best width."""
        if not (self.growing and self.index in self.problem.scaled):
            yield values
            return
        parameters, width = self.problem.parameters, self.problem.terms[self.index].width
        free = {n: parameters.free[n] for n in self.growing}
        widths = [n for n in parameters.labels([width], self.files) if parameters.is_unknown(n)]
        for peak in self._best_peaks(values, free.get(self.size) or free[self.growing[0]], count):
            grown = {n: v.clip(values[n] * peak.size / values[self.size]) for n, v in free.items()}
            yield values | grown | {n: parameters.free[n].clip(peak.width) for n in widths}

    def _best_peaks(self, values: Values, mover: Variable, count: int) -> Iterator[Peak]:
        problem, step = self.problem, COARSEST_STEP
        particle, each = problem.scaled[self.index].particle, problem.parameters.split(values)
        shapes = [particle.shape(each[i]) for i in self.files]
        curves = [particle.unit_curve(shape, step, problem.stage.reach) for shape in shapes]
        if not ((extent := particle.extent(shapes[0])) and all(curves)):
            return
        ends = np.multiply(_DIAMETERS, problem.window) / (math.pi, 2 * math.pi) / extent.diameter
        per_mover = values[self.size] / values[mover.name]
        low, high = (round(math.log(mover.clip(x / per_mover) * per_mover) / step) for x in ends)
        bases = [self._beside(i, each[i]) for i in self.files]

        def ranked(trials: dict[float, range]) -> list[tuple[float, int]]:
            """Each width with each of its places on the grid of sizes, best first."""
            costs = 0.0
            for i, curve, basis in zip(self.files, curves, bases, strict=True):
                view, grid = problem.views[i], problem.views[i].log_grid(step)
                stack = np.vstack([_at_sizes(curve, grid, *trial) for trial in trials.items()])
                own, target = (grid.matrix @ stack.T).T / view.error, view.intensity / view.error
                own, rest = own - own @ basis @ basis.T, basis @ (target @ basis)
                scale = np.maximum(own @ target, 0) / (np.einsum("ij,ij->i", own, own) + 1e-300)
                misses = view.misses((rest + scale[:, None] * own) * view.error, soft=True)
                costs = costs + np.einsum("ij,ij->i", misses, misses)
            pairs = [(width, place) for width, places in trials.items() for place in places]
            return [pairs[k] for k in np.argsort(costs)]

        chosen: list[int] = []
        for width, place in ranked({w: range(low, high + 1, int(w / step)) for w in _WIDTHS[1::4]}):
            if all(abs(place - k) * step > 2 * width for k in chosen):
                chosen.append(place)
                side = math.ceil(width / step / 2) + 1
                near = range(max(place - side, low), min(place + side, high) + 1)
                width, place = ranked(dict.fromkeys(_WIDTHS, near))[0]
                yield Peak(math.exp(step * place - 3 * width**2), width)
                if len(chosen) == count:
                    return

    def _beside(self, i: int, own: Values) -> Array:
        """An orthonormal basis for the background, the blank and the other terms, each divided by
        the error bars."""
        problem, view = self.problem, self.problem.views[i]
        parameters, columns = problem.parameters, list(view.levels.values())
        for index, term in enumerate(problem.terms):
            follows = parameters.label(term.size, i) in parameters.ties
            is_present = own[term.scale] or parameters.label(term.scale, i) in parameters.free
            if index != self.index and is_present and not follows:
                columns.append(problem.curve(index, view, own))
        return np.linalg.qr(np.transpose([c / view.error for c in columns if c.any()]))[0]


def _at_sizes(curve: Any, grid: LogGrid, width: float, places: range) -> Array:
    """A row for each median size exp(step k) with k in `places`, from a unit curve."""
    first, weights = _lognormal(width)
    length = grid.q.size + places[-1] - places[0] + weights.size - 1
    window = curve.window(grid.first + places[0] + first, length)
    return sliding_window_view(np.correlate(window, weights), grid.q.size)[:: places.step]


@cache
def _lognormal(width: float) -> tuple[int, Array]:
    """The weights of the sizes about a median of 1."""
    first, fractions = Peak(math.exp(-3 * width**2), width).on_grid(COARSEST_STEP)
    return first, fractions * np.exp(3 * COARSEST_STEP * (first + np.arange(fractions.size)))


def orientations(problem: Problem, starts: Sequence[Values], count: int) -> Iterator[Values]:
    """Trial angles for an image. The lengths in `starts` were fitted to the image's radial average,
    which is not quite a powder curve, so they are varied too."""
    parameters = problem.parameters
    ranges: dict[str, tuple[float, float]] = {}
    for term in problem.terms:
        ranges |= dict(zip(term.named(Role.ORIENTATION), _ANGLES, strict=False))
    roles = (Role.ORIENTATION, Role.MAGNETIC, Role.LENGTH, Role.AXIAL)
    unknown = [v for v in problem.variables if v.role in roles and parameters.is_unknown(v.name)]
    if all(v.role in (Role.LENGTH, Role.AXIAL) for v in unknown):
        yield from starts
        return
    for number, point in enumerate(even_points(len(unknown), count)):
        values = dict(start := starts[number % len(starts)])
        for variable, fraction in zip(unknown, point, strict=True):
            low, high = ranges.get(variable.name.partition(".")[0], (variable.low, variable.high))
            if not variable.low <= low < high <= variable.high:
                low, high = variable.low, variable.high
            if variable.logarithmic or math.isinf(high - low):
                values[variable.name] = variable.moved(start, 4 * fraction - 2)[variable.name]
            else:
                values[variable.name] = low + fraction * (high - low)
        yield values


def is_same_solid(problem: Problem, one: Values, other: Values) -> bool:
    return bool(np.all(abs(problem.solids(one) / problem.solids(other) - 1) < 2e-3))


def neighbours(problem: Problem, values: Values, roles: Sequence[Role] = GEOMETRY) -> list[Values]:
    """Other solids of the same volume, best first: one to each side along each proportion.

    A size distribution can make up for a wrong proportion, so chi-square has long valleys with
    several dips. And where a crystal's plane misses the solid, chi-square does not depend on that
    plane, so no descent can move it.
    """
    term, parameters, found = problem.terms[0], problem.parameters, []
    for name, sign in itertools.product(term.named(*roles), (-1, 1)):
        if name != term.size and parameters.is_unknown(name):
            variable, line = parameters.free[name], []
            for steps in np.arange(1, 7, 1 if variable.logarithmic else 0.4).tolist():
                other = problem.with_volume_of(variable.moved(values, sign * steps), values)
                if not is_same_solid(problem, other, values):
                    line.append(problem.descended(other, FAST, (term.size, term.width, SKEW.name)))
                if len(line) == 3 or other[name] in (variable.low, variable.high):
                    break
            found += sorted(line)[:1]
    return [one.values for one in sorted(found)]


def other_lengths(problem: Problem, values: Values) -> list[Values]:
    """The other dips of chi-square along each length, from a quarter to four times its value.

    A length that is nearly the same in all particles, or that of aligned ones, gives fringes of its
    own. Chi-square then has a narrow minimum wherever the model's fringes fall on measured ones.
    """
    lengths, dips = problem.terms[0].named(Role.LENGTH, Role.AXIAL), []
    for name in filter(problem.parameters.is_unknown, lengths):
        others = map(problem.parameters.free[name].clip, values[name] * _FACTORS)
        line = [problem.costed(values | {name: float(other)}) for other in others]
        places = argrelmin(np.array([one.cost for one in line]))[0]
        dips += sorted(line[k] for k in places if k != _FACTORS.size // 2)[:FOLLOWED]
    return [one.values for one in dips]


def simpler_shapes(problem: Problem, values: Values) -> Iterator[Values]:
    """The nearer end of each proportion, where a frustum is a prism or a truncated cube a cube."""
    names = [] if problem.is_oriented else problem.terms[0].named(Role.PROPORTION)
    for name in filter(problem.parameters.is_unknown, names):
        low, high = (variable := problem.parameters.free[name]).low, variable.high
        if not variable.logarithmic and math.isfinite(high - low):
            yield {name: low if values[name] < (low + high) / 2 else high}


def other_spreads(problem: Problem, values: Values) -> Iterator[Values]:
    """Rods and plates vary in size as a whole, or in their cross-section alone."""
    term = problem.terms[0]
    axial = [n for n in term.named(Role.AXIAL) if n != term.size and n in problem.parameters.free]
    if axial and problem.choices.sizes == "peak":
        yield values | {AXIS_HELD: not values[AXIS_HELD]}
