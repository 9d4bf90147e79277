"""What holds for a hull at all its parameters: symmetries, and directions of edges and faces."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..geometry.loops import Array, Faces, Indices
from ..geometry.surface import fan_triangles
from ..geometry.symmetry import inversion_half, shared_group
from .expression import Value, cross, difference, dot, total
from .facets import face_areas
from .solids import Hull, Point

#: What rounding may add to an edge of a unit solid, or to a face's area.
ROUNDING = 1e-13
#: A face of less area, in a unit solid, has vanished.
VANISHED = 1e-12


def are_parallel(a: Array, b: Array) -> NDArray[np.bool_]:
    """For vectors of shape (..., samples, 3): whether they are parallel in every sample."""
    sizes = np.linalg.norm(a, axis=-1) + np.linalg.norm(b, axis=-1)
    apart = np.linalg.norm(np.cross(a, b), axis=-1)
    return np.asarray((apart <= ROUNDING * np.maximum(sizes, ROUNDING)).all(axis=-1))


@dataclass(frozen=True, eq=False)
class Topology:
    """A hull in symbols, its faces, and its points and axes at several sets of parameters.

    The first of those is generic.
    """

    hull: Hull
    faces: Faces
    samples: Array
    axes: Array

    @cached_property
    def group(self) -> list[tuple[Array, Indices]]:
        """The unit solid's symmetries, each with the image of every point."""
        return shared_group(self.samples, self.faces)

    @cached_property
    def inversion_half(self) -> Faces | None:
        """One face of each opposite pair, if there is a centre of inversion."""
        has_centre = any(np.trace(matrix) < -2.999 for matrix, _ in self.group)
        return inversion_half(self.samples[0], self.faces) if has_centre else None

    def steady_edge(self, start: int, end: int) -> Point | None:
        """A vector along an edge of the unit solid, if one is known without the edge's ends."""
        return self._steady(self.samples[:, end] - self.samples[:, start], is_normal=False)

    def planes(self) -> tuple[list[Point], list[Value]]:
        """The distinct face normals of a convex unit solid, and their products with their faces."""
        areas = np.array([face_areas(points, self.faces) for points in self.samples])
        normals, heights, seen = [], [], np.empty((0, 3))
        for k, face in enumerate(self.faces):
            direction = areas[0, k] / np.linalg.norm(areas[0, k])
            if (seen @ direction > 1 - ROUNDING).any():
                continue
            seen = np.vstack([seen, direction])
            normal = self._steady(areas[:, k], is_normal=True) or self._tilting(face, areas[:, k])
            normals.append(normal)
            heights.append(dot(normal, self.hull.points[face[0]]))
        return normals, heights

    def _tilting(self, face: Sequence[int], areas: Array) -> Point:
        if np.linalg.norm(areas, axis=1).min() < VANISHED:
            raise ValueError(
                f"this solid cannot take a shell: its parameters tilt the face {list(face)} and "
                "also make it vanish, which leaves it no plane to move out; narrow their ranges"
            )
        triangles = ([self.hull.points[v] for v in t] for t in fan_triangles([face]))
        pieces = [cross(difference(b, a), difference(c, a)) for a, b, c in triangles]
        return tuple(map(total, zip(*pieces, strict=True)))

    def _steady(self, vectors: Array, is_normal: bool) -> Point | None:
        """From a vector in each sample whose direction is constant in the unit solid, or else in
        the stretched one. A constant normal gets unit length."""
        first, *others = self.hull.axes
        ratios = [1.0, *(axis / first if is_normal else first / axis for axis in others)]
        stretch = self.axes ** (-1 if is_normal else 1)
        for factors, back in ((1.0, [1.0] * 3), (stretch / stretch.max(axis=1)[:, None], ratios)):
            moved = vectors * factors
            longest = moved[np.linalg.norm(moved, axis=1).argmax()]
            line = longest / (np.linalg.norm(longest) if is_normal else np.abs(longest).max())
            line = np.where(np.abs(line - line.round()) < 1e-12, line.round(), line)
            # Back in the unit solid, where it is known how much rounding there is.
            expected = line / factors * np.ones_like(vectors)
            if are_parallel(vectors, expected / np.abs(expected).max(axis=1)[:, None]):
                return tuple(x * factor for x, factor in zip(line.tolist(), back, strict=True))
        return None
