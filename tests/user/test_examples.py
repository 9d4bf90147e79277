"""Each example runs, and gives what an independent calculation gives."""

import ast
import runpy
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import sasmodels_polyhedron
from tests import oracle, oracle_solids
from tests.own_solids import crystal_surface, defined_surface

from .running import EXAMPLES


def example(name, *plots):
    """The variables of an example after it has run."""
    variables = runpy.run_path(str(EXAMPLES / f"{name}.py"), run_name="__main__")
    assert sorted(path.stem for path in Path().glob("*.png")) == sorted(plots or [name])
    return variables


def test_scripting():
    found = example("scripting")
    single, spread, crowded = found["curves"].values()
    expected = [oracle.box_average([150] * 3, q)[1] for q in found["q"][::30]]
    assert_allclose(single[::30], 0.2e-4 * 116.6**2 / 150**3 * np.array(expected), rtol=1e-7)
    # At q = 0, dispersity multiplies by <edge^6>/<edge^3>, and repulsion by Percus-Yevick's S(0).
    assert spread[0] / single[0] == pytest.approx(1 + 12 * 0.08**2, abs=0.005)
    beta, hard_spheres = 1 / (1 + 9 * 0.08**2), 0.8**4 / 1.4**2
    assert crowded[0] / spread[0] == pytest.approx(1 + beta * (hard_spheres - 1), rel=0.02)


def test_concave_cube():
    found = example("concave_cube")
    expected = 1e-4 * oracle.box_average([600] * 3, found["q"][200])[1] / 600**3
    assert found["curves"][0][200] == pytest.approx(expected, rel=1e-8)


@pytest.mark.slow
def test_defined_shape():
    found = example("defined_shape")
    points, faces = defined_surface("own_star", {"radius": 200, "waist": 0.5, "thickness": 50})
    volume = 5 * 200 * 100 * np.sin(np.pi / 5) * 50
    expected = 1e-4 * oracle.average([(1, points, faces)], found["q"][200])[1] / volume
    assert found["curves"][0.5][200] == pytest.approx(expected, rel=1e-8)


@pytest.mark.slow
def test_crystal_facets():
    found = example("crystal_facets")
    surface = crystal_surface("4/mmm", found["cell"], found["facets"], [100, 30])
    sigmas, q = np.linspace(-3, 3, 35), found["q"][150]
    sizes, weights = 1 + 0.05 * sigmas, np.exp(-(sigmas**2) / 2)
    squares = [size**6 * oracle.average([(1, *surface)], q * size)[1] for size in sizes]
    volume = oracle_solids.measures(*surface)[0] * (weights @ sizes**3)
    assert found["curves"][30][150] == pytest.approx(1e-4 * (weights @ squares) / volume, rel=1e-8)


def test_bumps_fit():
    result = example("bumps_fit")["result"]
    truth = {"edge": 200, "edge_pd": 0.05, "truncation": 0.25, "scale": 1e-4}
    assert set(result.labels) == set(truth)
    for name, value, error in zip(result.labels, result.x, result.dx, strict=True):
        assert abs(value - truth[name]) < 3 * error < 0.1 * truth[name]


def test_contrast_variation():
    found = example("contrast_variation")
    mean_sld = -0.3 + (4.5 + 0.3) * (100 / 130) ** 3
    assert found["match_point"] == pytest.approx((mean_sld + 0.56) / 6.92, abs=1e-3)
    bare_core = 1e-6 * 4.8**2 * oracle.box_average([100] * 3, found["q"][200])[1] / 130**3
    assert found["intensity"](0.26 / 6.92)[200] == pytest.approx(bare_core, rel=1e-7)


