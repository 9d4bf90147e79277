"""Fits find the parameters of simulated data with no start, and say what they cannot find."""

from functools import cache, partial

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import sasmodels_polyhedron
from sasmodels_polyhedron import load_model

from .simulated import Q, box_squared, boxes, dispersed, noisy, spheres

UNIT_CONTRAST = {"sld": 1, "sld_solvent": 0}
SPHERES = noisy(0.01 * spheres(Q, 150, 0.08) + 0.01)


compiled = cache(partial(load_model, backend="c"))


def fit(name, data, **choices):
    return sasmodels_polyhedron.fit(data, compiled(name), **choices)


def assert_recovers(result, **truth):
    assert result.chisq < 1.4
    for name, value in truth.items():
        estimate = result.parameters[name]
        assert estimate.status == "fitted"
        assert abs(estimate.value - value) < 4 * estimate.stderr < 0.3 * abs(value), name


@pytest.mark.parametrize(("radius", "width"), [(30, 0.2), (150, 0.08), (700, 0.03)])
def test_any_size_in_the_window(radius, width):
    result = fit("sphere", noisy(0.01 * spheres(Q, radius, width) + 0.003))
    assert_recovers(result, radius=radius, radius_pd=width, scale=0.01)
    assert result.warnings == []


@pytest.mark.parametrize("factor", [1e-12, 1e12])
def test_any_unit_of_intensity(factor):
    result = fit("sphere", noisy(factor * (spheres(Q, 150, 0.08) + 1)))
    assert_recovers(result, radius=150, scale=factor, background=factor)


def test_the_deep_minima_of_identical_particles():
    result = fit("sphere", noisy(0.01 * spheres(Q, 410, 0) + 0.01))
    assert_recovers(result, radius=410)
    assert result.parameters["radius_pd"].value < 0.002


def test_cubes_on_an_absolute_scale():
    result = fit("cube", noisy(0.02 * boxes(Q, 210, 0.07) + 0.001), values=UNIT_CONTRAST)
    assert_recovers(result, edge=210, edge_pd=0.07, scale=0.02)


@pytest.mark.parametrize("length", [40, 165, 250, 600])
def test_plates_rods_and_nearly_equal_sides(length):
    result = fit("prism", noisy(boxes(Q, 200, 0.08, length)), values={"n_sides": 4})
    assert_recovers(result, radius_average=200 / np.sqrt(np.pi), length=length)


def test_the_number_of_sides():
    result = fit("prism", noisy(boxes(Q, 200, 0.04, 500)), free=["n_sides"])
    assert (result.parameters["n_sides"].value, result.parameters["n_sides"].status) == (
        4,
        "fitted",
    )


@pytest.mark.parametrize("stated", [1, 0.1])
def test_standard_errors_match_the_scatter_even_with_error_bars_too_small(stated):
    curve = spheres(Q, 150, 0.08) + 1
    fits = [fit("sphere", noisy(curve, stated=stated, seed=seed)) for seed in range(30)]
    for name, truth in {"radius": 150, "radius_pd": 0.08, "scale": 1, "background": 1}.items():
        pulls = [(f.parameters[name].value - truth) / f.parameters[name].stderr for f in fits]
        assert 0.65 < np.sqrt(np.mean(np.square(pulls))) < 1.4, name
    assert any("times the error bars" in text for text in fits[0].warnings) == (stated < 1)


def test_pinhole_resolution():
    offsets = np.linspace(-2.5, 3, 56)  # the span that sasmodels gives a pinhole's Gaussian
    weights = np.exp(-(offsets**2) / 2)
    curve = spheres(np.outer(Q, 1 + 0.1 * offsets), 150, 0.05) @ weights / weights.sum()
    data = noisy(curve, dq=0.1 * Q)
    assert_recovers(fit("sphere", data), radius=150, radius_pd=0.05)
    assert fit("sphere", data.unsmeared()).parameters["radius_pd"].value > 0.08


def test_slit_resolution():
    along = (np.arange(400) + 0.5) / 400 * 0.05
    curve = spheres(np.hypot(Q[:, None], along), 150, 0.1).mean(axis=1)
    result = fit("sphere", noisy(curve, slit_length=np.full(Q.size, 0.05)))
    assert_recovers(result, radius=150, radius_pd=0.1)


def test_a_structure_factor():
    # Percus-Yevick, from its direct correlation function, at the radius of the cube's volume.
    phi, diameter = 0.2, 2 * 150 * (3 / (4 * np.pi)) ** (1 / 3)
    x = (np.arange(500) + 0.5) / 500
    direct = (1 + 2 * phi) ** 2 * (1 + phi * x**3 / 2) - 6 * phi * (1 + phi / 2) ** 2 * x
    transform = np.mean(direct * x**2 * np.sinc(np.outer(Q * diameter, x) / np.pi), axis=1)
    structure = 1 / (1 + 24 * phi * transform / (1 - phi) ** 4)
    result = fit("cube@hardsphere", noisy(boxes(Q, 150, 0.05) * structure))
    assert_recovers(result, edge=150, edge_pd=0.05, volfraction=phi)


