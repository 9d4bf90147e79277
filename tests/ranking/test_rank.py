"""Ranking recovers a simulated shape, reports ties, and says when no shape fits."""

import json
import shlex
from pathlib import Path

import numpy as np
import pytest
import sasdata
from sasmodels.direct_model import call_kernel

import sasmodels_polyhedron
from sasmodels_polyhedron.commands import main
from sasmodels_polyhedron.models.loading import load_model
from sasmodels_polyhedron.ranking import ranked_models
from tests.fitting.simulated import Q, boxes, coated_cubes, noisy, save, spheres
from tests.fitting.test_search import dispersed_whole
from tests.fitting.test_sizes import RADII, VOLUMES, amplitude, peak
from tests.fitting.test_sizes import spheres as spheres_of
from tests.shared import shared_file

FEW = ["sphere", "tetrahedron", "octahedron", "cube"]
NEARLY_ROUND = ["sphere", "icosahedron", "cuboctahedron", "cube"]
CUBES = boxes(Q, 210, 0.05)


def rank(data, models=FEW, **options):
    result = sasmodels_polyhedron.rank(data, models=models, backend="c", **options)
    return result, " ".join(str(result).split())


def test_a_clear_winner_has_the_size_and_dispersity_that_fit_would_give():
    result, text = rank(noisy(CUBES))
    assert result.leaders == ["cube"] and "cube fits clearly best" in text
    record = result.record()[0]
    assert record["data"]["error_floor"] == 0 and "error bars" not in text
    for name, truth in {"edge": 210, "edge_pd": 0.05}.items():
        estimate = record["parameters"][name]
        assert abs(estimate["value"] - truth) < 4 * estimate["stderr"] < 0.15 * truth


def test_the_guinier_region_alone_is_a_tie():
    result, text = rank(noisy(CUBES[:25], Q[:25], noise=0.05))
    assert sorted(result.leaders) == sorted(FEW) and "no evidence of facets" in text


def test_a_shape_that_contains_the_true_one_is_tied_but_ranks_lower():
    result, text = rank(noisy(CUBES), ["truncated_cube", "cube", "sphere"])
    assert result.leaders == ["cube", "truncated_cube"] and "cube needs the fewest" in text


def test_the_size_of_the_error_bars_does_not_matter():
    (honest, _), (small, text) = (rank(noisy(CUBES, stated=stated)) for stated in (1, 0.05))
    scores = [[record["delta_bic"] for record in one.record()] for one in (honest, small)]
    np.testing.assert_allclose(*scores, rtol=0.02)
    assert small.leaders == ["cube"] and "they are too small" in text


def test_a_small_systematic_misfit_raises_the_errors_and_is_said():
    result, text = rank(noisy(CUBES * (1 + 0.03 * np.sin(9 * np.log(Q))), noise=0.002))
    assert result.leaders == ["cube"] and result.any_shape_fits
    assert 0.01 <= result.record()[0]["data"]["error_floor"] <= 0.04
    assert "misfit is systematic" in text


@pytest.mark.parametrize(
    "sizes",
    [peak(120, 0.2, -5), 0.5 * peak(90, 0.05) + 0.5 * peak(140, 0.05)],
    ids=["skewed", "two"],
)
def test_no_polyhedron_leads_by_imitating_the_sizes_of_spheres(sizes):
    result, text = rank(noisy(spheres_of(Q, sizes), noise=0.01), NEARLY_ROUND)
    assert result.leaders[0] == "sphere" and result.any_shape_fits
    assert ("sphere has peaks at" in text) == (sizes[np.searchsorted(RADII, 112)] < 1e-3)


@pytest.mark.parametrize(("noise", "sides"), [(0.01, {4}), (0.3, {4, 5, 6})])
def test_numbers_of_sides_are_tied_where_the_data_cannot_decide(noise, sides):
    result, _ = rank(noisy(boxes(Q, 150, 0.1, 400)[:100], Q[:100], noise=noise), ["prism"])
    (record,) = result.record()
    assert set(record["tied_sides"]) >= sides and (record["tied_sides"] == [4]) == (noise < 0.1)
    if noise < 0.1:  # only the cross-section of these boxes varies
        assert record["sizes"]["held_lengths"] == ["length"] and record["chisq"] < 1.3


