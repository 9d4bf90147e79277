"""Solids that a user might define, by a function or as a crystal, and the oracle's view of them."""

import json
from functools import cache
from itertools import product

import numpy as np
from numpy import inf
from scipy.spatial.transform import Rotation

from sasmodels_polyhedron.models import compose
from sasmodels_polyhedron.models.define import crystal_plugin, defined_plugin
from sasmodels_polyhedron.models.infos import info_from_text
from sasmodels_polyhedron.models.loading import build_model

from . import oracle, oracle_solids
from .composed import compiled_quickly
from .support import UNIT, averages, intensity, particle_q


def row(name, default, low=0, high=inf, unit="Ang"):
    return [name, unit, default, [low, high], "volume", name.capitalize()]


def extruded(outline, height):
    n = len(outline)
    walls = [[j, (j + 1) % n, n + (j + 1) % n, n + j] for j in range(n)]
    faces = [list(range(n))[::-1], list(range(n, 2 * n)), *walls]
    return [(x, y, z) for z in (0, height) for x, y in outline], faces


def box(a, b, c):
    return [(i * a, j * b, k * c) for i, j, k in product((0, 1), repeat=3)]


def star(radius, waist, thickness):
    """A plate with five points. Its walls are coplanar in pairs where `waist` is cos(pi/5)."""
    radii, angles = [radius, radius * waist] * 5, np.pi * np.arange(10) / 5
    outline = [(r * np.cos(a), r * np.sin(a)) for r, a in zip(radii, angles, strict=True)]
    return extruded(outline, thickness)


def channel(size, slot, depth):
    """A U, whose centroid can lie outside it, and whose slot can close or fill up."""
    left, right, floor = (1 - slot) / 2, (1 + slot) / 2, 1 - depth
    top = [(1, 1), (right, 1), (right, floor), (left, floor), (left, 1), (0, 1)]
    points, faces = extruded([(0, 0), (1, 0), *top], 0.7)
    return size * np.array(points), faces


def wedge(edge, lean, cut):
    """A leaning pyramid with no symmetry. `cut` takes off its tip, on a plane that tilts."""
    tip = np.array([np.sin(np.radians(lean)), 0.2, np.sqrt(1 + cut)])
    base = np.array([(1, 0, 0), (-0.4, 0.9, 0), (-0.5, -0.6, 0)])
    shares = np.array([[cut], [cut], [cut * (1 + (1 - cut) * lean / 80)]])
    return edge * np.vstack([base, tip + shares * (base - tip)])


def spindle(radius, height, skew):
    """A polar bipyramid, whose faces tilt however its axes are stretched."""
    ring = [(radius * np.cos(a), radius * np.sin(a), 0) for a in np.pi * np.arange(6) / 3]
    return [*ring, (0, 0, height), (0, 0, -height * skew)]


def tile(edge):
    """Always 30 angstroms thick, so that it does not scale with its only length."""
    return box(edge, edge, 30)


def hollow(edge, wall):
    outer, faces = extruded([(0, 0), (1, 0), (1, 1), (0, 1)], 1)
    inner = [[wall + x * (1 - 2 * wall) for x in point] for point in outer]
    return edge * np.array(outer + inner), faces + [[8 + v for v in f[::-1]] for f in faces]