def test_an_added_power_law():
    result = fit("sphere+power_law", noisy(spheres(Q, 110, 0.08) + 1e-4 / Q**4))
    assert_recovers(result, A_radius=110, A_radius_pd=0.08, B_scale=1e-4)


def test_an_oriented_image():
    qx, qy = (grid.ravel() for grid in np.meshgrid(*[np.linspace(-0.08, 0.08, 30)] * 2))
    turn = Rotation.from_euler("ZYZ", [20, 55, 35], degrees=True)
    vectors = turn.inv().apply(np.column_stack([qx, qy, 0 * qx]))
    image = dispersed(lambda a: box_squared(vectors, np.full(3, a)), lambda a: a**3, 180, 0.06)
    result = fit("cube", noisy(image + 0.01, np.hypot(qx, qy), qx=qx, qy=qy))
    assert_recovers(result, edge=180, edge_pd=0.06)
    angles = [result.parameters[name].value for name in ("phi", "theta", "psi")]
    # Up to the cube's symmetry, and the half turn about the beam that no image shows.
    found = Rotation.from_euler("ZYZ", [angles, np.add(angles, [180, 0, 0])], degrees=True)
    apart = (turn.inv() * found).reduce(right=Rotation.create_group("O")).magnitude()
    assert np.degrees(apart.min()) < 0.2


def test_fixed_values_stay_and_the_rest_is_found():
    result = fit("sphere", SPHERES, values={"radius_pd": 0.08}, fixed=["radius_pd"])
    assert_recovers(result, radius=150)
    estimate = result.parameters["radius_pd"]
    assert (estimate.value, estimate.stderr, estimate.status) == (0.08, None, "fixed")
    held = {"values": {"n_sides": 4, "length": 600}, "fixed": ["length"]}
    assert_recovers(fit("prism", noisy(boxes(Q, 90, 0.08, 600)), **held), radius_average=50.78)


def test_nothing_free_gives_the_model_curve():
    values = {"radius": 150, "radius_pd": 0.08, "scale": 0.01, "background": 0.01}
    result = fit("sphere", SPHERES, values=values, fixed=list(values))
    np.testing.assert_allclose(
        result.curves[0]["model"], 0.01 * spheres(Q, 150, 0.08) + 0.01, rtol=1e-9
    )


def test_a_parameter_on_its_bound():
    result = fit("sphere", SPHERES, bounds={"radius": (100, 148)})
    assert (result.parameters["radius"].value, result.parameters["radius"].status) == (
        148,
        "at_bound",
    )
    assert "radius ended on its upper bound, 148" in result.warnings


def test_a_size_beyond_the_lowest_q_gets_a_warning():
    result = fit("sphere", noisy(spheres(Q, 1000, 0.02) + 0.1))
    assert_recovers(result, radius=1000)
    assert result.warnings[0].startswith("radius exceeds pi/qmin = 785.4 A")


def test_parameters_that_trade_off_are_undetermined():
    result = fit("sphere", SPHERES, free=["sld"])
    assert_recovers(result, radius=150, radius_pd=0.08)
    assert [text.split(":")[0] for text in result.warnings] == [
        "scale is undetermined",
        "sld is undetermined",
    ]


@pytest.mark.parametrize(
    ("model", "choices", "message"),
    [
        ("cube", {"values": {"egde": 1}}, "no parameter 'egde'; did you mean edge"),
        ("cube", {"values": {"edge": -1}}, "edge = -1 is outside"),
        ("cube", {"values": {"edge": np.nan}}, "edge must be a finite number"),
        ("cube", {"values": {"edge": 0}, "fixed": ["edge"]}, "edge = 0"),
        ("cube", {"values": {"sld": 1, "sld_solvent": 1}}, "sld equals sld_solvent"),
        ("cube", {"values": {"edge_pd_type": "bell"}}, "edge_pd_type is one of"),
        ("cube", {"free": ["theta"]}, "theta matters only to 2D data"),
        ("cube", {"free": ["sld_pd"]}, "sld cannot be dispersed"),
        ("cube", {"free": ["edge_pd_n"]}, "cannot be fitted"),
        ("cube", {"free": ["edge"], "fixed": ["edge"]}, "both fixed and free"),
        ("cube", {"bounds": {"edge": (2, 1)}}, "lower bound of edge"),
        ("cube", {"bounds": {"edge": (1, 2)}, "values": {"edge": 3}}, "outside its bounds"),
        ("truncated_cube", {"bounds": {"truncation": (0.6, 1)}}, "outside its range"),
        ("prism", {"bounds": {"n_sides": (3.2, 3.8)}}, "no whole number"),
        (
            "rectangular_frustum",
            {"values": {"length_a": 10, "length_b": 10, "height": 500}},
            "the top has vanished",
        ),
    ],
)
def test_mistakes_name_the_parameter(model, choices, message):
    with pytest.raises(ValueError, match=message):
        fit(model, SPHERES, **choices)
