"""The kernel that takes a whole curve, on every OpenCL device that we can run."""

import re
import subprocess

import numpy as np
import pytest
from sasmodels import generate

from sasmodels_polyhedron.kernels.request import request_source, takes_whole_requests
from sasmodels_polyhedron.models.loading import build_model

from ..compilers import our_warnings, require
from ..support import intensity
from .drivers import GPU_PATH, assert_fits_constant_memory, intel, oclgrind, rusticl
from .evaluate import evaluate_elsewhere
from .plugins import (
    IRREGULAR,
    KINDS,
    assert_same_values,
    every_plugin,
    native,
    particle,
    plugin_info,
    probes,
)

pytestmark = pytest.mark.usefixtures("opencl")


def dense(name, reach=150, points=600, sizes=3):
    """q and parameters for which a sweep pays, with a dispersity in the first length."""
    given, across = particle(name)
    length = next(
        p.name for p in plugin_info(name).parameters.kernel_parameters if p.units == "Ang"
    )
    spread = {f"{length}_pd": 0.02, f"{length}_pd_n": sizes}
    return np.linspace(0, reach, points) / across, given | spread


def assert_as_in_c(name, calls, values, rtol=1e-9):
    for (q, given), actual in zip(calls, values, strict=True):
        np.testing.assert_allclose(actual, intensity(native(name), q, **given), rtol=rtol)


def program(name, dtype=generate.F64):
    info = plugin_info(name)
    source = generate.make_source(info)["opencl"]
    assert takes_whole_requests(source)
    return generate.convert_type(request_source(source, len(info.base.iq_parameters)).code, dtype)


@every_plugin()
@pytest.mark.parametrize("prefix", ["", GPU_PATH], ids=["CPU path", "GPU path"])
def test_pocl_agrees_in_every_regime(name, prefix):
    loaded, (q, given) = build_model(plugin_info(name, prefix), "opencl"), dense(name)
    assert_as_in_c(name, [(q, given)], [intensity(loaded, q, **given)], 1e-10)
    assert_same_values(name, loaded)


@every_plugin("decahedron", "core_shell_icosahedron")
def test_it_fits_constant_memory(name):
    assert_fits_constant_memory(program(name).partition("\n")[2])


@every_plugin(among=KINDS)
@pytest.mark.parametrize("dtype", [generate.F32, generate.F64], ids=str)
@pytest.mark.parametrize("target", ["nvptx64--nvidiacl", "amdgcn--amdhsa"])
def test_clang_takes_it_as_opencl_1_2_for_a_gpu(name, dtype, target):
    require("clang")
    command = ["clang", "-x", "cl", "-cl-std=CL1.2", "-target", target, "-nogpulib", "-DUSE_SINCOS"]
    command += [
        "-D__OPENCL_VERSION__=120",
        "-Xclang",
        "-finclude-default-header",
        "-fsyntax-only",
        "-",
    ]
    run = subprocess.run(command, input=program(name, dtype), capture_output=True, text=True)
    assert run.returncode == 0, run.stderr[:3000]
    assert our_warnings(run.stderr) == []


@every_plugin(among=KINDS)
def test_oclgrind_finds_nothing(name, tmp_path):
    launcher, settings = oclgrind(tmp_path)
    q, given = dense(name, 12, 150, 2)
    # The far regime takes minutes for a composed model.
    far = [] if name in IRREGULAR else probes(name)[1][-1:]
    calls = [(q, given), ([q[-1], *far], particle(name)[0])]
    values, device, output = evaluate_elsewhere(
        name, calls, tmp_path, launcher, build=["opencl"], prefix=GPU_PATH, plain=False, **settings
    )
    assert "Oclgrind" in device
    assert not re.search("Invalid|Uninitiali|race|OCLGRIND", output), output[:3000]
    assert_as_in_c(name, calls, values)


@every_plugin()
def test_intels_cpu_device_agrees(name, tmp_path):
    given, q, detector = probes(name)
    calls = [dense(name), (q, given), (detector, given)]
    values, _, _ = evaluate_elsewhere(
        name, calls, tmp_path, build=["opencl"], plain=False, **intel(tmp_path)
    )
    assert_as_in_c(name, calls, values)


@every_plugin(among=["decahedron", "truncated_tetrahedron"])
def test_rusticl_is_right_or_gives_nan(name, tmp_path):
    """It has no double precision, and ends every loop once a work item has made 65535 turns."""
    calls = [dense(name, 30), dense(name, 600)]
    values, device, _ = evaluate_elsewhere(
        name, calls, tmp_path, build=["opencl", "single"], plain=False, **rusticl(tmp_path)
    )
    assert "llvmpipe" in device
    assert_as_in_c(name, calls[:1], values[:1], 5e-5)
    q, given = calls[1]
    assert not (abs(values[1] / intensity(native(name), q, **given) - 1) > 5e-4).any()
