"""Each generated table against direct evaluation. The generators are in tools/."""

import numpy as np
import pytest
from numpy.polynomial.polynomial import polyval, polyval2d
from scipy.special import j1, jn_zeros

from sasmodels_polyhedron import make_polyhedron
from sasmodels_polyhedron.geometry.symmetry import diameter
from sasmodels_polyhedron.kernels.ctext import stored
from sasmodels_polyhedron.kernels.grid import GRID_STEP, flattening, interpolate, nodes_needed
from sasmodels_polyhedron.shapes import CATALOGUE

from . import oracle
from .support import NAMES, UNIT, averages, layers, model, seeded, slds

CONSTANTS = stored("constants")


def test_sine_and_cosine():
    turns = np.linspace(-0.5, 0.5, 201)
    exact = np.array([complex(oracle.mp.expjpi(2 * t)) for t in turns])
    assert np.abs(turns * polyval(turns**2, CONSTANTS["SINE_SERIES"]) - exact.imag).max() < 1.2e-15
    assert (
        np.abs(1 + turns**2 * polyval(turns**2, CONSTANTS["COSINE_SERIES"]) - exact.real).max()
        < 1.2e-15
    )


@pytest.mark.parametrize("rings", [4, 8, 12, 16, 36, 44, 200, 540, 1040])
def test_gauss_rules(rings):
    zeros = jn_zeros(0, max(rings, 32))
    spacings = 2 / (zeros * j1(zeros) ** 2)
    np.testing.assert_allclose(CONSTANTS["BESSEL_ZERO"], zeros[:32], rtol=1e-15)
    np.testing.assert_allclose(CONSTANTS["BESSEL_SPACING"], spacings[:32], rtol=1e-14)
    v = 2 * rings + 0.5
    angle = zeros[:rings] / v
    node, weight = (
        1
        + polyval2d(
            0 * angle + v**-2, angle**2, np.reshape(CONSTANTS[key], (-1, CONSTANTS["GAUSS_TERMS"]))
        )
        / v**2
        for key in ("GAUSS_NODE", "GAUSS_WEIGHT")
    )
    nodes, weights = oracle.half_gauss(rings)
    np.testing.assert_allclose(np.cos(angle * node), nodes[::-1], rtol=0, atol=2e-15)
    np.testing.assert_allclose(
        spacings[:rings] / v * np.sin(angle * node) * weight,
        weights[::-1],
        rtol=1e-16 * v**2 + 1e-14,
    )


def test_band_rules_give_the_mean_of_every_wave_up_to_their_limit():
    rules = stored("band_rules")
    for limit, half, start in np.reshape(rules["BAND_RULE"], (-1, 3)):
        own = slice(int(start), int(start + half))
        nodes, weights = (np.array(rules[key][own]) for key in ("BAND_NODE", "BAND_WEIGHT"))
        assert (np.diff([0, *nodes, 1]) > 0).all()
        assert (weights > 0).all()
        frequencies = np.linspace(0, limit, 2000)
        means = np.cos(np.outer(frequencies, nodes)) @ weights
        assert np.abs(means - np.sinc(frequencies / np.pi)).max() < 1.2e-13


def test_the_filter_of_the_even_grid_gives_every_frequency_of_the_band():
    x = seeded("filter").uniform(0, 100, 500)
    nodes = GRID_STEP * np.arange(nodes_needed(100))
    for frequency in (0, 0.3, 0.9, 1):
        values = np.cos(frequency * nodes) / flattening(nodes, 0.5)
        actual = interpolate(values, 0.5, x)[0] * flattening(x, 0.5)
        assert np.abs(actual - np.cos(frequency * x)).max() < 3e-14


@pytest.mark.parametrize("name", [name for name in NAMES if CATALOGUE[name].is_fixed])
def test_the_panels_of_a_stored_curve(name):
    assert "TABLE[]" in model(name, "c").info.c_code
    solid = make_polyhedron(name)
    q = 20 * (np.arange(200) + seeded(name).uniform(size=200)) / diameter(solid.vertices)
    q = np.append(q[:100], q[100:][9::10])  # a point costs the square of q
    # One at a time, so that these are direct, where the table was swept.
    mean, mean_square = np.transpose([solid.orientation_average(each, "c") for each in q])
    actual = averages(model(name, "c"), q, **slds(CATALOGUE[name]))
    np.testing.assert_allclose(actual[1] / UNIT**2, mean_square, rtol=1e-10)
    assert (np.abs(actual[0] / UNIT - mean) < 1e-10 * np.sqrt(mean_square)).all()


@pytest.mark.parametrize("name", NAMES)
def test_the_values_in_each_plugins_tests(name):
    record = stored("oracle")[name]
    solids = layers(CATALOGUE[name], record["parameters"])
    mean, mean_square = np.transpose([oracle.average(solids, q) for q in record["q"]])
    np.testing.assert_allclose(record["mean"], UNIT * mean, rtol=1e-9)
    np.testing.assert_allclose(record["mean_square"], UNIT**2 * mean_square, rtol=1e-9)
