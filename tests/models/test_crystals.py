"""`crystal`: every point group against the oracle, the catalogue's crystal, and what is refused."""

import numpy as np
import pytest
from sasmodels.model_test import check_model

from sasmodels_polyhedron import crystal_model, load_model_info
from sasmodels_polyhedron.commands import main
from sasmodels_polyhedron.models.define import crystal_plugin
from sasmodels_polyhedron.models.infos import info_from_text, shape_of
from sasmodels_polyhedron.shapes import CATALOGUE
from sasmodels_polyhedron.shapes.crystals import crystal_recipe

from .. import oracle_solids
from ..own_solids import (
    CRYSTALS,
    GROUPS,
    assert_oracles_values,
    built,
    crystal_surface,
    family,
    own_info,
    own_model,
)
from ..support import averages, end_cases, intensity, model, seeded

pytestmark = pytest.mark.xdist_group("crystals")
slow = pytest.mark.slow
CONTRAST = {"sld": 1, "sld_solvent": 0}
EVERY_GROUP = [(name, cell) for cell, groups in GROUPS.items() for name in groups]


def closed_form(symmetry, cell):
    """A general family, and what it takes to close it in any group."""
    facets, known = [], np.empty((0, 3))
    for indices in [(2, 1, 3), (1, 0, 0), (0, 1, 0), (0, 0, 1), (-1, -1, -1)]:
        own = family(symmetry, cell, indices)
        if not (known @ own[0] > 0.999999).any():
            facets, known = [*facets, indices], np.vstack([known, own])
    return facets


def given(info, distances, factor=1.0):
    return dict(zip(shape_of(info).defaults, [*distances, factor], strict=True)) | CONTRAST


@pytest.mark.parametrize(("symmetry", "cell"), EVERY_GROUP)
def test_each_group_has_its_planes(symmetry, cell):
    for each in crystal_recipe(symmetry, cell, closed_form(symmetry, cell))["families"]:
        expected = family(symmetry, cell, each["indices"])
        assert len(each["normals"]) == len(expected)
        oracle_solids.assert_same_points(each["normals"], expected, 1e-13)


@slow
@pytest.mark.parametrize(("symmetry", "cell"), EVERY_GROUP)
def test_each_group_against_the_oracle(symmetry, cell):
    facets = closed_form(symmetry, cell)
    info = info_from_text("own", crystal_plugin("own", symmetry, cell, facets))
    loaded = built(info, "quick")
    for distances in seeded(symmetry).uniform(35, 70, (3, len(facets))):
        layers = [(1, *crystal_surface(symmetry, cell, facets, distances))]
        assert_oracles_values(loaded, given(info, distances), layers)


@pytest.mark.parametrize(
    ("name", "route"),
    [
        pytest.param(n, r, marks=[] if n == "own_zincite" and r in ("quick", "numpy") else slow)
        for n in CRYSTALS
        for r in ("quick", "numpy", "c", "opencl")
    ],
)
def test_against_the_oracle_as_the_topology_changes(name, route):
    count = len(CRYSTALS[name][2])
    draws = [*40 * 3 ** seeded(name).random((20 if route == "c" else 3, count)), np.full(count, 50)]
    if name != "own_gypsum":  # whose families are all needed
        draws.append(np.where(np.arange(count) == 2, 1e9, 50))
    for distances in draws:
        layers = [(1, *crystal_surface(*CRYSTALS[name], 1.5 * distances))]
        values = given(own_info(name), distances, 1.5)
        assert_oracles_values(own_model(name, route), values, layers, route != "numpy")


@pytest.mark.parametrize("route", ["quick", *(pytest.param(r, marks=slow) for r in ("c", "numpy"))])
def test_in_m3m_it_is_cubic_crystal(route):
    """Also on the lines where its topology changes, and 1e-9 to either side."""
    shape, q = CATALOGUE["cubic_crystal"], np.array([0.001, 0.03, 0.11])
    for values in [*map(shape.generic, range(3)), *end_cases(shape)]:
        distances = np.array([1, values["ratio_110"], values["ratio_111"]]) * values["width"] / 2
        own = given(own_info("own_gold"), distances)
        for points in [q, (q, q[::-1])][: 1 + (route != "numpy")]:
            expected = intensity(model("cubic_crystal", "c"), points, **values, **CONTRAST)
            actual = intensity(own_model("own_gold", route), points, **own)
            np.testing.assert_allclose(actual, expected, rtol=1e-9, err_msg=str(values))


