"""Ranking recovers a simulated shape, and reports a tie where the data cannot decide."""

import json

import numpy as np
import pytest

from sasmodels_polyhedron.commands import main
from sasmodels_polyhedron.fitting import ranking
from sasmodels_polyhedron.fitting.ranking_report import describe_ranking
from sasmodels_polyhedron.fitting.report import short_name
from tests.shared import shared_file

from .simulated import Q, boxes, noisy, save

FEW = ["sphere", "tetrahedron", "octahedron", "cube"]
CUBES = boxes(Q, 210, 0.05)


def rank(data, names=FEW):
    result = ranking.rank_fits(ranking.fit_each(names, data, "c"))
    tied = [short_name(place.fit) for place in result.places if place.tied]
    return result, tied, " ".join(describe_ranking(result).split())


def test_a_clear_winner():
    result, tied, text = rank(noisy(CUBES))
    assert tied == ["cube"] and "cube fits clearly best" in text
    assert result.places[0].fit.data.error_floor == 0 and "error bars" not in text


def test_the_guinier_region_alone_is_a_tie():
    _, tied, text = rank(noisy(CUBES[:25], Q[:25], noise=0.05))
    assert sorted(tied) == sorted(FEW) and "cannot tell" in text


def test_a_shape_that_contains_the_true_one_is_tied_but_ranks_lower():
    _, tied, text = rank(noisy(CUBES), ["truncated_cube", "cube", "sphere"])
    assert tied == ["cube", "truncated_cube"] and "cube needs the fewest parameters" in text


def test_the_size_of_the_error_bars_does_not_matter():
    honest, small = (rank(noisy(CUBES, stated=stated)) for stated in (1, 0.05))
    scores = [[place.delta_bic for place in result.places] for result, _, _ in (honest, small)]
    np.testing.assert_allclose(*scores, rtol=0.01)
    assert small[1] == ["cube"] and "they are too small" in small[2]


def test_a_systematic_misfit_raises_the_errors_and_is_said():
    result, tied, text = rank(noisy(CUBES * (1 + 0.03 * np.sin(9 * np.log(Q))), noise=0.002))
    assert tied == ["cube"] and 0.02 <= result.places[0].fit.data.error_floor <= 0.05
    assert result.independent_points < 30 and "misfit is systematic" in text


def test_the_command_writes_the_records_of_fit(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(ranking, "ranked_models", lambda: FEW)
    save("cubes.dat", noisy(CUBES))
    assert main(["rank", "cubes.dat", "--json", "rank.json"]) == 0
    assert " 1 = cube " in capsys.readouterr().out
    assert main(["fit", "cubes.dat", "--model", "cube", "--json", "fit.json"]) == 0
    records = json.loads((tmp_path / "rank.json").read_text())
    scores = [record.pop("delta_bic") for record in records]
    assert scores == sorted(scores) and scores[0] == 0
    assert [record.pop("tied") for record in records] == [True, False, False, False]
    assert records[0] == json.loads((tmp_path / "fit.json").read_text())
    assert (tmp_path / "cubes_rank.png").read_bytes().startswith(b"\x89PNG")


def test_images_are_refused():
    with pytest.raises(ValueError, match="needs a curve"):
        ranking.fit_each(FEW, noisy(CUBES, qx=Q, qy=0 * Q))


def test_every_solid_shape_takes_part():
    names = ranking.ranked_models()
    assert len(names) == 19 and {"sphere", "cylinder", "capped_prism"} < set(names)


@pytest.mark.slow
def test_gold_octahedra_rank_an_octahedral_model_among_the_first_three(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = str(shared_file("measured/gold_octahedra.dat"))
    assert main(["rank", path, "--qmin", "0.003", "--qmax", "0.07", "--json", "rank.json"]) == 0
    first = {record["model"] for record in json.loads((tmp_path / "rank.json").read_text())[:3]}
    assert first & {"polyhedron_octahedron", "polyhedron_truncated_octahedron"}
