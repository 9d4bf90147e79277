"""`fit` and `fit_series` as a notebook uses them."""

import csv
import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from bumps.fitters import fit as bumps_fit
from sasdata.dataloader.loader import Loader
from sasmodels.data import Data1D

from sasmodels_polyhedron import fit, fit_series, load_model
from sasmodels_polyhedron.commands import main
from sasmodels_polyhedron.interface.samples import load_sample

from .simulated import Q, arrays, assert_recovers, noisy, save, spheres

DATA = noisy(0.01 * spheres(Q, 150, 0.08) + 0.01)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save("spheres.dat", DATA)


def test_files_arrays_and_objects_give_the_fit_of_the_command(capsys):
    assert main(["fit", "spheres.dat", "--model", "sphere", "--json", "fit.json"]) == 0
    printed, result = capsys.readouterr().out, fit("spheres.dat", "sphere")
    assert capsys.readouterr() == ("", "")
    assert printed.startswith(str(result)) and result.record() == json.loads(
        Path("fit.json").read_text()
    )
    table = np.loadtxt("spheres.dat")
    for data in (
        Path("spheres.dat"),
        arrays(DATA),
        table,
        table.tolist(),
        table.T.tolist(),
        {"q": DATA.q, "I": DATA.intensity, "dI": DATA.error},
        Data1D(DATA.q, DATA.intensity, dy=DATA.error),
        Loader().load("spheres.dat"),
        [table],
    ):
        assert fit(data, load_model("sphere")).chisq == pytest.approx(result.chisq)


def test_a_result_shows_saves_and_pickles():
    name = save("a&b$x^$.dat", DATA)
    result = pickle.loads(pickle.dumps(fit(name, "sphere")))
    assert "a&amp;b$x^$.dat" in result._repr_html_()
    assert result.plot("fit.svg")._repr_png_().startswith(b"\x89PNG")
    assert "<svg" in Path("fit.svg").read_text()
    with pytest.raises(ValueError, match="it is the data file"):
        result.save(name)
    result.save("fit.json")
    result.save("fit.txt")
    assert json.loads(Path("fit.json").read_text()) == result.record()
    np.testing.assert_allclose(np.loadtxt("fit.txt")[:, 1], result.curves[0]["model"], rtol=1e-8)


@pytest.mark.filterwarnings("ignore:Did not converge")  # DREAM wants more draws than this needs
def test_dream_on_the_problem_agrees_with_the_standard_errors():
    result = fit(arrays(DATA), "sphere", fixed={"background": 0.01})
    problem = pickle.loads(pickle.dumps(result.problem()))
    assert problem.chisq() == pytest.approx(result.chisq, rel=1e-6)
    np.random.seed(1)
    drawn = bumps_fit(problem, method="dream", burn=60, samples=1500, pop=5, init="cov")
    for name, value, error in zip(problem.labels(), drawn.x, drawn.dx, strict=True):
        estimate = result.parameters[name]
        assert abs(value - estimate.value) < estimate.stderr
        assert error == pytest.approx(estimate.stderr, rel=0.35)


def test_the_problem_of_free_sizes_has_the_other_parameters():
    data = arrays(noisy(spheres(Q, 110, 0.08) + 1e-2 / Q**3))
    result = fit(data, "sphere+power_law", sizes="free", free=["B_power"])
    problem = pickle.loads(pickle.dumps(result.problem()))
    assert problem.labels() == ["B_power"]
    power = result.parameters["B_power"]
    costs = [problem.nllf([power.value + step * power.stderr]) for step in (-3, 0, 3)]
    assert costs[1] + 1 < min(costs[0], costs[2])


