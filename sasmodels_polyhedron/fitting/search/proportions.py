"""The search over a shape's proportions, which `fit` and `rank` share.

Only the proportions cost kernel calls, so only they are searched; `sketch` tries every size for
each. The method is topographical multistart: spread samples evenly, and go downhill from those
that are better than their neighbours, and from the best fits of the shapes that this one contains.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree
from scipy.stats.qmc import Halton

from ...measurements.measurement import Array
from ...shapes import find_shape
from ..misfit import descend, is_valid
from ..parameters import LINEAR, Plan, Values, Variable, is_added_scale
from .scaling import Grain, UnitCurve, is_thickness
from .sketch import Sketch
from .spread import LONGEST_TAILS, MOST_SKEW, WIDEST, Spread

# Bins of 3% in q follow fringes up to qD = 100, so curves are calculated no further.
GRAIN = Grain(step=0.01, reach=100.0, thin_reach=200.0)
BIN_WIDTH = 0.03

# Samples for one unknown proportion, and the factor for each further one, up to three. With these,
# tests/fitting/test_search.py finds the minimum of the true shape for random solids.
_SAMPLES, _SAMPLES_FACTOR = 14, 3
_STARTS = 2  # descents for each unknown, the size included
# Every start takes the first steps. The best two go on, unless they cost this many times the best.
FIRST_STEPS, _PROMISING, DESCENT_STEPS = 4, 3.0, 10
_SAMPLED_RATIO = 12.0  # of two lengths
_LARGEST_RATIO = 40.0  # to which a descent may go on
_SHELL_RATIOS = (0.02, 1.0)  # of a sampled thickness to the size
_CONTRAST_ANGLE = 1.4  # contrasts are sampled evenly in angle, to tan(1.4) = 6 times the others'
_VANISHED = 1e-4  # the ratio that stands for a length of 0
_DIAMETERS = (1.5, 25.0)  # of the particles in a scan, times 1/qmax and 1/qmin
# Where lengths are held, a curve is calculated at these quantiles of the sizes (as values of a
# normal variable), and scaled to those between.
_KNOTS = np.linspace(-2.0, 2.0, 5)
_WIDTH, _SKEW, _TAILS = "spread's width", "spread's skew", "spread's tails"


@dataclass(frozen=True)
class Trial:
    """A solid and its sizes. The lengths in `values` are those of the median by volume."""

    cost: float
    values: Values
    width: float
    skew: float = 0.0
    tails: float = 1.0
    held: tuple[str, ...] = ()  # the lengths that are the same for all sizes

    def spread(self, median: float) -> Spread:
        return Spread(median, self.width, self.skew, self.tails)


@dataclass(frozen=True)
class Space:
    """The solids that `plan` allows, with the values that are not searched as in `base`.

    `curve` gives a solid's unit curve, and its size in that curve's terms.
    """

    plan: Plan
    base: Values
    curve: Callable[[Values], tuple[UnitCurve, float]]

    @property
    def size(self) -> str:
        return str(self.plan.size)

    def is_unknown(self, name: str) -> bool:
        return name in self.plan.free and name not in self.plan.given

    @property
    def ratios(self) -> list[str]:
        """The free lengths that are searched as multiples of the size."""
        free = self.plan.free
        return [
            n for n in self.plan.lengths if n != self.size and n in free and free[n].logarithmic
        ]

    @property
    def others(self) -> list[Variable]:
        """The free parameters of the curve's form that are no such lengths."""
        skipped = {self.size, *self.ratios, *LINEAR, *self.plan.angles}
        return [
            variable
            for name, variable in self.plan.free.items()
            if name.startswith(self.plan.prefix)
            and not (name in skipped or name.endswith("_pd") or is_added_scale(name))
        ]

    def allowed(self, values: Values) -> Values:
        """`values` within the plan's bounds, and with what it fixes put back."""
        free = self.plan.free
        return {**self.base, **{n: free[n].clip(v) for n, v in values.items() if n in free}}

    def on_lattice(self, sketch: Sketch, trial: Trial) -> Array:
        """The intensity at scale 1; zero where there is no solid, or the model fails."""
        intensity = np.zeros(sketch.lattice.count)
        if not is_valid(self.plan, trial.values):
            return intensity
        if not trial.held:
            curve, size = self.curve(trial.values)
            intensity += sketch.dispersed(curve, *trial.spread(size).on_lattice(sketch.step))
        else:
            spread = trial.spread(trial.values[self.size])
            first, fractions = spread.on_lattice(sketch.step)
            offsets = (first + np.arange(fractions.size)) * sketch.step - math.log(spread.median)
            knots = spread.offsets(_KNOTS)
            for knot, hat in zip(knots, np.eye(knots.size), strict=True):
                # The same proportions as with the other lengths grown, for the same unit curve.
                values = trial.values | {n: trial.values[n] / math.exp(knot) for n in trial.held}
                share = fractions * np.interp(offsets, knots, hat)
                if (near := np.flatnonzero(share)).size and is_valid(self.plan, values):
                    share = share[near[0] : near[-1] + 1]
                    intensity += sketch.dispersed(self.curve(values)[0], first + near[0], share)
        return intensity if np.isfinite(intensity).all() else np.zeros(intensity.size)

    def costed(self, sketch: Sketch, trial: Trial) -> Trial:
        residuals = sketch.residuals(self.on_lattice(sketch, trial))
        return replace(trial, cost=float(residuals @ residuals))


