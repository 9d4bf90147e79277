"""Size distributions are recovered from curves that textbook formulas simulate."""

import numpy as np
import pytest
from sasmodels.direct_model import call_kernel
from scipy.stats import skewnorm

from sasmodels_polyhedron import fit, load_model
from sasmodels_polyhedron.fitting.forward.peak import Peak

from .simulated import SPHERE_CONTRAST, Q, boxes, noisy

RADII = np.geomspace(20, 500, 400)
VOLUMES = 4 * np.pi / 3 * RADII**3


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


def solved(name, data, sizes="free", **options):
    """The result, and its distribution."""
    result = fit(data, name, sizes=sizes, **options)
    return result, result.record()["size_distribution"]


@pytest.mark.parametrize("sizes", ["free", "peak"])
@pytest.mark.parametrize("skew", [-5, 5])
def test_a_skewed_peak_by_volume_and_by_number(skew, sizes):
    truth = peak(120, 0.2, skew)
    result, found = solved("sphere", noisy(0.01 * spheres(Q, truth) + 0.002, noise=0.01), sizes)
    assert len(found["peaks"]) == 1 and 4 < found["effective_parameters"] < 25
    assert result.parameters["scale"].value == pytest.approx(0.01, rel=0.02)
    background = result.parameters["background"]
    assert abs(background.value - 0.002) < 4 * background.stderr
    volume = {name: np.array(values) for name, values in found["by_volume"].items()}
    assert volume["median"] == pytest.approx(median(truth), rel=0.005)
    assert found["by_number"]["median"] == pytest.approx(median(truth / VOLUMES), rel=0.03)
    density = np.interp(found["sizes"], RADII, truth) / np.log(RADII[1] / RADII[0])
    assert abs(volume["density"] - density).max() < 0.1 * density.max()
    if sizes == "free":
        half_band = (volume["high"] - volume["low"]) / 2
        assert np.mean((abs(volume["density"] - density) < 2 * half_band)[density > 0.5]) > 0.8
    else:
        assert result.record()["peak"]["skew"] * skew > 1


def test_two_peaks_and_their_shares():
    truth = 0.3 * peak(70, 0.06) + 0.7 * peak(140, 0.05)
    result, found = solved("sphere", noisy(spheres(Q, truth)))
    small, large = found["peaks"]
    assert (small["median"], large["median"]) == pytest.approx((70, 140), rel=0.01)
    assert (small["width"], large["width"]) == pytest.approx((0.06, 0.05), abs=0.01)
    assert abs(small["volume_share"] - 0.3) < 4 * small["volume_share_error"] < 0.04
    assert result.rivals == []  # one peak does not describe this curve


def test_the_visible_sizes_follow_the_range_of_q():
    low, high = solved("sphere", noisy(spheres(Q, peak(120, 0.1))))[1]["visible"]
    assert np.pi / Q[-1] / 2 <= low < 60 and high == pytest.approx(np.pi / Q[0], rel=0.03)


def test_smearing_is_not_taken_for_a_spread_of_sizes():
    offsets = np.linspace(-2.5, 3, 56)
    weights = np.exp(-(offsets**2) / 2)
    curve = spheres(np.outer(Q, 1 + 0.1 * offsets), peak(120, 0.06)) @ weights / weights.sum()
    data = noisy(curve, noise=0.01, dq=0.1 * Q)
    assert solved("sphere", data)[1]["peaks"][0]["width"] == pytest.approx(0.06, abs=0.008)
    assert solved("sphere", data.unsmeared())[1]["by_volume"]["spread"] > 0.09


def test_a_blank_within_its_bounds():
    blank = 1e-2 / Q**3
    data, given = noisy(spheres(Q, peak(120, 0.1)) + 0.9 * blank, noise=0.01), (Q, blank)
    free, bounded = (
        solved("sphere", data, blank=given, bounds=bounds)[0].parameters["blank_scale"].value
        for bounds in (None, {"blank_scale": (0, 0.5)})
    )
    assert free == pytest.approx(0.9, abs=0.05) and bounded == 0.5


def test_two_data_sets_share_the_sizes_and_keep_their_own_levels():
    curve = spheres(Q, peak(120, 0.15, 4))
    data = [noisy(curve[:70], Q[:70]), noisy(40 * curve[60:] + 3, Q[60:], seed=1)]
    result, _ = solved("sphere", data)
    found = result.parameters
    assert [found["scale.1"].value, found["scale.2"].value] == pytest.approx([1, 40], rel=0.03)
    assert abs(found["background.2"].value - 3) < 3 * found["background.2"].stderr
    assert result.chisq < 1.2


