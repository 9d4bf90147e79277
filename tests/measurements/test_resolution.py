"""Sparse smearing agrees with direct quadrature and with sasmodels, from few points."""

import numpy as np
import pytest
from sasmodels import resolution as host
from sasmodels.data import Data2D
from sasmodels.resolution2d import Pinhole2D

from sasmodels_polyhedron.measurements import Measurement
from sasmodels_polyhedron.measurements.resolution import perfect, pinhole, slit


def spheres(radius, spread=0.0):
    radii = radius * (1 + spread * np.linspace(-2, 2, 9 if spread else 1))

    def curve(q):
        x = np.maximum(abs(q[..., None]) * radii, 1e-3)
        return np.mean((3 * (np.sin(x) - x * np.cos(x)) / x**3) ** 2, axis=-1)

    return curve


def midpoints(low, high, count):
    return low + (high - low) * (np.arange(count) + 0.5) / count


def direct_pinhole(curve, q, sigma):
    x = midpoints(-2.5, 3, 1000)
    return np.average(curve(q[:, None] + sigma[:, None] * x), axis=1, weights=np.exp(-(x**2) / 2))


def direct_slit(curve, q, length, width=0.0):
    t = midpoints(0, 1, 3000)  # u = length t^3, which crowds the samples where the curve is high
    offsets = midpoints(-width, width, 24 if width else 1)
    means = [curve(np.hypot(q[:, None] + v, length * t**3)) @ (3 * t**2) / t.size for v in offsets]
    return np.mean(means, axis=0)


SANS = np.geomspace(0.003, 0.3, 120)
SAXS = np.linspace(0.005, 0.2, 400)
MERGED = np.concatenate([SANS[:80], SANS[50:] * 1.01])


@pytest.mark.parametrize(
    ("q", "sigma", "radius", "most_points"),
    [
        (SANS, np.hypot(0.001, 0.05 * SANS), 60, 200),
        (SANS, np.hypot(0.0015, 0.05 * SANS), 200, 200),  # reaches past the beam
        (SAXS, 0 * SAXS + 0.002, 300, 250),
        (SAXS, 0 * SAXS + 0.0004, 300, 1000),
        (SAXS, 0 * SAXS + 0.00005, 300, 1200),  # no two Gaussians overlap
        (SAXS, np.where(SAXS < 0.1, 0, 0.002), 100, 320),
        (MERGED, np.where(np.arange(150) < 80, 0.0008, 0.005), 100, 300),
    ],
)
def test_pinhole_agrees_with_quadrature(q, sigma, radius, most_points):
    smearing, curve = pinhole(q, sigma), spheres(radius, 0.03)
    assert smearing.q_calc.size <= most_points
    assert smearing.q_calc[0] > 0 and np.all(np.diff(smearing.q_calc) > 0)
    expected = direct_pinhole(curve, q, sigma)
    np.testing.assert_allclose(smearing.apply(curve(smearing.q_calc)), expected, rtol=4e-3)


def test_pinhole_is_the_one_of_sasmodels():
    sigma, curve = 0.08 * SANS, spheres(80)
    theirs = host.Pinhole1D(SANS, sigma, q_calc=np.geomspace(0.002, 0.4, 8000))
    ours = pinhole(SANS, sigma)
    np.testing.assert_allclose(
        ours.apply(curve(ours.q_calc)), theirs.apply(curve(theirs.q_calc)), rtol=5e-3
    )


@pytest.mark.parametrize(
    ("ends", "length", "width", "radius"),
    [
        ((8e-5, 5e-3), 0.117, 0, 2500),  # USANS
        ((8e-5, 5e-3), 0.117, 2e-5, 2500),
        ((0.008, 0.3), 0.2, 0, 60),  # a Kratky camera
        ((0.008, 0.3), 0.01, 0.002, 60),
        ((0.008, 0.3), 0, 0.004, 60),
    ],
)
def test_slit_agrees_with_quadrature(ends, length, width, radius):
    q, curve = np.geomspace(*ends, 25), spheres(radius, 0.03)
    smearing = slit(q, 0 * q + length, 0 * q + width)
    assert smearing.q_calc.size < 320
    expected = direct_slit(curve, q, length, width)
    np.testing.assert_allclose(smearing.apply(curve(smearing.q_calc)), expected, rtol=4e-3)


def test_a_slit_resolves_the_fringes_of_identical_spheres():
    q, curve = np.geomspace(1e-4, 0.01, 150), spheres(5000)
    smearing = slit(q, 0 * q + 0.117, 0 * q)
    expected = direct_slit(curve, q, 0.117)
    np.testing.assert_allclose(smearing.apply(curve(smearing.q_calc)), expected, rtol=0.01)


def test_slit_is_the_one_of_sasmodels():
    q, curve = np.geomspace(0.01, 0.1, 12), spheres(60)
    theirs = host.Slit1D(q, q_length=0.05, q_width=0.002, q_calc=np.geomspace(0.007, 0.12, 3000))
    ours = slit(q, 0 * q + 0.05, 0 * q + 0.002)
    np.testing.assert_allclose(
        ours.apply(curve(ours.q_calc)), theirs.apply(curve(theirs.q_calc)), rtol=3e-3
    )


def test_an_image_is_smeared_as_by_sasmodels():
    qx, qy = np.random.default_rng(0).normal(0, 0.05, (2, 30))
    q = np.hypot(qx, qy)
    ours = Measurement("", q, q, q, q / 10, qx=qx, qy=qy, dq_across=q / 20).resolution()
    theirs = Pinhole2D(Data2D(x=qx, y=qy, dx=q / 10, dy=q / 20))
    np.testing.assert_array_equal(ours.q_calc, theirs.q_calc)
    pattern = np.cos(90 * ours.q_calc[0] + 20 * ours.q_calc[1])
    np.testing.assert_allclose(ours.apply(pattern), theirs.apply(pattern), atol=1e-14)


def test_many_points_need_no_more_of_the_model_and_few_weights_each():
    q = np.linspace(0.003, 0.3, 20_000)
    smearing = pinhole(q, np.hypot(0.001, 0.05 * q))
    assert smearing.q_calc.size < 200 and smearing.matrix.nnz < 20 * q.size
    np.testing.assert_allclose(smearing.apply(np.ones(smearing.q_calc.size)), 1)


@pytest.mark.parametrize("smearing", [perfect(SANS), pinhole(SANS, SANS / 10)])
def test_a_stack_is_smeared_curve_by_curve(smearing):
    stack = np.random.default_rng(0).random((2, 3, smearing.q_calc.size))
    np.testing.assert_allclose(smearing.apply(stack), stack @ smearing.matrix.toarray().T)