class Coordinates:
    """The size, ratios to it, and the spread: a change of size alone then needs no new curve."""

    def __init__(self, space: Space, start: Trial, step: float) -> None:
        self._space, self._held, size = space, start.held, start.values[space.size]
        self.variables = [space.plan.free[space.size]] if space.size in space.plan.free else []
        self.start = dict(start.values)
        for name in space.ratios:
            ratio = self.start[name] = max(start.values[name] / size, _VANISHED)
            shape = find_shape(space.plan.particle.id)
            vanishing = [p.name for p in shape.parameters if p.may_vanish] if shape else []
            low = _VANISHED if name in vanishing or is_thickness(name) else 1 / _LARGEST_RATIO
            ends = min(low, ratio), max(_LARGEST_RATIO, ratio)
            self.variables.append(replace(space.plan.free[name], low=ends[0], high=ends[1]))
        width = Variable(_WIDTH, 0.8 * step, WIDEST, 0.5, logarithmic=True)
        skew = Variable(_SKEW, -MOST_SKEW, MOST_SKEW, 0.5)
        tails = Variable(_TAILS, 0.7, LONGEST_TAILS, 0.5)
        self.variables += [*space.others, width, skew, tails]
        self.start |= {_WIDTH: width.clip(start.width), _SKEW: start.skew, _TAILS: start.tails}

    def trial(self, point: Values, cost: float = math.nan) -> Trial:
        space = self._space
        lengths = {name: point[name] * point[space.size] for name in space.ratios}
        values = space.allowed(point | lengths)
        return Trial(cost, values, point[_WIDTH], point[_SKEW], point[_TAILS], self._held)


def polish(space: Space, sketch: Sketch, start: Trial, steps: int = DESCENT_STEPS) -> Trial:
    """The nearest minimum, or `start` itself if that is no worse."""
    coordinates = Coordinates(space, start, sketch.step)

    def residuals(point: Values) -> Array:
        return sketch.residuals(space.on_lattice(sketch, coordinates.trial(point)))

    start = space.costed(sketch, start)
    cost, point = descend(residuals, coordinates.start, coordinates.variables, steps)
    return coordinates.trial(point, cost) if cost < start.cost else start


def explore(
    space: Space,
    sketch: Sketch,
    seeds: Sequence[Trial] = (),
    tick: Callable[[], object] = lambda: None,
    to_beat: float = math.inf,
) -> list[Trial]:
    """The distinct minima found, best first. The first is no worse than any seed.

    Minima that stay far above the cost `to_beat`, which another shape has reached, are left rough.
    """
    names = _sampled(space)
    points, trials = [], []
    for point, values in _samples(space, names):
        # With nothing else to vary, the other dips of the one scan are the other starts.
        for trial in _scanned(space, sketch, values, 1 if names else _STARTS + 1):
            points.append(point)
            trials.append(trial)
        tick()
    if names and len(trials) > len(names) + 2:
        costs = np.array([trial.cost for trial in trials])
        neighbours = KDTree(points).query(points, len(names) + 2)[1]
        trials = [trials[i] for i in np.flatnonzero(costs <= costs[neighbours].min(axis=1))]
    starts = sorted(trials, key=lambda trial: trial.cost)[: _STARTS * (len(names) + 1)]
    minima = [replace(start, values=space.allowed(start.values)) for start in (*seeds, *starts)]
    for steps in (FIRST_STEPS, DESCENT_STEPS):
        best = min([trial.cost for trial in minima[:1]] + [_PROMISING * to_beat])
        for i, trial in enumerate(minima):
            if steps == FIRST_STEPS or (i < 2 and trial.cost < _PROMISING * best):
                minima[i] = polish(space, sketch, trial, steps)
                tick()
        minima = distinct(space, minima)
    return minima


