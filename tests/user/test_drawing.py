"""Pictures of solids, and users' text in plots."""

import io

import numpy as np
import pytest
from matplotlib import rc_context
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from PIL import Image
from scipy.spatial.transform import Rotation

from sasmodels_polyhedron import Polygon, Polyhedron, make_polyhedron
from sasmodels_polyhedron.drawing.raster import rasterize
from sasmodels_polyhedron.drawing.skins import BLUE, GOLD, GREY, Sphere, skins
from sasmodels_polyhedron.drawing.solid import VIEW, draw_solid
from sasmodels_polyhedron.drawing.text import plot_text
from tests.mesh import solids


def corners_of(solid):
    return skins([solid])[0].corners


@pytest.mark.parametrize("seed", range(3))
def test_hidden_surfaces_of_a_solid_that_is_not_convex(seed):
    """A U is three boxes, and where a ray leaves a box is known."""
    outline = [(0, 0), (30, 0), (30, 30), (20, 30), (20, 10), (10, 10), (10, 30), (0, 30)]
    boxes = [[(0, 0, -6), (10, 30, 6)], [(20, 0, -6), (30, 30, 6)], [(0, 0, -6), (30, 10, 6)]]
    solid, turn = Polygon(outline).extrude(12), Rotation.random(None, seed).as_matrix()
    depth = rasterize(corners_of(solid) @ turn.T + 45.3, 90).depth

    x, y = np.meshgrid(np.arange(90), np.arange(90))
    start = (np.dstack([x, y, 0 * x]) - 45.3) @ turn
    expected = np.full(x.shape, -np.inf)
    for box in np.array(boxes):
        crossings = (box[:, None, None] - start) / turn[2]
        enters, leaves = crossings.min(axis=0).max(axis=2), crossings.max(axis=0).min(axis=2)
        expected = np.maximum(expected, np.where(enters < leaves, leaves, -np.inf))
    assert np.isfinite(expected).sum() > 300
    assert_allclose(depth, expected, atol=1e-9)


def test_edges_are_drawn_but_not_the_diagonals_of_faces():
    solid = Polygon([(10, 10), (50, 10), (50, 50), (10, 50)]).extrude(5)
    image = rasterize(corners_of(solid), 60).paint((1, 1, 1), 0.3, 1)
    assert (image[12:49, 12:49] == image[30, 20]).all() and image[30, 20, 3] == np.float32(0.3)
    assert image[30, 10, 3] == 1 and image[30, 5, 3] == 0


def test_the_view_is_not_mirrored():
    assert_allclose(VIEW @ VIEW.T, np.eye(3), atol=1e-15)
    assert np.linalg.det(VIEW) == pytest.approx(1)


def picture(*layers):
    panel = Figure().add_subplot()
    draw_solid(panel, layers, pixels=200)
    return np.array(panel.images[0].get_array(), dtype=int)


def test_a_sphere_is_closed_and_wound_outward():
    ball = Sphere(2, (1, 0, 0))
    assert Polyhedron(*ball.mesh(30)).centroid == pytest.approx([1, 0, 0])
    assert np.linalg.det(corners_of(ball)).sum() / 6 == pytest.approx(32 / 3 * np.pi, rel=1e-3)


def test_nested_surfaces_are_found_whichever_way_they_are_wound():
    yolk, cavity, body, coat = (solids.box([-r] * 3, [r] * 3) for r in (1, 2, 3, 4))
    particle = solids.join(body, yolk, solids.inverted(cavity))
    for layer in (particle, solids.inverted(particle)):
        found = skins([layer, coat])
        assert [skin.colour for skin in found] == [GOLD, GREY, GOLD, BLUE]
        assert [skin.opacity == 1 for skin in found] == [True, False, False, False]
        assert_allclose([np.linalg.det(s.corners).sum() / 6 for s in found], [8, 64, 216, 512])


def test_a_core_is_veiled_inside_and_bare_where_it_sticks_out():
    """The two cores cover the same pixels. Only bare gold has so little blue."""
    cube = solids.box([-2] * 3, [2] * 3)
    inside, outside = (picture(Sphere(1, depth * VIEW[2]), cube) for depth in (0, 5))
    covered = (inside[..., 3] == 255) & (picture(cube, cube)[..., 0] > 120)
    covered &= picture(Sphere(1e-3), cube)[..., 3] < 100
    assert covered.sum() > 500
    veiled, bare = (np.median(i[covered, 2] / i[covered, 0]) for i in (inside, outside))
    assert bare == pytest.approx(GOLD[2], abs=0.01) and veiled > 0.5


def test_a_polyhedron_draws_itself_in_a_notebook():
    with Image.open(io.BytesIO(make_polyhedron("cube")._repr_png_())) as image:
        red, _, blue = np.array(image.convert("RGB"), dtype=int).T
    assert 0.15 < (red > 2 * blue).mean() < 0.6


@pytest.mark.parametrize(
    ("name", "shown"),
    [
        ("Au_$10_$20.obj", "Au_$10_$20.obj"),
        (r"_a\$b$^", r"_a\$b$^"),
        ("caf\udce9\t.dat", r"caf\xe9\t.dat"),
    ],
    ids=range(3),
)
def test_names_stay_text(name, shown):
    figure, page = Figure(), io.StringIO()
    figure.suptitle(plot_text(name), wrap=True)
    figure.add_subplot().plot([], label=plot_text(name))
    figure.legend()
    with rc_context({"svg.fonttype": "none"}):
        figure.savefig(page, format="svg")
    assert page.getvalue().count(f"{shown}</text>") == 2
