"""Free size distributions are recovered from curves that textbook formulas simulate."""

import json
from functools import cache

import numpy as np
import pytest
from sasmodels.direct_model import call_kernel
from scipy.stats import skewnorm

from sasmodels_polyhedron.fitting.noise import correlation_length
from sasmodels_polyhedron.fitting.parameters import Choices, plan_fit
from sasmodels_polyhedron.fitting.search.scaling import Extra
from sasmodels_polyhedron.fitting.sizes.columns import Curve
from sasmodels_polyhedron.fitting.sizes.free import FreeSizes
from sasmodels_polyhedron.models.loading import load_model

from .simulated import SPHERE_CONTRAST, Q, boxes, noisy

RADII = np.geomspace(20, 500, 400)
VOLUMES = 4 * np.pi / 3 * RADII**3
model_of = cache(lambda name: load_model(name, backend="c"))


def peak(radius, width, skew=0):
    volume = skewnorm.pdf(np.log(RADII / radius), skew, 0, width)
    return volume / volume.sum()


def amplitude(q, radii):
    x = np.multiply.outer(q, radii)
    return 4 * np.pi * radii**3 * (np.sin(x) - x * np.cos(x)) / x**3


def spheres(q, volume):
    return 1e-4 * SPHERE_CONTRAST**2 * amplitude(q, RADII) ** 2 @ (volume / VOLUMES)


def median(weights):
    return np.interp(0.5, (np.cumsum(weights) - weights / 2) / weights.sum(), RADII)


def prepared(name, datas, scales=(1,), start=None, **choices):
    model = model_of(name)
    curves = [Curve(model, data, plan_fit(model.info, data, Choices(**choices))) for data in datas]
    plan = curves[0].plan
    starts = [{**plan.values, plan.size: 120, "scale": s, **(start or {})} for s in scales]
    return FreeSizes(curves, starts), starts, plan


def solved(name, data, extras=None, **choices):
    free, starts, _ = prepared(name, [data], **choices)
    return free.solve(starts, extras)


@pytest.mark.parametrize("skew", [-5, 5])
def test_a_skewed_peak_by_volume_and_by_number(skew):
    truth = peak(120, 0.2, skew)
    solution = solved("sphere", noisy(0.01 * spheres(Q, truth) + 0.002, noise=0.01))
    result = solution.distribution()
    assert len(result.peaks) == 1 and 4 < result.effective_parameters < 25
    assert solution.levels[0]["scale"] == pytest.approx(0.01, rel=0.02)
    assert (
        abs(solution.levels[0]["background"] - 0.002) < 4 * solution.level_errors[0]["background"]
    )
    assert result.by_volume.median == pytest.approx(median(truth), rel=0.005)
    assert result.by_number.median == pytest.approx(median(truth / VOLUMES), rel=0.03)
    density = np.interp(result.sizes, RADII, truth) / np.log(RADII[1] / RADII[0])
    assert abs(result.by_volume.density - density).max() < 0.1 * density.max()
    half_band = (result.by_volume.high - result.by_volume.low) / 2
    assert np.mean((abs(result.by_volume.density - density) < 2 * half_band)[density > 0.5]) > 0.8
    assert json.loads(json.dumps(result.record(), allow_nan=False))["parameter"] == "radius"


def test_two_peaks_and_their_shares():
    truth = 0.3 * peak(70, 0.06) + 0.7 * peak(140, 0.05)
    small, large = solved("sphere", noisy(spheres(Q, truth))).distribution().peaks
    assert (small.median, large.median) == pytest.approx((70, 140), rel=0.01)
    assert (small.width, large.width) == pytest.approx((0.06, 0.05), abs=0.01)
    assert abs(small.volume_share - 0.3) < 4 * small.volume_share_error < 0.04


def test_the_visible_sizes_follow_the_range_of_q():
    result = solved("sphere", noisy(spheres(Q, peak(120, 0.1)))).distribution()
    low, high = result.visible
    assert np.pi / Q[-1] / 2 <= low < 60 and high == pytest.approx(np.pi / Q[0], rel=0.03)


def test_smearing_is_not_taken_for_a_spread_of_sizes():
    offsets = np.linspace(-2.5, 3, 56)
    weights = np.exp(-(offsets**2) / 2)
    curve = spheres(np.outer(Q, 1 + 0.1 * offsets), peak(120, 0.06)) @ weights / weights.sum()
    data = noisy(curve, noise=0.01, dq=0.1 * Q)
    assert solved("sphere", data).distribution().peaks[0].width == pytest.approx(0.06, abs=0.008)
    assert solved("sphere", data.unsmeared()).distribution().by_volume.spread > 0.09


