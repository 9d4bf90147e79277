"""A checked closed surface, and its image under an affine map that makes it round."""

from collections.abc import Iterable
from itertools import chain
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import ConvexHull

from .loops import (
    EPSILON,
    Array,
    Corners,
    Faces,
    Indices,
    area_vectors,
    as_points,
    by_size,
    find_fault,
)


class Surface:
    """The boundary of a solid, with its faces wound counter-clockwise seen from outside.

    The solid is also held as `centroid + stretch @ unit`, where `unit` has about the same extent
    in every direction and lies in the unit ball. As F(q) = det(stretch) F_unit(stretch.T q), a
    needle or a plate then loses no more digits than a cube.
    """

    def __init__(self, vertices: ArrayLike, faces: Iterable[Iterable[int]]) -> None:
        self.vertices = as_points(vertices, (3,))
        self.vertices.setflags(write=False)
        self.faces = _checked_indices(faces, self.vertices)
        corners = Corners(self.faces)
        _check_closed(corners)

        # From here on, only the vertices that a face uses.
        used, renumbered = np.unique(corners.vertex, return_inverse=True)
        points = self.vertices[used]
        loops = list(self.faces) if len(used) == len(self.vertices) else corners.faces(renumbered)
        middle = points.mean(axis=0)
        size = np.linalg.norm(points - middle, axis=1).max()
        self.area = 0.0
        for numbers, indices in by_size(loops):
            if fault := find_fault(points[indices], size):
                raise ValueError(f"face {numbers[fault[0]]} {fault[1]}")
            self.area += float(np.linalg.norm(area_vectors(points[indices]), axis=1).sum())

        rotation, extents = _principal_frame(points - middle)
        rounded = (points - middle) @ rotation / extents
        triangles = fan_triangles(loops)
        pieces = np.linalg.det(rounded[triangles]) / 6
        self.volume = float(abs(pieces.sum()) * extents.prod())
        if self.volume <= 16 * EPSILON * size * self.area:
            raise ValueError(f"faces 0 to {len(loops) - 1} enclose zero volume")
        if pieces.sum() < 0:
            self.faces = tuple(face[::-1] for face in self.faces)
            loops = [face[::-1] for face in loops]
            triangles, pieces = triangles[:, ::-1], -pieces
        #: The volume with the cavities filled.
        self.filled_volume = self.volume * _filling(rounded, loops, triangles, pieces)

        offset = pieces @ rounded[triangles].sum(axis=1) / (4 * pieces.sum())
        self.centroid: Array = middle + rotation @ (extents * offset)
        if np.abs(self.centroid).max() < 2 * EPSILON * extents.min():
            self.centroid = np.zeros(3)  # spares a phase factor that is only noise
        #: The used vertices about the centroid, and the faces as indices into them.
        self.points: Array = points - self.centroid
        self.loops: Faces = loops
        self.radius = float(np.linalg.norm(self.points, axis=1).max())
        extents = extents * power_of_two_above(np.linalg.norm(rounded - offset, axis=1).max())
        self.stretch: Array = rotation * extents
        self.unit: Array = self.points @ rotation / extents
        self.unit_volume = self.volume / float(extents.prod())

    @property
    def has_cavities(self) -> bool:
        return self.filled_volume > self.volume

    @property
    def inradius(self) -> float:
        """The distance from the centroid to the nearest face plane of the convex hull."""
        # Qhull takes minutes to merge thousands of points in one plane. Shaking them first (QJ)
        # avoids that, and moves the planes by about 1e-10 of the size.
        planes = ConvexHull(
            self.unit, qhull_options="QJ" if len(self.unit) > 5000 else None
        ).equations
        lengths = np.linalg.norm(planes[:, :3] @ np.linalg.inv(self.stretch), axis=1)
        return float((-planes[:, 3] / lengths).min())


def fan_triangles(faces: Faces) -> Indices:
    """Triangles whose signed areas add up to the faces, convex or not."""
    corners = Corners(faces)
    inner = np.ones(len(corners.vertex), dtype=bool)
    inner[corners.starts] = inner[corners.starts + corners.sizes - 1] = False
    apex = np.repeat(corners.vertex[corners.starts], corners.sizes)
    return np.column_stack([apex, corners.vertex, corners.following])[inner]


def centroid(points: Array, faces: Faces) -> Array:
    """The centroid of the space that the faces enclose."""
    return enclosed_centroid(points[fan_triangles(faces)])


def enclosed_centroid(triangles: Array) -> Array:
    """The centroid of the space that triangles enclose, from their corners."""
    apex = triangles[0, 0]
    volumes = np.linalg.det(triangles - apex)
    centre: Array = apex + volumes @ (triangles - apex).sum(axis=1) / (4 * volumes.sum())
    return centre


def directed_edges(face: Iterable[int]) -> list[tuple[int, int]]:
    corners = list(face)
    return list(zip(corners, corners[1:] + corners[:1], strict=True))


def power_of_two_above(value: ArrayLike) -> Array:
    """Scaling by a power of two rounds nothing, which keeps exact symmetries exact."""
    return np.ldexp(1.0, np.frexp(value)[1])


def _principal_frame(points: Array) -> tuple[Array, Array]:
    """Orthogonal axes (columns) and the extent along each: x, y, z unless those fit badly."""
    frames = [np.eye(3), np.linalg.svd(points, full_matrices=False)[2].T]
    floor = EPSILON * np.abs(points).max()
    upright, turned = (np.maximum(np.abs(points @ axes).max(axis=0), floor) for axes in frames)
    if upright.prod() <= 4 * turned.prod():
        return frames[0], power_of_two_above(upright)
    return frames[1] * np.sign(np.linalg.det(frames[1])), power_of_two_above(turned)


