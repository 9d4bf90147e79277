"""From vertices and faces as found to a surface that bounds a solid, or to a refusal."""

from dataclasses import dataclass
from itertools import chain

import numpy as np

from ..geometry.loops import FLATNESS, Array, Corners, Faces, Indices
from .arrays import counted, diagonal, leaders
from .limits import check_count
from .merge import merge_coplanar
from .orient import orient
from .stitch import NOISE, stitch, weld
from .triangulate import triangulate

#: Within these sizes, the sixth power of a length neither overflows nor underflows.
_SIZES = (1e-30, 1e30)


@dataclass(frozen=True, eq=False)
class Mesh:
    """A closed surface of planar, simple faces, counter-clockwise from outside the material."""

    vertices: Array
    faces: Faces
    #: One sentence for each kind of repair that was made.
    repairs: tuple[str, ...] = ()
    #: The unit that the file states, as a key of `units.ANGSTROMS`.
    unit: str | None = None


def repair(vertices: Array, faces: Faces) -> Mesh:
    """The solid that the faces bound. Raises a ValueError if there is no one answer."""
    check_count(len(vertices), "vertices")
    check_count(len(faces), "faces")
    used = _used_vertices(vertices, faces)
    repairs: list[str] = []
    if unused := len(vertices) - len(used):
        repairs.append(f"Left out {counted(unused, 'vertex', 'vertices')} that no face uses.")

    size = checked_size(vertices[used])
    target = np.arange(len(vertices))
    target[used] = used[leaders(vertices[used] + 0.0)]  # adding zero turns -0.0 into 0.0
    target = weld(vertices, np.unique(target[used]), NOISE * size)[target]
    if merged := (target[used] != used).sum():
        repairs.append(f"Merged {counted(merged, 'duplicate vertex', 'duplicate vertices')}.")

    loops = _loops(faces, target.tolist())
    if empty := len(faces) - len(loops):
        repairs.append(f"Removed {counted(empty, 'face')} with fewer than three corners.")
    if not loops:
        raise ValueError("no face has an area")
    triangles, bends = triangulate(vertices, loops)
    if bent := (bends > FLATNESS * size).sum():
        repairs.append(
            f"Split {counted(bent, 'bent face')} into triangles; "
            f"corners lay up to {bends.max():.2g} off their plane."
        )

    triangles = orient(vertices, stitch(vertices, triangles, repairs), repairs)
    polygons = merge_coplanar(vertices, triangles)
    corners = Corners(polygons)
    kept, number = np.unique(corners.vertex, return_inverse=True)
    return Mesh(vertices[kept], corners.faces(number), tuple(repairs))


def checked_size(points: Array) -> float:
    """The diagonal of the bounding box, if it is one that arithmetic can cope with."""
    if np.abs(points).max() > _SIZES[1] or diagonal(points) < _SIZES[0]:
        raise ValueError(
            f"the coordinates run from {points.min():.3g} to {points.max():.3g}; "
            f"a solid's size must be between {_SIZES[0]:g} and {_SIZES[1]:g}"
        )
    return diagonal(points)


def _used_vertices(vertices: Array, faces: Faces) -> Indices:
    used = set(chain.from_iterable(faces))
    if not used:
        raise ValueError(
            "there are no faces; for the convex hull of points, save them as a table (.txt, .csv)"
        )
    if min(used) < 0 or max(used) >= len(vertices):
        k, vertex = next(
            (k, v) for k, face in enumerate(faces) for v in face if not 0 <= v < len(vertices)
        )
        raise ValueError(
            f"face {k} uses vertex {vertex}, but there are {len(vertices)} vertices "
            "(faces and vertices count from 0)"
        )
    indices = np.array(sorted(used))
    for vertex in indices[~np.isfinite(vertices[indices]).all(axis=1)]:
        raise ValueError(f"vertex {vertex} (counted from 0) is not finite: {vertices[vertex]}")
    return indices


def _loops(faces: Faces, target: list[int]) -> list[list[int]]:
    """The faces on merged vertices, without repeated corners.

    Copies of a polygon start at the same corner, so that they are cut into the same triangles.
    """
    loops = []
    first_corner: dict[frozenset[int], int] = {}
    for face in faces:
        loop = [target[v] for v in face]
        if len(set(loop)) < len(loop):
            loop = [v for k, v in enumerate(loop) if v != loop[k - 1]]
        if len(loop) > 3:
            k = loop.index(first_corner.setdefault(frozenset(loop), loop[0]))
            loop = loop[k:] + loop[:k]
        if len(loop) >= 3:
            loops.append(loop)
    return loops
