"""Error bars come from the scatter where the file's are missing or invented."""

import numpy as np
import pytest

from sasmodels_polyhedron import fit
from sasmodels_polyhedron.fitting.noise import run_length

from .simulated import assert_recovers, spheres

Q = np.linspace(0.004, 0.15, 500)
EXACT = spheres(Q, 150, 0.08) + 2
NOISE = 0.05 * np.sqrt(EXACT * EXACT[-1]) + 0.003 * EXACT  # from 0.3% to 5%
MEASURED = np.random.default_rng(0).normal(EXACT, NOISE)


@pytest.mark.parametrize(
    "errors", [(), (0 * Q,), (0.2 * MEASURED,)], ids=["missing", "zero", "invented"]
)
def test_errors_from_the_scatter(errors):
    result = fit((Q, MEASURED, *errors), "sphere")
    assert_recovers(result, radius=150, radius_pd=0.08)
    assert "ASSUMED errors from the scatter" in str(result)
    ratio = result.curves[0]["dI"] / NOISE
    assert np.median(ratio) == pytest.approx(1, abs=0.1) and np.all(abs(np.log(ratio)) < np.log(2))


@pytest.mark.parametrize("factor", [0.2, 1, 2.5])
def test_measured_errors_stay(factor):
    result = fit((Q, MEASURED, factor * NOISE), "sphere")
    np.testing.assert_array_equal(result.curves[0]["dI"], factor * NOISE)
    assert "scatter" not in str(result)


def test_noise_that_neighbouring_points_share_is_not_missed():
    q = np.linspace(0.004, 0.15, 1200)
    exact = spheres(q, 150, 0.08) + 2
    shared = np.convolve(np.random.default_rng(0).normal(size=1201), [0.5**0.5] * 2, "valid")
    (curve,) = fit((q, exact * (1 + 0.02 * shared)), "sphere", error_floor=0).curves
    assert np.median(curve["dI"] / exact) == pytest.approx(0.02, rel=0.15)


def test_the_run_length_of_noise_and_of_a_moving_average():
    noise = np.random.default_rng(0).normal(size=200_000)
    assert run_length(noise) == 1
    assert run_length(np.convolve(noise, np.ones(12))) == pytest.approx(12, rel=0.1)
