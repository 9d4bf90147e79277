"""The generated half of solids/planes.c: which planes can ever share an edge."""

from collections.abc import Iterable
from functools import reduce
from itertools import combinations

import numpy as np
from scipy.spatial import ConvexHull, HalfspaceIntersection, KDTree

from ..geometry.loops import Array, Indices
from ..geometry.symmetry import point_group
from ..shapes.expression import Expression, Value, c_text, evaluator, maximum
from ..shapes.form import Form, MovedPlanes
from ..shapes.solids import Hull, Mesh, Planes, hull_faces
from .hull import symmetry_arguments
from .kind import kind_of
from .tables import Tables

#: Corners times layers. Each layer has room for the corners, at 28 bytes of stack apiece, and a
#: thread may have only 1 MB.
MOST_CORNERS = 24_000
#: To merge the corners at each vertex takes the square of their number, and 40 bytes more apiece.
MOST_MERGED = 2000
#: The faces of a convex solid have under 6 corners on average. The rest is for rounding.
CORNERS_PER_FACE = 7
#: Opposite planes that match this closely count as each other's image.
SAME_PLANE = 1e-14


class PlanesWriter:
    """For a crystal or a shell. `kind` declares the solid, and `assignments` build one, once the
    `steps` are taken and the `axes` are set."""

    def __init__(self, body: Form, tables: Tables, layers: int) -> None:
        shell = body.symbolic if isinstance(body.symbolic, MovedPlanes) else None
        bare = shell.bare if shell else body
        solid = bare.symbolic
        assert isinstance(solid, Hull | Mesh | Planes)
        self.axes = (1.0, 1.0, 1.0) if isinstance(solid, Planes) else solid.axes
        self.steps = solid.steps if isinstance(solid, Hull) else ()

        number = evaluator(bare.generic(), self.steps)
        rows = [(*normal, distance) for normal, distance in zip(*bare.planes, strict=True)]
        tilt = any(isinstance(x, Expression) for row in rows for x in row[:3])
        planes = np.array([list(map(number, row)) for row in rows])
        planes /= np.linalg.norm(planes[:, :3], axis=1, keepdims=True) if tilt else 1
        may_pair = not isinstance(solid, Hull) or bare.topologies[0].inversion_half is not None
        order, faces = _listed_first(planes, may_pair)
        normals, distances = planes[order, :3], planes[order, 3]
        rows = [rows[k] for k in order]
        if faces < len(rows):  # to the last bit, which a tie between two planes depends on
            rows[faces:] = [(-x, -y, -z, distance) for x, y, z, distance in rows[:faces]]

        places = {} if tilt else tables.add(PLANES_NORMAL=normals)
        if isinstance(solid, Mesh):
            speeds = np.linalg.norm(normals / list(map(number, solid.axes)), axis=1)
            neighbours = _ever_adjacent(normals, distances, speeds)[:faces]
            self.corners = sum(map(len, neighbours))
            places |= tables.add(PLANES_DISTANCE=distances)
            self.assignments = [
                "double distance[PLANES_COUNT];",
                "for (int k = 0; k < PLANES_COUNT; k++) distance[k] = PLANES_DISTANCE[k];",
            ]
        else:
            neighbours = [_nearest_first(normals, k, tilt) for k in range(faces)]
            self.corners = min(sum(map(len, neighbours)), CORNERS_PER_FACE * faces)
            self.assignments = [f"double distance[] = {{{_listed(row[3] for row in rows)}}};"]
        if tilt:
            listed = _listed(x for row in rows for x in row[:3])
            self.assignments.append(f"const double normals[] = {{{listed}}};")
            self.assignments.append("set_normals(solid, normals, distance);")
        self.assignments += _cutting(solid, shell)
        if self.corners > MOST_CORNERS // layers:
            raise ValueError(
                f"a shell on this mesh of {len(planes)} planes needs room for {self.corners} "
                f"corners, and there is room for {MOST_CORNERS // layers}: simplify the mesh"
            )
        group = _crystal_group(solid) if isinstance(solid, Planes) else [np.eye(3)]
        macros = {
            "PLANES_COUNT": len(planes),
            "PLANES_FACES": faces,
            "PLANES_CORNERS": self.corners,
            "PLANES_MOST": max(map(len, neighbours)),
            "PLANES_CENTROSYMMETRIC": faces < len(planes),
            "PLANES_MERGED": self.corners <= MOST_MERGED,
            "PLANES_TILT": tilt,
            "PLANES_SYMMETRY": symmetry_arguments(group),
        }
        places |= tables.add(
            PLANES_START=np.cumsum([0, *map(len, neighbours)]),
            PLANES_NEIGHBOUR=np.concatenate(neighbours),
        )
        self.kind = kind_of("planes", macros=macros | places)


