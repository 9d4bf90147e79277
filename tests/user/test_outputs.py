"""The one rule for writing: what may be replaced, by every command and method that writes.

compatibility/outputs.zip holds what the releases 7ba7780 and 4f71377 wrote, each in its folder.
"""

import json
import os
import zipfile
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from sasdata.dataloader.loader import Loader

from sasmodels_polyhedron import (
    Polyhedron,
    compose_model,
    export_model,
    fit,
    fit_series,
    load_model,
    make_polyhedron,
    rank,
)
from sasmodels_polyhedron.commands import main
from sasmodels_polyhedron.interface import calls
from sasmodels_polyhedron.saving import PICTURE, Output
from tests.fitting.simulated import noisy, save, spheres

STORED = Path(__file__).parents[1] / "compatibility"
Q = np.geomspace(0.004, 0.15, 30)
DATA = noisy(spheres(Q, 60, 0.1) + 0.01, Q)
MEASURED = b"q,I,dI\n0.01,5,0.1\n0.02,4,0.1\n"
FIT = "fit a.dat --model sphere"
RANK = "rank a.dat --model sphere --model cylinder"
#: Each command that writes, and the file.
COMMANDS = [
    (f"{FIT} --json out.json", "out.json"),
    (f"{FIT} --curve out.txt", "out.txt"),
    (f"{FIT} --plot out.svg", "out.svg"),
    (FIT, "a_fit.png"),
    (f"{FIT} --series out.csv", "out.csv"),
    (f"{FIT} --series out.tsv", "out_fit.png"),
    (f"{FIT} --series out.tsv --json out.json", "out.json"),
    (f"{RANK} --json out.json", "out.json"),
    (f"{RANK} --plot out.pdf", "out.pdf"),
    (RANK, "a_rank.png"),
    ("show cube --save out.obj", "out.obj"),
    ("show cube --plot out.png", "out.png"),
    ("show cube", "cube_show.png"),
    ("install --zip out.zip", "out.zip"),
    ("compose --outer cube --name out --dir .", "out.py"),
    ("export box.off --name out --dir . --qmax 0.01 --backend numpy", "out.py"),
]


@pytest.fixture(autouse=True)
def _inputs(_in_empty_folder, monkeypatch):
    save("a.dat", DATA)
    make_polyhedron("cube").save("box.off")
    # Drawing takes most of the time, and an empty picture serves as well.
    savefig = Figure.savefig
    monkeypatch.setattr(Figure, "savefig", lambda _, *a, **k: savefig(Figure((1, 1)), *a, **k))


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """By the function's name; and under "data", their input."""
    data = tmp_path_factory.mktemp("data") / "a.csv"
    save(data, DATA)
    return {
        "data": data,
        "fit": fit(data, "sphere"),
        "fit_series": fit_series([data], "sphere"),
        "rank": rank(data, models=["sphere", "cylinder"]),
        "solid": make_polyhedron("tetrahedron", radius=1e-7),
    }


@pytest.fixture
def no_fitting(results, monkeypatch):
    """The commands get the results that are there already."""
    monkeypatch.setattr(calls, "fit", lambda *a, **k: results["fit"])
    monkeypatch.setattr(calls, "growing_series", lambda *a: [results["fit_series"]])
    monkeypatch.setattr(calls, "rank", lambda *a, **k: results["rank"])
    for name in ("fit", "fit_series", "rank"):
        monkeypatch.setattr(type(results[name]), "plot", lambda _: Figure())
    monkeypatch.setattr("sasmodels_polyhedron.commands.overview.draw_overview", lambda *a: None)


def folder():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


@pytest.mark.parametrize(("line", "name"), COMMANDS)
def test_a_command_refuses_a_foreign_file_before_its_work(line, name, capsys):
    Path(name).write_bytes(MEASURED)
    before = folder()
    assert main(line.split()) == 1
    said = capsys.readouterr()
    assert said.out == "" and said.err.startswith(f"error: cannot write {name}: it exists")
    assert "--overwrite" in said.err and folder() == before


@pytest.mark.parametrize(("line", "name"), COMMANDS)
def test_a_command_overwrites_if_asked_and_then_runs_again(line, name, no_fitting):
    Path(name).write_bytes(MEASURED)
    assert main([*line.split(), "--overwrite"]) == 0
    assert Path(name).read_bytes() != MEASURED
    os.utime(name, (0, 0))
    assert main(line.split()) == 0
    assert Path(name).stat().st_mtime > 0


