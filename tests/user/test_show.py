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

from sasmodels_polyhedron import Polyhedron, compose_model, list_models, load_model
from sasmodels_polyhedron.commands import main
from sasmodels_polyhedron.commands.overview import draw_overview
from sasmodels_polyhedron.shapes import get_shape
from tests import oracle
from tests.mesh.solids import box, inverted, join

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


def legend(figure):
    return [text.get_text() for text in figure.axes[0].get_legend().texts]


def test_list(capsys):
    assert main(["list"]) == 0
    lines = capsys.readouterr().out.splitlines()
    names = [line.split()[0] for line in lines[: lines.index("")] if not line.startswith(" ")]
    assert ["polyhedron_" + name for name in names] == list_models()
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


@pytest.mark.slow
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


def test_a_mesh_with_an_odd_name_and_a_cavity(show, capsys):
    name = "Au_$10_$20\udce9.obj"
    try:
        Polyhedron(*join(box([-20] * 3, [20] * 3), inverted(box([-5] * 3, [5] * 3)))).save(name)
    except (OSError, UnicodeError):
        pytest.skip("the file system takes only UTF-8 names")
    figure = show(name)
    assert figure.get_suptitle().startswith(r"Au_\$10_\$20\xe9.obj: size")
    assert legend(figure) == ["cavity", "material"]
    said = capsys.readouterr().out
    assert "unit is angstrom (assumed" in said and r"saved Au_$10_$20\xe9_show.png" in said


def test_a_core_and_a_shell(show, capsys):
    sizes = "--set outer_edge=100 --set core_radius=30 --set thickness=10"
    slds = "--set sld_core=7 --set sld_outer=3 --set sld_shell=1 --set sld_solvent=0"
    figure = show(f"cube --core sphere --shell {sizes} {slds}")
    assert legend(figure) == ["core", "outer", "shell"]
    assert "sticks out" not in capsys.readouterr().err
    pattern = figure.axes[2].images[0].get_array()
    forward = 1e-4 * (120**3 + 2 * 100**3 + 4 * 4 / 3 * np.pi * 30**3) ** 2 / 120**3
    assert pattern[100, 100] == pytest.approx(forward)


def test_a_composed_plugin_whose_core_sticks_out(capsys):
    compose_model("seeded", "cube", "sphere", directory=".")
    line = "show seeded.py --set outer_edge=100 --set core_radius=51 --save outer.off"
    assert main(line.split()) == 0
    said = capsys.readouterr()
    assert "warning: the core sticks out" in said.err and "outermost surface" in said.out
    assert Polyhedron.from_file("outer.off").volume == pytest.approx(1e6)


def test_a_solid_is_saved_without_a_picture():
    assert main(["show", "core_shell_cube", "--set", "edge=60", "--save", "print.stl"]) == 0
    assert [path.name for path in Path().glob("*.*")] == ["print.stl"]
    assert_allclose(abs(Polyhedron.from_file("print.stl").vertices), 50)


def test_without_a_compiler_only_the_pattern_is_missing():
    figure = Figure()
    draw_overview(figure, get_shape("cube").parts({}), load_model("cube", "numpy"), {}, 0.1)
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
        ("cube --save cube.step", "must end in .stl"),
        ("cube --save nowhere/cube.stl", "cannot write"),
        ("part.stl --save ./part.stl", "it is the file that is shown"),
        ("part.step", "STEP is not a format that is read"),
        ("cube --core part.igs", "IGES is not a format that is read"),
        ("part.doc", "unknown kind of file"),
        ("cylinder", "has no solid to draw"),
        ("cube --movable", "core"),
        ("own.py --shell", "there is no plugin file own.py"),
        ("missing.stl", "missing.stl"),
        ("outline.txt --set size=0", "size = 0 must be"),
    ],
)
def test_mistakes_are_named(line, message, capsys):
    np.savetxt("outline.txt", [(0, 0), (3, 0), (3, 4)])
    Path("part.stl").touch()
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
