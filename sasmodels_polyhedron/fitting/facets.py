"""Chi-square over the two facet ratios of a `cubic_crystal`, with the sizes refitted at each."""

import math
from dataclasses import dataclass

import numpy as np

from ..measurements.measurement import Array
from ..shapes import get_shape
from ..shapes.crystal import touching_planes
from .dimensions import solid_volume
from .joint import Joint
from .parameters import Values
from .solver import Solver

_NODES = 17  # along each ratio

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
    names: tuple[str, str]  # the parameters
    ratio_110: Array
    ratio_111: Array
    chisq: Array  # per point, with a row for each ratio_111
    #: The values at the lowest node, if that is lower than the fit which the map began from.
    better: Values | None


def facet_ratios(joint: Joint) -> tuple[str, str] | None:
    """The names of the particle's two ratios, if it has them and both are free."""
    term = joint.terms[0]
    if term.shape is None or any(misfit.data.is_image for misfit in joint.misfits):
        return None
    stem = term.prefix + ("outer_" if term.factor else "")
    names = stem + "ratio_110", stem + "ratio_111"
    return names if all(name in joint.free for name in names) else None


def map_facets(solver: Solver, names: tuple[str, str]) -> FacetMap:
    """The other parameters keep their fitted values."""
    refit, crystal = solver.surveyor(), get_shape("cubic_crystal")
    fitted = tuple(solver.values[name] for name in names)
    variables = [solver.joint.free[name] for name in names]
    across, up = (np.linspace(v.low, v.high, _NODES) for v in variables)

    def volume(ratios: tuple[float, ...]) -> float:
        return solid_volume(*crystal.mesh({"ratio_110": ratios[0], "ratio_111": ratios[1]}))

    # A plane that misses the solid cuts nothing, so many nodes are the same solid.
    found: dict[tuple[float, ...], tuple[float, Values]] = {}

    def at(*ratios: float) -> float:
        key = tuple(round(distance, 9) for distance in touching_planes(*ratios))
        if key not in found:
            solver.progress("mapping the facets")
            factor = (volume(fitted) / volume(ratios)) ** (1 / 3)
            found[key] = refit(solver.values | dict(zip(names, ratios, strict=True)), factor)
        return found[key][0]

    here = at(*fitted)
    chisq = np.array([[at(x, y) for x in across.tolist()] for y in up.tolist()])
    lowest, values = min(found.values(), key=lambda node: node[0])
    clearly = lowest < here * (1 - 2 / solver.joint.points)  # by 2 in the sum of squares
    return FacetMap(names, across, up, chisq, values if clearly else None)
