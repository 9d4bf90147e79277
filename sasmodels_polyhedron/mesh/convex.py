"""Convex solids: the hull of points, and the intersection of half-spaces."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import linprog
from scipy.spatial import ConvexHull, QhullError

from ..geometry.loops import Array, as_points
from .arrays import leaders, length, place, unit
from .limits import check_count
from .repair import Mesh, checked_size, repair
from .stitch import NOISE, weld


def from_points(points: ArrayLike) -> Mesh:
    """The convex hull of points of shape (n, 3)."""
    given = as_points(points, (3,))
    check_count(len(given), "vertices")
    for k in np.flatnonzero(~np.isfinite(given).all(axis=1)):
        raise ValueError(f"point {k} is not finite: {given[k]}")
    given = given[np.unique(leaders(given + 0.0))]
    if len(given) < 4:
        raise ValueError(f"a solid needs at least 4 distinct points, not {len(given)}")
    size = checked_size(given)
    given = given[np.unique(weld(given, np.arange(len(given)), NOISE * size))]
    local = (given - given.mean(axis=0)) / size
    try:
        hull = ConvexHull(local)
    except QhullError:
        raise ValueError("the points lie in one plane, so they enclose no volume") from None

    # Qhull's triangles may overlap within a facet, but all carry that facet's plane.
    facets: dict[int, set[int]] = {}
    for facet, simplex in zip(
        leaders(hull.equations).tolist(), hull.simplices.tolist(), strict=True
    ):
        facets.setdefault(facet, set()).update(simplex)
    faces = []
    for facet, members in facets.items():
        face = np.array(list(members))
        if len(face) > 3:
            spokes = local[face] - local[face].mean(axis=0)
            sideways = np.cross(hull.equations[facet, :3], spokes[0])
            face = face[np.argsort(np.arctan2(spokes @ sideways, spokes @ spokes[0]))]
        faces.append(face.tolist())
    mesh = repair(given, faces)
    return Mesh(mesh.vertices, mesh.faces)


def from_planes(normals: ArrayLike, distances: ArrayLike) -> Mesh:
    """The solid behind all planes, each at its distance from the origin along its outward normal.

    With distances in proportion to surface energies, this is the Wulff shape. The normals need
    not be of unit length, one distance may serve all, and planes that miss the solid are ignored.
    """
    directions, offsets = _checked_planes(normals, distances)
    scale = np.median(np.abs(offsets[offsets != 0])) if offsets.any() else 1.0
    centre = scale * _deepest_point(directions, offsets / scale)
    clearance = offsets - directions @ centre
    if clearance.min() <= NOISE * scale:
        raise ValueError("the planes enclose nothing: no point lies behind all of them")
    # Each facet of the polar body is a vertex of the solid.
    polar = ConvexHull(directions * (clearance.min() / clearance)[:, None]).equations
    return from_points(centre - clearance.min() * polar[:, :3] / polar[:, 3:])


def _checked_planes(normals: ArrayLike, distances: ArrayLike) -> tuple[Array, Array]:
    try:
        directions = as_points(normals, (3,))
    except ValueError as error:
        raise ValueError(str(error).replace("vertices", "normals")) from None
    check_count(len(directions), "faces")
    offsets = np.asarray(distances)
    if offsets.dtype.kind not in "iuf" or offsets.shape not in ((), (len(directions),)):
        raise ValueError(
            f"distances must be one real number, or one for each of the {len(directions)} normals"
        )
    offsets = np.broadcast_to(offsets, len(directions)).astype(float)
    for k in np.flatnonzero(~np.isfinite(length(directions) + offsets) | ~directions.any(axis=1)):
        raise ValueError(
            f"plane {k} needs a finite, non-zero normal and a finite distance, "
            f"not {place(directions[k])} and {offsets[k]}"
        )
    directions = unit(directions)
    # The solid is bounded if the normals surround the origin.
    unbounded = "the planes leave the solid unbounded"
    try:
        sides = ConvexHull(directions).equations
    except (QhullError, ValueError):
        raise ValueError(f"{unbounded}: it takes four or more that face all ways") from None
    if sides[:, 3].max() > -NOISE:
        gap = sides[sides[:, 3].argmax(), :3].round(6)
        raise ValueError(f"{unbounded} towards {place(gap)}: add a plane that faces that way")
    return directions, offsets


def _deepest_point(directions: Array, offsets: Array) -> Array:
    """A point well behind all planes, if there is one. The origin keeps symmetries exact."""
    if offsets.min() > 1e-2:
        return np.zeros(3)
    rows = np.column_stack([directions, np.ones(len(offsets))])
    result = linprog([0, 0, 0, -1], A_ub=rows, b_ub=offsets, bounds=(None, None))
    if not result.success:
        raise ValueError(f"found no point behind all the planes: {result.message}")
    centre: Array = result.x[:3]
    clearance = (offsets - directions @ centre).min()
    return np.zeros(3) if offsets.min() > max(clearance, 0) / 100 else centre