@pytest.mark.parametrize("sizes", ["free", "peak"])
def test_a_shell_keeps_its_thickness_at_every_size(sizes):
    truth, outer = peak(110, 0.2, 4 * (sizes == "free")), RADII + 25
    squared = (4 * amplitude(Q, RADII) - amplitude(Q, outer)) ** 2
    data = noisy(1e-4 * squared @ (truth / (4 * np.pi / 3 * outer**3)), noise=0.01)
    known = {"sld_core": 3, "sld_shell": -1, "sld_solvent": 0, "thickness": 25}
    result, found = solved("core_shell_sphere", data, sizes, fixed=known)
    assert result.chisq < 1.1 and result.parameters["scale"].value == pytest.approx(1, rel=0.01)
    assert found["by_volume"]["median"] == pytest.approx(median(truth), rel=0.005)


def test_proportions_are_fitted_and_widen_the_band():
    sides = np.geomspace(150, 260, 15)
    shares = np.exp(-0.5 * (np.log(sides / 200) / 0.08) ** 2)
    q = Q[:100:2]
    box = boxes(np.geomspace(0.002, 0.12, 150), 200, 0, 400)
    places = np.log(np.outer(q, sides / 200))
    curve = np.exp(np.interp(places, np.linspace(*np.log([0.002, 0.12]), 150), np.log(box)))
    data = noisy(curve @ (shares * sides**3), q)
    result, loose = solved("prism", data, values={"n_sides": 4})
    ratio = result.parameters["length"].value / result.parameters["radius_average"].value
    assert ratio == pytest.approx(2 * np.sqrt(np.pi), rel=0.03)
    assert loose["by_volume"]["median"] == pytest.approx(200 / np.sqrt(np.pi), rel=0.01)
    _, fixed = solved(
        "prism", data, values={"n_sides": 4}, ties={"length": f"{ratio}*radius_average"}
    )
    assert loose["by_volume"]["median_error"] > fixed["by_volume"]["median_error"]


@pytest.mark.parametrize("sizes", ["free", "peak"])
def test_a_structure_factor_multiplies_the_curve_of_all_sizes(sizes):
    hard = {"radius_effective": 120, "volfraction": 0.2, "background": 0}
    structure = call_kernel(load_model("hardsphere", backend="c").make_kernel([Q]), hard)
    data = noisy(0.2 * spheres(Q, peak(120, 0.1)) * structure)
    result, _ = solved("sphere@hardsphere", data, sizes, fixed={"radius_effective": 120})
    assert result.chisq < 1.2 and result.parameters["scale"].value == pytest.approx(1, rel=0.03)
    assert result.parameters["volfraction"].value == pytest.approx(0.2, rel=0.03)


@pytest.mark.parametrize("sizes", ["free", "peak"])
def test_what_cannot_have_such_sizes_is_refused(sizes):
    data = noisy(spheres(Q, peak(120, 0.1)))
    with pytest.raises(ValueError, match="need a curve"):
        solved("sphere", noisy(data.intensity, qx=Q, qy=0 * Q), sizes, powder=False)
    with pytest.raises(ValueError, match="not a particle with a size"):
        solved("sphere*power_law", data, sizes)
    with pytest.raises(ValueError, match="decide length_pd themselves"):
        solved("cylinder", data, sizes, free=["length_pd"])


@pytest.mark.parametrize(("skew", "tails"), [(0, 1), (0.6, 1), (-0.5, 1.5)])
def test_a_peak_has_the_median_and_quartiles_of_its_lognormal(skew, tails):
    first, fractions = Peak(200, 0.05, skew, tails).on_grid(0.001)
    offsets = 0.001 * np.arange(first, first + fractions.size) - np.log(200)
    low, middle, high = np.interp([0.25, 0.5, 0.75], np.cumsum(fractions) - fractions / 2, offsets)
    assert (middle, high - low) == pytest.approx((3 * 0.05**2, 1.349 * 0.05), abs=1e-4)


WIDE = np.geomspace(5, 2000, 3000)


@pytest.mark.parametrize(
    ("numbers", "options"),
    [
        (
            np.exp(-0.5 * (np.log(WIDE / 80) / 0.3) ** 2),
            {"values": {"radius_pd_type": "lognormal"}},
        ),
        (np.exp(-0.5 * (np.log(WIDE / 80) / 0.3) ** 2), {"sizes": "peak"}),
        (
            (WIDE / 80 * np.exp(-WIDE / 80)) ** (1 / 0.3**2),
            {"values": {"radius_pd_type": "schulz"}},
        ),
    ],
    ids=["lognormal", "peak", "schulz"],
)
def test_a_wide_distribution_keeps_its_tails(numbers, options):
    curve = amplitude(Q, WIDE) ** 2 @ numbers
    result = fit(noisy(curve / curve[0], noise=0.005), "sphere", **options)
    assert result.chisq < 1.3 and result.parameters["radius"].value == pytest.approx(80, rel=0.01)
    assert result.parameters["radius_pd"].value == pytest.approx(0.3, abs=0.004)


def test_one_peak_finds_identical_particles_with_many_fringes():
    q = np.geomspace(0.001, 0.4, 150)
    curve = amplitude(q, np.array(500.0)) ** 2
    result = fit((q, curve, 0.01 * curve), "sphere", sizes="peak")
    assert result.parameters["radius"].value == pytest.approx(500, rel=1e-4)
