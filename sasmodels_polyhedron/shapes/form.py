"""One solid with parameters: its surface, its topologies, and what a shell makes of it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from itertools import islice

import numpy as np
from scipy.spatial import ConvexHull
from scipy.spatial.distance import pdist

from ..geometry.loops import Array, Faces
from ..geometry.surface import centroid, fan_triangles
from .expression import Value, evaluator, nearest, variable
from .facets import face_areas, facet_normals, is_convex
from .parameters import THICKNESS
from .parametrised import Parametrised
from .solids import Ball, Either, Hull, Mesh, Planes, Point, Stack, hull_faces, weld
from .topology import Topology

#: A hull's topology is read from parameters at which its shortest edge is at least this long.
CLEAR_EDGE = 0.02
#: Random parameters that are tried for that.
MOST_DRAWS = 1000
#: The vertices of the polyhedron that a sphere is drawn as.
DRAWN_SPHERE_POINTS = 1500


@dataclass(frozen=True)
class Coat:
    """The outer surface of a shell: `body` (by default, the coated one) at these parameters."""

    values: tuple[Value, ...]
    #: How far up the c axis its centroid lies from that of the coated solid.
    lift: Value = 0.0
    body: "Form | None" = None


@dataclass
class MovedPlanes:
    """All that lies behind the face planes of `bare`, once each has moved out by `thickness`."""

    bare: "Form"
    thickness: Value


Solid = Hull | Either | Stack | Ball | Mesh | Planes | MovedPlanes


@dataclass(frozen=True, eq=False)
class Form(Parametrised):
    """`solid` takes the parameters in order, and `coat` takes those and a shell's thickness.

    Both are called with floats and with `Expression`s, so they may use arithmetic and the
    functions of that module, but may not branch on a parameter. Without a `coat`, a shell is cut
    from the face planes at run time, which is slower.
    """

    solid: Callable[..., Solid]
    coat: Callable[..., Coat] | None = None
    #: Whether some of its parameters make a `Hull` concave.
    may_be_concave: bool = False
    #: Values from all over the ranges. The kernel uses only what holds at every one of them, such
    #: as a symmetry. For a formula with no kink, as in the catalogue, any two draws show that.
    probes: Sequence[Mapping[str, float]] = ()
    #: Of a crystal: the unit normals of each family of facets, by its symbol.
    families: Mapping[str, Array] = field(default_factory=dict)

    def build(self, values: Mapping[str, Value]) -> Solid:
        return self.solid(*self._arguments(values))

    def coated(self, values: Mapping[str, Value], thickness: Value) -> Coat:
        """The outer surface of a shell on it."""
        if not self.is_convex:
            raise ValueError(
                f"a shell needs a convex outer solid, and this one ({self.title}) is not convex, "
                "or not for all its parameters: where its faces meet in a hollow, their planes "
                "would cut through the solid"
            )
        given = (*self._arguments(values), thickness)
        return self.coat(*given) if self.coat else Coat(given, body=self._moved_planes)

    @property
    def is_sphere(self) -> bool:
        return isinstance(self.symbolic, Ball)

    @property
    def is_users(self) -> bool:
        """Whether it comes from a user's mesh, function or facets, and not from the catalogue."""
        return not self.prefix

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
        return self.build({name: variable(name) for name in self.defaults})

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
    def planes(self) -> tuple[Sequence[Point], Sequence[Value]]:
        """The unit solid's distinct face normals, and each one's product with its plane's points.

        A normal that is constant has unit length.
        """
        solid = self.symbolic
        if isinstance(solid, Planes):
            return solid.normals.tolist(), solid.distances
        if isinstance(solid, Mesh):
            normals = facet_normals(solid.points, solid.faces)
            return normals.tolist(), [float((solid.points @ normal).max()) for normal in normals]
        (topology,) = self.topologies
        return topology.planes()

    def families_of(self, points: Array, faces: Faces) -> list[str]:
        """The family of each face of its `surface`; none unless it is a crystal."""
        if not self.families:
            return []
        areas = face_areas(points, faces)
        nearness = [(areas @ normals.T).max(axis=1) for normals in self.families.values()]
        return [list(self.families)[k] for k in np.argmax(nearness, axis=0)]

    def surface_shares(self, values: Mapping[str, float]) -> dict[str, float]:
        """Each family's part of a crystal's surface. They add up to 1. Other solids have none."""
        if not self.families:
            return {}
        points, faces = self.surface(values)
        areas = np.linalg.norm(face_areas(points, faces), axis=1)
        own = np.array(self.families_of(points, faces))
        return {name: float(areas[own == name].sum() / areas.sum()) for name in self.families}

    def surface(self, values: Mapping[str, float]) -> tuple[Array, Faces]:
        """Vertices and faces, for a value of every parameter. The values are not checked."""
        solid = self.build(values)
        if isinstance(solid, MovedPlanes):
            return solid.bare._behind_moved_planes(values, solid.thickness)
        if isinstance(solid, Planes):
            points, faces = _behind(solid.normals, np.array(solid.distances))
            return points - centroid(points, faces), faces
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
            points, axes = topology.hull.evaluated(values)
            faces = topology.faces
        kept, faces = weld(points, faces)
        return points[kept] * axes, faces

    def _arguments(self, values: Mapping[str, Value]) -> list[Value]:
        return [nearest(values[p.name]) if p.is_count else values[p.name] for p in self.parameters]

    def _topology(self, hull: Hull, test: Value) -> Topology:
        def samples() -> Iterator[tuple[Array, Array]]:
            for values in map(self.generic, range(MOST_DRAWS)):
                points, axes = hull.evaluated(values)
                is_clear = hull.faces or pdist(points).min() >= CLEAR_EDGE
                if evaluator(values)(test) >= 0 and is_clear:
                    yield points, axes
            raise ValueError(f"{self.name} has points that coincide at all typical parameters")

        found = [*islice(samples(), 2), *map(hull.evaluated, self.probes)]
        points, axes = (np.array(each) for each in zip(*found, strict=True))
        return Topology(hull, hull.faces or hull_faces(points[0]), points, axes)

    @cached_property
    def _moved_planes(self) -> "Form":
        # No name of a user's starts with an underscore.
        parameters = [*self.parameters, replace(THICKNESS, name="_thickness")]
        name = f"coated_{self.name}"
        return Form(name, self.title, "", parameters, lambda *p: MovedPlanes(self, p[-1]))

    def _behind_moved_planes(
        self, values: Mapping[str, float], thickness: float
    ) -> tuple[Array, Faces]:
        solid = self.symbolic
        if isinstance(solid, Planes):
            touching = (self.surface(values)[0] @ solid.normals.T).max(axis=0)
            return _behind(solid.normals, touching + thickness)
        assert isinstance(solid, Hull | Mesh)
        number = evaluator(values, solid.steps if isinstance(solid, Hull) else ())
        axes = np.array(list(map(number, solid.axes)))
        normals = np.array([list(map(number, normal)) for normal in self.planes[0]]) / axes
        moved = list(map(number, self.planes[1])) + thickness * np.linalg.norm(normals, axis=1)
        # Cut in a frame where the shell is about as wide in every direction.
        frame = axes + thickness
        points, faces = _behind(normals * frame, moved / np.linalg.norm(normals * frame, axis=1))
        return points * frame, faces


def _behind(normals: Array, distances: Array) -> tuple[Array, Faces]:
    from ..mesh import from_planes

    mesh = from_planes(normals, distances)
    return mesh.vertices, mesh.faces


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
