"""Zeros that pad a curve or fill a beam stop are dropped, and counts of zero are kept."""

import numpy as np
import pytest

from sasmodels_polyhedron.fitting.noise import with_errors
from sasmodels_polyhedron.measurements import load_measurement
from tests.measurements.curve import rows, said

Q = np.arange(1, 61) / 500
SMOOTH = 100 / (1 + (50 * Q) ** 4) + 0.01
COUNTS = np.random.default_rng(0).poisson(30 * SMOOTH / (1 + (20 * Q) ** 8) + 0.5).astype(float)


@pytest.mark.parametrize("errors", [[], [SMOOTH / 50], [0 * Q + 0.001]], ids=range(3))
@pytest.mark.parametrize("empty", [slice(3), slice(20, 23), slice(57, None)], ids=range(3))
def test_a_beam_stop_a_gap_and_padding(errors, empty):
    intensity = SMOOTH.copy()
    intensity[empty] = 0
    data = load_measurement((Q, intensity, *errors))
    assert data.q.tolist() == np.delete(Q, empty).tolist()
    assert "dropped 3 bins of exactly 0" in said(data)


def test_more_padding_than_data(read):
    data = read(rows(Q, SMOOTH, SMOOTH / 50) + "0 0 0\n" * 100)
    assert data.q.tolist() == Q.tolist() and not data.errors_assumed


def test_padding_after_a_tail_of_noise():
    noisy = SMOOTH + np.random.default_rng(0).normal(0, 0.5, Q.size)
    assert load_measurement((Q, np.where(Q > 0.101, 0, noisy))).q.tolist() == Q[:50].tolist()


@pytest.mark.parametrize("scale", [1, 0.013])
@pytest.mark.parametrize("error", [None, np.sqrt(COUNTS), np.sqrt(COUNTS + 1)], ids=range(3))
def test_counts_of_zero_are_data(scale, error):
    assert np.sum(COUNTS == 0) > 10
    data = load_measurement((Q, scale * COUNTS, None if error is None else scale * error))
    assert data.q.size == Q.size and np.all(with_errors(data).error > 0)
    assert load_measurement(data, qmin=0.1).q.size == np.sum(Q >= 0.1)


def test_the_beam_stop_of_an_image_goes_and_its_dark_corners_stay():
    qx, qy = (grid.ravel() for grid in np.meshgrid(*[np.arange(-15.5, 16) / 200] * 2))
    counts = np.random.default_rng(0).poisson(1e4 / (1 + (200 * np.hypot(qx, qy)) ** 4))
    stop = (abs(qx - 0.003) < 0.011) & (abs(qy) < 0.006)
    counts[stop] = 0
    data = load_measurement({"qx": qx, "qy": qy, "I": counts, "dI": np.sqrt(counts + 1)})
    assert data.q.size == np.sum(~stop) and np.sum(data.intensity == 0) > 100
    assert f"dropped {stop.sum()} pixels of exactly 0" in said(data)