def test_the_shell_hands_the_first_measurement_to_the_option(capsys):
    for name in ("a1.csv", "a2.csv", "a3.csv"):
        save(name, DATA)
    before = folder()
    assert main(["fit", "--model", "cube", "--series", "a1.csv", "a2.csv", "a3.csv"]) == 1
    assert "a1.csv: it exists, and is not the table of a series" in capsys.readouterr().err
    assert folder() == before


METHODS = [
    *(("fit", "save", name) for name in ("out.json", "out.txt")),
    *(("fit_series", "save", name) for name in ("out.json", "out.csv", "out.tsv")),
    *(("rank", "save", name) for name in ("out.json", "out.txt")),
    *(("solid", "save", f"out.{suffix}") for suffix in ("stl", "obj", "off", "ply")),
    ("fit", "plot", "out.png"),
    ("fit_series", "plot", "out.svg"),
    ("rank", "plot", "out.pdf"),
]


@pytest.mark.parametrize(("result", "method", "name"), METHODS)
def test_a_method_follows_the_rule(result, method, name, results):
    write, path = getattr(results[result], method), Path(name)
    path.touch()
    write(name)
    assert path.stat().st_size > 0
    write(name)
    path.write_bytes(MEASURED)
    with pytest.raises(FileExistsError, match="overwrite=True"):
        write(name)
    assert path.read_bytes() == MEASURED
    write(name, overwrite=True)
    assert path.read_bytes() != MEASURED


@pytest.mark.parametrize("release", ["7ba7780", "4f71377"])
def test_the_outputs_of_earlier_releases_are_replaced(release, results):
    with zipfile.ZipFile(STORED / "outputs.zip") as archive:
        archive.extractall()
    writers = {"curve": "fit", "series": "fit_series"}
    paths = list(Path(release).iterdir())
    assert len(paths) >= 3
    for path in paths:
        os.utime(path, (0, 0))
        results[writers.get(path.stem, path.stem)].save(path)
        assert path.stat().st_mtime > 0


def test_an_earlier_zip_is_replaced_unless_it_holds_more():
    with zipfile.ZipFile(STORED / "plugins_7ba7780.zip") as stored:
        files = {name: stored.read(name) for name in stored.namelist()}
    catalogue = {name: text for name, text in files.items() if name != "wedge.py"}
    edited = {name: text + b"# mine\n" for name, text in catalogue.items()}
    for content, status in ((files, 1), (edited, 1), (catalogue, 0)):
        with zipfile.ZipFile("models.zip", "w") as archive:
            for name, text in content.items():
                archive.writestr(name, text)
        assert main(["install", "--zip", "models.zip"]) == status


@pytest.mark.parametrize(
    ("result", "name", "content"),
    [
        ("fit", "block.json", json.dumps({"format_version": 1, "data": [1, 2]})),
        ("fit", "cut.json", '{"format_version": 1, "data": {"fi'),
        ("fit", "empty.json", "[]"),
        ("fit", "curve.txt", "# q(1/A) I dI\n0.01 5 0.1\n"),
        ("fit_series", "log.csv", "file,status,temperature\na.dat,good,20\n"),
        ("rank", "notes.txt", "delta BIC was 3\n"),
        ("solid", "cad.stl", "solid part\nfacet normal 0 0 1\n  outer loop\nendsolid part\n"),
        ("solid", "typed.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n"),
        ("solid", "rounded.off", "OFF\n3 1 0\n" + "0.500000 1.000000 0.000000\n" * 3 + "3 0 1 2\n"),
    ],
)
def test_a_file_that_only_looks_alike_is_kept(result, name, content, results):
    Path(name).write_text(content)
    with pytest.raises(FileExistsError):
        results[result].save(name)
    assert Path(name).read_text() == content


def test_an_output_of_another_kind_is_kept(results):
    for first, second in (("fit", "rank"), ("rank", "fit")):
        for name in (f"{first}.json", f"{first}.txt"):
            results[first].save(name)
            with pytest.raises(FileExistsError):
                results[second].save(name)


@pytest.mark.parametrize(
    "content",
    [b"\xff\xd8\xff\xe0JFIF", b"%PDF-1.7", b'<?xml version="1.0"?>\n<!-- a-b -->\n<svg width="1">'],
)
def test_a_plot_replaces_any_picture(content):
    Path("out.png").write_bytes(content)
    Output("out.png", PICTURE, (), overwrite=False).write_figure(Figure())
    assert Path("out.png").read_bytes().startswith(b"\x89PNG")


