"""`fit` from the command line to its files, on simulated and on measured curves."""

import itertools
import json
import os
import runpy
import sys
from pathlib import Path

import numpy as np
import pytest
from sasmodels.data import empty_data1D
from sasmodels.direct_model import DirectModel

from sasmodels_polyhedron.commands import main
from sasmodels_polyhedron.models.loading import load_model
from tests.shared import shared_file

from .simulated import Q, boxes, noisy, save, spheres

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save("spheres.dat", noisy(0.01 * spheres(Q, 150, 0.08) + 0.01))


def fit(data, options):
    """The JSON record, which must be strict, and its parameters' values."""
    assert main(["fit", str(data), "--json", "fit.json", *options.split()]) == 0
    record = json.loads(Path("fit.json").read_text(), parse_constant=pytest.fail)
    return record, {name: entry["value"] for name, entry in record["parameters"].items()}


@pytest.mark.parametrize(
    "compiled", ["c", pytest.param("opencl", marks=pytest.mark.slow)], indirect=True
)
def test_gold_octahedra(compiled, capsys):
    options = f"--model truncated_octahedron --qmin 0.003 --qmax 0.07 --backend {compiled}"
    record, values = fit(shared_file("measured/gold_octahedra.dat"), options)
    assert (record["model"], record["backend"]) == ("polyhedron_truncated_octahedron", compiled)
    assert values["radius_a"] == pytest.approx(525, rel=0.04)
    printed = capsys.readouterr().out
    assert f"on the {compiled} back end" in printed and "16 with NAN" in printed


def test_pentagonal_rods():
    options = "--model prism --qmin 0.002 --qmax 0.06 --set n_sides=5"
    _, values = fit(shared_file("measured/pentagonal_rods.dat"), options)
    assert values["radius_average"] == pytest.approx(295, rel=0.05)
    assert values["length"] == pytest.approx(1180, rel=0.05)


def test_gold_bipyramids_have_the_size_seen_by_tem():
    options = "--model bifrustum --qmax 0.08 --set n_sides=5"
    record, values = fit(shared_file("measured/gold_bipyramids.dat"), options)
    assert record["data"]["smearing"] == "pinhole" and record["chisq"] < 1
    assert values["edge"] * (1 + np.sqrt(5)) / 2 == pytest.approx(327, abs=18)
    assert values["height"] == pytest.approx(901, rel=0.15)


def test_gold_tetrahedra_with_their_blank(capsys):
    blank = shared_file("measured/gold_tetrahedra_blank.dat")
    options = f"--model truncated_tetrahedron --blank {blank} --qmin 0.004 --qmax 0.069"
    _, values = fit(shared_file("measured/gold_tetrahedra.dat"), options)
    assert values["radius"] == pytest.approx(383.6, rel=0.02)
    assert values["radius_pd"] == pytest.approx(0.051, abs=0.02)
    assert values["truncation"] == pytest.approx(0.213, abs=0.04)
    assert "raised the errors to at least" in capsys.readouterr().out


@pytest.mark.slow
def test_free_sizes_that_change_the_shape_of_the_tetrahedra_get_a_rival():
    blank = shared_file("measured/gold_tetrahedra_blank.dat")
    options = f"--model truncated_tetrahedron --blank {blank} --qmin 0.004 --qmax 0.069"
    record, values = fit(shared_file("measured/gold_tetrahedra.dat"), options + " --sizes free")
    (rival, *_) = record["rivals"]
    assert abs(values["truncation"] - 0.213) > abs(
        rival["parameters"]["truncation"]["value"] - 0.213
    )
    assert rival["sizes"] == "peak" and any("rivals" in text for text in record["warnings"])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "options", "width"),
    [("octahedra", "--qmin 0.003 --qmax 0.07", 821), ("cubes", "--q-unit 1/nm", 543)],
)
def test_blunt_gold_crystals_with_free_sizes(name, options, width):
    options += " --model cubic_crystal --sizes free --error-floor 0.01"
    record, values = fit(shared_file(f"measured/gold_{name}.dat"), options)
    assert record["chisq"] < 1.5 and values["width"] == pytest.approx(width, rel=0.02)


@pytest.mark.slow
def test_silver_on_the_seeds_that_were_fitted_before():
    options = "--model prism --qmax 0.12 --set n_sides=8"
    _, seed = fit(shared_file("measured/gold_in_silver_seeds.dat"), options)
    options = options.replace("n_sides", "core_n_sides") + " --core prism --set outer_n_sides=4"
    options += "".join(f" --fix core_{name}={seed[name]}" for name in ("radius_average", "length"))
    options += " --set sld_core=125 --set sld_outer=78 --error-floor 0.1"  # the owners' errors
    record, _ = fit(shared_file("measured/gold_in_silver.dat"), options)
    assert record["chisq"] < 1
    assert record["dimensions"]["width"]["value"] == pytest.approx(377, rel=0.03)


