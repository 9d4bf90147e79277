"""`define_model`: against the oracle and the catalogue, and what it refuses."""

import ctypes
import json
import math
import pickle

import numpy as np
import pytest
from sasmodels.model_test import check_model
from scipy.spatial import ConvexHull

from sasmodels_polyhedron import Polyhedron, define_model, load_model, load_model_info
from sasmodels_polyhedron.models.define import defined_plugin
from sasmodels_polyhedron.models.infos import info_from_text, shape_of
from sasmodels_polyhedron.shapes.composed import shape_from
from sasmodels_polyhedron.shapes.definition import checked_recipe

from .. import oracle
from ..composed import compiled_quickly
from ..own_solids import (
    DEFINED,
    assert_oracles_values,
    box,
    built,
    channel,
    defined_surface,
    extruded,
    own_info,
    own_model,
    row,
)
from ..support import averages, intensity, is_valid, model, seeded

pytestmark = pytest.mark.xdist_group("defined")
slow = pytest.mark.slow
CONTRAST = {"sld": 1, "sld_solvent": 0}
USUAL = ["own_channel", "own_wedge"]
#: Where faces are coplanar, or an edge or a face has vanished or nearly so.
SPECIAL = {
    "own_star": [{"waist": math.cos(math.pi / 5) + step} for step in (0, 1e-9)],
    "own_channel": [{"slot": 0}, {"depth": 0}, {"depth": 1e-9}],
    "own_wedge": [{"cut": 0}, {"cut": 1e-9}, {"cut": 1e-4}],
    "own_spindle": [{"skew": 0}, {"skew": 1}, {"height": 1000}],
    "own_box": [{"a": 60}, {"a": 80, "b": 80}],
}


def on_routes(names, usual):
    return [
        pytest.param(
            name, route, marks=[] if name in usual and route in ("quick", "numpy") else slow
        )
        for name in names
        for route in ("quick", "numpy", "c", "opencl")
    ]


@pytest.mark.parametrize(("name", "route"), on_routes(DEFINED, USUAL))
def test_against_the_oracle(name, route):
    shape = shape_of(own_info(name))
    draws = [shape.generic(k + 2) for k in range(8 if route == "c" else 1)]
    for values in draws + [shape.defaults | change for change in SPECIAL.get(name, [])]:
        layers = [(1, *defined_surface(name, values))]
        assert_oracles_values(own_model(name, route), values | CONTRAST, layers, route != "numpy")


@slow
@pytest.mark.parametrize("name", DEFINED)
def test_a_dense_curve_and_the_far_regime(name):
    values = shape_of(own_info(name)).generic(3) | CONTRAST
    radius = np.linalg.norm(shape_of(own_info(name)).mesh(values)[0], axis=1).max()
    q = np.linspace(0, 150, 3000) / radius
    swept = intensity(own_model(name, "c"), q, **values)[::428]
    np.testing.assert_allclose(swept, intensity(own_model(name, "numpy"), q[::428], **values), 1e-8)
    far = (15000 + np.linspace(-250, 250, 160)) / radius
    curve = averages(own_model(name, "c"), far, **values)[1]
    area = Polyhedron(*shape_of(own_info(name)).mesh(values)).area
    level = np.average(curve * far**4, weights=np.hanning(160))
    assert level == pytest.approx(1e-4 * 2 * np.pi * area, rel=0.02)


@slow
def test_it_is_the_catalogues_model_where_they_coincide():
    def truncated_cube(edge, truncation):
        signs = 2 * np.array(box(1, 1, 1)) - 1
        return (
            edge / 2 * np.vstack([signs * np.roll([1 - 2 * truncation, 1, 1], k) for k in range(3)])
        )

    rows = [row("edge", 100), row("truncation", 0.2, 0, 0.5, "")]
    own = built(info_from_text("own", defined_plugin("own", truncated_cube, rows)), "quick")
    q = np.geomspace(1e-3, 0.3, 8)
    magnetic = {"sld_M0": 30, "sld_mtheta": 30, "up_frac_i": 0.9, "theta": 20, "psi": 10}
    for given in ({"truncation": 0}, {"truncation": 0.5}, {"edge_pd": 0.1, "edge_pd_n": 5}):
        for points, more in ((q, {}), ((q, q[::-1]), magnetic)):
            expected = intensity(model("truncated_cube", "c"), points, **given, **more)
            np.testing.assert_allclose(intensity(own, points, **given, **more), expected, 1e-9)