def check_closed(faces: Iterable[Iterable[int]], points: Array) -> None:
    """Raise a ValueError unless the faces are lists of indices into `points` that leave no gap."""
    _check_closed(Corners(_checked_indices(faces, points)))


def _checked_indices(faces: Iterable[Iterable[int]], points: Array) -> tuple[tuple[int, ...], ...]:
    listed = []
    for k, face in enumerate(faces.tolist() if isinstance(faces, np.ndarray) else faces):
        try:
            listed.append(tuple(face))
        except TypeError:
            raise ValueError(f"face {k} must be a list of vertex indices, not {face!r}") from None
    if not listed:
        raise ValueError("a polyhedron needs faces, and there are none")
    row = list(chain.from_iterable(listed))
    finite = np.asarray(np.isfinite(points).all(axis=1))
    # All faces are checked at once, and one by one only to name a fault.
    if not (
        all(issubclass(kind, Integral) for kind in set(map(type, row)))
        and min(map(len, listed)) >= 3
        and 0 <= min(row) <= max(row) < len(points)
        and sum(map(len, map(set, listed))) == len(row)
        and finite.all()
    ):
        for k, face in enumerate(listed):
            _check_face(k, face, finite)
        raise ValueError(f"vertex {finite.argmin()} is not finite (NaN or infinity)")
    corners = Corners(listed)
    return tuple(corners.faces(corners.vertex))


def _check_face(k: int, face: tuple[int, ...], finite: np.ndarray) -> None:
    for v in face:
        if not isinstance(v, Integral) or not 0 <= int(v) < len(finite):
            raise ValueError(
                f"face {k} has the vertex index {v}; "
                f"indices are integers from 0 to {len(finite) - 1}"
            )
        if not finite[int(v)]:
            raise ValueError(f"face {k} has vertex {v}, which is not finite (NaN or infinity)")
    if len(face) < 3:
        raise ValueError(f"face {k} has {len(face)} vertices; it needs at least 3")
    if len(set(face)) < len(face):
        raise ValueError(f"face {k} lists a vertex twice: {[int(v) for v in face]}")


def _check_closed(corners: Corners) -> None:
    """Every edge must be run along equally often in each direction."""
    start, end = corners.vertex, corners.following
    keys = np.minimum(start, end) * (start.max() + 1) + np.maximum(start, end)
    edge = np.unique(keys, return_inverse=True)[1]
    for k in np.flatnonzero(np.bincount(edge, np.sign(end - start))[edge]):
        a, b, owners = start[k], end[k], corners.face[edge == edge[k]].tolist()
        if len(owners) == 1:
            raise ValueError(
                f"the surface is open: edge ({a}, {b}) belongs to face {owners[0]} alone"
            )
        if len(owners) == 2:
            raise ValueError(
                f"face {owners[0]} and face {owners[1]} wind in opposite senses: "
                f"both run along edge ({a}, {b}) in the same direction"
            )
        raise ValueError(f"the surface is not manifold: edge ({a}, {b}) is in faces {owners}")


def _filling(points: Array, faces: Faces, triangles: Indices, pieces: Array) -> float:
    """The volume inside the outermost shells over that of the material.

    On the way, checks that an inward shell is a cavity, and an outward one not in the material.
    """
    links = (triangles.ravel(), np.roll(triangles, 1, axis=1).ravel())
    count, shell_of = connected_components(coo_array((np.ones(triangles.size), links)))
    if count == 1:
        return 1.0
    shells = shell_of[triangles[:, 0]]
    ends = np.cumsum(np.bincount(shells))[:-1]
    walls = np.split(points[triangles[np.argsort(shells, kind="stable")]], ends)
    low, high = np.full((count, 3), np.inf), np.full((count, 3), -np.inf)
    np.minimum.at(low, shell_of, points)
    np.maximum.at(high, shell_of, points)
    bounds = np.hstack([-low, high]).T.copy()
    volumes = np.bincount(shells, pieces)
    outermost = volumes > 0
    for shell, volume in enumerate(volumes):
        around = np.asarray((bounds >= bounds[:, [shell]]).all(axis=0))
        around[shell] = False
        if volume > 0 and not around.any():
            continue
        # Several probes, since bodies may touch at some of their vertices.
        own = np.unique(walls[shell].reshape(-1, 3), axis=0)
        probes = own[:: len(own) // 8 + 1]
        bodies, cavities = np.zeros((2, len(probes)))
        for other in np.flatnonzero(around):
            total = bodies if volumes[other] > 0 else cavities
            total += [winding_number(walls[other] - probe) for probe in probes]
        depths = bodies + cavities
        outermost[shell] &= bodies.min() < 0.99
        if max(depths) < 0.99 if volume < 0 else min(depths) > 0.99:
            face = next(k for k, f in enumerate(faces) if shell_of[f[0]] == shell)
            state = "inward but is no cavity" if volume < 0 else "outward but lies in the material"
            raise ValueError(f"the shell with face {face} is wound {state}")
    return float(volumes[outermost].sum() / volumes.sum())


def winding_number(corners: Array) -> float:
    """The solid angle of triangles seen from the origin, over 4 pi."""
    length = np.linalg.norm(corners, axis=2)
    dots = (np.roll(corners, 1, axis=1) * np.roll(corners, 2, axis=1)).sum(axis=2)
    spread = length.prod(axis=1) + (dots * length).sum(axis=1)
    triple = (corners[:, 0] * np.cross(corners[:, 1], corners[:, 2])).sum(axis=1)
    return float(np.arctan2(triple, spread).sum() / (2 * np.pi))