@pytest.mark.parametrize(
    ("data", "model", "options", "message"),
    [
        ([], "sphere", {}, "at least q and I"),
        ("spheres.dat", 5, {}, "model must be a name"),
        ("spheres.dat", "sphere", {"sizes": "lognormal"}, "'gaussian' or 'free'"),
        ("spheres.dat", "sphere", {"values": ["radius"]}, "values must be a dictionary"),
        ("spheres.dat", "sphere", {"values": {"radius": None}}, "radius needs a number"),
        ("spheres.dat", "sphere", {"bounds": {"radius": 5}}, "must be a pair"),
        ("spheres.dat", "sphere", {"error_floor": "1%"}, "a fraction from 0 to 1"),
        ("spheres.dat", "part.step", {}, "STEP"),
        ("spheres.dat", "cylinder", {"shell": True}, "cylinder"),
    ],
)
def test_mistakes_raise_value_error(data, model, options, message):
    with pytest.raises(ValueError, match=message):
        fit(data, model, **options)


def test_a_series_goes_on_after_a_bad_file():
    data = [arrays(noisy(spheres(Q, radius, 0.08), seed=radius)) for radius in (60, 300)]
    series = fit_series([data[0], "absent.dat", data[1]], "sphere", qmax=0.1)
    first, second, third = series.results
    assert_recovers(first, radius=60)
    assert_recovers(third, radius=300)
    rows = series.table()
    assert (
        second is None
        and "cannot read absent.dat" in rows[1]["error"]
        and rows[1]["radius"] is None
    )
    assert rows[2]["particle_width"] == pytest.approx(600, rel=0.01)
    assert "2: error: cannot read absent.dat" in str(series)
    assert ["error" in record for record in series.record()] == [False, True, False]
    with pytest.raises(TypeError, match="qmaxx"):
        fit_series(data, "sphere", qmaxx=0.1)
    with pytest.raises(ValueError, match="a list of files"):
        fit_series("spheres.dat", "sphere")


def test_the_table_of_the_command_keeps_text_as_text(capsys):
    names = ["=1+1.dat", "@SUM(A1).dat", "+x", "0012", "1e5", "mar1", "a;=2", "<i>,'é.dat"]
    for name in names[:2]:
        save(name, DATA)
    arguments = ["fit", *names, "--model", "sphere", "--series", "table.csv", "--json", "all.json"]
    assert main(arguments) == 1
    assert "6 of 8 files failed" in capsys.readouterr().err
    with open("table.csv", encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row["file"] for row in rows] == [*("'" + name for name in names[:6]), "a;'=2", names[7]]
    assert float(rows[1]["radius"]) == pytest.approx(150, rel=0.005)
    assert json.loads(Path("all.json").read_text())[0]["data"]["file"] == names[0]
    assert Path("table_fit.png").read_bytes().startswith(b"\x89PNG")
    assert "&lt;i&gt;" in fit_series(names[-1:], "sphere")._repr_html_()


def test_an_interrupted_series_keeps_what_it_has_fitted(monkeypatch):
    def load_once(source, *arguments):
        if Path(source).name != "spheres.dat":
            raise KeyboardInterrupt
        return load_sample(source, *arguments)

    monkeypatch.setattr("sasmodels_polyhedron.interface.calls.load_sample", load_once)
    assert main(["fit", "spheres.dat", "next.dat", "--model", "sphere", "--series", "t.tsv"]) == 130
    _, row = Path("t.tsv").read_text(encoding="utf-8-sig").splitlines()
    assert row.startswith("spheres.dat\tfitted\t")


def test_a_series_with_no_fit_leaves_an_older_table(capsys):
    Path("table.csv").write_text("kept")
    line = "fit sph*.dat --model sphere --set egde=1 --series table.csv --overwrite"
    assert main(line.split()) == 1
    assert (
        "no parameter 'egde'" in capsys.readouterr().out and Path("table.csv").read_text() == "kept"
    )


def test_bumps_exports_the_fitted_curve_at_its_own_values():
    problem = fit("spheres.dat", "sphere", fixed={"scale": 0.01, "background": 0.01}).problem()
    problem.setp([{"radius": 140, "radius_pd": 0.1}[name] for name in problem.labels()])
    problem.save("export")
    (saved,) = Path().glob("export*curve.dat")
    _, model, intensity, _ = np.loadtxt(saved).T
    np.testing.assert_allclose(model, 0.01 * spheres(Q, 140, 0.1) + 0.01, rtol=1e-7)
    np.testing.assert_allclose(intensity, DATA.intensity, rtol=1e-8)