def test_a_shell_is_named_and_the_suggested_command_fits(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    layers = 3 * amplitude(Q, RADII) - amplitude(Q, RADII + 30)
    curve = layers**2 @ (peak(110, 0.06) / VOLUMES)
    save("my sample.dat", noisy(curve + curve[-1]))
    result, text = rank("my sample.dat")
    assert not result.any_shape_fits and "point to a shell or a core" in text
    command = shlex.split(result.record()[0]["next_command"])
    assert main([*command[1:], "--json", "fit.json"]) == 0
    fit = json.loads((tmp_path / "fit.json").read_text())
    assert fit["chisq"] < 1.5
    assert fit["parameters"]["thickness"]["value"] == pytest.approx(30, rel=0.05)


def test_a_structure_factor_is_named():
    hard = {"radius_effective": 120, "volfraction": 0.3, "background": 0}
    structure = call_kernel(load_model("hardsphere", backend="c").make_kernel([Q]), hard)
    result, text = rank(noisy(spheres(Q, 120, 0.05) * structure))
    assert not result.any_shape_fits and "point to a structure factor" in text
    assert "--model sphere@hardsphere" in text


def test_an_upturn_is_fitted_and_a_blank_replaces_it():
    upturn = 5 * CUBES[0] * (Q[0] / Q) ** 3.5
    result, text = rank(noisy(CUBES + upturn))
    assert result.leaders == ["cube"] and "aggregates or a missing blank" in text
    assert result.record()[0]["upturn"]["power"] == pytest.approx(3.5, abs=0.03)
    assert "cube+power_law" in text
    result, text = rank(noisy(CUBES + upturn), blank=(Q, 2 * upturn, 0.001 * upturn))
    assert result.leaders == ["cube"] and result.record()[0]["upturn"] is None
    assert result.record()[0]["parameters"]["blank_scale"]["value"] == pytest.approx(0.5, rel=0.03)


def test_the_command_logs_its_progress_and_writes_the_released_keys(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    save("cubes.dat", noisy(CUBES))
    models = [word for name in FEW for word in ("--model", name)]
    assert main(["rank", "cubes.dat", *models, "--json", "rank.json"]) == 0
    printed = capsys.readouterr()
    assert " 1 = cube " in printed.out and "searching cube (4 of 4)" in printed.err
    records = json.loads((tmp_path / "rank.json").read_text())
    released = "format_version model backend chisq parameters dispersity data warnings delta_bic"
    assert set(released.split()) <= set(records[0]) and records[0]["model"] == "polyhedron_cube"
    assert set(records[0]["dispersity"]["edge"]) == {"type", "points", "nsigmas"}
    scores = [record["delta_bic"] for record in records]
    assert scores == sorted(scores) and scores[0] == 0
    assert [record["tied"] for record in records] == [True, False, False, False]
    assert (tmp_path / "cubes_rank.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (noisy(CUBES, qx=Q, qy=0 * Q), {"powder": False}, "needs a curve"),
        ([noisy(CUBES), noisy(CUBES)], {}, "takes one curve"),
        (noisy(CUBES), {"models": []}, "no model to rank"),
        (noisy(CUBES), {"models": ["cube", "cueb"]}, "did you mean 'cube'"),
        (noisy(CUBES), {"models": ["power_law"]}, "has no size"),
        (noisy(CUBES), {"models": ["cube+sphere"]}, "single shapes"),
        (noisy(CUBES), {"error_floor": 2}, "a fraction from 0 to 1"),
    ],
)
def test_mistakes_are_named(data, options, message):
    with pytest.raises(ValueError, match=message):
        rank(data, **options)


@pytest.mark.parametrize("curve", [1 + 0 * Q, 1 + 50 * Q, Q**-2.0], ids=["flat", "rising", "power"])
def test_a_curve_of_no_particles_claims_no_facets(curve, tmp_path):
    result, _ = rank(noisy(curve), ["sphere", "cube", "truncated_cube"])
    assert "sphere" in result.leaders
    result.save(tmp_path / "rank.json")
    assert len(json.loads((tmp_path / "rank.json").read_text())) == 3
    assert len(result.plot().axes) >= 8


def test_a_polymer_chain_is_no_evidence_of_facets_although_a_thin_plate_fits_it():
    x = (Q * 60) ** 2
    chain = 2 * (np.expm1(-x) + x) / x**2  # Debye's function
    result, text = rank(noisy(chain, noise=0.03), ["prism"])
    assert result.any_shape_fits and "ends before it resolves the thickness" in text
    assert "no evidence" not in rank(noisy(CUBES), ["cube"])[1]


def test_a_free_distribution_that_shrinks_to_nothing_is_given_up():
    line = Path(sasdata.__file__).parent / "example_data" / "1d_data" / "testdata_line3.txt"
    result, _ = rank(line, ["sphere", "cube", "tetrahedron"])
    assert "sphere" in result.leaders


def test_every_solid_shape_takes_part():
    names = ranked_models()
    assert len(names) >= 23 and {"sphere", "cubic_crystal", "tetrahexahedron"} < set(names)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "options", "shape"),
    [
        ("gold_octahedra", {"qmin": 0.003, "qmax": 0.07}, "cubic_crystal"),
        ("gold_cubes", {"q_unit": "1/nm"}, "cubic_crystal"),
        ("gold_tetrahedra", {"qmin": 0.004, "qmax": 0.069}, "truncated_tetrahedron"),
        ("gold_in_silver_seeds", {}, "prism"),
    ],
)
def test_measured_curves_have_their_owners_shape_in_a_small_leading_group(name, options, shape):
    if name == "gold_tetrahedra":
        options = options | {"blank": shared_file("measured/gold_tetrahedra_blank.dat")}
    result, _ = rank(shared_file(f"measured/{name}.dat"), None, **options)
    assert shape in result.leaders and len(result.leaders) <= 6 and result.any_shape_fits


