"""`list`, `show`, and the drawing behind `show`."""

import importlib.util
import shutil
import sys
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from PIL import Image
from scipy.spatial.transform import Rotation

from sasmodels_polyhedron import Polygon, list_models, load_model
from sasmodels_polyhedron.commands import main
from sasmodels_polyhedron.drawing.overview import draw_overview
from sasmodels_polyhedron.drawing.raster import rasterize
from sasmodels_polyhedron.drawing.skins import skins
from sasmodels_polyhedron.drawing.solid import VIEW, shape_layers
from sasmodels_polyhedron.shapes import get_shape
from tests import oracle

from .running import run


@pytest.fixture
def show(monkeypatch):
    """Runs `show`, and returns the figure that it saved."""
    saved, savefig = [], Figure.savefig
    monkeypatch.setattr(
        Figure, "savefig", lambda f, *a, **k: (saved.append(f), savefig(f, *a, **k))
    )
    monkeypatch.setenv("SAS_OPENCL", "none")

    def call(line):
        assert main(["show", *line.split()]) == 0
        return saved.pop()

    return call


def assert_shows_box(figure, sides, along_x, along_y):
    """The curve and the pattern are those of a box of gold in water."""
    volume = np.prod(sides)
    q, intensity = figure.axes[1].lines[0].get_xydata()[::57].T
    expected = [1e-4 * 116.6**2 * oracle.box_average(sides, k)[1] / volume for k in q]
    assert_allclose(intensity, expected, rtol=1e-6)
    image = figure.axes[2].images[0]
    pattern = image.get_array() / (1e-4 * 116.6**2 * volume)
    side = np.linspace(*image.get_extent()[:2], len(pattern)) / (2 * np.pi)
    sincs = np.outer(np.sinc(side * along_y), np.sinc(side * along_x))
    assert image.origin == "lower"
    assert_allclose(pattern, np.maximum(sincs**2, 1e-8), rtol=1e-6)


def corners_of(solid):
    return skins([solid])[0].corners


def test_list(capsys):
    assert main(["list"]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert ["polyhedron_" + line.split()[0] for line in lines[:44:2]] == list_models()
    assert "    edge=100 A (> 0), chamfer=0.2 (0 to 0.5)" in lines
    assert max(map(len, lines)) <= 100


def test_a_model_is_saved_where_there_is_no_display(show, capsys):
    figure = show("cube --set edge=250")
    assert_shows_box(figure, [250] * 3, 250, 250)
    assert [text.get_text() for text in figure.axes[0].texts if text.get_text()] == list("abc")
    assert capsys.readouterr().out == "saved cube_show.png\n"
    with Image.open("cube_show.png") as picture:
        assert picture.format == "PNG"


def test_dispersity_needs_only_a_width(show):
    figure = show("cube --set edge_pd=0.1 --plot wide.svg")
    forward = figure.axes[1].lines[0].get_ydata()[0] / (1e-4 * 116.6**2 * 100**3)
    assert forward == pytest.approx(1 + 12 * 0.1**2, abs=0.015)
    assert "<svg" in Path("wide.svg").read_text()


def test_a_mesh_with_a_unit_and_an_angle(show):
    np.savetxt("box.xyz", list(product((1, 3), (0, 3), (0, 6))))
    figure = show("box.xyz --unit nm --set theta=90")
    assert_shows_box(figure, [20, 30, 60], 60, 30)
    assert figure.axes[0].get_title() == "70 Å across"


def test_an_outline_with_a_size_and_a_length(show):
    np.savetxt("outline.txt", [(0, 0), (3, 0), (3, 4), (0, 4)])
    figure = show("outline.txt --set size=50 --set length=120")
    assert_shows_box(figure, [30, 40, 120], 30, 40)
    assert figure.axes[0].get_title() == "130 Å across"


def test_a_pattern_without_mirror_symmetry(show):
    image = show("cube --set psi=20").axes[2].images[0]
    side = np.linspace(*image.get_extent()[:2], len(image.get_array())) * 100 / (2 * np.pi)
    turned = (side + 1j * side[:, None]) * np.exp(-1j * np.radians(20))
    expected = np.maximum((np.sinc(turned.real) * np.sinc(turned.imag)) ** 2, 1e-8)
    assert_allclose(image.get_array() / (1e-4 * 116.6**2 * 100**3), expected, rtol=1e-6)


def test_without_a_compiler_only_the_pattern_is_missing():
    figure = Figure()
    draw_overview(figure, shape_layers(get_shape("cube"), {}), load_model("cube", "numpy"), {}, 0.1)
    assert figure.axes[0].images and figure.axes[1].lines
    assert "needs\na C compiler" in figure.axes[2].texts[0].get_text()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("cueb", "did you mean 'cube'"),
        ("cube --set edge=-1", "edge = -1.0 must not be negative"),
        ("cube --set edge=nan", "edge = nan must be a finite number"),
        ("cube --set edge", "write NAME=VALUE"),
        ("cube --set edge=big", "edge needs a number"),
        ("cube --set egde=3", "did you mean edge?"),
        ("cube --set sld=9.4", "check the contrast"),
        ("truncated_cube --set truncation=0.7", "truncation = 0.7 must be from 0 to 0.5"),
        ("rectangular_frustum --set height=900", "the top has vanished"),
        ("prism --set n_sides_pd=0.1", "n_sides cannot be dispersed"),
        ("cube --unit nm", "--unit is the unit of a mesh file"),
        ("cube --plot cube.doc", "must end in .png"),
        ("cube --plot nowhere/cube.png", "cannot write"),
        ("missing.stl", "missing.stl"),
        ("outline.txt --set size=0", "size = 0 must be"),
    ],
)
def test_mistakes_are_named(line, message, capsys):
    np.savetxt("outline.txt", [(0, 0), (3, 0), (3, 4)])
    assert main(["show", *line.split()]) == 1
    assert message in capsys.readouterr().err
    assert not list(Path().glob("*.png"))


@pytest.mark.slow
def test_a_window_opens_where_there_is_a_display():
    if not (shutil.which("xvfb-run") and importlib.util.find_spec("_tkinter")):
        pytest.skip("needs xvfb-run and tkinter")
    script = """
import tkinter
from sasmodels_polyhedron.commands import main
tkinter.Misc.mainloop = lambda w, n=0: (w.update(), print("seen", w.winfo_viewable()))
exit(main(["show", "cube"]))
"""
    assert "seen 1" in run(["xvfb-run", "-a", sys.executable, "-c", script], ".", MPLBACKEND="")
    assert not list(Path().glob("*.png"))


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


@pytest.mark.parametrize(
    ("values", "edges"), [({}, [100, 140]), ({"edge": 0}, [40]), ({"thickness": 0}, [100, 100])]
)
def test_core_and_shell(values, edges):
    layers = shape_layers(get_shape("core_shell_cube"), values)
    assert_allclose([layer.volume for layer in layers], np.power(edges, 3))
