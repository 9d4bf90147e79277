"""Solids of known volume, and the check that every returned mesh has to pass."""

from collections import Counter
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from sasmodels_polyhedron import Polyhedron
from sasmodels_polyhedron.mesh import from_object

TURN = Rotation.from_rotvec([0.3, 0.5, 0.7]).as_matrix()
#: Area 7. No corner sees all the others, so every fan of triangles is wrong.
U_OUTLINE = [(0, 0), (3, 0), (3, 3), (2, 3), (2, 1), (1, 1), (1, 3), (0, 3)]


def prism(outline, bottom=0, top=1):
    n = len(outline)
    vertices = np.array([(x, y, z) for z in (bottom, top) for x, y in outline], dtype=float)
    sides = [[k, (k + 1) % n, (k + 1) % n + n, k + n] for k in range(n)]
    return vertices, [list(range(n))[::-1], list(range(n, 2 * n)), *sides]


def box(low=(0, 0, 0), high=(1, 1, 1)):
    (a, b, c), (x, y, z) = low, high
    return prism([(a, b), (x, b), (x, y), (a, y)], c, z)


def join(*solids):
    vertices, faces = [], []
    for points, loops in solids:
        faces += [[v + len(vertices) for v in loop] for loop in loops]
        vertices += list(points)
    return np.array(vertices), faces


def fans(solid):
    return solid[0], [[f[0], f[k], f[k + 1]] for f in solid[1] for k in range(1, len(f) - 1)]


def inverted(solid):
    return solid[0], [face[::-1] for face in solid[1]]


def soup(solid):
    """Every face on vertices of its own."""
    return join(*((solid[0][face], [range(len(face))]) for face in solid[1]))


def load(solid):
    return from_object(SimpleNamespace(vertices=solid[0], faces=solid[1]))


def check(mesh, volume, rel=1e-12):
    """The mesh is closed, wound outward, has this volume, and is taken by Polyhedron."""
    edges = Counter((face[k - 1], v) for face in mesh.faces for k, v in enumerate(face))
    assert all(count == edges[b, a] for (a, b), count in edges.items())
    points, triangles = fans((mesh.vertices - mesh.vertices.mean(axis=0), mesh.faces))
    assert np.linalg.det(points[triangles]).sum() / 6 == pytest.approx(volume, rel=rel, abs=0)
    assert Polyhedron(mesh.vertices, mesh.faces).volume == pytest.approx(volume, rel=rel, abs=0)
    return " ".join(mesh.repairs)