DEFINED = {
    "own_box": (box, [row("a", 100), row("b", 60), row("c", 80)]),
    "own_star": (star, [row("radius", 90, 20, 900), row("waist", 0.5, 0.1, 1.1, ""),
                        row("thickness", 30)]),
    "own_channel": (channel, [row("size", 100), row("slot", 0.4, 0, 0.9, ""),
                              row("depth", 0.6, 0, 0.9, "")]),
    "own_wedge": (wedge, [row("edge", 100), row("lean", 20, -40, 40, "degrees"),
                          row("cut", 0.3, 0, 1, "")]),
    "own_spindle": (spindle, [row("radius", 50), row("height", 90), row("skew", 0.5, 0, 3, "")]),
    "own_tile": (tile, [row("edge", 100)]),
    "own_hollow": (hollow, [row("edge", 100), row("wall", 0.2, 0.02, 0.45, "")]),
}  # fmt: skip
#: The point group, the cell and the facets.
CRYSTALS = {
    "own_anatase": ("4/mmm", (3.785, 3.785, 9.514), [(1, 0, 1), (0, 0, 1), (1, 0, 0)]),
    "own_zincite": ("6mm", (3.25, 3.25, 5.207), [(1, 0, 0), (1, 0, 1), (0, 0, 1), (0, 0, -1)]),
    "own_gold": ("m-3m", (4.078,) * 3, [(1, 0, 0), (1, 1, 0), (1, 1, 1)]),
    "own_gypsum": ("2/m", (5.68, 15.2, 6.52, 90, 118.4, 90), [(0, 1, 0), (1, 2, 0), (-1, 1, 1)]),
}


def own_plugin(name):
    if name in DEFINED:
        return defined_plugin(name, *DEFINED[name])
    return crystal_plugin(name, *CRYSTALS[name])


@cache
def own_info(name):
    return info_from_text(name, own_plugin(name))


@cache
def coated_plugin(name):
    """The solid with a shell, as `compose` writes it."""
    outer = json.loads(own_info(name).recipe)["solid"]
    recipe = {"outer": outer, "core": None, "movable": False, "shell": True}
    return compose._plugin(f"coated_{name}", recipe, None).text()


def built(info, route):
    """`route` is a back end, or "quick" for the C path from `compiled_quickly`."""
    return compiled_quickly(info)[0] if route == "quick" else build_model(info, route)


@cache
def own_model(name, route):
    return built(own_info(name), route)


def centred(points, triangles):
    corners = points[np.array(triangles)]
    volumes = np.linalg.det(corners)
    return points - volumes @ corners.sum(axis=1) / (4 * volumes.sum()), triangles


def defined_surface(name, values):
    """Vertices about the centroid and outward triangles, from the function itself."""
    result = DEFINED[name][0](**values)
    points = np.array(result[0] if len(result) == 2 else result, dtype=float)
    faces = result[1] if len(result) == 2 else oracle.hull_faces(points)
    triangles = [t for t in oracle.triangles_of(faces) if len({*map(tuple, points[list(t)])}) == 3]
    return centred(points, triangles)


def _turn(order, axis=(0, 0, 1)):
    return Rotation.from_rotvec(
        2 * np.pi / order * np.divide(axis, np.linalg.norm(axis))
    ).as_matrix()


_I, _A, _B, _D = -np.eye(3), _turn(2, (1, 0, 0)), _turn(2, (0, 1, 0)), _turn(3, (1, 1, 1))
_2, _3, _4, _6 = map(_turn, (2, 3, 4, 6))
_SKEW, _OBLIQUE = (5, 6, 7, 80, 105, 97), (5, 6, 7, 90, 105, 90)
_SQUARE, _HEXAGONAL = (5, 5, 7, 90, 90, 90), (5, 5, 7, 90, 90, 120)
#: The 32 point groups by their cells, from generators in the model's frame, as the tables of
#: crystallography give them. The product has them from gemmi, on the cell's axes.
GROUPS = {
    _SKEW: {"1": [], "-1": [_I]},
    _OBLIQUE: {"2": [_B], "m": [-_B], "2/m": [_B, _I]},
    (5, 6, 7, 90, 90, 90): {"222": [_2, _A], "mm2": [_2, -_A], "mmm": [_2, _A, _I]},
    _SQUARE: {"4": [_4], "-4": [-_4], "4/m": [_4, _I], "422": [_4, _A], "4mm": [_4, -_A],
              "-42m": [-_4, _A], "4/mmm": [_4, _A, _I]},
    _HEXAGONAL: {"3": [_3], "-3": [_3, _I], "32": [_3, _A], "3m": [_3, -_A], "-3m": [_3, _A, _I],
                 "6": [_6], "-6": [-_6], "6/m": [_6, _I], "622": [_6, _A], "6mm": [_6, -_A],
                 "-6m2": [-_6, -_A], "6/mmm": [_6, _A, _I]},
    (5, 5, 5, 90, 90, 90): {"23": [_2, _D], "m-3": [_2, _D, _I], "432": [_4, _D],
                            "-43m": [-_4, _D], "m-3m": [_4, _D, _I]},
}  # fmt: skip
GENERATORS = {name: each for groups in GROUPS.values() for name, each in groups.items()}


