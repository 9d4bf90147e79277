"""A blank is fitted with its errors, and an error floor appears only for a systematic misfit."""

import numpy as np
import pytest

from sasmodels_polyhedron import fit
from sasmodels_polyhedron.fitting.noise import needed_floor

from .simulated import Q, arrays, assert_recovers, noisy, spheres

PARTICLES = 0.01 * spheres(Q, 150, 0.08)


def micelles(q):
    return 3 * np.exp(-(((q - 0.06) / 0.03) ** 2)) + 1e-3 / q**2


@pytest.mark.parametrize(
    "grid", [Q, np.geomspace(0.003, 0.2, 400), np.geomspace(0.004, 0.15, 60)], ids=len
)
def test_a_blank_on_any_grid(grid):
    sample = noisy(PARTICLES + 0.85 * micelles(Q), noise=0.01)
    blank = noisy(micelles(grid), grid, noise=0.01, seed=1)
    result = fit(arrays(sample), "sphere", blank=arrays(blank))
    assert_recovers(result, radius=150, radius_pd=0.08, blank_scale=0.85)
    assert ("interpolated" in str(result)) == (grid is not Q)
    assert result.record()["data"]["error_floor"] == 0


def test_the_errors_of_the_blank_are_added_at_its_fitted_scale():
    sample = noisy(PARTICLES + 0.85 * micelles(Q), noise=0.002)
    blank = noisy(100 * micelles(Q), noise=0.02, seed=1)
    result = fit(arrays(sample), "sphere", blank=arrays(blank))
    assert_recovers(result, radius=150, blank_scale=0.0085)
    expected = np.hypot(sample.error, 0.0085 * blank.error)
    np.testing.assert_allclose(result.curves[0]["dI"], expected, rtol=0.03)


def test_points_beyond_the_blank_are_dropped_and_counted():
    sample, blank = noisy(PARTICLES + micelles(Q)), noisy(micelles(Q[:100]), Q[:100], seed=1)
    result = fit(arrays(sample), "sphere", blank=arrays(blank), fixed={"blank_scale": 1})
    assert "dropped 20 points that the blank does not cover" in str(result)
    assert_recovers(result, radius=150)


def test_a_blank_in_another_unit_is_refused_although_it_covers_most_points():
    q = np.linspace(0.004, 0.15, 120)
    with pytest.raises(ValueError, match="check the unit of q"):
        fit((q, spheres(q, 150, 0.08)), "sphere", blank=(10 * q, micelles(q)))


def test_an_image_with_its_blank():
    qx, qy = (grid.ravel() for grid in np.meshgrid(*[np.linspace(-0.06, 0.06, 16)] * 2))
    q, streak = np.hypot(qx, qy), 50 * np.exp(-((qy / 0.01) ** 2)) + 1

    def image(intensity, order):
        data = {"qx": qx, "qy": qy, "I": intensity, "dI": 0.02 * intensity}
        return {name: column[order] for name, column in data.items()}

    sample = image(0.01 * spheres(q, 150, 0.08) + 0.7 * streak, slice(None))
    result = fit(sample, "sphere", blank=image(streak, np.random.default_rng(0).permutation(256)))
    assert_recovers(result, radius=150, blank_scale=0.7)


@pytest.mark.parametrize(
    ("blank", "options", "message"),
    [
        ((10 * Q, micelles(Q)), {}, "check the unit of q"),
        ((Q, PARTICLES), {}, "the same numbers"),
        (None, {"free": ["blank_scale"]}, "blank_scale needs a blank"),
        ([(Q, micelles(Q))] * 2, {}, "blank has 2 values for 1 data set"),
    ],
)
def test_a_wrong_blank_is_refused(blank, options, message):
    with pytest.raises(ValueError, match=message):
        fit((Q, PARTICLES), "sphere", blank=blank, **options)


@pytest.mark.parametrize(
    ("noise", "stated", "ripple", "floor"),
    [(0.01, 1, 0, 0), (0.01, 0.1, 0, 0), (0.001, 1, 0.01, 0.01), (0.001, 1, 0.05, 0.05)],
    ids=["noise", "errors too small", "1% misfit", "5% misfit"],
)
def test_the_floor_is_the_size_of_a_smooth_misfit(noise, stated, ripple, floor):
    wave = 1 + ripple * np.sqrt(2) * np.sin(np.arange(Q.size) / 4)
    assert (
        needed_floor(noisy(PARTICLES * wave, noise=noise, stated=stated), PARTICLES, 1 - 4 / Q.size)
        == floor
    )


def test_a_few_precise_points_do_not_rule_by_default():
    # Counting statistics, and a few aggregates that add 3% at the lowest q.
    exact = PARTICLES * (1 + 0.03 * np.exp(-((Q / 0.007) ** 2)))
    error = 2e-5 * np.sqrt(exact * exact[0])
    data = Q, np.random.default_rng(0).normal(exact, error), error
    default, bare = (fit(data, "sphere", error_floor=floor) for floor in (None, 0))
    misses = [abs(result.parameters["radius_pd"].value - 0.08) for result in (default, bare)]
    assert misses[0] < 0.0005 < misses[1] / 3
    floor = default.record()["data"]["error_floor"]
    assert f"at least {100 * floor:g}% of the intensity, since the model misses" in str(default)
    np.testing.assert_array_equal(bare.curves[0]["dI"], error)
    again = fit(data, "sphere", error_floor=floor)
    assert again.chisq == pytest.approx(default.chisq, rel=1e-3)


def test_precise_data_that_the_model_describes_keep_their_errors():
    error = 1e-4 * np.sqrt(PARTICLES * PARTICLES[0])
    result = fit((Q, np.random.default_rng(0).normal(PARTICLES, error), error), "sphere")
    assert_recovers(result, radius=150, radius_pd=0.08)
    np.testing.assert_array_equal(result.curves[0]["dI"], error)
