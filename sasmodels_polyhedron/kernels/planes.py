"""The generated half of solids/planes.c: which planes can ever share an edge."""

from itertools import combinations

import numpy as np
from scipy.spatial import HalfspaceIntersection, KDTree

from ..geometry.loops import Array
from ..shapes.body import Body
from ..shapes.expression import c_text, evaluate
from ..shapes.solids import Hull, Mesh
from .ctext import defines, files
from .tables import Tables

#: Corners times layers. Each layer has room for the corners, at 28 bytes of stack apiece, and a
#: thread may have only 1 MB.
MOST_CORNERS = 24_000
#: Opposite planes that match this closely count as each other's image.
SAME_PLANE = 1e-14


class PlanesWriter:
    """`source` declares the solid; `assignments` build one, once `axes` are the bare solid's."""

    def __init__(self, bare: Body, tables: Tables, layers: int) -> None:
        solid = bare.symbolic
        assert isinstance(solid, Hull | Mesh)
        normals, symbols = bare.planes
        values = bare.generic()
        distances = np.array([evaluate(distance, values) for distance in symbols])
        planes = np.column_stack([normals, distances])
        mismatch, opposite = KDTree(planes).query(planes * [-1, -1, -1, 1])
        centrosymmetric = bool(mismatch.max() < SAME_PLANE)
        is_listed = (np.arange(len(planes)) < opposite) | (not centrosymmetric)
        order = np.argsort(~is_listed, kind="stable")
        normals, distances = normals[order], distances[order]

        if isinstance(solid, Mesh):
            axes = np.array([evaluate(axis, values) for axis in solid.axes])
            neighbours = _ever_adjacent(normals, distances, np.linalg.norm(normals / axes, axis=1))
            places = tables.add(PLANES_DISTANCE=distances)
            self.assignments = [
                "double distance[PLANES_COUNT];",
                "for (int k = 0; k < PLANES_COUNT; k++) distance[k] = PLANES_DISTANCE[k];",
            ]
        else:  # its parameters may bring any two planes together that are not parallel
            neighbours = [np.flatnonzero(np.abs(normals @ n) < 1 - 1e-9).tolist() for n in normals]
            places = ""
            listed = ", ".join(c_text(symbols[k]) for k in order)
            self.assignments = [f"double distance[] = {{{listed}}};"]
        self.assignments.append("move_planes(solid, distance, axes, thickness);")

        neighbours = neighbours[: is_listed.sum()]
        starts = np.cumsum([0, *map(len, neighbours)])
        self.corners = int(starts[-1])
        if self.corners > MOST_CORNERS // layers:
            raise ValueError(
                f"a shell on this mesh of {len(planes)} planes needs room for {self.corners} "
                f"corners, and there is room for {MOST_CORNERS // layers}: simplify the mesh"
            )
        self.source = (
            defines(
                PLANES_COUNT=len(planes),
                PLANES_FACES=len(neighbours),
                PLANES_CORNERS=self.corners,
                PLANES_MOST=max(map(len, neighbours)),
                PLANES_CENTROSYMMETRIC=centrosymmetric,
            )
            + places
            + tables.add(
                PLANES_NORMAL=normals,
                PLANES_START=starts,
                PLANES_NEIGHBOUR=np.concatenate(neighbours),
            )
            + files("solids/planes")
        )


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
