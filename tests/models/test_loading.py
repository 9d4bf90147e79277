"""Names, back ends and invalid parameters."""

import numpy as np
import pytest
from sasmodels import core, kerneldll

from sasmodels_polyhedron import (
    BackendError,
    backend_of,
    load_model,
    load_model_info,
    make_polyhedron,
)
from sasmodels_polyhedron.shapes import CATALOGUE

from ..compatibility.names import released
from ..support import NAMES, intensity, is_valid, model, random_cases


@pytest.mark.parametrize("name", NAMES)
def test_released_parameters(name):
    info, expected = load_model_info(name), released()[f"model polyhedron_{name}"]
    assert [p.name for p in info.parameters.kernel_parameters] == expected
    assert info.id == info.name == f"polyhedron_{name}"
    assert info.parameters.pd_1d == set(CATALOGUE[name].defaults) - {"n_sides"}
    assert info.radius_effective_modes == [
        "equivalent volume sphere",
        "circumscribed sphere",
        "inscribed sphere",
    ]
    assert all(is_valid(CATALOGUE[name], case) for case in random_cases(CATALOGUE[name], 8))


@pytest.mark.parametrize(
    "name", ["tetrahedron", "truncated_tetrahedron", "truncated_octahedron", "prism"]
)
def test_values_carry_over_from_the_built_in_model(name):
    theirs = core.load_model(name, "double", "dll")
    for p in theirs.info.parameters.kernel_parameters:
        assert model(name, "c").info.parameters[p.name].default == p.default
    given = CATALOGUE[name].generic() | ({"n_sides": 5} if name == "prism" else {})
    q = np.array([0.3, 1.5]) / given[CATALOGUE[name].size]
    np.testing.assert_allclose(
        intensity(model(name, "c"), q, **given), intensity(theirs, q, **given), rtol=1e-3
    )


def invalid_cases(shape):
    for p in shape.parameters:
        for value in (
            p.limits[0] - 0.1,
            p.limits[1] + 0.1,
            np.nan,
            *[p.limits[0]] * (not p.may_vanish),
        ):
            yield p.name, {p.name: value}
    lengths = [p.name for p in shape.parameters if p.is_length and p.may_vanish]
    if lengths:
        yield lengths[-1], dict.fromkeys(lengths, 0)
    if shape.name == "rectangular_frustum":
        yield "height", {"height": 500}
        yield "angle", {"angle": 180}


@pytest.mark.parametrize("name", NAMES)
def test_invalid_parameters_are_named_and_guarded_in_the_kernel(name):
    for parameter, given in invalid_cases(CATALOGUE[name]):
        with pytest.raises(ValueError, match=parameter):
            make_polyhedron(name, **given)
        with pytest.raises(ValueError, match=parameter):
            intensity(model(name, "numpy"), [0.01], **given)
        if np.isfinite(given[parameter]):  # sasmodels then gives the background
            assert intensity(model(name, "c"), [0.01], **given, background=7).tolist() == [7]


def test_a_q_that_is_not_finite_gives_nan(compiled):
    for name in ("cube", "truncated_octahedron"):
        assert np.isnan(intensity(model(name, compiled), [np.nan, np.inf])).all()
        assert np.isnan(intensity(model(name, compiled), ([np.nan, np.inf], [0, 1]))).all()


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: load_model("cuboctaedron"), ValueError, "did you mean 'cuboctahedron'"),
        (lambda: load_model("cube@sphere"), ValueError, "structure factor"),
        (lambda: load_model("cube+"), ValueError, "there is no model ''"),
        (lambda: load_model("missing.py"), FileNotFoundError, "missing.py"),
        (lambda: load_model("cube", "gpu"), ValueError, "backend must be"),
        (lambda: load_model("cube", dtype="half"), ValueError, "dtype must be"),
        (lambda: load_model("sphere", "numpy"), BackendError, "no NumPy version"),
        (
            lambda: make_polyhedron("cube", radius=3),
            ValueError,
            "no shape parameter radius; it has edge",
        ),
        (lambda: intensity(model("cube", "numpy"), ([0.1], [0.1])), ValueError, "1D only"),
    ],
)
def test_mistakes(call, error, message):
    with pytest.raises(error, match=message):
        call()


def test_the_default_is_c_unless_sas_opencl_names_a_device(opencl, monkeypatch):
    assert backend_of(load_model("cube")) == "c"
    model("cube", "opencl")  # sasmodels reads SAS_OPENCL when it first starts OpenCL
    monkeypatch.setenv("SAS_OPENCL", "0:0")
    assert backend_of(load_model("cube")) == "opencl"
    assert load_model("cube").dtype == np.float64
    monkeypatch.setenv("SAS_OPENCL", "none")
    assert backend_of(load_model("cube")) == "c"
    with pytest.raises(BackendError, match="SAS_OPENCL=none"):
        load_model("cube", "opencl")
    monkeypatch.setenv("SAS_OPENCL", "7:7")
    with pytest.raises(BackendError, match="no OpenCL device matches '7:7'"):
        load_model("cube", "opencl")
    with pytest.warns(UserWarning, match="using the c back end: no OpenCL device matches"):
        assert backend_of(load_model("cube")) == "c"


def test_without_a_compiler_numpy_steps_in_aloud(monkeypatch, tmp_path):
    expected = intensity(model("cube", "c"), [0.05])
    monkeypatch.setenv("SAS_OPENCL", "none")
    monkeypatch.setattr(kerneldll, "SAS_DLL_PATH", str(tmp_path))
    monkeypatch.setattr(kerneldll, "compile_command", lambda source, output: ["no-such-compiler"])
    with pytest.raises(BackendError, match="C compiler"):
        load_model("cube", "c")
    with pytest.warns(UserWarning, match="using the numpy back end"):
        loaded = load_model("cube")
    assert intensity(loaded, [0.05]) == pytest.approx(expected, rel=1e-10)
    assert list(tmp_path.iterdir()) == []
