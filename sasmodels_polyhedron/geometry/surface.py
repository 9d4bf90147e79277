"""A checked closed surface, and its image under an affine map that makes it round."""

from collections import Counter
from collections.abc import Iterable
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import ConvexHull

from .loops import EPSILON, Array, Faces, Indices, area_vectors, as_points, by_size, find_fault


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
        _check_closed(self.faces)

        # From here on, only the vertices that a face uses.
        used = np.unique(np.concatenate(self.faces))
        points = self.vertices[used]
        renumber = dict(zip(used.tolist(), range(len(used)), strict=True))
        loops = [tuple(renumber[v] for v in face) for face in self.faces]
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
    def inradius(self) -> float:
        """The distance from the centroid to the nearest face plane of the convex hull."""
        planes = ConvexHull(self.unit).equations
        lengths = np.linalg.norm(planes[:, :3] @ np.linalg.inv(self.stretch), axis=1)
        return float((-planes[:, 3] / lengths).min())


def fan_triangles(faces: Faces) -> Indices:
    """Triangles whose signed areas add up to the faces, convex or not."""
    return np.array([(f[0], f[j], f[j + 1]) for f in faces for j in range(1, len(f) - 1)])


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


def _checked_indices(faces: Iterable[Iterable[int]], points: Array) -> tuple[tuple[int, ...], ...]:
    finite = np.isfinite(points).all(axis=1).tolist()
    checked = []
    for k, face in enumerate(faces):
        if not isinstance(face, Iterable):
            raise ValueError(f"face {k} must be a list of vertex indices, not {face!r}")
        corners = list(face)
        for v in corners:
            if not isinstance(v, Integral) or not 0 <= int(v) < len(points):
                raise ValueError(
                    f"face {k} has the vertex index {v}; "
                    f"indices are integers from 0 to {len(points) - 1}"
                )
            if not finite[v]:
                raise ValueError(f"face {k} has vertex {v}, which is not finite (NaN or infinity)")
        if len(corners) < 3:
            raise ValueError(f"face {k} has {len(corners)} vertices; it needs at least 3")
        if len(set(corners)) < len(corners):
            raise ValueError(f"face {k} lists a vertex twice: {[int(v) for v in corners]}")
        checked.append(tuple(int(v) for v in corners))
    if not checked:
        raise ValueError("a polyhedron needs faces, and there are none")
    for j in np.flatnonzero(np.logical_not(finite)):
        raise ValueError(f"vertex {j} is not finite (NaN or infinity)")
    return tuple(checked)


def _check_closed(faces: Faces) -> None:
    count = Counter(edge for face in faces for edge in directed_edges(face))
    for (a, b), forward in count.items():
        if forward == count[b, a]:
            continue
        owners = [k for k, face in enumerate(faces) if {(a, b), (b, a)} & {*directed_edges(face)}]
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
    corners = points[triangles]
    low, high = np.full((count, 3), np.inf), np.full((count, 3), -np.inf)
    np.minimum.at(low, shell_of, points)
    np.maximum.at(high, shell_of, points)
    volumes = np.bincount(shells, pieces)
    outermost = volumes > 0
    for shell, volume in enumerate(volumes):
        around = ((low <= low[shell]) & (high >= high[shell])).all(axis=1)
        around[shell] = False
        # Several probes, since bodies may touch at some of their vertices.
        own = points[shell_of == shell]
        probes = own[:: len(own) // 8 + 1]
        bodies, cavities = (
            np.array([winding_number(walls - probe) for probe in probes])
            for walls in (corners[(around & side)[shells]] for side in (volumes > 0, volumes < 0))
        )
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
    return float(np.arctan2(np.linalg.det(corners), spread).sum() / (2 * np.pi))
