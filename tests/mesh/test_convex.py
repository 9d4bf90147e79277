import itertools
from types import SimpleNamespace

import numpy as np
import pytest
import trimesh
from scipy.spatial import ConvexHull

from sasmodels_polyhedron.mesh import from_object, from_planes, from_points

from .solids import TURN, box, check

AXES = np.vstack([np.eye(3), -np.eye(3)])
DIAGONALS = np.array(list(itertools.product([1, -1], repeat=3)))


@pytest.mark.parametrize("scale", [1e-10, 1, 1e8])
def test_hull_of_a_lattice_is_a_cube(scale):
    mesh = from_points(scale * np.array(list(np.ndindex(5, 5, 5)) * 2) @ TURN)
    assert check(mesh, 64 * scale**3) == ""
    assert (len(mesh.vertices), len(mesh.faces)) == (8, 6)


@pytest.mark.parametrize("digits", range(4, 16))
def test_hull_of_a_rounded_lattice(digits):
    points = (np.array(list(np.ndindex(5, 5, 5))) @ TURN).round(digits)
    check(from_points(points), 64, max(5 * 10.0**-digits, 1e-11))


def test_hull_of_a_cloud():
    points = np.random.default_rng(0).normal(size=(500, 3))
    check(from_points(points), ConvexHull(points).volume)


@pytest.mark.parametrize(
    ("points", "message"),
    [
        (np.eye(3), "at least 4"),
        (np.empty((0, 3)), "at least 4"),
        ([(0, 0, 0), (1, 0, 0), (0, 1, 0), (1, 1, 0)], "one plane"),
        ([(0, 0), (1, 0), (0, 1), (1, 1)], r"shape \(n, 3\)"),
        ([*np.eye(3), (0, 0, np.nan)], "point 3 is not finite"),
    ],
)
def test_bad_points(points, message):
    with pytest.raises(ValueError, match=message):
        from_points(points)


@pytest.mark.parametrize("shift", [(0, 0, 0), (1, 0, 0), (50, -20, 3)])
@pytest.mark.parametrize(
    ("cut", "volume", "vertices", "faces"),
    [
        (4, 8, 8, 6),
        (3, 8, 8, 6),  # the planes graze the corners
        (2.5, 8 - 8 * 0.5**3 / 6, 24, 14),
        (2, 20 / 3, 12, 14),  # cuboctahedron
        (1.5, 4, 24, 14),  # truncated octahedron
        (1, 4 / 3, 6, 8),
    ],
)
def test_wulff_shapes_from_cube_to_octahedron(shift, cut, volume, vertices, faces):
    normals = np.vstack([AXES, DIAGONALS]) @ TURN
    distances = np.r_[[1] * 6, [cut / 3**0.5] * 8]
    distances = distances + normals @ shift / np.linalg.norm(normals, axis=1)
    mesh = from_planes(normals, distances)
    check(mesh, volume)
    assert (len(mesh.vertices), len(mesh.faces)) == (vertices, faces)
    assert mesh.vertices.mean(axis=0) == pytest.approx(shift, abs=1e-12)


def test_one_distance_repeated_planes_and_extreme_shapes():
    check(from_planes([*AXES, *AXES], 2e-9), 64e-27)
    check(from_planes(AXES, [1e4, 1, 1e-3, 1e4, 1, 1e-3]), 80)
    check(from_planes([*AXES, (1, 1, 1)], [1] * 6 + [1e15]), 8)


@pytest.mark.parametrize(
    ("normals", "distances", "message"),
    [
        (AXES[:5], 1, r"unbounded towards \(0, 0, -1\)"),
        (AXES[[0, 1, 3, 4]], 1, "unbounded"),
        (np.empty((0, 3)), 1, "unbounded"),
        (AXES, [1, 1, 1, -2, 1, 1], "enclose nothing"),
        (AXES, 0, "enclose nothing"),
        (AXES, [1, 2], "one for each of the 6"),
        ([*AXES, (0, 0, 0)], 1, "plane 6"),
        (AXES, np.nan, "plane 0"),
        ([1, 0, 0], 1, "normals must have shape"),
    ],
)
def test_bad_planes(normals, distances, message):
    with pytest.raises(ValueError, match=message):
        from_planes(normals, distances)


def test_trimesh_scene_places_each_instance():
    scene = trimesh.Scene()
    brick = trimesh.creation.box((1, 2, 3))
    check(from_object(brick), 6)
    scene.add_geometry(brick)
    mirrored = np.diag([-2.0, 1, 1, 1])
    mirrored[0, 3] = 5
    scene.add_geometry(brick, transform=mirrored)
    check(from_object(scene), 18)


def test_faces_as_arrays_like_those_of_coxeter():
    vertices, faces = box()
    faces = [np.array(face, dtype=np.int32) for face in faces]
    check(from_object(SimpleNamespace(vertices=vertices, faces=faces)), 1)


def test_object_without_faces():
    with pytest.raises(ValueError, match="PointCloud has no vertices and faces"):
        from_object(trimesh.PointCloud(np.eye(3)))
