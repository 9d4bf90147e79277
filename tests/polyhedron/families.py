"""The paper's three families of tests. Each function returns the worst deviation it finds."""

import numpy as np
from scipy.spatial.transform import Rotation

from sasmodels_polyhedron import make_polyhedron as make
from sasmodels_polyhedron.reference.faces import SERIES_LIMIT

from ..support import paper_deviation, seeded


def turn(axis, fold):
    return Rotation.from_rotvec(
        2 * np.pi / fold * np.divide(axis, np.linalg.norm(axis))
    ).as_matrix()


C, DIAGONAL, GOLDEN = [0, 0, 1], [1, 1, 1], (1 + 5**0.5) / 2
MIRROR = np.diag([1, -1, 1])
#: The paper's suite, each with some of its symmetries.
SUITE = [
    (make("rectangular_frustum"), [turn(C, 2), MIRROR]),
    *((make("frustum", n_sides=n), [turn(C, n), MIRROR]) for n in (3, 4, 6)),
    (make("bifrustum", n_sides=4, height=100), [turn(C, 4), np.diag([1, 1, -1])]),
    (make("cuboctahedron"), [turn(C, 4), turn(DIAGONAL, 3)]),
    (make("truncated_cube"), [turn(C, 4), turn(DIAGONAL, 3)]),
    (make("dodecahedron"), [turn(DIAGONAL, 3), turn([0, GOLDEN, 1], 5)]),
    (make("icosahedron"), [turn(DIAGONAL, 3), turn([0, 1, GOLDEN], 5)]),
]

SAME = np.eye(3)
ROOT2 = 2**0.5
#: Two models, each with parameters, and the rotation that takes the first solid to the second.
SPECIALIZATIONS = [
    (
        "truncated_cube",
        {"edge": 90 * ROOT2, "truncation": 0.5},
        "cuboctahedron",
        {"edge": 90},
        SAME,
    ),
    (
        "truncated_octahedron",
        {"radius_a": 90 * ROOT2, "truncation": 0.5},
        "cuboctahedron",
        {"edge": 90},
        SAME,
    ),
    ("truncated_octahedron", {"radius_a": 90 / ROOT2}, "octahedron", {"edge": 90}, SAME),
    ("truncated_tetrahedron", {"radius": 90}, "tetrahedron", {"radius": 90}, SAME),
    (
        "truncated_tetrahedron",
        {"radius": 90 * 1.5**0.5, "truncation": 0.5},
        "octahedron",
        {"edge": 90},
        SAME,
    ),
    ("truncated_cube", {"truncation": 0}, "cube", {}, SAME),
    ("chamfered_cube", {"chamfer": 0}, "cube", {}, SAME),
    (
        "chamfered_cube",
        {"edge": 360 / 3**0.5, "chamfer": 0.5},
        "rhombic_dodecahedron",
        {"edge": 90},
        SAME,
    ),
    ("frustum", {"n_sides": 4, "top_ratio": 1}, "cube", {}, turn(C, 8)),
    (
        "frustum",
        {"n_sides": 6, "top_ratio": 1},
        "prism",
        {"n_sides": 6, "radius_average": 100 * (1.5 * 3**0.5 / np.pi) ** 0.5, "length": 100},
        SAME,
    ),
    (
        "frustum",
        {"n_sides": 4, "height": 25},
        "rectangular_frustum",
        {"length_a": 100, "length_b": 100, "height": 25, "angle": 45},
        turn(C, 8),
    ),
    ("bifrustum", {"n_sides": 4, "top_ratio": 0, "height": 100 * ROOT2}, "octahedron", {}, SAME),
    ("bifrustum", {"top_ratio": 0, "height": 200 / (GOLDEN + 2) ** 0.5}, "decahedron", {}, SAME),
    ("bifrustum", {"top_ratio": 1, "height": 300}, "capped_prism", {"cap_height": 0}, SAME),
    ("capped_prism", {"length": 0}, "bifrustum", {"top_ratio": 0, "height": 100}, SAME),
    (
        "rectangular_frustum",
        {"length_a": 100, "length_b": 100, "height": 100, "angle": 90},
        "cube",
        {},
        SAME,
    ),
]


def wave_vectors(solid):
    """On, near and off symmetry axes; real and slightly complex; qR from 1e-8 to 200."""
    rng = seeded("families")
    axes = np.array([[1.0, 0, 0], [0, 1, 0], C, [1, 1, 0], DIAGONAL])
    near = [axes + tilt * rng.normal(size=axes.shape) for tilt in (1e-14, 1e-8, 1e-3, 1)]
    directions = np.vstack([axes, *near])
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    sizes = np.geomspace(1e-8, 200, 37) / np.linalg.norm(solid.vertices, axis=1).max()
    q = (sizes[:, None, None] * directions).reshape(-1, 3)
    return q, q + 0.01j * np.roll(q, 1, axis=1)


def symmetry(backend):
    return max(
        paper_deviation(solid.form_factor(q, backend), solid.form_factor(q @ matrix.T, backend))
        for solid, matrices in SUITE
        for matrix in matrices
        for q in wave_vectors(solid)
    )


def specialization(backend):
    pairs = [(make(a, **p), make(b, **r), matrix) for a, p, b, r, matrix in SPECIALIZATIONS]
    return max(
        paper_deviation(first.form_factor(q, backend), second.form_factor(q @ matrix.T, backend))
        for first, second, matrix in pairs
        for q in wave_vectors(first)
    )


def switches(solid, direction):
    """The |q| at which NumPy or the kernels change from a series to a closed form."""
    surface = solid._surface
    unit = direction @ surface.stretch
    reach = [np.linalg.norm(unit) * r for r in (solid._reference.radius, 1, 1 / np.sqrt(1.1e-16))]
    for faces in solid._reference.faces:
        flat = unit - (faces.normal @ unit)[:, None] * faces.normal
        reach += list(np.linalg.norm(flat, axis=1) * faces.radius)
    sizes = SERIES_LIMIT / np.array([r for r in reach if r * 200 > surface.radius])
    return sizes[:, None] * direction


def continuity(backend):
    """Across each switch, by the paper's measure, with a step wide enough to straddle it surely."""
    worst = 0.0
    for solid, _ in SUITE:
        for q in wave_vectors(solid):
            directions = q[:25] / np.linalg.norm(q[:25], axis=1, keepdims=True)
            at = np.vstack([switches(solid, direction) for direction in directions])
            below, above = (solid.form_factor(at * (1 + eta), backend) for eta in (-8e-16, 8e-16))
            worst = max(worst, paper_deviation(below, above))
    return worst


def vertex_sum_against_careful(backend):
    """The kernels switch between these anywhere. Complex q takes the careful path alone."""
    return max(
        paper_deviation(solid.form_factor(q, backend), solid.form_factor(q + 0j, backend))
        for solid, _ in SUITE
        for q in wave_vectors(solid)[:1]
    )
