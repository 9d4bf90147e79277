"""Chi-square over a solid's proportions, with the sizes refitted at each, and the rival minima.

A size distribution can make up for a wrong proportion, so chi-square has long valleys with several
dips. A descent finds one of them. The survey finds the others, and gives a crystal's facet map.
"""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from ..measurements.measurement import Array
from ..shapes.crystal import touching_planes
from .joint import Joint
from .parameters import Values, Variable
from .solver import Glance, Solver

_FACET_NODES, _OTHER_NODES = (
    17,
    9,
)  # along each proportion; a shell makes each node ten times dearer
_DESCENTS, _POLISHED = 6, 2  # from the lowest nodes, roughly; and of those, exactly
# A node or a rough minimum is followed only if it costs at most this many times the fit.
_NODE_PROMISE, _ROUGH_PROMISE = 4.0, 1.3
_SAME_MINIMUM = 0.15  # in the variables' steps, which are 15% of their ranges
_RIVAL = 9.0  # a gap in chi-square, in widened error bars, that rules a minimum out: three sigma

#: ratio_110 and ratio_111.
NAMED_SOLIDS = {
    "cube": (math.sqrt(2), math.sqrt(3)),
    "cuboctahedron": (math.sqrt(2), 2 / math.sqrt(3)),
    "octahedron": (math.sqrt(2), 1 / math.sqrt(3)),
    "rhombic dodecahedron": (1 / math.sqrt(2), math.sqrt(3)),
    "nearly a sphere": (1.0, 1.0),
}


@dataclass(frozen=True)
class FacetMap:
    names: tuple[str, ...]  # the two parameters
    ratio_110: Array
    ratio_111: Array
    chisq: Array  # per point, with a row for each ratio_111


@dataclass(frozen=True)
class Survey:
    solver: Solver  # at the best minimum
    rivals: list[Values]  # the size and proportions of other minima that the data do not rule out
    facets: FacetMap | None


def survey(solver: Solver, free_sizes: bool) -> Survey:
    """Of a crystal's two ratios, and with free sizes of up to two other bounded proportions.

    The other parameters keep their fitted values at each node.
    """
    variables, is_crystal = _surveyed(solver.joint)
    if not (is_crystal or (variables and free_sizes)):
        return Survey(solver, [], None)
    term = solver.joint.terms[0]
    glance, names = solver.surveyor(), [v.name for v in variables]
    count = _FACET_NODES if is_crystal and not term.has_shell else _OTHER_NODES
    axes = [np.linspace(v.low, v.high, count).tolist() for v in variables]
    nodes: dict[tuple[float, ...], Glance] = {}

    def at(point: tuple[float, ...]) -> float:
        # A plane that misses the solid cuts nothing, so many nodes are the same crystal.
        key = tuple(round(x, 9) for x in (touching_planes(*point) if is_crystal else point))
        if key not in nodes:
            solver.progress("surveying the proportions")
            nodes[key] = glance(solver.values | dict(zip(names, point, strict=True)), [])
        return nodes[key].chisq

    chisq = np.reshape([at(point) for point in itertools.product(*axes)], [count] * len(axes))
    here = glance(solver.values, [])
    lowest = sorted(nodes.values(), key=lambda node: node.cost)[:_DESCENTS]
    rough = [glance(n.values, variables) for n in lowest if n.cost < _NODE_PROMISE * here.cost]

    minima = [solver]
    promising = [one for one in rough if one.cost < _ROUGH_PROMISE * here.cost]
    tried = [solver.values]
    for one in sorted(promising, key=lambda one: one.cost):
        if len(tried) <= _POLISHED and _is_new(one.values, tried, variables, is_crystal):
            tried.append(one.values)
            minima.append(solver.restarted(one.values))
    best, *others = sorted(minima, key=lambda one: one.cost)
    allowed = best.cost + _RIVAL * float(np.mean(best.widenings() ** 2))
    kept = [best.values]
    for other in others:
        if other.cost < allowed and _is_new(other.values, kept, variables, is_crystal):
            kept.append(other.outcome().spread.values)
    facets = None
    if is_crystal:
        facets = FacetMap(tuple(names), np.array(axes[0]), np.array(axes[1]), chisq.T)
    named = [name for name in (term.size, *names) if name in best.joint.free]
    return Survey(best, [{name: values[name] for name in named} for values in kept[1:]], facets)


def _surveyed(joint: Joint) -> tuple[list[Variable], bool]:
    """The free proportions to survey, and whether they are a crystal's two ratios."""
    term = joint.terms[0]
    if term.shape is None or any(misfit.data.is_image for misfit in joint.misfits):
        return [], False
    stem = term.prefix + "outer_" * bool(term.factor)
    ratios = [joint.free.get(stem + name) for name in ("ratio_110", "ratio_111")]
    if all(ratios):
        return [ratio for ratio in ratios if ratio], True
    free = [joint.free[name] for name in term.proportions if name in joint.free]
    bounded = [v for v in free if not v.logarithmic and math.isfinite(v.high - v.low)]
    return bounded if len(bounded) <= 2 else [], False


def _is_new(
    values: Values, known: list[Values], variables: list[Variable], is_crystal: bool
) -> bool:
    def place(values: Values) -> Array:
        point = [values[v.name] for v in variables]
        if is_crystal:
            _, b, c = touching_planes(*point)
            point = [b / math.sqrt(2), c / math.sqrt(3)]
        return np.array(point) / [v.step for v in variables]

    return all(abs(place(values) - place(other)).max() > _SAME_MINIMUM for other in known)