def _listed(values: Iterable[Value]) -> str:
    return ", ".join(map(c_text, values))


def _listed_first(planes: Array, may_pair: bool) -> tuple[Indices, int]:
    """An order of the planes, and how many are listed: one of each opposite pair, or else all."""
    mismatch, opposite = KDTree(planes).query(planes * [-1, -1, -1, 1])
    numbers = np.arange(len(planes))
    if not (may_pair and mismatch.max() < SAME_PLANE):
        return numbers, len(planes)
    listed = numbers[numbers < opposite]
    return np.concatenate([listed, opposite[listed]]), len(listed)


def _nearest_first(normals: Array, k: int, tilt: bool) -> list[int]:
    """Parameters may bring any two planes together that are not parallel. Once the nearest have
    cut a face, the others mostly leave it as it is, which is quick."""
    cosines = normals @ normals[k]
    order = np.argsort(-cosines, kind="stable").tolist()
    return [j for j in order if j != k and (tilt or abs(cosines[j]) < 1 - 1e-9)]


def _cutting(solid: Hull | Mesh | Planes, shell: MovedPlanes | None) -> list[str]:
    """The calls that make a solid from the array `distance`."""
    calls, radius = [], repr(solid.radius if isinstance(solid, Hull) else 2.0)
    if isinstance(solid, Planes):
        # The solid lies within that which it would be with every plane as far as the farthest.
        widest = 1.01 / -ConvexHull(solid.normals).equations[:, 3].max()
        farthest = reduce(maximum, dict.fromkeys(solid.distances))
        calls = [f"cut_solid(solid, distance, {farthest * widest});", "centre_solid(solid);"]
        calls += ["touch_planes(solid, distance);"] if shell else []
        radius = "solid->radius"
    if shell:
        calls.append(f"move_planes(solid, distance, axes, {radius}, {shell.thickness});")
    return [*calls, "finish_solid(solid, axes);"]


def _crystal_group(solid: Planes) -> list[Array]:
    """The maps that take each plane to one at the same distance. They may be more than the point
    group that made the planes, as when the only family of 23 is the cube."""
    families = list(dict.fromkeys(solid.distances))
    marks = np.array([[1 + families.index(distance)] for distance in solid.distances])
    return point_group(solid.normals * marks, hull_faces(solid.normals))


def _ever_adjacent(normals: Array, distances: Array, speeds: Array) -> list[list[int]]:
    """For each plane, those with which it shares a vertex at some thickness of the shell.

    As the thickness goes from 0 to infinity, the solid, scaled to keep its size, sweeps out a
    polytope in four dimensions: normal.x <= (1 - s) distance + s speed, for s from 0 to 1.
    """
    speeds = speeds * distances.mean() / speeds.mean()
    sides = np.column_stack([normals, distances - speeds, -distances])
    ends = [[0, 0, 0, -1, 0], [0, 0, 0, 1, -1]]
    # Joggled, since many planes may meet in a point. A spare neighbour cuts nothing.
    polytope = HalfspaceIntersection(
        np.vstack([sides, ends]), np.array([0, 0, 0, 0.5]), qhull_options="QJ"
    )
    found: list[set[int]] = [set() for _ in normals]
    for vertex in polytope.dual_facets:
        for a, b in combinations((k for k in vertex if k < len(normals)), 2):
            found[a].add(b)
            found[b].add(a)
    # A plane that rounding hides behind the others must still be cut away.
    everyone = set(range(len(normals)))
    return [sorted(own or everyone - {k}) for k, own in enumerate(found)]
