"""Solids that the tests of figures use."""

import numpy as np
from scipy.spatial.transform import Rotation

from sasmodels_polyhedron import Polygon, Polyhedron, make_polyhedron

from .. import oracle

ELL = [[0, 0], [2, 0], [2, 1], [1, 1], [1, 3], [0, 3]]
TURN = Rotation.from_rotvec([0.3, -1.1, 0.7])


def box(a, b, c, centre=(0, 0, 0)):
    corners = [[x, y, z] for x in (-a / 2, a / 2) for y in (-b / 2, b / 2) for z in (-c / 2, c / 2)]
    faces = [[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]]
    return Polyhedron(np.add(corners, centre), faces)


def joined(bodies, cavities=()):
    vertices, faces = [], []
    for solid in [*bodies, *cavities]:
        step = -1 if solid in cavities else 1
        faces += [[v + len(vertices) for v in face[::step]] for face in solid.faces]
        vertices += solid.vertices.tolist()
    return Polyhedron(vertices, faces)


def hull(points):
    return Polyhedron(points, oracle.hull_faces(points))


def star(rng, count=9):
    """A solid that is not convex: a hull whose vertices have moved along their radii."""
    points = rng.normal(size=(count, 3))
    points = np.vstack([points, np.eye(3) + 0.1, [[-1, -1, -1]]])
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    return Polyhedron(points * rng.uniform(0.4, 1, (len(points), 1)), oracle.hull_faces(points))


def moved(solid, matrix=None, shift=0.0):
    matrix = np.eye(3) if matrix is None else np.asarray(matrix)
    return Polyhedron(solid.vertices @ matrix.T + shift, solid.faces)


def _gallery():
    rng = np.random.default_rng(5)
    pairs = rng.normal(size=(5, 3))
    return {
        "tetrahedron": make_polyhedron("tetrahedron"),
        "dodecahedron": make_polyhedron("dodecahedron", edge=3e-7),
        "truncated octahedron": make_polyhedron("truncated_octahedron", truncation=0.2),
        "tiny edges": make_polyhedron("chamfered_cube", chamfer=1e-9),
        "centrosymmetric hull": hull(np.vstack([pairs, -pairs])),
        "box": box(1, 2, 3),
        "tilted box of triangles": moved(hull(box(1, 2, 3).vertices), TURN.as_matrix()),
        "L prism": Polygon(ELL).extrude(2),
        "oblique prism": moved(Polygon(ELL).extrude(2), [[1, 0, 0.5], [0, 1, 0.25], [0, 0, 1]]),
        "star off the origin": moved(star(rng), shift=[0.5, -1, 0.3]),
        "tilted needle": moved(star(rng), TURN.as_matrix() @ np.diag([1, 1, 20])),
        "tilted plate": moved(star(rng), TURN.as_matrix() @ np.diag([20, 20, 1])),
        "hollow": joined([box(3, 3, 3)], [box(1, 2, 1, (0.5, 0, 0))]),
        "two bodies": joined([box(1, 1, 1), moved(star(rng), shift=[2, 0, 0])]),
    }


SOLIDS = _gallery()