def assert_consistent(records):
    """The leading group heads the table, and no shape outside it fits as closely as one inside."""
    tied = [record["tied"] for record in records]
    assert tied == sorted(tied, reverse=True)
    chisq = [record["chisq"] for record in records]
    assert max(chisq[: sum(tied)]) < min(chisq[sum(tied) :], default=np.inf)


@pytest.mark.parametrize(
    ("curve", "models"),
    [
        (boxes(Q, 150, 0.1, 400) * (1 + 0.02 * np.sin(9 * np.log(Q))), ["sphere", "prism"]),
        (CUBES + 5 * CUBES[0] * (Q[0] / Q) ** 3.5, ["sphere", "cube"]),
        (spheres_of(Q, 0.5 * peak(90, 0.05) + 0.5 * peak(140, 0.05)), ["sphere", "cube"]),
    ],
    ids=["rods", "an upturn", "free sizes"],
)
def test_the_next_command_repeats_the_row_of_the_leader(curve, models, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save("sample.dat", noisy(curve, noise=0.005))
    records = rank("sample.dat", models)[0].record()
    assert_consistent(records)
    assert main([*shlex.split(records[0]["next_command"])[1:], "--json", "fit.json"]) == 0
    fit = json.loads(Path("fit.json").read_text())
    assert fit["model"].removesuffix("+power_law") == records[0]["model"]
    assert fit["chisq"] == pytest.approx(records[0]["chisq"], rel=1e-3)
    for name, row in records[0]["parameters"].items():
        found = fit["parameters"].get(name) or fit["parameters"]["A_" + name]
        assert found["value"] == pytest.approx(row["value"], rel=1e-3)


def test_a_faint_shell_rules_out_no_true_shape():
    layers = {"core": 1, "shell": -0.035, "solvent": 0}
    data = noisy(coated_cubes(2 * Q, 90, 0.1, 17, **layers), 2 * Q, noise=0.01)
    result, text = rank(data, ["sphere", "cube", "prism", "bifrustum", "rectangular_frustum"])
    assert result.leaders[0] == "cube" and "sphere" not in result.leaders
    assert "Every shape has a faint coat" in text
    assert result.record()[0]["faint_coat"]["thickness"] == pytest.approx(17, abs=2)


def test_blunt_edges_do_not_rule_out_the_sharp_shape():
    blunt = dispersed_whole("chamfered_cube", {"edge": 200, "chamfer": 0.02, "background": 0})
    assert "cube" in rank(noisy(blunt, noise=0.001), ["cube", "chamfered_cube"])[0].leaders


def test_what_free_sizes_could_imitate_is_a_remark_and_no_tie():
    curve = dispersed_whole("cuboctahedron", {"edge": 100, "background": 0}, 0.08)
    result, text = rank(noisy(curve[:110], Q[:110], noise=0.005), ["sphere", "cuboctahedron"])
    assert result.leaders == ["cuboctahedron"] and "spheres with an irregular spread" in text
    assert "--model cuboctahedron" in text


def test_identical_spheres_with_eighty_fringes_are_found():
    path = Path(sasdata.__file__).parent / "example_data" / "1d_data" / "100nmSpheresNodQ.txt"
    result, _ = rank(path, ["sphere", "cube"])
    assert result.leaders == ["sphere"] and result.any_shape_fits
    assert result.record()[0]["parameters"]["radius"]["value"] == pytest.approx(500, rel=1e-3)


@pytest.mark.parametrize("name", ["measured/ferrite_cubes.dat", "faults/faint_shell.dat"])
def test_blunt_cubes_with_ligands(name):
    result, text = rank(shared_file(name), ["sphere", "cubic_crystal", "bifrustum"])
    assert result.leaders[0] == "cubic_crystal" and "sphere" not in result.leaders
    assert result.record()[0]["chisq"] < 1.15 and "width=9" in text.replace(" = ", "=")
    assert_consistent(result.record())