def test_the_example_curve_is_what_its_script_simulates(capsys):
    script = runpy.run_path(str(EXAMPLES / "simulate_curve.py"))
    path = EXAMPLES / "simulated_octahedra.dat"
    printed = np.loadtxt(capsys.readouterr().out.splitlines())
    np.testing.assert_allclose(printed, np.loadtxt(path), rtol=2e-5)
    record, _ = fit(path, "--model truncated_octahedron")
    for name, truth in script["TRUTH"].items():
        entry = record["parameters"][name]
        assert abs(entry["value"] - truth) < 3 * entry["stderr"] < 0.2 * truth


def test_the_back_end_that_is_asked_for_runs(compiled):
    record, values = fit("spheres.dat", f"--model sphere --backend {compiled}")
    assert record["backend"] == compiled and values["radius"] == pytest.approx(150, rel=0.005)


def test_the_record_reproduces_the_saved_curve():
    options = "--model sphere --set radius_pd_type=schulz --curve curve.txt --plot fit.svg"
    record, values = fit("spheres.dat", options)
    assert list(record)[:8] == [
        *("format_version", "model", "backend", "chisq"),
        *("parameters", "dispersity", "data", "warnings"),
    ]
    settings = record["dispersity"]["radius"]
    assert settings["type"] == "schulz" and settings["nsigmas"] > 4
    q, model, intensity, error = np.loadtxt("curve.txt").T
    calculator = DirectModel(empty_data1D(q), load_model(record["model"]), cutoff=0)
    values |= {"radius_pd_n": settings["points"], "radius_pd_nsigma": settings["nsigmas"]}
    again = calculator(radius_pd_type="schulz", **values)
    np.testing.assert_allclose(model, again, rtol=1e-7)
    assert record["chisq"] == pytest.approx(np.sum(((intensity - model) / error) ** 2) / (120 - 4))
    assert "<svg" in Path("fit.svg").read_text()


def test_options_set_free_fix_and_bound(capsys):
    options = "--set sld=3 --fix scale=0.01 --free sld --fix background --bound radius_pd=:0.07"
    record, values = fit("spheres.dat", "--model sphere " + options)
    status = {name: entry["status"] for name, entry in record["parameters"].items()}
    assert (status["scale"], status["sld"], status["radius_pd"]) == ("fixed", "fitted", "at_bound")
    assert (values["scale"], values["background"], values["radius_pd"]) == (0.01, 0, 0.07)
    assert values["sld"] == pytest.approx(1, abs=0.5)
    assert "warning: radius_pd ended on its upper bound" in capsys.readouterr().out


def test_several_files_with_their_own_options(capsys):
    solvent = 2 + np.sin(60 * Q)
    np.savetxt("blank.dat", np.transpose([10 * Q, solvent, 0.001 * solvent]))
    second = noisy(0.02 * spheres(Q, 150, 0.08) + 0.5 * solvent, seed=1)
    np.savetxt("nm.dat", np.transpose([10 * Q, second.intensity, second.error]))
    options = "nm.dat --model sphere --q-unit 1/A --q-unit 1/nm --blank none --blank blank.dat"
    options += " --tie scale.2=2*scale.1 --curve curve.txt"
    assert main(["fit", "spheres.dat", *options.split(), "--json", "fit.json"]) == 0
    assert "fitting the 2 data sets together" in capsys.readouterr().out
    found = json.loads(Path("fit.json").read_text())["parameters"]
    for name, truth in {"radius": 150, "scale.2": 0.02, "blank_scale.2": 0.5}.items():
        assert abs(found[name]["value"] - truth) < 4 * found[name]["stderr"] < 0.1 * truth
    *_, blank, file = np.loadtxt("curve.txt").T
    np.testing.assert_allclose(blank[file == 2], found["blank_scale.2"]["value"] * solvent)


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such names")
def test_names_that_are_not_text(capsys):
    name = os.fsdecode(b"_$\\x^{$\xe9")
    Path("spheres.dat").rename(f"{name}.dat")
    Path(f"{name}.py").write_text(
        "import numpy as np\nparameters = [['rg', 'Ang', 100, [0, np.inf], '', '']]\n"
        "def Iq(q, rg):\n    return np.exp(-((q * rg) ** 2) / 3)\nIq.vectorized = True\n"
    )
    record, _ = fit(f"{name}.dat", f"--model {name}.py --curve {name}.txt")
    assert record["data"]["file"] == r"_$\x^{$\xe9.dat" and record["model"] == r"_$\x^{$\xe9"
    assert Path(f"{name}_fit.png").is_file() and len(np.loadtxt(f"{name}.txt")) == 120


def test_the_q_range_is_in_the_unit_given():
    np.savetxt("nm.dat", np.loadtxt("spheres.dat") * [10, 1, 1])
    record, values = fit("nm.dat", "--model sphere --q-unit 1/nm --qmax 1")
    assert 0.095 < record["data"]["qmax"] <= 0.1
    assert values["radius"] == pytest.approx(150, rel=0.005)