def test_a_blank_within_its_bounds():
    blank = 1e-2 / Q**3
    data = noisy(spheres(Q, peak(120, 0.1)) + 0.9 * blank, noise=0.01)
    assert solved("sphere", data, [[Extra("blank", blank)]]).levels[0]["blank"] == pytest.approx(
        0.9, abs=0.05
    )
    assert solved("sphere", data, [[Extra("blank", blank, 0, 0.5)]]).levels[0]["blank"] == 0.5


def test_two_data_sets_share_the_sizes_and_keep_their_own_levels():
    curve = spheres(Q, peak(120, 0.15, 4))
    datas = [noisy(curve[:70], Q[:70]), noisy(40 * curve[60:] + 3, Q[60:], seed=1)]
    free, starts, _ = prepared("sphere", datas, scales=(1, 10))
    solution = free.solve(starts)
    assert [own["scale"] for own in solution.levels] == pytest.approx([1, 40], rel=0.03)
    assert abs(solution.levels[1]["background"] - 3) < 3 * solution.level_errors[1]["background"]
    assert np.mean(solution.residuals[:130] ** 2) < 1.2


def test_a_shell_keeps_its_thickness_at_every_size():
    truth, outer = peak(110, 0.2, 4), RADII + 25
    squared = (4 * amplitude(Q, RADII) - amplitude(Q, outer)) ** 2
    data = noisy(1e-4 * squared @ (truth / (4 * np.pi / 3 * outer**3)), noise=0.01)
    contrasts = {"sld_core": 3, "sld_shell": -1, "sld_solvent": 0}
    solution = solved("core_shell_sphere", data, values={**contrasts, "thickness": 25})
    assert np.mean(solution.residuals[: Q.size] ** 2) < 1.1
    assert solution.levels[0]["scale"] == pytest.approx(1, rel=0.01)
    assert solution.distribution().by_volume.median == pytest.approx(median(truth), rel=0.005)


def test_proportions_are_fitted_and_widen_the_band():
    sides = np.geomspace(150, 260, 15)
    shares = np.exp(-0.5 * (np.log(sides / 200) / 0.08) ** 2)
    q = Q[:100:2]
    box = boxes(np.geomspace(0.002, 0.12, 150), 200, 0, 400)
    places = np.log(np.outer(q, sides / 200))
    curve = np.exp(np.interp(places, np.linspace(*np.log([0.002, 0.12]), 150), np.log(box)))
    curve = curve @ (shares * sides**3)
    start = {"length": 500}
    free, starts, plan = prepared("prism", [noisy(curve, q)], start=start, values={"n_sides": 4})
    solution = free.fit(starts, [plan.free["length"]])
    assert solution.values[0]["length"] / 120 == pytest.approx(2 * np.sqrt(np.pi), rel=0.03)
    fixed = solution.distribution().by_volume
    loose = solution.distribution(free.slopes(solution, [plan.free["length"]])).by_volume
    assert loose.median == pytest.approx(200 / np.sqrt(np.pi), rel=0.01)
    assert loose.median_error > fixed.median_error


def test_a_structure_factor_multiplies_the_curve_of_all_sizes():
    hard = {"radius_effective": 120, "volfraction": 0.2, "background": 0}
    structure = call_kernel(model_of("hardsphere").make_kernel([Q]), hard)
    data = noisy(0.2 * spheres(Q, peak(120, 0.1)) * structure)
    solution = solved("sphere@hardsphere", data, start={"volfraction": 0.2})
    assert np.mean(solution.residuals[: Q.size] ** 2) < 1.2
    assert solution.levels[0]["scale"] == pytest.approx(1, rel=0.03)


def test_what_cannot_have_free_sizes_is_refused():
    data = noisy(spheres(Q, peak(120, 0.1)))
    with pytest.raises(ValueError, match="need a curve"):
        solved("sphere", noisy(data.intensity, qx=Q, qy=0 * Q))
    with pytest.raises(ValueError, match="is a product"):
        solved("sphere*power_law", data)


def test_the_correlation_length_of_noise_and_of_a_moving_average():
    noise = np.random.default_rng(0).normal(size=200_000)
    assert correlation_length(noise) == pytest.approx(1, abs=0.1)
    assert correlation_length(np.convolve(noise, np.ones(12))) == pytest.approx(12, rel=0.1)
