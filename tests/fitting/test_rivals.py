"""Minima that the data do not exclude are reported as rivals."""

import numpy as np
import pytest
from sasmodels.direct_model import call_kernel

from sasmodels_polyhedron import fit, fit_series, load_model, rank
from tests.shared import shared_file

from .simulated import Q, arrays, boxes, coated_cubes, noisy, spheres

# This noisy curve fits a rod about as well as the plate that it was simulated from.
NEARLY_EQUIAXED = noisy(boxes(Q[:100], 200, 0.1, 150), Q[:100], noise=0.08)


def holds(record, **truth):
    found = record["parameters"]
    return all(abs(found[n]["value"] - x) < 3 * (found[n]["stderr"] or 0) for n, x in truth.items())


def test_a_plate_and_a_rod_that_fit_alike_are_both_reported():
    result = fit(NEARLY_EQUIAXED, "prism", values={"n_sides": 4})
    record = result.record()
    (rival,) = record["rivals"]
    assert result.rivals == [rival] and record["chisq"] <= rival["chisq"] < 1.3
    assert holds(record, length=150) != holds(rival, length=150)
    assert "\nrival: radius_average = " in str(result) and "see the rivals" in result.warnings[-1]
    labels = result.plot().axes[0].get_legend_handles_labels()[1]
    assert any(label.startswith("rival 1") for label in labels)
    (row,) = fit_series([NEARLY_EQUIAXED], "prism", values={"n_sides": 4}).table()
    assert row["rivals"].startswith("radius_average = ")


def test_a_minimum_that_the_data_exclude_is_no_rival():
    assert (
        fit(noisy(boxes(Q, 200, 0.05, 140), noise=0.01), "prism", values={"n_sides": 4}).rivals
        == []
    )


def test_the_same_solid_with_its_axes_exchanged_is_no_rival():
    values = {"radius_a": 200, "b2a_ratio": 1.5, "c2a_ratio": 0.6, "truncation": 0.2}
    kernel = load_model("truncated_octahedron").make_kernel([Q[:100]])
    sizes = np.linspace(-3, 3, 25)
    curve = sum(
        np.exp(-(t**2) / 2) * call_kernel(kernel, values | {"radius_a": 200 * np.exp(0.05 * t)})
        for t in sizes
    )
    options = {"free": ["b2a_ratio", "c2a_ratio"], "sizes": "peak", "faint_coat": True}
    result = fit(noisy(curve, Q[:100], noise=0.005), "truncated_octahedron", **options)
    assert result.chisq < 1.3 and result.rivals == []


def test_a_faint_coat_that_misleads_a_bare_model_gives_a_rival():
    data = noisy(coated_cubes(Q * 2, 100, 0.08, 8, 1, 0.035, 0), Q * 2, noise=0.005)
    record = fit(data, "truncated_cube").record()
    (rival,) = (one for one in record["rivals"] if one["faint_coat"])
    assert holds(rival, edge=100, truncation=0) and not holds(record, truncation=0)
    assert rival["faint_coat"] == pytest.approx({"thickness": 8, "contrast": 0.035}, rel=0.15)


def test_a_clean_curve_has_no_rival():
    for seed in range(5):
        assert fit(noisy(spheres(Q, 150, 0.08), seed=seed), "sphere").rivals == []


def test_a_series_starts_from_its_neighbours(monkeypatch):
    """The search is made to miss the first and the last file, as it may a difficult one."""
    from sasmodels_polyhedron.fitting import solver

    search, calls = solver.search, iter(range(3))

    def unlucky(problem, progress):
        best, *_ = search(problem, progress)
        return [best if next(calls) == 1 else solver.Minimum(1.0, best.values | {"radius": 95.0})]

    monkeypatch.setattr(solver, "search", unlucky)
    data = [arrays(noisy(spheres(Q, radius, 0.03), seed=radius)) for radius in (298, 300, 302)]
    found = [row["radius"] for row in fit_series(data, "sphere").table()]
    assert found == pytest.approx([298, 300, 302], rel=0.002)


def test_the_second_gold_octahedra_under_one_peak():
    path = shared_file("measured/gold_octahedra_2.dat")
    result = fit(path, "cubic_crystal", sizes="peak", qmin=0.003, qmax=0.07)
    ratios = [result.parameters[name].value for name in ("ratio_110", "ratio_111")]
    assert ratios == pytest.approx([0.88, 0.774], abs=0.015)


def test_faint_facets_are_found_before_a_ranking_chooses_its_error_floor():
    path = shared_file("measured/gold_octahedra.dat")
    (record,) = rank(path, models=["cubic_crystal"], qmin=0.003, qmax=0.07).record()
    assert record["data"]["error_floor"] == 0.01


def test_cubes_that_a_blunt_octahedron_fits_a_little_better_are_its_rival():
    """By TEM, these are cubes of 101 Å. Only their faint features speak against that."""
    path = shared_file("measured/ferrite_cubes.dat")
    record = fit(path, "cubic_crystal", sizes="peak", faint_coat=True).record()
    widths = [one["parameters"]["width"]["value"] for one in (record, *record["rivals"])]
    assert min(abs(np.subtract(widths, 101))) < 5


@pytest.mark.slow
def test_free_sizes_for_them_are_checked_under_one_peak():
    path = shared_file("measured/gold_octahedra_2.dat")
    record = fit(path, "cubic_crystal", sizes="free", qmin=0.003, qmax=0.07).record()
    ratios = [one["parameters"]["ratio_110"]["value"] for one in (record, *record["rivals"])]
    assert min(abs(np.subtract(ratios, 0.88))) < 0.015


@pytest.mark.parametrize(("name", "height"), [("silvered", 986), ("bare", 981)])
def test_bipyramids_without_error_bars_keep_their_length(name, height):
    options = {"values": {"n_sides": 5}, "free": ["top_ratio"], "qmax": 0.1, "sizes": "peak"}
    result = fit(shared_file(f"measured/bipyramids_{name}.dat"), "bifrustum", **options)
    assert result.parameters["height"].value == pytest.approx(height, rel=0.11)
