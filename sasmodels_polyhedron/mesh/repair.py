"""From vertices and faces as found to a surface that bounds a solid, or to a refusal."""

from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from ..geometry.loops import FLATNESS, Array, Corners, Faces, Indices
from .arrays import counted, diagonal, heights, leaders
from .limits import check_count
from .merge import merge_coplanar
from .orient import orient, wind_outward
from .stitch import NOISE, crack_widths, stitch, weld, weld_cracks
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


def repair(vertices: Array, faces: Faces, *, unite: bool = True) -> Mesh:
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
    cracks = crack_widths(vertices, loops)
    welded = weld_cracks(vertices, loops, cracks, repairs)[target]
    if (welded != target).any():
        loops = _loops(faces, welded.tolist())

    try:
        notes: list[str] = []
        triangles = orient(vertices, _closed_triangles(vertices, loops, cracks, notes), notes)
    except ValueError:
        united = _united(vertices, faces, welded, cracks) if unite else None
        if united is None:
            raise
        return replace(united, repairs=(*repairs, *united.repairs))
    repairs += notes
    polygons = merge_coplanar(vertices, triangles)
    corners = Corners(polygons)
    kept, number = np.unique(corners.vertex, return_inverse=True)
    return Mesh(vertices[kept], corners.faces(number), tuple(repairs))


def _closed_triangles(
    vertices: Array, loops: Faces, cracks: list[float], repairs: list[str]
) -> Indices:
    if not loops:
        raise ValueError("no face has an area")
    triangles, bends = triangulate(vertices, loops)
    if bent := (bends > FLATNESS * diagonal(vertices[np.unique(triangles)])).sum():
        repairs.append(
            f"Split {counted(bent, 'bent face')} into triangles; "
            f"corners lay up to {bends.max():.2g} off their plane."
        )
    return stitch(vertices, triangles, cracks, repairs)


def _united(vertices: Array, faces: Faces, target: Indices, cracks: list[float]) -> Mesh | None:
    """The union, if the faces are several bodies, each sound in itself; else None."""
    from .union import Body, closed_runs, unite

    faces = [face for face in faces if len(face) > 2]
    corners = Corners(faces)
    bodies, notes = [], list[str]()
    for run in closed_runs(faces, corners.faces(target[corners.vertex])):
        corners = Corners(run)
        used, numbers = np.unique(corners.vertex, return_inverse=True)
        points, loops = vertices[used], _loops(corners.faces(numbers), list(range(len(used))))
        if not loops:
            continue
        try:
            triangles = _closed_triangles(points, loops, cracks, notes)
            flip, shell, _ = wind_outward(points, triangles)
            triangles = np.where(flip[:, None], triangles[:, ::-1], triangles)
            for own in np.split(np.argsort(shell), np.cumsum(np.bincount(shell))[:-1]):
                used, numbers = np.unique(triangles[own], return_inverse=True)
                bodies.append((points[used], numbers.reshape(-1, 3), flip[own].mean() > 0.5))
        except ValueError:
            return None
    if len(bodies) < 2:
        return None
    for points, triangles, _ in bodies:
        orient(points, triangles, [])  # refuses a body that crosses itself
    summary = ["Mended single bodies before uniting them."] if notes else []
    points, triangles = unite([Body.within(*body) for body in bodies], summary)
    # Where rounding keeps faces from being flush, the cuts leave steps as narrow as cracks.
    for width in (NOISE * diagonal(points), *cracks):
        snapped = weld(points, np.arange(len(points)), width)[triangles]
        with suppress(ValueError):
            return replace(repair(points, snapped.tolist(), unite=False), repairs=tuple(summary))
    # Steps that cannot be snapped shut stay as they are, which is exact too.
    if heights(points[triangles]).min() <= NOISE * diagonal(points):
        return None
    return Mesh(points, triangles.tolist(), tuple(summary))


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