def test_a_file_that_appears_during_the_work_is_kept():
    output = Output("out.png", PICTURE, (), overwrite=False)
    Path("out.png").write_bytes(MEASURED)
    with pytest.raises(FileExistsError):
        output.write_figure(Figure())
    assert Path("out.png").read_bytes() == MEASURED


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"{FIT} --curve ./a.dat", "the data file"),
        (f"{FIT} --curve soft.dat", "the data file"),
        (f"{FIT} --json hard.dat", "the data file"),
        ("fit soft.dat --model sphere --curve a.dat", "the data file"),
        ("fit curve.txt --model sphere --curve curve.txt", "the data file"),
        ("fit a.dat b.csv --model sphere --series b.csv", "the data file"),
        (f"{FIT} --blank b.csv --curve b.csv", "the blank's file"),
        (f"{FIT} --core box.off --curve box.off", "the model's file"),
        ("fit a.dat --model box.off@hardsphere --curve box.off", "the model's file"),
        ("fit a.dat --model power_law+own.py --json own.py", "the model's file"),
        ("fit a.dat --model custom.own --json own.py", "the model's file"),
        (f"{RANK} --json hard.dat", "the data file"),
        (f"{RANK} --blank b.csv --json b.csv", "the blank's file"),
        ("show cube --core box.off --save box.off", "the file that is shown"),
    ],
)
def test_a_command_never_replaces_an_input(line, message, results, capsys, monkeypatch):
    monkeypatch.setattr("sasmodels.core.CUSTOM_MODEL_PATH", os.getcwd())
    os.symlink("a.dat", "soft.dat")
    os.link("a.dat", "hard.dat")
    save("b.csv", DATA)
    Path("own.py").write_text("# mine\n")
    results["fit"].save("curve.txt")
    before = folder()
    assert main([*line.split(), "--overwrite"]) == 1
    assert f"it is {message}" in capsys.readouterr().err and folder() == before


@pytest.mark.parametrize("result", ["fit", "fit_series", "rank"])
def test_a_result_never_replaces_its_data(result, results):
    os.link(results["data"], "linked.png")
    with pytest.raises(ValueError, match="it is the data file"):
        results[result].save(results["data"], overwrite=True)
    with pytest.raises(ValueError, match="it is the data file"):
        results[result].plot("linked.png", overwrite=True)


def test_a_result_knows_its_inputs_from_another_folder(monkeypatch):
    Path("own.py").write_text(
        "import numpy as np\n"
        "parameters = [['radius', 'Ang', 50, [0, np.inf], '', '']]\n"
        "def Iq(q, radius):\n"
        "    return np.exp(-((q * radius) ** 2) / 5)\n"
        "Iq.vectorized = True\n"
    )
    save("b.dat", noisy(0.01 + 0 * Q, Q))
    result = fit(Loader().load("a.dat")[0], load_model("own.py+power_law"), blank="b.dat")
    Path("below").mkdir()
    monkeypatch.chdir("below")
    for name, message in (("a.dat", "data"), ("b.dat", "blank's"), ("own.py", "model's")):
        with pytest.raises(ValueError, match=f"it is the {message} file"):
            result.save(f"../{name}", overwrite=True)


def test_a_solid_never_replaces_its_source():
    solid = Polyhedron.from_file("box.off")
    with pytest.raises(ValueError, match="the file that the solid was read from"):
        solid.save("box.off", overwrite=True)
    os.link("box.off", "out.py")
    with pytest.raises(ValueError, match="the model's file"):
        export_model("box.off", "out", ".", overwrite=True)
    with pytest.raises(ValueError, match="the model's file"):
        compose_model("out", "sphere", solid, directory=".", overwrite=True)


def test_install_fills_an_empty_file_and_replaces_an_edited_one_if_asked():
    empty, edited = Path("polyhedron_cube.py"), Path("polyhedron_prism.py")
    empty.touch()
    edited.write_text("# mine\n")
    assert main(["install", "--dir", "."]) == 0
    assert "c_code" in empty.read_text() and edited.read_text() == "# mine\n"
    assert main(["install", "--dir", ".", "--overwrite"]) == 0
    assert "c_code" in edited.read_text()
