"""A pickle works where the compiled library is not, as on a colleague's machine."""

import pickle
import shutil

import numpy as np
import pytest
from bumps.fitproblem import FitProblem
from numpy.testing import assert_allclose
from sasmodels import bumps_model, kerneldll
from sasmodels.data import empty_data1D

from sasmodels_polyhedron import BackendError, backend_of, fit, load_model

from ..support import intensity, model

Q = np.geomspace(0.005, 0.1, 20)


@pytest.fixture
def move(tmp_path, monkeypatch):
    """Call this to go on with an empty cache in another folder, which it returns."""

    def to_an_empty_cache():
        monkeypatch.setattr(kerneldll, "SAS_DLL_PATH", str(tmp_path / "cache"))
        return tmp_path / "cache"

    return to_an_empty_cache


@pytest.mark.parametrize(
    ("name", "dtype", "libraries"),
    [
        ("cube@hardsphere+power_law", "double", 2),
        ("core_shell_sphere@hardsphere", "double", 2),
        ("sphere", "single", 1),
    ],
)
def test_a_model_is_compiled_again(name, dtype, libraries, move):
    original = model(name, "c", dtype)
    stored, cache = pickle.dumps(original), move()
    restored = pickle.loads(stored)
    assert backend_of(restored) == "c"
    assert_allclose(intensity(restored, Q), intensity(original, Q), rtol=1e-12)
    assert len(list(cache.iterdir())) == libraries


def test_a_plugin_needs_neither_its_files_nor_its_library(tmp_path, move, monkeypatch):
    folder, cache = tmp_path / "plugins", move()
    folder.mkdir()
    monkeypatch.setattr("sasmodels.core.CUSTOM_MODEL_PATH", str(folder))
    (folder / "slope.c").write_text("static double Iq(double q, double a) { return a * q; }\n")
    (folder / "slope.py").write_text(
        "parameters = [['a', '', 3, [0, 9], '', '']]\nsource = ['slope.c']\nrandom = lambda: {}\n"
    )
    stored = pickle.dumps(load_model("custom.slope", "c"))
    shutil.rmtree(folder)
    shutil.rmtree(cache)
    assert_allclose(intensity(pickle.loads(stored), Q), 3 * Q)


def test_a_bumps_problem_is_compiled_again(move):
    data = empty_data1D(Q, resolution=0)
    data.y = intensity(model("sphere", "c"), Q, radius=30)
    data.dy = 0.05 * data.y
    by_hand = bumps_model.Model(model("sphere", "c"), radius=31)
    by_hand.radius.range(10, 50)
    problems = [
        FitProblem(bumps_model.Experiment(data, by_hand)),
        fit((Q, data.y * (1 + 0.05 * np.cos(range(20))), data.dy), "sphere").problem(),
    ]
    stored, cache = pickle.dumps(problems), move()
    for original, restored in zip(problems, pickle.loads(stored), strict=True):
        moved = 1.01 * original.getp()
        assert restored.nllf(moved) == pytest.approx(original.nllf(moved), rel=1e-10)
    assert len(list(cache.iterdir())) == 1


def test_with_no_compiler_it_loads_and_then_says_why_it_cannot_run(move, monkeypatch):
    stored = pickle.dumps(model("sphere", "c"))
    move()
    monkeypatch.setattr(kerneldll, "compile_command", lambda source, output: ["no-such-compiler"])
    restored = pickle.loads(stored)
    with pytest.raises(BackendError, match="C compiler"):
        intensity(restored, Q)


def test_an_opencl_model_says_so_where_opencl_is_off(opencl, monkeypatch):
    stored = pickle.dumps(model("cube", "opencl"))
    monkeypatch.setenv("SAS_OPENCL", "none")
    with pytest.raises(BackendError, match="turns OpenCL off"):
        intensity(pickle.loads(stored), Q)
