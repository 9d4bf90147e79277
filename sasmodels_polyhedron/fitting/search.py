"""Starting values from the data alone: sample widely with cheap models, then narrow down."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np
from sasmodels.kernel import KernelModel
from scipy.stats.qmc import Halton

from ..measurements.measurement import Array, Measurement
from .misfit import Misfit, descend, is_valid
from .parameters import LINEAR, Plan, Values, Variable, is_added_scale
from .sketch import Sketch

Progress = Callable[[str], None]  # called after each small piece of work, with the stage's name
Candidate = tuple[float, Values]  # cost, values

_SAMPLES = (1, 12, 28, 56)  # of the proportions, by how many are free
_POLISHED = (2, 4, 5, 7)
_WIDEST_RATIO = 12.0  # of sampled lengths to the size; the descent can go further
_FINALISTS = (2, 3, 6, 4)
_STRETCHES = (0.57, 0.68, 0.8, 1.25, 1.47, 1.75)  # of a length's ratio to the size
_HEATS = ((3, 3), (4, 1))  # steps on the real model, and how many starts then go on
_COARSE_POINTS = 11  # of each distribution, during the search
_PIXELS = 1200  # of an image, during the search
_IMAGE_ERROR = 0.1  # added to each pixel's during the search, so that the brightest do not rule
_ORIENTATIONS = 1500
# By Friedel's law, half a turn about the beam leaves an image as it is.
_ANGLES = {"theta": (0.0, 180.0), "phi": (-90.0, 90.0), "psi": (-180.0, 180.0)}


def search(
    model: KernelModel, data: Measurement, plan: Plan, progress: Progress
) -> list[Candidate]:
    """A few promising starts, best first. Their costs compare between models of the same data."""
    return (_search_image if data.is_image else _search_curve)(model, data, plan, progress)


def refine(misfit: Misfit, starts: list[Candidate], progress: Progress) -> Values:
    """Values near the best minimum that the real model reaches from any of the starts."""
    plan = misfit.plan

    def soft(values: Values) -> Array:
        progress("refining")
        return misfit.soft_residuals(values)

    def exact(values: Values) -> Array:
        progress("refining")
        return misfit.residuals(misfit.levelled(values))

    variables = _nonlinear(plan)
    starts = [(cost, _with_further_parts(misfit, _coarse(values))) for cost, values in starts]
    for steps, survivors in _HEATS:
        if len(starts) > survivors:
            moved = [descend(soft, values, variables, steps) for _, values in starts]
            starts = _best(moved, plan, survivors)
    best = descend(soft, starts[0][1], variables, 20)
    hops = [(float(np.sum(soft(values) ** 2)), values) for values in _hops(plan, best[1])]
    for _, values in _best(hops, plan, 2):
        if (trial := descend(soft, values, variables, 5))[0] < best[0]:
            best = descend(soft, trial[1], variables, 20)
    values = descend(exact, best[1], variables, 20)[1]
    plan.check(values)
    if not misfit.unit_curve(values).any():
        if misfit.failures:
            raise ValueError("the model gives NaN or infinity where the search has tried it")
        raise ValueError(
            "the model gives no intensity: its parameters are not valid, or sld equals sld_solvent"
        )
    points = {name: value for name, value in plan.values.items() if name.endswith("_pd_n")}
    return misfit.levelled({**values, **points})


def _hops(plan: Plan, values: Values) -> Iterator[Values]:
    """Solids of about the same volume, flatter, longer, or with two lengths exchanged.

    A nearly equiaxed particle has a mirror minimum, in which another length has the dispersity.
    The sketch cannot tell the two apart.
    """
    unknown = [plan.free[n] for n in plan.lengths if n in plan.free and n not in plan.given]
    if not unknown or unknown[0].name != plan.size:
        return
    size, *others = unknown
    for other in others:
        a, b = values[size.name], values[other.name]
        pairs = [(a * ratio ** (-1 / 3), b * ratio ** (2 / 3)) for ratio in _STRETCHES]
        for first, second in [*pairs, *([(b, a)] if len(others) > 1 else [])]:
            yield {**values, size.name: size.clip(first), other.name: other.clip(second)}


def _search_curve(
    model: KernelModel, data: Measurement, plan: Plan, progress: Progress
) -> list[Candidate]:
    names = [*plan.lengths, *plan.proportions]
    if plan.size is None or not (plan.sides or any(name in plan.free for name in names)):
        return [(math.inf, plan.values)]
    sketch = Sketch(model, data, plan)
    unknown = [name for name in names if name in plan.free and name not in plan.given]
    # While any length is unknown, so are the ratios of all the others to the size.
    scalable = any(name in plan.lengths for name in unknown)
    sampled = [
        n for n in names if n != plan.size and (n in unknown or (scalable and n in plan.lengths))
    ]
    effort = min(len(sampled), len(_SAMPLES) - 1)
    scanned: list[Candidate] = []
    polished: list[Candidate] = []
    for base in _each_side_count(plan):
        found: list[Candidate] = []
        for values in _sample_proportions(plan, base, sampled, _SAMPLES[effort]):
            found += sketch.scan(values) if scalable else [sketch.polish(values, 1)]
            progress("searching")
        found = [candidate for candidate in found if is_valid(plan, candidate[1])]
        scanned += found
        for _, values in _best(found, plan, _POLISHED[effort]):
            polished.append(sketch.polish(values, 12))
            progress("searching")
    if not polished:
        return [(math.inf, plan.values)]
    # Unpolished starts fill the list: where the sketch is a poor likeness, it merges true minima.
    lowest, leader = min(polished, key=lambda candidate: candidate[0])

    def is_worth_trying(cost: float, values: Values) -> bool:
        # The real model's time grows as the cube of the longest length.
        longest, usual = (max(v[name] for name in plan.lengths) for v in (values, leader))
        return cost < (8 * lowest + 50 if longest < 2 * usual else 1.2 * lowest + 10)

    return _best([c for c in polished + scanned if is_worth_trying(*c)], plan, _FINALISTS[effort])


def _search_image(
    model: KernelModel, data: Measurement, plan: Plan, progress: Progress
) -> list[Candidate]:
    """Sizes from the radial average, then many orientations on a sample of the pixels."""
    radial = replace(data.unsmeared(), qx=None, qy=None)
    starts = _search_curve(model, radial, plan, progress)
    angles = [plan.free[name] for name in plan.angles if name in plan.free]
    if not plan.angles:
        return starts
    # The pixels are in order of q. Those near the beam are few, and say most about a rough start.
    index = np.unique(np.round(np.linspace(0, 1, _PIXELS) ** 2 * (data.q.size - 1)).astype(int))
    sample = data.unsmeared().take(index)
    sample = replace(sample, error=np.hypot(sample.error, _IMAGE_ERROR * sample.intensity))
    misfit = Misfit(model, sample, plan)

    def residuals(values: Values) -> Array:
        progress("orienting")
        return misfit.soft_residuals(values)

    # An oriented particle's radial average is not its powder curve, so the lengths are rough.
    lengths = [plan.free[name] for name in plan.lengths if name in plan.free]
    unknown = [v for v in (*angles, *lengths) if v.name not in plan.given]
    found = []
    for number, point in enumerate(
        _points(len(unknown), _ORIENTATIONS if unknown else len(starts))
    ):
        values = _coarse(starts[number % len(starts)][1], 5)
        for variable, fraction in zip(unknown, point, strict=True):
            if variable in lengths:
                values[variable.name] = variable.moved(values[variable.name], 4 * fraction - 2)
            else:
                low, high = _ANGLES[variable.name.removeprefix(plan.prefix)]
                if not variable.low <= low < high <= variable.high:
                    low, high = variable.low, variable.high
                values[variable.name] = low + fraction * (high - low)
        found.append((float(np.sum(residuals(values) ** 2)), values))
    for count, steps in ((24, 8), (6, 25)):
        best = _best(found, plan, count)
        found = [descend(residuals, values, _nonlinear(plan), steps) for _, values in best]
    return _best(found, plan, 2)


def _points(dimensions: int, count: int) -> list[list[float]]:
    """Evenly spread points of the unit cube, the same on every run."""
    return Halton(dimensions, seed=0).random(count).tolist() if dimensions else [[]] * count


def _each_side_count(plan: Plan) -> list[Values]:
    return [{**plan.values, plan.prefix + "n_sides": n} for n in plan.sides] or [plan.values]


def _sample_proportions(
    plan: Plan, base: Values, names: Sequence[str], count: int
) -> Iterator[Values]:
    """Up to `count` valid solids of the size in `base`, which differ in the parameters `names`."""
    for point in _points(len(names), 10 * count):
        values = dict(base)
        for name, fraction in zip(names, point, strict=True):
            if name in plan.lengths:
                values[name] = base[str(plan.size)] * _WIDEST_RATIO ** (2 * fraction - 1)
                continue
            variable = plan.free[name]
            if variable.logarithmic or math.isinf(variable.high - variable.low):
                # Mostly near the default: an axis ratio of 1 is the usual case.
                values[name] = variable.moved(base[name], 5 * (2 * fraction - 1) ** 3)
            else:
                values[name] = variable.low + fraction * (variable.high - variable.low)
        if count > 0 and is_valid(plan, values):
            count -= 1
            yield values


def _best(candidates: Iterable[Candidate], plan: Plan, count: int) -> list[Candidate]:
    """The cheapest candidates, passing over those next to a cheaper one."""
    variables = [v for v in _nonlinear(plan) if not v.name.endswith("_pd")]

    def is_near(one: Values, other: Values) -> bool:
        sides = plan.prefix + "n_sides"
        return one.get(sides) == other.get(sides) and all(
            abs(v.steps(one[v.name], other[v.name])) < 0.5 for v in variables
        )

    chosen: list[Candidate] = []
    for cost, values in sorted(candidates, key=lambda candidate: candidate[0]):
        if len(chosen) < count and not any(is_near(values, other) for _, other in chosen):
            chosen.append((cost, values))
    return chosen


def _nonlinear(plan: Plan) -> list[Variable]:
    return [variable for name, variable in plan.free.items() if name not in LINEAR]


def _coarse(values: Values, points: int = _COARSE_POINTS) -> Values:
    return {k: min(v, points) if k.endswith("_pd_n") else v for k, v in values.items()}


def _with_further_parts(misfit: Misfit, values: Values) -> Values:
    """Start each added model, which the sketch leaves out, just below the particle's curve."""
    plan = misfit.plan
    scales = [name for name in values if is_added_scale(name)]
    alone = {**values, **dict.fromkeys(scales, 0.0)}
    for name in scales:
        if name in plan.free and name not in plan.given:
            particle = misfit.unit_curve(alone)
            part = misfit.unit_curve({**alone, "A_scale": 0.0, name: 1.0})
            if (seen := (part > 0) & (particle > 0)).any():
                share = 0.3 * float(np.min(particle[seen] / part[seen]))
                values = {**values, name: plan.free[name].clip(share)}
    return values
