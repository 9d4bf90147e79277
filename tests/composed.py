"""Composed models for tests, and their layers as the oracle builds them."""

import ctypes
import tempfile
from functools import cache

import numpy as np
from scipy.spatial import ConvexHull
from scipy.spatial.distance import pdist
from scipy.spatial.transform import Rotation

from sasmodels_polyhedron import Polyhedron
from sasmodels_polyhedron.models.compose import composed_model_info
from sasmodels_polyhedron.models.infos import shape_of
from sasmodels_polyhedron.models.loading import build_model

from . import oracle, oracle_solids
from .compilers import compile_model, compiler_command
from .support import seeded


def _pebble(count):
    points = seeded("pebble", count).normal(size=(count, 3))
    points *= [90, 60, 120] / np.linalg.norm(points, axis=1, keepdims=True)
    return points + [5, -20, 8], oracle.hull_faces(points)


def _dented():
    points, faces = _pebble(12)
    return points * seeded("dents").uniform(0.5, 1, (12, 1)), faces


def _needle():
    """With a centre of inversion, and five planes that meet in each tip."""
    phi = np.pi * np.arange(10) / 5
    waist = np.transpose([9 * np.cos(phi), 9 * np.sin(phi), 20 * (-1) ** np.arange(10)])
    points = np.vstack([waist, [[0, 0, 200], [0, 0, -200]]])
    return points, oracle.hull_faces(points)


#: Vertices and triangles. A boulder has too many for the kernels' cones, and a rock for the peaks.
MESHES = {
    "pebble": _pebble(10),
    "boulder": _pebble(50),
    "rock": _pebble(100),
    "dented": _dented(),
    "needle": _needle(),
}


def solid(name):
    return Polyhedron(*MESHES[name]) if name in MESHES else name


@cache
def composed_info(case):
    """`case` names the outer solid, then perhaps a core, "movable" and "shell"."""
    outer, *words = case.split()
    core = next((word for word in words if word not in ("movable", "shell")), None)
    options = {"movable": "movable" in words, "shell": "shell" in words}
    return composed_model_info(solid(outer), solid(core), **options)


@cache
def composed(case, backend="c"):
    """`backend` may be "quick", for the C path from `compiled_quickly`."""
    if backend == "quick":
        return compiled_quickly(composed_info(case))[0]
    return build_model(composed_info(case), backend)


def compiled_quickly(info):
    """By tinycc where it runs, which takes no time, while gcc takes seconds."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        loaded = compile_model(info, "tinycc" if compiler_command("tinycc") else "cc", folder)[0]
        loaded.make_kernel([np.zeros(1)])  # loads the library
        return loaded, ctypes.CDLL(loaded.dllpath)


def draw(case, which=0):
    """Generic values of every parameter, SLDs too."""
    shape, rng = shape_of(composed_info(case)), seeded(case, which)
    return shape.generic(which) | {sld: rng.uniform(-2, 4) for sld in [*shape.slds, "sld_solvent"]}


def _own(name, prefix, given, thickness=0):
    """A radius; or vertices and triangles about the centroid."""
    values = {
        p.name.removeprefix(prefix): given[p.name] * (given["size_factor"] if p.is_length else 1)
        for p in given["parameters"]
        if p.name.startswith(prefix) and p.name not in ("core_theta", "core_phi", "core_psi")
    }
    if name == "sphere":
        return values["radius"] + thickness
    if name in oracle_solids.BASES:
        return oracle_solids.surface(name, values)
    if name not in MESHES:
        points = oracle_solids.vertices(name, values, thickness)
        return points, oracle.hull_faces(points)
    points, faces = MESHES[name]
    corners = points[np.array(faces)]
    volumes = np.linalg.det(corners)
    points = points - volumes @ corners.sum(axis=1) / (4 * volumes.sum())
    points *= values["size"] / pdist(points).max()
    if thickness:
        points = oracle_solids.coated(ConvexHull(points).equations[:, :3], points, thickness)
        faces = oracle.hull_faces(points)
    return points, faces


def oracle_layers(case, values):
    """The `layers` and the `balls` of oracle.average, and the volume of the whole."""
    outer, *words = case.split()
    given = values | {"parameters": shape_of(composed_info(case)).parameters}
    found = [("sld_outer", _own(outer, "outer_", given), np.eye(3), np.zeros(3))]
    if "shell" in words:
        shell = _own(outer, "outer_", given, values["thickness"])
        found.insert(0, ("sld_shell", shell, np.eye(3), np.zeros(3)))
    if "sld_core" in values:
        turn = np.eye(3)
        for axis, angle in zip("zyz", ("core_phi", "core_theta", "core_psi"), strict=True):
            turn = turn @ Rotation.from_euler(axis, values.get(angle, 0), True).as_matrix()
        offset = values["size_factor"] * np.array([values.get(f"offset_{x}", 0) for x in "abc"])
        found.append(("sld_core", _own(words[0], "core_", given), turn, offset))

    layers, balls, around = [], [], values["sld_solvent"]
    for sld, own, turn, offset in found:
        if np.isscalar(own):
            balls.append((values[sld] - around, own, offset))
        else:
            layers.append((values[sld] - around, own[0] @ turn.T + offset, own[1]))
        around = values[sld]
    if np.isscalar(whole := found[0][1]):
        return layers, balls, 4 * np.pi / 3 * whole**3
    return layers, balls, np.linalg.det(whole[0][np.array(whole[1])]).sum() / 6
