"""What a fit says of the particle: its measures, its layers, its sizes and its facets."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from sasmodels_polyhedron import Polyhedron, compose_model, fit, make_polyhedron

from .simulated import Q, arrays, assert_recovers, boxes, noisy, spheres

SPHERES = arrays(noisy(spheres(Q, 150, 0.08)))
GOLDEN = (1 + np.sqrt(5)) / 2


def held(model, **values):
    """The result for a particle that is given, and not fitted."""
    return fit(SPHERES, model, fixed=values | {f"{next(iter(values))}_pd": 0}, error_floor=0)


@pytest.mark.parametrize(
    ("model", "values", "measures"),
    [
        ("sphere", {"radius": 50}, (100, 100, 100, 100, np.pi / 6 * 1e6)),
        ("cylinder", {"radius": 50, "length": 20}, (100, 100, 20, np.hypot(100, 20), np.pi * 5e4)),
        ("cube", {"edge": 100}, (100, 100, 100, 100 * np.sqrt(3), 1e6)),
        (
            "prism",
            {"radius_average": 100 / np.sqrt(np.pi), "length": 300, "n_sides": 4},
            (300, 100, 100, 100 * np.sqrt(11), 3e6),
        ),
    ],
)
def test_the_measures_of_known_solids(model, values, measures):
    found = {name: estimate.value for name, estimate in held(model, **values).dimensions.items()}
    assert np.pi / 6 * found.pop("equal_volume_diameter") ** 3 == pytest.approx(measures[-1])
    assert list(found) == ["length", "width", "height", "tip_to_tip", "volume"]
    assert list(found.values()) == pytest.approx(measures)


def test_another_model_of_sasmodels_gives_its_volume():
    found = held("ellipsoid", radius_polar=20, radius_equatorial=50).dimensions
    assert list(found) == ["equal_volume_diameter", "volume"]
    assert found["volume"].value == pytest.approx(4 / 3 * np.pi * 20 * 50**2)


def test_half_a_side_rounds_up_as_in_the_models():
    result = held("prism", radius_average=50, length=300, n_sides=4.5)
    side = 50 * np.sqrt(4 * np.pi * np.tan(np.pi / 5) / 5)
    assert result.parameters["n_sides"].value == 5
    assert result.dimensions["width"].value == pytest.approx(GOLDEN * side)


def test_a_mesh_that_lies_askew_is_measured_along_its_own_edges():
    cube = make_polyhedron("cube", edge=150)
    turned = Rotation.from_euler("zyz", [20, 50, 10], degrees=True).apply(cube.vertices.copy())
    result = fit(arrays(noisy(boxes(Q, 210, 0.07))), Polyhedron(turned, cube.faces))
    width, volume = result.dimensions["width"], result.dimensions["volume"]
    assert abs(width.value - 210) < 4 * width.stderr < 3
    assert volume.stderr / volume.value == pytest.approx(3 * width.stderr / width.value, rel=1e-3)


def test_the_stated_correlation_is_that_of_repeated_fits():
    q = np.geomspace(0.003, 0.012, 30)  # too short a range to tell a size from a dispersity
    results = [
        fit(arrays(noisy(spheres(q, 150, 0.2), q, 3e-4, seed=seed)), "sphere", fixed=["background"])
        for seed in range(12)
    ]
    pairs = [[one.parameters[name].value for name in ("radius", "radius_pd")] for one in results]
    stated = {tuple(c["parameters"]): c["value"] for c in results[0].record()["correlations"]}
    assert stated["radius", "radius_pd"] == pytest.approx(
        np.corrcoef(pairs, rowvar=False)[0, 1], abs=0.02
    )
    assert "radius with radius_pd (-" in str(results[0])


def nested_spheres(outer, core, width):
    """Sizes dispersed together, and SLDs of 3 and 1 in a solvent of 0."""
    factors = 1 + width * np.linspace(-3, 3, 35)
    weights = np.exp(-(np.linspace(-3, 3, 35) ** 2) / 2)

    def amplitude(radius):
        x = np.outer(radius * factors, Q)
        return 4 * np.pi * (np.sin(x) - x * np.cos(x)) / Q**3

    volume = weights @ (4 / 3 * np.pi * (outer * factors) ** 3)
    return 1e-4 * weights @ (amplitude(outer) + 2 * amplitude(core)) ** 2 / volume


CONTRASTS = {"sld_core": 3, "sld_outer": 1, "sld_solvent": 0}


def test_a_core_given_directly_or_in_a_plugin(tmp_path):
    data = arrays(noisy(nested_spheres(200, 120, 0.06)))
    (plugin,) = compose_model("seeded", "sphere", "sphere", directory=tmp_path)
    for result in (
        fit(data, "sphere", core="sphere", values=CONTRASTS),
        fit(data, plugin, values=CONTRASTS),
    ):
        assert_recovers(result, outer_radius=200, core_radius=120, size_factor_pd=0.06, scale=1)
        assert result.parameters["size_factor"].status == "fixed" and not result.warnings
        assert result.record()["core_dimensions"]["width"]["value"] == pytest.approx(240, rel=0.01)
        assert result.dimensions["width"].value == pytest.approx(400, rel=0.01)


def test_a_free_size_factor_holds_the_lengths():
    data, values = (
        arrays(noisy(nested_spheres(200, 120, 0.06))),
        {"outer_radius": 100, "core_radius": 60},
    )
    result = fit(data, "sphere", core="sphere", values=CONTRASTS | values, free=["size_factor"])
    assert_recovers(result, size_factor=2, size_factor_pd=0.06)


def test_a_core_that_sticks_out_gets_a_warning():
    result = fit(SPHERES, "sphere", core="sphere", fixed={"outer_radius": 100, "core_radius": 150})
    assert any("the core sticks out" in warning for warning in result.warnings)


def test_free_sizes_give_two_peaks_with_a_blank_and_in_two_files():
    blank = 20 * np.exp(-(((Q - 0.06) / 0.03) ** 2)) + 1
    curve = 0.3 * spheres(Q, 80, 0.05) + 0.7 * spheres(Q, 160, 0.05)
    data = [
        arrays(noisy(curve + 0.9 * blank, noise=0.01)),
        arrays(noisy(2 * curve, noise=0.01, seed=1)),
    ]
    result = fit(data, "sphere", sizes="free", blank=[(Q, blank, 0.001 * blank), None])
    assert_recovers(result, blank_scale__1=0.9, scale__1=1, scale__2=2)
    record = result.record()
    peaks = record["size_distribution"]["peaks"]
    assert [peak["median"] for peak in peaks] == pytest.approx([80.6, 161.2], rel=0.015)
    assert peaks[0]["volume_share"] == pytest.approx(0.3, abs=0.02)
    assert "radius_pd" not in result.parameters and record["dispersity"] == {}
    assert (
        result.dimensions["width"].value == 2 * record["size_distribution"]["by_volume"]["median"]
    )
    assert any("2 peaks" in warning for warning in result.warnings)


def test_free_sizes_in_a_sum():
    data = arrays(noisy(spheres(Q, 110, 0.08) + 1e-4 / Q**4))
    result = fit(data, "sphere+power_law", sizes="free")
    assert_recovers(result, A_radius=110 * (1 + 3 * 0.08**2), B_scale=1e-4)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fixed": ["radius"]}, "radius must be free"),
        ({"fixed": {"scale": 1}}, "decide scale themselves"),
        ({"values": {"radius_pd_type": "schulz"}}, "decide radius_pd_type themselves"),
        ({"bounds": {"radius": (1, 500)}}, "radius takes no bounds"),
    ],
)
def test_free_sizes_refuse_what_they_would_ignore(options, message):
    with pytest.raises(ValueError, match=message):
        fit(SPHERES, "sphere", sizes="free", **options)


def test_free_sizes_need_particles():
    with pytest.raises(ValueError, match="no particles above the background"):
        fit(arrays(noisy(1 + 0 * Q)), "sphere", sizes="free")


def test_the_facet_map_of_cubes_is_lowest_at_the_cube():
    result = fit(arrays(noisy(boxes(Q, 150, 0.04), noise=0.01)), "cubic_crystal")
    assert result.dimensions["volume"].value == pytest.approx(150**3, rel=0.01)
    facets = result.record()["facet_map"]
    assert (facets["ratio_110"][-1], facets["ratio_111"][0]) == pytest.approx(
        (2**0.5, 3**-0.5), 1e-6
    )
    chisq = np.array(facets["chisq"])
    cube, octahedron, dodecahedron = chisq[-1, -1], chisq[0], chisq[-1, 0]
    assert cube == pytest.approx(result.chisq, rel=0.1) and 50 * cube < min(
        *octahedron, dodecahedron
    )
    assert np.ptp(octahedron) == 0  # no {110} plane cuts it
    labels = [text.get_text() for panel in result.plot().axes for text in panel.texts]
    assert {"cube", "octahedron", "cuboctahedron", "rhombic dodecahedron"} <= set(labels)