@slow
@pytest.mark.parametrize("name", CRYSTALS)
def test_a_dense_curve_the_far_regime_and_the_plugins_own_tests(name):
    loaded, shape = own_model(name, "c"), shape_of(own_info(name))
    for stretch in (1, 20):
        distances = seeded(name).uniform(40, 60, len(CRYSTALS[name][2]))
        distances[1:] *= stretch
        values = given(own_info(name), distances)
        radius = np.linalg.norm(shape.mesh(values)[0], axis=1).max()
        q = np.linspace(0, 150, 3000) / radius
        expected = intensity(own_model(name, "numpy"), q[::428], **values)
        np.testing.assert_allclose(intensity(loaded, q, **values)[::428], expected, rtol=1e-8)
        far = (15000 + np.linspace(-250, 250, 160) * stretch) / radius
        level = np.average(averages(loaded, far, **values)[1] * far**4, weights=np.hanning(160))
        area = oracle_solids.measures(*crystal_surface(*CRYSTALS[name], distances))[1]
        assert level == pytest.approx(1e-4 * 2 * np.pi * area, rel=0.02)
    assert check_model(own_info(name))[0]


def test_each_familys_share_of_the_surface():
    """Anatase as a bipyramid, whose tips are cut off at half their height."""
    a, _, c = CRYSTALS["own_anatase"][1]
    half_width, height = 50 * np.hypot(a, c) / c, 50 * np.hypot(a, c) / a
    tops = 2 * half_width**2
    walls = 0.75 * 8 * half_width * np.hypot(half_width, height)
    values = {"distance_101": 50, "distance_001": height / 2, "distance_100": 99}
    shares = shape_of(own_info("own_anatase")).outer.body.surface_shares(values)
    expected = {"{101}": walls / (tops + walls), "{001}": tops / (tops + walls), "{100}": 0}
    assert shares == pytest.approx(expected, abs=1e-12)


def test_the_command_takes_minus_signs_and_four_indices(tmp_path, capsys):
    words = "crystal --name own --symmetry -3m --cell 5,5,13.7 --facets -1,0,1,2 0,0,-1 --dir"
    assert main([*words.split(), str(tmp_path)]) == 0
    assert "distance_m102" in capsys.readouterr().out
    info = load_model_info(tmp_path / "own.py")
    assert info.parameters.pd_1d == {"distance_m102", "distance_00m1", "size_factor"}


def test_a_rhombohedral_cell_gives_the_solid_of_the_hexagonal_one():
    """Calcite's cleavage rhombohedron is {211} on the one, and {104} on the other."""
    a, c = 4.99, 17.06
    edge = np.sqrt(a**2 / 3 + c**2 / 9)
    angle = 2 * np.degrees(np.arcsin(a / (2 * edge)))
    cases = [((a, a, c), (1, 0, 4)), ((edge,) * 3 + (angle,) * 3, (2, 1, 1))]
    infos = [
        info_from_text("own", crystal_plugin("own", "-3m", cell, [hkl])) for cell, hkl in cases
    ]
    first, second = (intensity(built(info, "quick"), [0.01, 0.1]) for info in infos)
    np.testing.assert_allclose(first, second, rtol=1e-9)


@pytest.mark.parametrize(
    ("symmetry", "cell", "facets", "message"),
    [
        ("4/mmm", (3, 3, 9), [(1, 0, 0)], r"\{100\} is an open form.* add 0,0,1$"),
        ("6mm", (3, 3, 5), [(1, 0, 0), (1, 0, 1)], "add 0,0,-1$"),
        ("6mm", (3, 3, 5), [(1, 0, 0)], "add 0,0,1 and 0,0,-1$"),
        ("4/mmm", (3, 3, 9), [(1, 0, 1), (0, -2, 2)], r"\{101\} and \{0-22\} are the same family"),
        ("4/mmm", (3, 4, 9), [(1, 0, 1)], "tetragonal and needs a = b"),
        ("6/mmm", (3, 3, 9, 90, 90, 90), [(1, 0, 1)], "90, 90, 120"),
        ("5m", (3, 3, 3), [(1, 0, 1)], "no point group '5m'; the 32 are 1 -1 2 m"),
        ("-1", (3, 3, 3, 10, 10, 90), [(1, 0, 1)], "no cell has the angles"),
        ("m-3m", (3, 3), [(1, 0, 1)], "a cell is"),
        ("m-3m", (3, 3, 3), [], "one or more"),
        ("m-3m", (3, 3, 3), [(0, 0, 0)], "not all 0"),
        ("m-3m", (3, 3, 3), [(1.5, 0, 0)], "whole numbers"),
        ("m-3m", (3, 3, 3), [(100, 1, 0)], "at most 99"),
        ("m-3m", (3, 3, 3), [(h, 2, 1) for h in range(3, 8)], "240 planes"),
        ("6/mmm", (3, 3, 3), [(1, 0, 1, 1)], r"i must be -\(h \+ k\)"),
    ],
)
def test_what_is_refused(symmetry, cell, facets, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        crystal_model("own", symmetry, cell, facets, directory=tmp_path)
    assert not list(tmp_path.iterdir())