@pytest.mark.parametrize("route", ["quick", "numpy"])
def test_the_inscribed_sphere_reaches_the_nearest_plane_even_from_outside(route):
    """The centroid lies in the slot, between walls 20 angstroms away and over its floor."""
    height = (0.5 - 0.32 * 0.6) / (1 - 0.32) * 100
    given = {"slot": 0.4, "depth": 0.8, "radius_effective_mode": 3}
    for size, expected in ((100, 20), (50, 10)):
        found = averages(own_model("own_channel", route), [0], size=size, **given)[2]
        assert found == pytest.approx(min(expected, (height - 20) * size / 100), rel=1e-12)


@slow
def test_a_core_has_a_size_by_default_even_if_the_centroid_lies_outside_the_outer_solid():
    rows = [row("size", 100), row("depth", 0.8, 0, 0.9, "")]
    recipe = checked_recipe(lambda size, depth: channel(size, 0.4, depth), rows, "Channel")
    parts = {"outer": {"function": recipe}, "core": "cube", "movable": False, "shell": False}
    shape = shape_from("own", json.dumps(parts))
    assert shape.defaults["core_edge"] > 10
    assert "sticks out" in shape.warnings({})[0]


PROBE = """
int copies_of(const double *shape)
{
    const double contrasts[LAYERS] = {1.0};
    Particle particle;
    Extent extent;
    prepare(shape, contrasts, &particle, &extent);
    return extent.copies;
}
int newest(void) { return newest_slot; }
"""


def probed(name, solid, rows):
    info = info_from_text(name, defined_plugin(name, solid, rows))
    info.c_code += PROBE
    return compiled_quickly(info)


def copies(library, *values):
    return library.copies_of((ctypes.c_double * len(values))(*values))


def test_the_symmetry_is_found():
    library = probed("own", *DEFINED["own_box"])[1]
    assert [copies(library, 1, b, 0.3) for b in (0.5, 1)] == [4, 8]


def test_a_symmetry_that_holds_in_a_part_of_the_range_is_not_used():
    def kinked(edge, t):
        """A square until t is 0.95, past where typical draws reach."""
        wider = edge * (1 + 20 * (np.sqrt((t - 0.95) ** 2) + t - 0.95))
        return box(wider, edge, 2 * edge)

    loaded = probed("own", kinked, [row("edge", 100), row("t", 0.5, 0, 1, "")])[0]
    mean_square = oracle.box_average((300, 100, 200), 0.1)[1]
    assert averages(loaded, [0.1], t=1, **CONTRAST)[1] == pytest.approx(1e-4 * mean_square, 1e-9)


@pytest.mark.parametrize(
    ("solid", "rows"),
    [
        (lambda s, t: box(s, s * t, s * np.sqrt(t)), [row("s", 70), row("t", 0.7, 0.1, 2, "")]),
        (lambda s, t: box(s * t, s * 30, s * 7), [row("s", 1, unit=""), row("t", 20)]),
    ],
)
def test_all_sizes_are_one_shape_to_the_cache(solid, rows):
    loaded, library = probed("own", solid, rows)
    intensity(loaded, [1e-3])
    slot = library.newest()
    for size in seeded("sizes").uniform(1, 200, 10):
        volume = averages(loaded, [1e-3], s=size)[3]
        assert volume == pytest.approx(ConvexHull(solid(size, rows[1][2])).volume, rel=1e-12)
        assert library.newest() == slot


def test_the_file_is_a_plugin_whose_texts_stay_text(tmp_path):
    text = '"""\n*/ \\ {0} \' Å raise SystemExit'
    names = ["unit", "corner", "e", "solid"]  # each means something in our C too
    rows = [[name, text if name == "e" else "Ang", 50, [1, 99], "volume", text] for name in names]

    def solid(unit, corner, e, solid):
        return box(unit + solid, corner, e)

    (path,) = define_model("odd", solid, rows, directory=tmp_path, title=text)
    info = load_model_info(path)
    assert (info.title, info.parameters["e"].units, info.parameters["e"].description) == (text,) * 3
    assert all(is_valid(shape_of(info), info.random()) for _ in range(5))
    loaded = built(info, "quick")
    assert averages(loaded, [0], unit=2, e=3)[3] == pytest.approx(52 * 50 * 3)
    assert intensity(loaded, [0.01], e=100, background=7).tolist() == [7]
    twin = pickle.loads(pickle.dumps(load_model(path, "numpy")))
    np.testing.assert_allclose(intensity(twin, [0.1]), intensity(loaded, [0.1]), rtol=1e-9)


@slow
@pytest.mark.parametrize("name", DEFINED)
def test_the_plugins_own_tests_pass(name):
    assert own_info(name).tests
    assert check_model(own_info(name))[0]


