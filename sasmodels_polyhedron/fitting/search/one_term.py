"""Starting values for one term of a model, from one data set.

`proportions` searches a likeness of the model, in which the whole particle is dispersed. `refine`
takes its best minima to the real model, whose distributions may differ.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np
from sasmodels.kernel import KernelModel

from ...measurements.measurement import Array, Measurement
from ...models.infos import load_model_info
from ...shapes import PREFIX, get_shape
from ..floor import FIRST_FLOOR
from ..misfit import Misfit, bounds_of, descend, is_valid
from ..parameters import (
    LINEAR,
    Choices,
    Plan,
    Values,
    Variable,
    coarse,
    is_added_scale,
    plan_fit,
    with_all_points,
)
from .contained import Case, cases_of
from .proportions import BIN_WIDTH, GRAIN, Space, Trial, are_near, explore, halton_points
from .scaling import Extra, Particle, is_thickness
from .sketch import Sketch
from .spread import like_gaussian

Progress = Callable[[str], None]  # called after each small piece of work, with the stage's name
Candidate = tuple[float, Values]  # cost, values

_FINALISTS = 6
# The real model may order the likeness's minima otherwise, but not if they cost this many times
# the best. Its time grows as the cube of the longest length, so far longer solids must be close.
_PLAUSIBLE, _PLAUSIBLE_IF_LONG = 8.0, 1.2
# Of a length's ratio to the size: steps of about a fifth, the width of such a minimum.
_STRETCHES = (0.57, 0.68, 0.8, 1.25, 1.47, 1.75)
_HEATS = ((3, 3), (4, 1))  # steps on the real model, and how many starts then go on
_PIXELS = 1200  # of an image, during the search
_IMAGE_ERROR = 0.1  # added to each pixel's during the search, so that the brightest do not rule
_IMAGE_SIZES = 5  # points of each distribution, while orientations are tried
_ORIENTATIONS = 1500
# By Friedel's law, half a turn about the beam leaves an image as it is.
_ANGLES = {"theta": (0.0, 180.0), "phi": (-90.0, 90.0), "psi": (-180.0, 180.0)}


def search(
    model: KernelModel,
    data: Measurement,
    plan: Plan,
    progress: Progress,
    extras: Sequence[Array] = (),
) -> list[Candidate]:
    """A few promising starts, best first. Their costs compare between models of the same data.

    `extras` are curves at the data's points, such as a blank, each added with a factor of its own.
    """
    if data.is_image:
        radial = replace(data.unsmeared(), qx=None, qy=None)
        starts = _search_curve(model, radial, plan, progress, extras)
        return _search_orientations(model, data, plan, progress, starts) if plan.angles else starts
    return _search_curve(model, data, plan, progress, extras)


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
    starts = [(cost, _with_further_parts(misfit, coarse(values))) for cost, values in starts]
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
    return misfit.levelled(with_all_points(values, plan.values))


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
    model: KernelModel, data: Measurement, plan: Plan, progress: Progress, extras: Sequence[Array]
) -> list[Candidate]:
    names = [*plan.lengths, *plan.proportions]
    if plan.size is None or not (plan.sides or any(name in plan.free for name in names)):
        return [(math.inf, plan.values)]
    terms = [Extra("background", np.ones(data.q.size), *bounds_of(plan, "background"))]
    if plan.prefix and not data.is_image:
        extras = [*extras, *_further_parts(Misfit(model, data, plan), plan.values).values()]
    terms += [Extra(f"extra {i}", curve) for i, curve in enumerate(extras)]
    sketch = Sketch(data, terms, GRAIN.step, BIN_WIDTH, FIRST_FLOOR, soft=True)
    particle = Particle(model, plan, GRAIN, interacting=True)
    bases = [plan.values | {plan.sides_name: n} for n in plan.sides] or [plan.values]
    minima = [
        (trial.cost, _as_gaussian(plan, trial))
        for base in bases
        for trial in _with_contained(Space(plan, base, particle.sized_curve), sketch, progress)
    ]
    minima = [candidate for candidate in minima if is_valid(plan, candidate[1])]
    if not minima:
        return [(math.inf, plan.values)]
    lowest, leader = min(minima, key=lambda candidate: candidate[0])

    def is_plausible(cost: float, values: Values) -> bool:
        longest, usual = (max(v[name] for name in plan.lengths) for v in (values, leader))
        factor = _PLAUSIBLE if longest < 2 * usual else _PLAUSIBLE_IF_LONG
        return cost <= factor * (lowest + len(plan.free))

    return _best([candidate for candidate in minima if is_plausible(*candidate)], plan, _FINALISTS)


def _with_contained(space: Space, sketch: Sketch, progress: Progress) -> list[Trial]:
    """Search the shapes that this one contains, with its own kernel, and then the shape itself."""
    plan = space.plan
    # Values that the user chose to start from are no mere guess.
    guided = plan.prefix or any(n in plan.free for n in plan.given & {*plan.lengths})
    sides = space.base.get("n_sides")
    cases = [] if guided else cases_of(plan.particle.id.removeprefix(PREFIX), sides)
    seeds = []
    for case in cases:
        if inner := _inner_space(space, case, sketch.data):
            for best in _with_contained(inner, sketch, progress)[:1]:
                seeds.append(replace(best, values=space.base | case.convert(best.values)))
    return explore(space, sketch, seeds, lambda: progress("searching"))


def _inner_space(outer: Space, case: Case, data: Measurement) -> Space | None:
    """The solids of `case.inner`, or None if what `outer` holds fixed rules them out."""
    shape = get_shape(case.inner)
    names = [p.name for p in shape.parameters if not p.is_count]
    plan = plan_fit(load_model_info(case.inner), data, Choices(free=names))
    base = dict(plan.values)
    if "n_sides" in base:
        base["n_sides"] = case.sides or outer.base["n_sides"]
    for name, value in case.convert(base).items():
        if name not in outer.plan.free and not math.isclose(value, outer.base[name]):
            return None
    return Space(plan, base, lambda values: outer.curve(outer.base | case.convert(values)))


def _as_gaussian(plan: Plan, trial: Trial) -> Values:
    """The plan's values whose Gaussian distribution scatters most like the trial's sizes."""
    whole = plan.prefix + "size_factor_pd" in plan.values
    name = plan.prefix + "size_factor_pd" if whole else f"{plan.size}_pd"
    first, fractions = trial.spread(1.0).on_lattice(GRAIN.step)
    sizes = np.exp(GRAIN.step * np.arange(first, first + fractions.size))
    values = dict(trial.values)
    mean, width = like_gaussian(
        sizes, fractions, None if name in plan.free else values.get(name, 0)
    )
    if name in plan.free:
        values[name] = plan.free[name].clip(width)
    # A length that is not dispersed takes the value of the particles that scatter most.
    brightest, _ = like_gaussian(sizes, fractions, 0.0)
    for length in plan.lengths:
        if length in plan.free and (length == plan.size or not is_thickness(length)):
            factor = mean if whole or length == plan.size else brightest
            values[length] = plan.free[length].clip(values[length] * factor)
    return values


def _search_orientations(
    model: KernelModel, data: Measurement, plan: Plan, progress: Progress, starts: list[Candidate]
) -> list[Candidate]:
    """Many orientations on a sample of the pixels, with sizes from the radial average."""
    angles = [plan.free[name] for name in plan.angles if name in plan.free]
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
        halton_points(len(unknown), _ORIENTATIONS if unknown else len(starts))
    ):
        start = starts[number % len(starts)][1]
        values = {k: min(v, _IMAGE_SIZES) if k.endswith("_pd_n") else v for k, v in start.items()}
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


def _best(candidates: Iterable[Candidate], plan: Plan, count: int) -> list[Candidate]:
    """The cheapest candidates, passing over those next to a cheaper one."""
    variables = [v for v in _nonlinear(plan) if not v.name.endswith("_pd")]

    def is_near(one: Values, other: Values) -> bool:
        sides = plan.sides_name
        return one.get(sides) == other.get(sides) and are_near(variables, one, other)

    chosen: list[Candidate] = []
    for cost, values in sorted(candidates, key=lambda candidate: candidate[0]):
        if len(chosen) < count and not any(is_near(values, other) for _, other in chosen):
            chosen.append((cost, values))
    return chosen


def _nonlinear(plan: Plan) -> list[Variable]:
    return [variable for name, variable in plan.free.items() if name not in LINEAR]


def _further_parts(misfit: Misfit, values: Values) -> dict[str, Array]:
    """The curve of each model that a sum adds to the particle, by the name of its scale."""
    scales = [name for name in values if is_added_scale(name)]
    none = {**values, **dict.fromkeys([*scales, "A_scale"], 0.0)}
    return {name: misfit.unit_curve({**none, name: 1.0}) for name in scales}


def _with_further_parts(misfit: Misfit, values: Values) -> Values:
    """Start each added model just below the particle's curve."""
    plan, parts = misfit.plan, _further_parts(misfit, values)
    alone = {**values, **dict.fromkeys(parts, 0.0)}
    for name, part in parts.items():
        if name in plan.free and name not in plan.given:
            particle = misfit.unit_curve(alone)
            if (seen := (part > 0) & (particle > 0)).any():
                share = 0.3 * float(np.min(particle[seen] / part[seen]))
                values = {**values, name: plan.free[name].clip(share)}
    return values