def test_oriented_pattern():
    found = example("oriented_pattern")
    face, edge, corner, jittered = found["patterns"].values()
    x, y, peak = found["qx"], found["qy"], 1e-4 * 116.6**2 * 150**3
    for pattern, components in (
        (face, [x, y]),
        (edge, [x / 2**0.5, y, x / 2**0.5]),
        (corner, [x / 6**0.5 + y / 2**0.5, x / 6**0.5 - y / 2**0.5, 2 * x / 6**0.5]),
    ):
        expected = np.sinc(150 * np.array(components) / (2 * np.pi)).prod(axis=0) ** 2
        assert_allclose(pattern / peak, expected, rtol=1e-8, atol=1e-14)
    sigmas = np.linspace(-3, 3, 21)
    turned = 150 / (2 * np.pi) * (x + 1j * y)[..., None] * np.exp(1j * np.radians(5 * sigmas))
    each = (np.sinc(turned.real) * np.sinc(turned.imag)) ** 2
    assert_allclose(jittered / peak, np.average(each, 2, np.exp(-(sigmas**2) / 2)), rtol=1e-8)


def test_own_shape():
    found = example("own_shape")
    volume = 100**3 - 6 * 100**2 * 20 / 3
    layers = [(1, found["vertices"], found["faces"])]
    expected = [1e-4 * oracle.average(layers, q)[1] / volume for q in found["q"][79::40]]
    assert_allclose(found["intensity"][79::40], expected, rtol=1e-6)
    assert Path("concave_cube.py").is_file()


def test_paper_figures():
    found = example("paper_figures", "paper_triangle", "paper_crossover", "paper_dodecahedron")

    corners = np.array([(-0.5, -(12**-0.5), 0), (0.5, -(12**-0.5), 0), (0, 3**-0.5, 0)])
    for unit, values in zip(found["directions"], found["f_triangle"], strict=True):
        q = np.outer(found["q_triangle"][::100], unit)
        assert_allclose(values[::100], oracle.polygon_form_factor(corners, q), atol=1e-14)

    inradii = {0: 12**-0.5, 0.5: 12**-0.5 - 0.5 / np.tan(np.radians(72))}
    turns = 2 * np.pi * np.arange(3) / 3
    points = [
        (2 * r * np.cos(t), 2 * r * np.sin(t), z) for (z, r), t in product(inradii.items(), turns)
    ]
    q = found["q"][::5]
    exact = oracle.solid_form_factor(points, oracle.hull_faces(points), found["vectors"][::5])
    closed, series = (abs(f[::5] / exact - 1) for f in (found["closed"], found["series"][19]))
    assert series[q <= 1].max() < 1e-13 and closed[q >= 1].max() < 1e-13
    assert closed[q < 1e-7].max() > 1e-10 and series[-1] > 0.1

    solid = found["dodecahedron"]
    assert solid.volume == pytest.approx((15 + 7 * 5**0.5) / 4 * 4.8**3)
    views = [rotation.apply(solid.vertices.copy()) for rotation in found["orientations"].values()]
    foremost = [np.isclose(view[:, 0], view[:, 0].max()).sum() for view in views]
    assert foremost[:3] == [5, 1, 2]
    assert np.isclose(views[3][:, 2], views[3][:, 2].min()).sum() == 5
    for view, pattern in zip(views, found["patterns"], strict=True):
        amplitude = oracle.solid_form_factor(
            view, oracle.hull_faces(view), found["detector"][70, 95]
        )
        assert pattern[70, 95] == pytest.approx(abs(amplitude / solid.volume) ** 2, rel=1e-9)


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.py")), ids=lambda path: path.stem)
def test_examples_use_the_public_interface(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("sasmodels_polyhedron"):
            if path.stem == "paper_figures" and ".reference" in node.module:
                continue
            assert node.module == "sasmodels_polyhedron"
            assert {alias.name for alias in node.names} <= set(sasmodels_polyhedron.__all__)


def test_the_manuals_samples_are_what_their_script_simulates():
    runpy.run_path(str(EXAMPLES / "simulate_samples.py"))
    paths = list(Path().glob("*.dat"))
    assert len(paths) == 4
    for path in paths:
        assert_allclose(np.loadtxt(path), np.loadtxt(EXAMPLES / path), rtol=2e-4)
