"""Chi-square over the two proportions that decide a crystal's facets."""

import itertools
from dataclasses import dataclass, replace

import numpy as np

from ..measurements.measurement import Array
from .answer import Answer
from .problem import EVERY_POINT, HURRIED, Progress

_NODES = 17  # along each proportion; about half as many with layers or a lattice, which are dearer


@dataclass(frozen=True)
class FacetMap:
    names: tuple[str, ...]  # the two parameters
    axes: list[Array]
    chisq: Array  # per point, with a row for each value of the second
    landmarks: dict[str, tuple[float, float]]


def facet_map(answer: Answer, progress: Progress) -> FacetMap | None:
    """The sizes are fitted again at each node. The other parameters keep their values."""
    problem, term = answer.problem, answer.problem.terms[0]
    declared = term.shape.parameters if term.shape else ()
    marks = {term.prefix + p.name: dict(p.landmarks) for p in declared if p.landmarks}
    names = tuple(name for name in marks if name in problem.parameters.free)[:2]
    if len(names) < 2 or problem.is_oriented:
        return None
    one_peak = problem.choices.sizes != "free"  # which stands in for sasmodels' distributions
    hurried, whole = (problem.at(replace(s, one_peak=one_peak)) for s in (HURRIED, EVERY_POINT))
    free = problem.parameters.free
    count = _NODES // 2 + 1 if term.is_layered or term.assembly else _NODES
    axes = [np.linspace(free[name].low, free[name].high, count) for name in names]
    known: dict[tuple, float] = {}

    def chisq(point: tuple[float, ...]) -> float:
        values = answer.state | dict(zip(names, map(float, point), strict=True))
        values = problem.with_volume_of(values, answer.state)
        # A plane that misses the solid cuts nothing, so many nodes are the same crystal.
        extent = problem.scaled[0].extent(problem.parameters.split(values)[0])
        key = tuple(np.round(list(vars(extent).values()), 9)) if extent else ()
        if key not in known:
            progress("mapping the facets")
            values = hurried.descended(values, only=(term.size, term.width)).values
            known[key] = float(np.mean(whole.residuals(values)[: problem.points] ** 2))
        return known[key]

    table = np.reshape([chisq(point) for point in itertools.product(*axes)], (count, count))
    first, second = (marks[name] for name in names)
    return FacetMap(names, axes, table.T, {name: (first[name], second[name]) for name in first})