def test_an_end_of_a_range_with_no_volume_is_not_valid():
    shape = shape_of(own_info("own_wedge"))
    for given in ({"edge": 0}, {"cut": 1}):
        with pytest.raises(ValueError, match="no volume"):
            shape.check(given)
        assert intensity(own_model("own_wedge", "quick"), [0.1], **given, background=7) == [7]


def test_a_corner_of_the_ranges_with_no_volume_is_named():
    rows = [row("edge", 50), row("s", 1, 0, 2, ""), row("t", 1, 0, 2, "")]
    text = defined_plugin("own", lambda edge, s, t: box(edge, edge, edge * (s + t)), rows)
    with pytest.raises(ValueError, match="s = 0, t = 0, the solid has no volume"):
        shape_of(info_from_text("own", text)).parts({"s": 0, "t": 0})


SQUARE = [(0, 0), (1, 0), (1, 1), (0, 1)]


def moved(point, by):
    """A cube, with one point moved."""

    def solid(edge, t):
        points, faces = extruded(SQUARE, 1)
        points[point] = np.add(points[point], t * np.array(by))
        return edge * np.array(points), faces

    return solid


def pierced(edge, t):
    """The tip of a pit passes through the opposite face once t is over 0.8."""
    points, (bottom, top, *walls) = extruded(SQUARE, 1)
    pit = [[a, b, 8] for a, b in zip(top, np.roll(top, -1), strict=True)]
    return edge * np.array([*points, (0.5, 0.5, 1 - 1.25 * t)]), [bottom, *walls, *pit]


def swallowing(edge, t):
    try:
        return box(edge, edge, edge * (2 if t > 0.7 else 1))
    except TypeError:
        return box(edge, edge, edge)


@pytest.mark.parametrize(
    ("solid", "message"),
    [
        (lambda edge, t: box(edge, edge, edge if t < 0.7 else 1), r"line \d+.*branches on t = 0"),
        (lambda edge, t: box(edge, edge, max(edge, 50)), "branches on edge = 100"),
        (lambda edge, t: box(edge, edge, np.abs(t) + 1), "branches on t"),
        (swallowing, "branches on t"),
        (lambda edge, t: box(edge, edge, math.sqrt(edge)), "needs edge = 100 as a plain number"),
        (lambda edge, t: np.array(box(edge, edge, edge), float), "as a plain number"),
        (lambda edge, t: box(edge, edge, np.exp(t)), "may use arithmetic"),
        (lambda edge, t: box(edge, edge, 1 + isinstance(t, float)), "another solid than"),
        (moved(6, (0, 0, 1)), r"at edge = 100, t = 0.001, face 1, .* is bent"),
        (lambda edge, t: (extruded(SQUARE, edge)[0], extruded(SQUARE, 1)[1][1:]), "edge = .* open"),
        (pierced, r"at edge = 100, t = 0\.9.*crosses itself"),
        (lambda edge, t: extruded(SQUARE, edge * (0.9 - t)), r"t = 0\.9.*inside out"),
        (lambda edge, t: extruded(SQUARE[::-1], edge), "at edge = 100, t = 0, .*inside out"),
        (
            lambda edge, t: [*box(edge, edge, edge), (edge / 2, edge / 2, 2 * t * edge)],
            "other faces",
        ),
        (lambda edge, t: box(edge, edge, np.sqrt(0.9 - t)), r"t = 0\.9.*not finite"),
        (lambda edge, t: box(edge, edge, 0), "at least 4 distinct|one plane"),
        (lambda edge, t: [(1, 2)] * 5, "four or more points"),
        (lambda edge, t: (box(edge, 1, 1), [[0, 1, 8]] * 4), "vertex index 8"),
        (lambda edge: box(edge, edge, edge), "the function fails.*'t'"),
    ],
)
def test_a_faulty_solid_is_refused_and_nothing_is_written(solid, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        define_model("own", solid, [row("edge", 100), row("t", 0, 0, 1, "")], directory=tmp_path)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([], "one or more rows"),
        ([["a", "Ang", 1]], "a parameter is a row"),
        ([row("a; exit(1)", 1)], "must start with a letter"),
        *(([row(name, 1)], "reserved") for name in ("scale", "a_pd", "double", "lambda", "LANES")),
        ([row("a", 1), row("a", 2)], "two parameters named 'a'"),
        ([row("a", 5, 0, 1)], "default from low to high"),
        ([["a", "degrees", 1, [0, 9], "orientation", ""]], 'type "volume"'),
    ],
)
def test_a_faulty_table_is_refused(rows, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        define_model("own", lambda **p: box(*[*p.values()] * 3), rows, directory=tmp_path)
    assert not list(tmp_path.iterdir())
