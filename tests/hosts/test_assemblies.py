"""The plugins of assemblies, under every compiler and on every device that the others run on."""

import ast
import re
from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sasmodels import generate

from sasmodels_polyhedron.models.infos import shape_of
from sasmodels_polyhedron.models.libraries import library_path
from sasmodels_polyhedron.models.loading import build_model

from ..compilers import compile_model, compiler_command, full_source, our_warnings
from ..support import intensity
from .drivers import GPU_PATH, assert_fits_constant_memory, oclgrind
from .evaluate import evaluate_elsewhere
from .plugins import ASSEMBLED, IMPORTED, native, plugin_info, plugin_text
from .test_devices import assert_nvcc_compiles
from .test_libraries import place
from .test_windows import in_sasview, server  # noqa: F401
from .wine import WINDOWS_PYTHONS, in_windows, missing_for_libraries

slow = pytest.mark.slow
every_assembly = pytest.mark.parametrize("name", ASSEMBLED)


@cache
def probe(name):
    """q, parameters, and what this machine's own compiler gives for them."""
    shape = shape_of(plugin_info(name))
    given = {"background": 0.0} | {p.name: 0.3 * p.default for p in shape.parameters[-2:-1]}
    q = np.array([0, 1e-3, 0.7, 6.3, 7.3, 11, 20]) / shape.defaults["spacing"]
    return q, given, intensity(native(name), q, **given)


@pytest.mark.parametrize(
    "name", [ASSEMBLED[0], *(pytest.param(n, marks=slow) for n in ASSEMBLED[1:])]
)
@pytest.mark.parametrize(
    "compiler", ["tinycc", pytest.param("gcc", marks=slow), pytest.param("clang", marks=slow)]
)
def test_c_compilers(name, compiler, tmp_path):
    if compiler_command(compiler) is None:
        pytest.skip(f"{compiler} cannot run here")
    loaded, output = compile_model(plugin_info(name), compiler, tmp_path)
    assert our_warnings(output) == []
    q, given, expected = probe(name)
    assert_allclose(intensity(loaded, q, **given), expected, rtol=1e-6)


@slow
@every_assembly
@pytest.mark.parametrize("version", ["5.0.6", "6.2"])
def test_sasview_on_windows(name, version, server, tmp_path):  # noqa: F811
    q, given, expected = probe(name)
    found = in_sasview(version, name, plugin_text(name), {"curve": (q, given)}, server, tmp_path)
    assert [line for line in found["compiler"].splitlines() if ".py:" in line] == []
    assert_allclose(found["values"]["curve"], expected, rtol=1e-6)
    passed, report = found["own tests"]
    assert passed, report


@slow
@pytest.mark.xdist_group("libraries")
@pytest.mark.skipif(bool(missing_for_libraries()), reason=missing_for_libraries())
@pytest.mark.parametrize("name", ["prism_hexagonal", "cubic_crystal_bcc"])
@pytest.mark.parametrize("version", WINDOWS_PYTHONS)
def test_optimised_libraries(name, version, tmp_path):
    plugin, (q, given, expected) = place(tmp_path / "plugins", name), probe(name)
    steps = [["intensity", plugin, q.tolist(), given], ["is_loaded", library_path(plugin)]]
    found, is_loaded = in_windows(version, tmp_path, steps)[0]
    assert is_loaded
    assert_allclose(found, expected, rtol=1e-6)


@slow
@every_assembly
@pytest.mark.parametrize("prefix", ["", GPU_PATH], ids=["cpu path", "gpu path"])
def test_opencl_agrees_and_does_not_warn(name, prefix, opencl):
    import pyopencl

    q, given, expected = probe(name)
    info = plugin_info(name, prefix)
    assert_allclose(intensity(build_model(info, "opencl"), q, **given), expected, rtol=1e-6)
    program = pyopencl.Program(pyopencl.Context([opencl]), full_source(info))
    log = program.build().get_build_info(opencl, pyopencl.program_build_info.LOG)
    assert our_warnings(log) == []


@slow
@every_assembly
def test_float32_is_roughly_right(name):
    q, given, expected = probe(name)
    loaded = build_model(plugin_info(name), "c", "single")
    assert_allclose(intensity(loaded, q, **given), expected, rtol=5e-3)


@slow
@every_assembly
def test_nvcc_compiles(name, tmp_path):
    assert_nvcc_compiles(name, generate.F64, tmp_path, stack=32768)


@slow
@pytest.mark.parametrize("name", ["prism_stack", "prism_hexagonal", "cubic_crystal_bcc"])
def test_oclgrind_finds_nothing(name, opencl, tmp_path):
    launcher, settings = oclgrind(tmp_path)
    q, given, expected = probe(name)
    (found,), device, output = evaluate_elsewhere(
        name, [(q[2:4], given)], tmp_path, launcher, build=["opencl"], prefix=GPU_PATH, **settings
    )
    assert "Oclgrind" in device
    assert not re.search("Invalid|Uninitiali|race|OCLGRIND", output), output[:3000]
    assert_allclose(found, expected[2:4], rtol=1e-6)


@pytest.mark.parametrize("name", ["prism_hexagonal", "cubic_crystal_fcc"])
def test_it_fits_a_gpu_and_imports_only_what_sasview_has(name):
    assert_fits_constant_memory(generate.make_source(plugin_info(name))["opencl"])
    for node in ast.walk(ast.parse(plugin_text(name), feature_version=(3, 8))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            assert getattr(node, "module", node.names[0].name).split(".")[0] in IMPORTED
