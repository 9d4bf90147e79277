"""Each fault is named, with its face or edge."""

import numpy as np
import pytest

from sasmodels_polyhedron import Polygon, Polyhedron

from .solids import ELL, box, joined

CUBE = box(2, 2, 2)
VERTICES, FACES = CUBE.vertices.tolist(), [list(face) for face in CUBE.faces]


def changed(items, index, item):
    return [*items[:index], item, *items[index + 1 :]]


BOWTIE = [[0, 0], [3, 2], [3, 0], [0, 1]]


@pytest.mark.parametrize(
    ("vertices", "faces", "message"),
    [
        (changed(VERTICES, 7, [1, 1, 1.001]), FACES, "face 5 is not planar"),
        (changed(VERTICES, 3, [np.nan, 1, 1]), FACES, "face 0 has vertex 3, which is not finite"),
        ([*VERTICES, [np.inf, 0, 0]], FACES, "vertex 8 is not finite"),
        (VERTICES, FACES[:-1], r"open: edge \(1, 3\) belongs to face 0 alone"),
        (VERTICES, changed(FACES, 2, FACES[2][::-1]), r"face 0 and face 2 wind .* edge \(0, 1\)"),
        (VERTICES, [*FACES, FACES[0]], r"not manifold: edge \(0, 1\) is in faces \[0, 2, 6\]"),
        (VERTICES, changed(FACES, 1, [4, 6, 8, 5]), "face 1 has the vertex index 8"),
        (VERTICES, changed(FACES, 1, [4, 6, -1, 5]), "face 1 has the vertex index -1"),
        (VERTICES, changed(FACES, 1, [4, 6, 6.5, 5]), "face 1 has the vertex index 6.5"),
        (VERTICES, changed(FACES, 1, [4, 6]), "face 1 has 2 vertices"),
        (VERTICES, changed(FACES, 1, [4, 6, 7, 6]), "face 1 lists a vertex twice"),
        (VERTICES, [0, 1, 2], "face 0 must be a list"),
        (VERTICES, [], "needs faces"),
        (np.multiply(VERTICES, [1, 1, 0]), FACES, "faces 0 to 5 enclose zero volume"),
        (np.zeros((8, 3)), FACES, "faces 0 to 5 enclose zero volume"),
        (VERTICES, [[0, 1, 2], [2, 1, 0]], "faces 0 to 1 enclose zero volume"),
        ([[0, 0], [1, 1]], FACES, r"shape \(n, 3\)"),
        ([[0, 0, "a"]], FACES, "must be real numbers"),
        (
            [[x, y, z] for z in (0, 1) for x, y in BOWTIE],
            Polygon([[0, 0], [1, 0], [1, 1], [0, 1]]).extrude(1).faces,
            "face 0 crosses itself",
        ),
    ],
)
def test_bad_polyhedra(vertices, faces, message):
    with pytest.raises(ValueError, match=message):
        Polyhedron(vertices, faces)


def test_a_shell_wound_the_wrong_way_for_its_place():
    with pytest.raises(ValueError, match="face 6 is wound inward but is no cavity"):
        joined([CUBE], [box(1, 1, 1, (5, 0, 0))])
    with pytest.raises(ValueError, match="face 6 is wound outward but lies in the material"):
        joined([CUBE, box(1, 1, 1)])
    island = joined([box(4, 4, 4), box(1, 1, 1)], [CUBE])
    assert (island.volume, island._surface.filled_volume) == pytest.approx((64 - 8 + 1, 64))


def test_all_faces_may_wind_clockwise():
    assert Polyhedron(VERTICES, [face[::-1] for face in FACES]).faces == CUBE.faces


@pytest.mark.parametrize(
    ("vertices", "message"),
    [
        (BOWTIE, "crosses itself: its edge 0 cuts its edge 2"),
        ([[0, 0], [1, 1], [3, 3], [3, -1], [1, 1], [0, 2]], "crosses itself at a corner"),
        ([[np.cos(a), np.sin(a)] for a in 4 * np.pi * np.arange(5) / 5], "crosses itself"),
        ([[0, 0, 0], [1, 0, 0], [1, 1, 0.01], [0, 1, 0]], "not planar"),
        ([[0, 0], [1, 1], [2, 2]], "zero area"),
        ([[0, 0], [1, 1]], "at least 3"),
        ([[0, 0], [1, np.nan], [1, 1]], "vertex 1 of the polygon is not finite"),
    ],
)
def test_bad_polygons(vertices, message):
    with pytest.raises(ValueError, match=message):
        Polygon(vertices)


def test_a_polygon_may_repeat_its_first_vertex():
    assert Polygon([*ELL, ELL[0]]).extrude(1).volume == pytest.approx(4)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: CUBE.form_factor([1, 2]), r"shape \(..., 3\)"),
        (lambda: CUBE.form_factor([1, 2, np.nan]), "finite"),
        (lambda: CUBE.form_factor([1e4j, 0, 0]), "overflows"),
        (lambda: CUBE.form_factor([1, 2, 3], "cuda"), "backend must be"),
        (lambda: CUBE.form_factor([1, 2, 3], device="0:0"), "device applies"),
        (lambda: CUBE.orientation_average([1j]), "must be real"),
        (lambda: CUBE.orientation_average([1e9]), "matching units"),
        (lambda: Polygon(ELL).extrude(0), "height must be positive"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(ValueError, match=message):
        call()
