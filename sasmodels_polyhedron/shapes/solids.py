"""The kinds of solid that a shape can be.

Each is a unit solid, about 2 across with its centroid at the origin, stretched by `axes`.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, pairwise, product

import numpy as np
from scipy.spatial import ConvexHull, KDTree

from ..geometry.loops import Array, Faces
from ..geometry.surface import Surface, directed_edges
from .expression import Value, evaluator, maximum

Point = tuple[Value, ...]


@dataclass
class Hull:
    """The solid that `faces` on `points` enclose, convex or not; by default their convex hull.

    The faces are the same for all parameters. Edges may vanish at the end of a range.
    """

    points: Sequence[Point]
    axes: tuple[Value, Value, Value]
    faces: Faces | None = None
    #: Intermediate results, to which later ones and the above refer as `variable(number)`.
    steps: Sequence[Value] = ()
    #: No point of the unit solid lies further from the origin.
    radius: float = 2.0

    def evaluated(self, values: Mapping[str, float]) -> tuple[Array, Array]:
        """The points of the unit solid, with those that coincide all listed, and its axes."""
        try:
            number = evaluator(values, self.steps)
            known = {x: number(x) for x in {*chain(*self.points, self.axes)}}
        except ZeroDivisionError:  # a user's solid, at the ends of several ranges at once
            listed = ", ".join(f"{name} = {value:g}" for name, value in values.items())
            raise ValueError(f"at {listed}, the solid has no volume") from None
        points = [[known[x] for x in point] for point in self.points]
        return np.array(points), np.array([known[x] for x in self.axes])


@dataclass
class Either:
    """A hull whose topology changes: `first` where `test` is at least 0, and else `second`.

    The two must be the same solid where `test` is 0.
    """

    test: Value
    first: Hull
    second: Hull


@dataclass
class Planes:
    """All that lies behind planes, with the origin then moved to its centroid.

    Its topology changes freely. The distances are positive, and the normals of unit length.
    """

    normals: Array
    distances: Sequence[Value]


@dataclass
class Ball:
    axes: tuple[Value, Value, Value]


@dataclass
class Mesh:
    """Any closed surface. No parameter moves its points, but through `axes`."""

    points: Array
    faces: Faces
    axes: tuple[Value, Value, Value]

    @cached_property
    def surface(self) -> Surface:
        """The mesh in its true proportions, scaled so that the first of its `axes` is 1."""
        axes = np.array(list(map(evaluator({"size": 1.0}), self.axes)))
        return Surface(self.points * axes / axes[0], self.faces)


class Stack:
    """Regular polygons with a vertex on +a, at `levels` of (circumradius, height), lowest first."""

    def __init__(
        self, sides: Value, levels: Sequence[Point], radius: Value, half_height: Value
    ) -> None:
        self.sides = sides
        self.axes = (radius, radius, half_height)
        self.mirrored = list(levels) == [(r, -z) for r, z in reversed(levels)]
        centre = 0.0
        if not self.mirrored:
            slabs = [
                ((r * r, (r + s) * (r + s) / 4, s * s), y, z) for (r, y), (s, z) in pairwise(levels)
            ]
            centre = centroid_height(slabs)
        self.levels = [(r, z - centre) for r, z in levels]

    @property
    def points(self) -> list[Point]:
        return [(r * x, r * y, z) for r, z in self.levels for x, y in ring(self.sides)]

    @property
    def faces(self) -> Faces:
        n, top = self.sides, (len(self.levels) - 1) * self.sides
        walls = [
            [low + j, low + (j + 1) % n, low + n + (j + 1) % n, low + n + j]
            for low in range(0, top, n)
            for j in range(n)
        ]
        return [list(range(n))[::-1], list(range(top, top + n)), *walls]


def centroid_height(slabs: Iterable[tuple[Point, Value, Value]]) -> Value:
    """The height of the centroid of a pile of slabs, by Simpson's rule, which is exact here.

    A slab is given as (its areas at the bottom, middle and top; its lower height; its upper one).
    """
    volume = moment = 0.0
    for (low, middle, high), y, z in slabs:
        volume += (z - y) * (low + 4 * middle + high)
        moment += (z - y) * (y * low + 2 * (y + z) * middle + z * high)
    return moment / volume


def ring(sides: int) -> list[tuple[float, float]]:
    """The regular polygon of circumradius 1, exactly symmetric about the a axis."""
    turns = [j if 2 * j <= sides else j - sides for j in range(sides)]
    angles = [2 * math.pi * j / sides for j in turns]
    return [
        (math.cos(a), math.sin(a) * (2 * j != sides)) for j, a in zip(turns, angles, strict=True)
    ]


def signed(points: Iterable[Point]) -> list[Point]:
    """The points with every choice of signs, each once."""
    images = (
        tuple(sign * x for sign, x in zip(signs, point, strict=True))
        for point in points
        for signs in product((1, -1), repeat=3)
    )
    return list(dict.fromkeys(images))


def cyclic(x: Value, y: Value, z: Value) -> list[Point]:
    return [(x, y, z), (y, z, x), (z, x, y)]


def uniform(points: list[Point], scale: Value) -> Hull:
    return Hull(points, (scale, scale, scale))


def with_pyramids(corners: list[Point], apex: Value, scale: Value) -> Hull:
    """A convex solid, with the centre of each face moved to 1 + `apex` times its distance."""
    bases = hull_faces(np.array(corners, dtype=float))
    centres = np.array([np.mean([corners[v] for v in base], axis=0) for base in bases])
    reach = maximum((1 + apex) * float(centres.max()), 1)
    tips = [tuple(x * (1 + apex) for x in centre) for centre in centres.tolist()]
    walls = [
        [a, b, len(corners) + k] for k, base in enumerate(bases) for a, b in directed_edges(base)
    ]
    points = [tuple(x / reach if x != 0 else 0.0 for x in point) for point in (*corners, *tips)]
    return Hull(points, (scale * reach,) * 3, walls)


def hull_faces(points: Array) -> Faces:
    """The polygons of a convex hull, counter-clockwise from outside."""
    faces: dict[frozenset[int], list[int]] = {}
    for *normal, offset in ConvexHull(points).equations:
        corners = np.flatnonzero(np.abs(points @ normal + offset) < 1e-9)
        spokes = points[corners] - points[corners].mean(axis=0)
        angles = np.arctan2(np.cross(spokes[0], spokes[1:]) @ normal, spokes[1:] @ spokes[0])
        order = [0, *(1 + np.argsort(angles % (2 * np.pi)))]
        faces[frozenset(corners)] = corners[order].tolist()
    return sorted(faces.values())


def weld(points: Array, faces: Faces) -> tuple[list[int], Faces]:
    """Join points that coincide and drop vanished faces: the kept points, and faces into them."""
    first = [min(near) for near in KDTree(points).query_ball_point(points, 1e-15)]
    for k, target in enumerate(first):
        first[k] = first[target]
    kept = sorted(set(first))
    number = {v: k for k, v in enumerate(kept)}
    loops = []
    for face in faces:
        path: list[int] = []
        for v in (number[first[corner]] for corner in face):
            if v in path:  # a face that comes back to a point falls into two
                loops.append(path[path.index(v) :])
                del path[path.index(v) :]
            path.append(v)
        loops.append(path)
    return kept, [loop for loop in loops if len(loop) >= 3]
