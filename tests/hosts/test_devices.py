"""A plugin as plain sasmodels runs it: on OpenCL devices, under nvcc, and within a GPU's limits."""

import re
import subprocess

import numpy as np
import pytest
from sasmodels import generate

from sasmodels_polyhedron.diagnosis.trials import trials
from sasmodels_polyhedron.models.loading import build_model

from ..compilers import full_source, our_warnings, require
from ..support import intensity
from .drivers import GPU_PATH, assert_fits_constant_memory, oclgrind, rusticl
from .evaluate import evaluate_elsewhere
from .plugins import (
    IRREGULAR,
    KINDS,
    PLUGINS,
    assert_same_on_device,
    device_probes,
    every_plugin,
    native,
    particle,
    plugin_info,
)


def assert_pocl_agrees(name, prefix):
    given, *points = device_probes(name)
    loaded = build_model(plugin_info(name, prefix), "opencl", plain=True)
    assert_same_on_device(name, *(intensity(loaded, q, **given) for q in points))


@every_plugin("decahedron", "truncated_octahedron")
def test_opencl_agrees_on_the_cpu_path(name, opencl):
    assert_pocl_agrees(name, "")


@every_plugin("truncated_octahedron")
def test_opencl_agrees_on_the_gpu_path(name, opencl):
    assert_pocl_agrees(name, GPU_PATH)


@every_plugin("core_shell_prism")
@pytest.mark.parametrize("dtype", [generate.F32, generate.F64], ids=str)
def test_opencl_does_not_warn(name, dtype, opencl):
    import pyopencl

    program = pyopencl.Program(pyopencl.Context([opencl]), full_source(plugin_info(name), dtype))
    log = program.build().get_build_info(opencl, pyopencl.program_build_info.LOG)
    assert our_warnings(log) == []


@pytest.mark.parametrize("name", PLUGINS)
def test_a_device_sees_at_most_8_constant_arrays_and_64_kilobytes(name):
    assert_fits_constant_memory(generate.make_source(plugin_info(name))["opencl"])


def assert_nvcc_compiles(name, dtype, folder, stack=2048):
    from sasmodels.kernelcuda import mark_device_functions

    require("nvcc")
    code = folder / "model.cu"
    code.write_text(mark_device_functions(f"{GPU_PATH}\n{full_source(plugin_info(name), dtype)}"))
    command = ["nvcc", "--cubin", "--resource-usage", code, "-o", folder / "model.cubin"]
    run = subprocess.run(command, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert our_warnings(run.stderr) == []
    # A composed particle holds several solids, and the peaks of all their faces.
    stack = 32768 if name in IRREGULAR else stack
    assert max(map(int, re.findall(r"(\d+) bytes cmem", run.stderr))) <= 65536
    assert max(map(int, re.findall(r"(\d+) bytes stack frame", run.stderr))) <= stack


@every_plugin()
def test_nvcc_compiles_float64(name, tmp_path):
    assert_nvcc_compiles(name, generate.F64, tmp_path)


@every_plugin(among=KINDS)
def test_nvcc_compiles_float32(name, tmp_path):
    assert_nvcc_compiles(name, generate.F32, tmp_path)


@every_plugin()
def test_oclgrind_finds_nothing(name, opencl, tmp_path):
    launcher, settings = oclgrind(tmp_path)
    given, q, detector = device_probes(name)
    # The far regime is nearly all of the time here, and minutes for a composed model.
    far = name in KINDS and name not in IRREGULAR
    chosen = [0, 1, 2, 3, 6] if far else [0, 1, 2, 3]
    values, device, output = evaluate_elsewhere(
        name,
        [(q[chosen], given), (detector, given)],
        tmp_path,
        launcher,
        build=["opencl"],
        prefix=GPU_PATH,
        **settings,
    )
    assert "Oclgrind" in device
    assert not re.search("Invalid|Uninitiali|race|OCLGRIND", output), output[:3000]
    assert_same_on_device(name, *values, chosen)


#: Its compiler is slow, and `check` below tries three more models.
@every_plugin(among=["cubic_crystal", "exported_outline"])
def test_rusticl_is_right_or_gives_nan(name, opencl, tmp_path):
    """llvmpipe ends every loop once a work item has made 65535 turns in all, with no error."""
    given, across = particle(name)
    # In two launches, since neighbouring work items share the count.
    light, heavy = np.array([[0, 1e-3, 0.7, 9, 30], [150, 400, 700, 1000, 1900]]) / across
    detector = (0.8 * light[:4], 0.6 * light[:4])
    # The time limit is for the compiler, which takes far longer with vectors or with plain sin.
    (low, high, pattern), device, output = evaluate_elsewhere(
        name,
        [(light, given), (heavy, given), (detector, given)],
        tmp_path,
        build=["opencl", "single"],
        timeout=180,
        **rusticl(tmp_path),
    )
    assert "llvmpipe" in device and "cuts long loops short" in output
    np.testing.assert_allclose(pattern, intensity(native(name), detector, **given), rtol=5e-5)
    np.testing.assert_allclose(low, intensity(native(name), light, **given), rtol=5e-5)
    errors = abs(high / intensity(native(name), heavy, **given) - 1)
    assert not (errors > 5e-4).any()  # float32 loses digits in proportion to q


@pytest.mark.slow
def test_check_finds_that_llvmpipe_cannot_do_dispersity(opencl, tmp_path, monkeypatch):
    """There the loop that is cut is sasmodels' own, and no model can turn the result into NaN."""
    for name, value in rusticl(tmp_path).items():
        monkeypatch.setenv(name, value)
    curve, pattern, _, dispersity = trials("opencl", "rusticl", str(tmp_path))
    assert curve.passed and pattern.passed
    assert not dispersity.passed and not dispersity.failure
