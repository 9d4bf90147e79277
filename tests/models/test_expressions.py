"""Meshes inside expressions, and paths that hold an operator."""

import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sasmodels_polyhedron import fit, load_model, load_model_info, make_polyhedron
from sasmodels_polyhedron.commands import main
from sasmodels_polyhedron.models.expressions import split_expression

from ..support import intensity, model

Q = np.geomspace(0.005, 0.1, 40)
GUINIER = """
import numpy as np
parameters = [["radius", "Ang", 50, [0, np.inf], "", ""]]
def Iq(q, radius):
    return np.exp(-((q * radius) ** 2) / 5)
Iq.vectorized = True
"""


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SAS_OPENCL", "none")
    monkeypatch.setattr("sasmodels.core.CUSTOM_MODEL_PATH", str(tmp_path))
    Path("run+1").mkdir()
    for name in ("own.stl", "cube@Ag.stl", "run+1/Au@Ag.stl"):
        make_polyhedron("cube", edge=10).save(name)
    for name in ("mine.py", "run+1/a@b.py"):
        Path(name).write_text(GUINIER)
    np.savetxt("flat.dat", np.column_stack([Q, 1 + 0 * Q, 0.1 + 0 * Q]))


@pytest.mark.parametrize(
    "words",
    [
        "own.stl @ hardsphere",
        "power_law + own.stl",
        "cube@Ag.stl",
        "cube@Ag.stl @ hardsphere + run+1/a@b.py * run+1/Au@Ag.stl",
        "mine + custom.mine + own.stl",
        "cube + missing.stl @ hardsphere",
        "run*2/missing.stl @ hardsphere",
    ],
)
def test_an_expression_is_split_around_its_paths(words):
    for text in (words, words.replace(" ", "")):
        assert split_expression(text) == words.split()


def test_operators_bind_as_in_sasmodels():
    kind, (first, second, third) = load_model_info("line+sphere@hardsphere*line+porod").composition
    assert (kind, first.id, second.operation, third.id) == ("mixture", "line", "*", "porod")
    assert [part.id for part in second.composition[1]] == ["sphere@hardsphere", "line"]


def test_a_mesh_and_a_plugin_load_from_such_paths():
    loaded = load_model("run+1/Au@Ag.stl@hardsphere+run+1/a@b.py", unit="nm")
    dense = {"volfraction": 0.3, "radius_effective_mode": 1}
    expected = intensity(model("cube@hardsphere", "c"), Q, edge=100, **dense)
    actual = intensity(loaded, Q, B_radius=30, **{f"A_{k}": v for k, v in dense.items()})
    assert_allclose(actual, expected + np.exp(-((Q * 30) ** 2) / 5), rtol=1e-5)


def test_a_mesh_is_fitted_inside_an_expression():
    curve = intensity(model("cube@hardsphere", "c"), Q, edge=110, volfraction=0.15)
    np.savetxt("curve.dat", np.column_stack([Q, curve, 0.01 * curve]))
    line = (
        "fit curve.dat --model run+1/Au@Ag.stl@hardsphere --unit nm --fix size_pd=0 --json a.json"
    )
    assert main(line.split()) == 0
    found = json.loads(Path("a.json").read_text())["parameters"]
    assert found["size"]["value"] == pytest.approx(110 * 3**0.5, rel=1e-3)
    assert found["volfraction"]["value"] == pytest.approx(0.15, rel=1e-2)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("missing.stl@hardsphere", {}, r"there is no mesh file missing\.stl"),
        ("Pt@Ag.stl", {}, r"there is no mesh file Pt@Ag\.stl$"),
        ("run+1/missing.py+porod", {}, r"there is no plugin file run\+1/missing\.py"),
        ("cubbe+run+1/Au@Ag.stl", {}, "did you mean 'cube'"),
        ("cubbe+custom.mine", {}, "did you mean 'cube'"),
        ("own.stl@hardspere", {}, "there is no model 'hardspere'"),
        ("custom.missing+porod", {}, r"missing\.py does not exist"),
        ("part.step@hardsphere", {}, "STEP is not a format that is read"),
        ("part.doc+porod", {}, r"part\.doc: unknown kind of file"),
        ("cube+porod", {"unit": "nm"}, "the unit of a mesh file"),
        ("porod+own.stl", {"shell": True}, "is an expression, and a core or a shell needs one"),
    ],
)
def test_a_mistake_is_named_before_a_mesh_is_read(name, options, message, capsys):
    with pytest.raises((ValueError, FileNotFoundError), match=message):
        fit("flat.dat", name, **options)
    assert capsys.readouterr().err == ""


def test_a_unit_needs_a_mesh():
    with pytest.raises(ValueError, match="that of a mesh, and there is none"):
        load_model("cube@hardsphere", unit="nm")


def test_show_says_that_an_expression_is_no_solid(capsys):
    assert main(["show", "own.stl@hardsphere"]) == 1
    assert "is an expression" in capsys.readouterr().err