def family(symmetry, cell, indices):
    """The unit normals of {hkl}."""
    if len(cell) == 3:
        cell = (*cell, 90, 90, 120 if symmetry in GROUPS[_HEXAGONAL] else 90)
    alpha, beta, gamma = np.cos(np.radians(cell[3:]))
    metric = np.outer(cell[:3], cell[:3]) * [[1, gamma, beta], [gamma, 1, alpha], [beta, alpha, 1]]
    order = [2, 0, 1]  # Cholesky's factor then puts c along z, and a in the plane of z and x
    c, a, b = np.linalg.cholesky(metric[order][:, order])[:, [1, 2, 0]]
    normal = np.array(indices) @ [np.cross(b, c), np.cross(c, a), np.cross(a, b)]
    found = [normal / np.linalg.norm(normal)]
    for known in found:
        for image in (matrix @ known for matrix in GENERATORS[symmetry]):
            found += [image] * all(np.abs(image - each).max() > 1e-9 for each in found)
    return np.array(found)


def crystal_surface(symmetry, cell, facets, distances, thickness=0):
    """Vertices about the bare crystal's centroid, and outward triangles."""
    families = [family(symmetry, cell, indices) for indices in facets]
    normals, counts = np.vstack(families), list(map(len, families))
    points = oracle_solids.behind(np.column_stack([normals, np.repeat(distances, counts)]))
    points, triangles = centred(points, oracle.hull_faces(points))
    if thickness:
        points = oracle_solids.coated(normals, points, thickness)
        triangles = oracle.hull_faces(points)
    return points, triangles


def assert_oracles_values(loaded, values, layers, is_oriented=True, reduced=(3, 17)):
    """The curve, <F>, the volume and some pixels. `layers` holds (contrast, vertices, faces)."""
    _, points, faces = layers[0]
    volume = oracle_solids.measures(points, oracle.triangles_of(faces))[0]
    radius = np.linalg.norm(points, axis=1).max()
    q = np.array(reduced) / radius
    mean, mean_square = np.transpose([oracle.average(layers, k) for k in q])
    actual = averages(loaded, q, **values, radius_effective_mode=2)
    np.testing.assert_allclose(actual[1], UNIT**2 * mean_square, rtol=1e-8, err_msg=str(values))
    assert (np.abs(actual[0] / UNIT - mean) < 1e-8 * np.sqrt(mean_square)).all(), values
    np.testing.assert_allclose(actual[2:], [radius, volume, 1], rtol=1e-10, err_msg=str(values))
    qx = np.array([0, 1e-5, 0.4, 3, 25, 300]) / radius
    qy = qx * [0, 1, 0.3, 0, 0.7, 0.2]
    for angles in [{"theta": 25, "phi": -70, "psi": 40}, {"theta": 0}][: 2 * is_oriented]:
        vectors = particle_q(qx, qy, **angles)
        exact = sum(c * oracle.solid_form_factor(v, f, vectors) for c, v, f in layers)
        found = np.sqrt(intensity(loaded, (qx, qy), **values, **angles) * volume) / UNIT
        np.testing.assert_allclose(found, np.abs(exact), 1e-9, 1e-13 * volume, err_msg=str(values))
