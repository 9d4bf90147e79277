"""The searches that are built for large meshes, against closed forms and brute force."""

import numpy as np
import pytest
import trimesh
from scipy.spatial.distance import pdist
from scipy.spatial.transform import Rotation

from sasmodels_polyhedron import Polygon, Polyhedron
from sasmodels_polyhedron.geometry.facing import LargestFaces
from sasmodels_polyhedron.geometry.symmetry import (
    diameter,
    inversion_half,
    point_group,
    wedge_about,
)

from .solids import TURN, U_OUTLINE, box, join, prism


@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize("seed", range(6))
def test_diameter(seed, dimension):
    rng = np.random.default_rng(seed)
    points = rng.normal(size=(400, dimension))
    if seed % 3:
        points /= np.linalg.norm(points, axis=1, keepdims=True)
    if seed % 3 == 2:
        points = np.abs(points)
    points += 100 * (seed // 3)
    assert diameter(points) == pytest.approx(pdist(points).max(), rel=1e-14)


def test_point_group_of_a_ball_and_what_one_flaw_leaves_of_it():
    ball = trimesh.creation.icosphere(3)
    points, faces = ball.vertices @ TURN, ball.faces.tolist()
    assert len(point_group(points, faces)) == 120
    assert len(inversion_half(points, faces)) == len(faces) / 2
    for five_fold in range(0, 12, 3):
        dented = points.copy()
        dented[five_fold] *= 1 - 1e-11
        assert len(point_group(dented, faces)) == 10
        assert inversion_half(dented, faces) is None


def test_faces_can_have_less_symmetry_than_their_vertices():
    vertices, faces = box([-1] * 3, [1] * 3)
    assert len(point_group(vertices, faces)) == 48
    assert len(point_group(vertices, [[4, 5, 6], [4, 6, 7], faces[0], *faces[2:]])) == 4


def test_common_area_of_parallel_faces():
    # The lid covers 1.5 of each arm of the U. Its faces are at z = 5 and 7.
    vertices, faces = join(prism(U_OUTLINE), box((-1, 1.5, 5), (4, 9, 7)))
    spacings, areas = LargestFaces(Polyhedron(vertices @ TURN, faces)._surface).parallel_pairs()
    assert areas[np.isclose(spacings, 6)].sum() == pytest.approx(3)
    assert areas[np.isclose(spacings, 7)].sum() == pytest.approx(-3)


def test_inradius_of_a_finely_divided_cylinder():
    angles = 2 * np.pi * np.arange(3000) / 3000
    solid = Polygon(np.column_stack([np.cos(angles), np.sin(angles)])).extrude(3)
    assert solid._surface.inradius == pytest.approx(np.cos(np.pi / 3000), rel=1e-8)


@pytest.mark.parametrize(("sides", "fold"), [(7, 7), (300, 300), (2003, 1)])
def test_the_wedge_of_an_axis_of_any_order(sides, fold):
    angles = 2 * np.pi * np.arange(sides) / sides
    turns = Rotation.from_rotvec(np.outer(angles[:40], [0, 0, 1])).as_matrix()
    assert wedge_about(np.eye(3)[2], np.eye(3), list(turns)).fold == fold