def distinct(space: Space, trials: Iterable[Trial]) -> list[Trial]:
    """The trials by rising cost, without those next to a better one."""
    variables = [
        space.plan.free[name] for name in (space.size, *space.ratios) if name in space.plan.free
    ]
    variables += space.others
    kept: list[Trial] = []
    for trial in sorted(trials, key=lambda trial: trial.cost):
        if not any(are_near(variables, trial.values, other.values) for other in kept):
            kept.append(trial)
    return kept


def are_near(variables: Iterable[Variable], one: Values, other: Values) -> bool:
    return all(abs(v.steps(one[v.name], other[v.name])) < 0.5 for v in variables)


def _sampled(space: Space) -> list[str]:
    """While the size is unknown, so is its ratio to every other length, fixed ones included."""
    plan, sized = space.plan, not space.is_unknown(space.size)
    names = [
        name
        for name in plan.lengths
        if name != space.size
        and (name in space.ratios or name not in plan.free)
        and (space.is_unknown(name) or (not sized and space.base[name] > 0))
    ]
    names += filter(space.is_unknown, plan.proportions)
    contrasts = _contrasts(plan)
    # With one solid in a solvent, the contrast is only a scale.
    return names + list(filter(space.is_unknown, contrasts if len(contrasts) > 2 else []))


def _contrasts(plan: Plan) -> list[str]:
    parameters = plan.particle.parameters.call_parameters
    return [plan.prefix + p.name for p in parameters if p.type == "sld"]


def halton_points(dimensions: int, count: int) -> list[list[float]]:
    """Evenly spread points of the unit cube, the same on every run."""
    return Halton(dimensions, seed=0).random(count).tolist() if dimensions else [[]] * count


def _samples(space: Space, names: Sequence[str]) -> Iterator[tuple[list[float], Values]]:
    """Valid solids that differ in `names`, each with its place in the unit cube."""
    count = _SAMPLES * _SAMPLES_FACTOR ** (min(len(names), 3) - 1) if names else 1
    for point in halton_points(len(names), 10 * count):
        values = space.base | {n: _value(space, n, x) for n, x in zip(names, point, strict=True)}
        if is_valid(space.plan, values):
            yield point, values
            if (count := count - 1) == 0:
                return


def _value(space: Space, name: str, fraction: float) -> float:
    plan, base = space.plan, space.base
    # From -1 to 1, and densest in the middle, where nearly equal lengths have narrow minima.
    centred = (2 * fraction - 1) * (1 + (2 * fraction - 1) ** 2) / 2
    if name in plan.lengths and is_thickness(name):
        return base[space.size] * float(np.exp(np.interp(fraction, (0, 1), np.log(_SHELL_RATIOS))))
    if name in plan.lengths:
        return base[space.size] * _SAMPLED_RATIO**centred
    variable = plan.free[name]
    if name in (contrasts := _contrasts(plan)):
        rest = [base[other] for other in contrasts if other != name]
        span = np.ptp(rest) or 1.0
        return variable.clip(
            float(np.mean(rest) + span * math.tan(_CONTRAST_ANGLE * (2 * fraction - 1)))
        )
    if variable.logarithmic or math.isinf(variable.high - variable.low):
        return variable.moved(base[name], 4 * centred)
    return variable.low + fraction * (variable.high - variable.low)


def _scanned(space: Space, sketch: Sketch, values: Values, count: int) -> Iterator[Trial]:
    """The solid in `values` at its best sizes."""
    plan, (curve, size) = space.plan, space.curve(values)
    if not np.isfinite(curve.table).all():
        return
    low = high = 1.0
    if space.is_unknown(space.size):
        variable, q = plan.free[space.size], sketch.data.q
        factors = np.array(_DIAMETERS) / (q.max(), q.min()) / (curve.diameter * size)
        low, high = (variable.clip(f * values[space.size]) / values[space.size] for f in factors)
    for cost, spread in sketch.scan(curve, low * size, high * size, count):
        scaled = values | {name: values[name] * spread.median / size for name in plan.lengths}
        trial = Trial(
            cost,
            space.allowed(scaled | {n: space.base[n] for n in plan.given if n in values}),
            spread.width,
        )
        moved = any(not math.isclose(trial.values[n], scaled[n]) for n in plan.lengths)
        yield space.costed(sketch, trial) if moved else trial
