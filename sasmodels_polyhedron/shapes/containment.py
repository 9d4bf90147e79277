"""Whether one part of a particle lies within another."""

import numpy as np
from scipy.spatial import ConvexHull

from ..geometry.loops import Array
from ..geometry.surface import fan_triangles, winding_number
from .facets import is_convex
from .shape import Part

#: A core may touch the outer surface: it has to pass it by this share of the outer solid's size.
TOUCHING = 1e-6
#: Products of a probe and a triangle that the check of a solid that is not convex may take.
PROBE_BUDGET = 4_000_000
MOST_PROBES = 1000


def sticks_out(core: Part, outer: Part) -> bool:
    """Exact for a convex outer solid. For another, points on the two surfaces are probed."""
    slack = TOUCHING * np.ptp(outer.vertices)
    points, radius = (core.vertices, 0.0) if core.radius is None else ([core.centre], core.radius)
    if outer.radius is not None:
        reach = np.linalg.norm(points - outer.centre, axis=1).max()
        return bool(reach + radius > outer.radius + slack)
    planes = ConvexHull(outer.vertices).equations
    if any((points @ plane[:3]).max() + plane[3] + radius > slack for plane in planes):
        return True
    triangles = fan_triangles(outer.faces)
    if is_convex(outer.vertices, triangles):
        return False
    walls, skin = outer.vertices[triangles], core.vertices[fan_triangles(core.faces)]
    # A cavity or a dent may lie wholly within the core, so the outer surface is probed too.
    return any(winding_number(walls - p) < 0.5 for p in _probes(skin, -slack, len(walls))) or any(
        winding_number(skin - p) > 0.5 for p in _probes(walls, slack, len(skin))
    )


def _probes(triangles: Array, height: float, cost: int) -> Array:
    """Seeded points at `height` over a surface: half of them by area, and half by triangle."""
    rng = np.random.default_rng(0)
    count = min(MOST_PROBES, PROBE_BUDGET // cost + 20) // 2
    normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    areas = np.linalg.norm(normals, axis=1)
    by_area = rng.choice(len(areas), count, p=areas / areas.sum())
    chosen = np.concatenate([by_area, rng.choice(np.flatnonzero(areas), count)])
    # The weights crowd towards the corners, which stick out first.
    weights = 0.001 + 0.997 * rng.dirichlet([0.3] * 3, len(chosen))
    points = np.einsum("kj,kjx->kx", weights, triangles[chosen])
    return points + height * normals[chosen] / areas[chosen, None]
