"""A shape that is one solid: its surface, its topologies, and what a shell makes of it."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import chain, islice

import numpy as np
from scipy.spatial import ConvexHull
from scipy.spatial.distance import pdist

from ..geometry.loops import Array, Faces
from ..geometry.surface import fan_triangles
from .containment import is_convex
from .expression import Value, evaluate, nearest
from .facets import face_areas, facet_normals
from .parameters import THICKNESS
from .shape import Layer, Shape
from .solids import Ball, Either, Hull, Mesh, Stack, hull_faces, weld

#: A hull's topology is read from parameters at which its shortest edge is at least this long.
CLEAR_EDGE = 0.02
#: Random parameters that are tried for that.
MOST_DRAWS = 1000
#: Unit normals that differ by less than this differ by rounding alone.
SAME_NORMAL = 1e-10
#: The vertices of the polyhedron that a sphere is drawn as.
DRAWN_SPHERE_POINTS = 1500


@dataclass(frozen=True)
class Coat:
    """The outer surface of a shell: `body` (by default, the coated one) at these parameters."""

    values: tuple[Value, ...]
    #: How far up the c axis its centroid lies from that of the coated solid.
    lift: Value = 0.0
    body: "Body | None" = None


@dataclass
class MovedPlanes:
    """All that lies behind the face planes of `bare`, once each has moved out by `thickness`."""

    bare: "Body"
    thickness: Value


Solid = Hull | Either | Stack | Ball | Mesh | MovedPlanes


@dataclass(frozen=True)
class Topology:
    """A hull in symbols, its faces, and its points and axes at two generic sets of parameters."""

    hull: Hull
    faces: Faces
    samples: list[Array]
    axes: Array


@dataclass(frozen=True, eq=False)
class Body(Shape):
    """`solid` takes the parameters in order, and `coat` takes those and a shell's thickness.

    Both are called with floats and with `Expression`s, so they may use arithmetic and the
    functions of that module, but may not branch on a parameter. Without a `coat`, a shell is cut
    from the face planes at run time, which is slower.
    """

    solid: Callable[..., Solid]
    coat: Callable[..., Coat] | None = None
    #: Whether some of its parameters make a `Hull` concave.
    may_be_concave: bool = False

    def layers(self, values: Mapping[str, Value]) -> list[Layer]:
        return [Layer(self, values, "sld")]

    def build(self, values: Mapping[str, Value]) -> Solid:
        return self.solid(*self._arguments(values))

    def shell(self, values: Mapping[str, Value], thickness: Value) -> Layer:
        if not self.is_convex:
            raise ValueError(
                f"a shell needs a convex outer solid, and this one ({self.title}) is not convex, "
                "or not for all its parameters: where its faces meet in a hollow, their planes "
                "would cut through the solid"
            )
        given = (*self._arguments(values), thickness)
        coat = self.coat(*given) if self.coat else Coat(given, body=self._moved_planes)
        body = coat.body or self
        own = dict(zip(body.defaults, coat.values, strict=True))
        return Layer(body, own, "sld_shell", offset=(0.0, 0.0, coat.lift))

    @property
    def is_sphere(self) -> bool:
        return isinstance(self.symbolic, Ball)

    @property
    def is_mesh(self) -> bool:
        return isinstance(self.symbolic, Mesh)

    @cached_property
    def is_convex(self) -> bool:
        """For all parameters, as a solid must be to take a shell."""
        if isinstance(solid := self.symbolic, Mesh):
            return is_convex(solid.points, fan_triangles(solid.faces))
        return not self.may_be_concave

    @cached_property
    def symbolic(self) -> Solid:
        return self.build(self.symbols)

    @cached_property
    def topologies(self) -> list[Topology]:
        """The one of a `Hull`, or the two of an `Either`."""
        solid = self.symbolic
        if isinstance(solid, Either):
            return [
                self._topology(solid.first, solid.test),
                self._topology(solid.second, -solid.test),
            ]
        assert isinstance(solid, Hull)
        return [self._topology(solid, 0.0)]

    @cached_property
    def planes(self) -> tuple[Array, list[Value]]:
        """The unit solid's distinct face normals, and each plane's distance in symbols."""
        solid = self.symbolic
        if isinstance(solid, Mesh):
            normals = facet_normals(solid.points, solid.faces)
            return normals, [float((solid.points @ normal).max()) for normal in normals]
        (topology,) = self.topologies
        areas = np.array([face_areas(points, topology.faces) for points in topology.samples])
        normals, again = areas / np.linalg.norm(areas, axis=2, keepdims=True)
        if np.abs(normals - again).max() > SAME_NORMAL:
            raise ValueError(f"{self.name} needs a `coat`, since its parameters tilt its faces")
        normals[np.abs(normals) < SAME_NORMAL] = 0
        corners = [topology.hull.points[face[0]] for face in topology.faces]
        return normals, [
            sum(n * x for n, x in zip(normal, corner, strict=True))
            for normal, corner in zip(normals.tolist(), corners, strict=True)
        ]

    def surface(self, values: Mapping[str, float]) -> tuple[Array, Faces]:
        """Vertices and faces, for a value of every parameter. The values are not checked."""
        solid = self.build(values)
        if isinstance(solid, MovedPlanes):
            return solid.bare._behind_moved_planes(values, solid.thickness)
        if isinstance(solid, Ball):
            points, faces = _drawn_sphere()
            return points * solid.axes, faces
        if isinstance(solid, Mesh):
            return solid.points * solid.axes, solid.faces
        if isinstance(solid, Stack):
            points, axes, faces = np.array(solid.points), np.array(solid.axes), solid.faces
        else:
            # A hull is built from symbols, or a special value would change its list of points.
            topology = self.topologies[1 if isinstance(solid, Either) and solid.test < 0 else 0]
            points, axes = _evaluated(topology.hull, values)
            faces = topology.faces
        kept, faces = weld(points, faces)
        return points[kept] * axes, faces

    def _arguments(self, values: Mapping[str, Value]) -> list[Value]:
        return [nearest(values[p.name]) if p.is_count else values[p.name] for p in self.parameters]

    def _topology(self, hull: Hull, test: Value) -> Topology:
        def samples() -> Iterator[tuple[Array, Array]]:
            for values in map(self.generic, range(MOST_DRAWS)):
                points, axes = _evaluated(hull, values)
                if evaluate(test, values) >= 0 and pdist(points).min() >= CLEAR_EDGE:
                    yield points, axes
            raise ValueError(f"{self.name} has points that coincide at all typical parameters")

        (first, axes), (second, _) = islice(samples(), 2)
        return Topology(hull, hull.faces or hull_faces(first), [first, second], axes)

    @cached_property
    def _moved_planes(self) -> "Body":
        parameters = [*self.parameters, THICKNESS]
        return Body(
            f"coated_{self.name}", self.title, "", parameters, lambda *p: MovedPlanes(self, p[-1])
        )

    def _behind_moved_planes(
        self, values: Mapping[str, float], thickness: float
    ) -> tuple[Array, Faces]:
        from ..mesh import from_planes

        assert isinstance(self.symbolic, Hull | Mesh)
        axes = np.array([evaluate(axis, values) for axis in self.symbolic.axes])
        normals, distances = self.planes
        moved = [evaluate(distance, values) for distance in distances]
        moved += thickness * np.linalg.norm(normals / axes, axis=1)
        # Cut in a frame where the shell is about as wide in every direction.
        frame = axes + thickness
        normals = normals / axes * frame
        sizes = np.linalg.norm(normals, axis=1)
        mesh = from_planes(normals, moved / sizes)
        return mesh.vertices * frame, mesh.faces


def _evaluated(hull: Hull, values: Mapping[str, float]) -> tuple[Array, Array]:
    """The points of the unit solid, with those that coincide all listed, and its axes."""
    known = {x: evaluate(x, values) for x in {*chain(*hull.points, hull.axes)}}
    points = [[known[x] for x in point] for point in hull.points]
    return np.array(points), np.array([known[x] for x in hull.axes])


@cache
def _drawn_sphere() -> tuple[Array, Faces]:
    """The hull of a Fibonacci lattice on the unit sphere."""
    steps = np.arange(DRAWN_SPHERE_POINTS)
    height = (2 * steps + 1) / DRAWN_SPHERE_POINTS - 1
    around = np.sqrt(1 - height**2) * np.exp(1j * np.pi * (3 - np.sqrt(5)) * steps)
    points = np.column_stack([around.real, around.imag, height])
    triangles = ConvexHull(points).simplices
    outward = np.linalg.det(points[triangles]) > 0
    return points, np.where(outward[:, None], triangles, triangles[:, ::-1]).tolist()
