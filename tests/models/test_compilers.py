"""One source for every compiler. All models are under `-m slow`; three stand in by default."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from sasmodels import generate

from sasmodels_polyhedron import load_model_info
from sasmodels_polyhedron.geometry.symmetry import diameter
from sasmodels_polyhedron.shapes import CATALOGUE

from ..compilers import compile_model, compiler_command, full_source
from ..support import NAMES, intensity, model, model_with, slds, slow_except

#: A table, a hull, and a stack with two layers.
every_model = slow_except("decahedron", "truncated_octahedron", "core_shell_prism")


def probes(name):
    """Parameters, and q that reach the series, the vertex sum, the blend and the far regime."""
    shape = CATALOGUE[name]
    given = shape.generic() | slds(shape)
    q = np.array([0, 1e-3, 0.7, 9, 150, 2010, 9000]) / diameter(shape.mesh(given)[0])
    return given, q, (np.tile(q[:5], 2), np.concatenate([0 * q[:5], 0.6 * q[:5]]))


def assert_same_values(name, loaded):
    given, q, detector = probes(name)
    for points in (q, detector):
        expected = intensity(model(name, "c"), points, **given)
        np.testing.assert_allclose(intensity(loaded, points, **given), expected, rtol=1e-9)


def our_warnings(output):
    """sasmodels' own templates have unused functions."""
    lines = [line for line in output.splitlines() if re.search(r"warning\b|note: the ABI", line)]
    return [line for line in lines if not re.search(r"kernel_(header|iq)\.c", line)]


def require(tool):
    if not shutil.which(tool):
        pytest.skip(f"{tool} is not installed")


@every_model
@pytest.mark.parametrize("compiler", ["gcc", "clang", "tinycc"])
def test_c_compilers_agree_and_do_not_warn(name, compiler, tmp_path):
    if compiler_command(compiler) is None:
        pytest.skip(f"{compiler} cannot run here")
    loaded, output = compile_model(load_model_info(name), compiler, tmp_path)
    assert our_warnings(output) == []
    assert_same_values(name, loaded)


@pytest.mark.parametrize("compiler", ["gcc", "clang"])
def test_vectors_without_a_choice_of_instruction_set_as_on_arm(compiler, tmp_path):
    require(compiler)
    info = load_model_info("truncated_tetrahedron")
    assert "#    define CHOOSE_AVX2\n" in info.c_code
    info.c_code = info.c_code.replace("#    define CHOOSE_AVX2\n", "")
    loaded, output = compile_model(info, compiler, tmp_path)
    assert our_warnings(output) == []
    assert_same_values("truncated_tetrahedron", loaded)


@every_model
def test_opencl_agrees_on_the_cpu_path_and_the_one_lane_gpu_path(name, opencl):
    assert_same_values(name, model(name, "opencl"))
    assert_same_values(name, model_with("#define USE_SINCOS", name, "opencl"))


@every_model
@pytest.mark.parametrize("dtype", [generate.F32, generate.F64], ids=str)
def test_opencl_does_not_warn(name, dtype, opencl):
    import pyopencl

    program = pyopencl.Program(
        pyopencl.Context([opencl]), full_source(load_model_info(name), dtype)
    )
    log = program.build().get_build_info(opencl, pyopencl.program_build_info.LOG)
    assert our_warnings(log) == []


@pytest.mark.parametrize("name", NAMES)
def test_constant_data_fit_in_64_kilobytes(name):
    tables = re.findall(
        r"^constant (\w+) \w+\[\] = \{([^}]*)\}", load_model_info(name).c_code, re.M
    )
    assert len(tables) >= 5
    assert sum((4 if kind == "int" else 8) * (body.count(",") + 1) for kind, body in tables) < 65536


@pytest.mark.slow
@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("dtype", [generate.F32, generate.F64], ids=str)
def test_nvcc_compiles(name, dtype, tmp_path):
    from sasmodels.kernelcuda import mark_device_functions

    require("nvcc")
    code = tmp_path / "model.cu"
    code.write_text(
        mark_device_functions("#define USE_SINCOS\n" + full_source(load_model_info(name), dtype))
    )
    command = ["nvcc", "--cubin", "--resource-usage", code, "-o", tmp_path / "model.cubin"]
    run = subprocess.run(command, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert our_warnings(run.stderr) == []
    assert max(map(int, re.findall(r"(\d+) bytes cmem", run.stderr))) <= 65536
    assert max(map(int, re.findall(r"(\d+) bytes stack frame", run.stderr))) <= 2048


EVALUATE = """
import json, sys
from tests.support import intensity, model_with
name, backend, prefix, given, q, detector = json.loads(sys.argv[1])
loaded = model_with(prefix, name, backend)
if backend == "opencl":
    from sasmodels.kernelcl import environment
    assert "Oclgrind" in environment().context[loaded.dtype].devices[0].name
print(json.dumps([intensity(loaded, k, **given).tolist() for k in (q, tuple(detector))]))
"""


def assert_clean_run(launcher, name, backend, prefix, count, root):
    given, q, detector = probes(name)
    q = q[[0, 1, 2, 3, 6][:count]]
    job = json.dumps([name, backend, prefix, given, q.tolist(), np.array(detector).tolist()])
    command = [*launcher, sys.executable, "-c", EVALUATE, job]
    run = subprocess.run(command, capture_output=True, text=True, cwd=root, timeout=900)
    assert run.returncode == 0, run.stderr
    assert not re.search("Invalid|Uninitiali|race|OCLGRIND", run.stderr), run.stderr[:3000]
    for actual, points in zip(json.loads(run.stdout), (q, detector), strict=True):
        np.testing.assert_allclose(actual, intensity(model(name, "c"), points, **given), rtol=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("name", NAMES)
def test_oclgrind_finds_nothing(name, opencl, pytestconfig, monkeypatch, tmp_path):
    require("oclgrind")
    # pyopencl's wheel has its own loader, so oclgrind has to be offered to that as a driver.
    (driver,) = (
        Path(shutil.which("oclgrind")).parents[1].glob("lib*/oclgrind/liboclgrind-rt-icd.so")
    )
    (tmp_path / "oclgrind.icd").write_text(f"{driver}\n")
    monkeypatch.setenv("OCL_ICD_VENDORS", str(tmp_path))
    monkeypatch.setenv("SAS_OPENCL", "oclgrind")
    launcher = ["oclgrind", "--data-races", "--uninitialized"]
    assert_clean_run(launcher, name, "opencl", "#define USE_SINCOS", 5, pytestconfig.rootpath)


@pytest.mark.slow
def test_a_cached_library_runs_on_a_cpu_without_avx(pytestconfig):
    require("qemu-x86_64")
    model_with("", "truncated_octahedron", "c")
    launcher = ["qemu-x86_64", "-cpu", "Nehalem"]
    assert_clean_run(launcher, "truncated_octahedron", "c", "", 5, pytestconfig.rootpath)