def test_an_image_is_plotted_and_saved():
    qx, qy = (grid.ravel() for grid in np.meshgrid(*[np.linspace(-0.06, 0.06, 20)] * 2))
    data = noisy(spheres(np.hypot(qx, qy), 150, 0.08), np.hypot(qx, qy), qx=qx, qy=qy)
    columns = np.column_stack([data.qx, data.qy, data.intensity, data.error])
    np.savetxt("image.txt", columns, header="qx qy I dI")
    _, values = fit("image.txt", "--model sphere --curve curve.txt")
    assert values["radius"] == pytest.approx(150, rel=0.005)
    np.testing.assert_allclose(np.loadtxt("curve.txt")[:, [0, 1, 3, 4]], columns, rtol=1e-8)
    assert Path("image_fit.png").read_bytes().startswith(b"\x89PNG")


def test_a_mesh_and_its_exported_plugin():
    save("cubes.dat", noisy(boxes(Q, 210, 0.07)))
    np.savetxt("cube.xyz", list(itertools.product((0, 15), repeat=3)))
    record, values = fit("cubes.dat", "--model cube.xyz --unit nm")
    assert record["chisq"] < 1.4 and values["size_pd"] == pytest.approx(0.07, abs=0.003)
    assert main(["export", "cube.xyz", "--name", "my_cube", "--unit", "nm", "--dir", "."]) == 0
    record, again = fit("cubes.dat", "--model my_cube.py")
    default = load_model("my_cube.py").info.parameters["size"].default
    assert again["size"] == pytest.approx(values["size"], rel=1e-3)
    assert again["size"] / default == pytest.approx(210 / 150, rel=0.005)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("absent.dat --model sphere", "cannot read absent.dat"),
        (". --model sphere", "cannot read ."),
        ("spheres.dat --model cubbe", "did you mean 'cube'"),
        ("spheres.dat --model hardsphere", "structure factor"),
        ("spheres.dat --model sphere --qmin 0.1 --qmax 0.01", "empty"),
        ("spheres.dat --model sphere --qmin 1", "its q runs from 0.004 to 0.15"),
        ("spheres.dat --model sphere --error-floor 5", "a fraction"),
        ("spheres.dat --model sphere --set radius", "NAME=VALUE"),
        ("spheres.dat --model sphere --set radius=1,5", "needs a number"),
        ("spheres.dat --model sphere --set radius=1 --fix radius=2", "two values"),
        ("spheres.dat --model sphere --bound radius=1,2", "NAME=LOW:HIGH"),
        ("spheres.dat --model sphere --free radius=3", "--set radius=3"),
        ("spheres.dat --model sphere --unit nm", "--q-unit"),
        ("spheres.dat --model sphere --curve spheres.dat", "it is the data file"),
        ("spheres.dat --model sphere --curve a.txt --json a.txt", "two outputs"),
        ("spheres.dat --model sphere --json absent/fit.json", "no folder absent"),
        ("spheres.dat --model sphere --json .", "not a file"),
        ("spheres.dat --model part.step", "STEP"),
        ("spheres.dat --model sphere --tie radius", "NAME=FORMULA"),
        ("spheres.dat --model sphere --blank b.dat --json b.dat", "it is the blank's file"),
        ("spheres.dat --model sphere --series table.xlsx", "must end in .csv"),
        ("spheres.dat --model sphere --series t.csv --curve c.txt", "does not go with --series"),
        ("spheres.dat --model sphere --plot fit.doc", "must end in .png"),
    ],
)
def test_a_mistake_gives_a_message_and_no_file(arguments, message, capsys):
    assert main(["fit", *arguments.split()]) == 1
    assert message in capsys.readouterr().err
    assert [path.name for path in Path().iterdir()] == ["spheres.dat"]


@pytest.mark.parametrize(("limit", "status"), [(1e4, 0), (0, 1)], ids=["at some sizes", "always"])
def test_a_model_that_gives_nan_is_reported(limit, status, capsys):
    Path("faulty.py").write_text(
        "import numpy as np\n"
        "parameters = [['radius', 'Ang', 50, [0, np.inf], 'volume', '']]\n"
        "calls = iter(range(10**9))\n"
        "def Iq(q, radius):\n"
        f"    broken = radius > {limit} or next(calls) % 9 == 8\n"
        "    return np.exp(-((q * radius) ** 2) / 5) * (np.nan if broken else 1)\n"
        "Iq.vectorized = True\n"
    )
    np.savetxt("data.txt", np.transpose([Q, np.exp(-((Q * 20) ** 2) / 5), 0.01 + 0 * Q]))
    assert main(["fit", "data.txt", "--model", "faulty.py", "--fix", "radius_pd=0"]) == status
    assert "NaN or infinity" in "".join(capsys.readouterr())
