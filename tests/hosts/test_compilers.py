"""One source for every C compiler. All plugins are under `-m slow`; a few stand in by default."""

import numpy as np
import pytest

from sasmodels_polyhedron.kernels.panels import EXACT_LIMIT

from ..compilers import compile_model, compiler_command, our_warnings, require
from .evaluate import evaluate_elsewhere
from .plugins import (
    assert_same_values,
    every_plugin,
    native,
    native_values,
    plugin_info,
    probes,
)


def assert_agrees_and_does_not_warn(name, compiler, folder, info=None):
    if compiler_command(compiler) is None:
        pytest.skip(f"{compiler} cannot run here")
    loaded, output = compile_model(info or plugin_info(name), compiler, folder)
    assert our_warnings(output) == []
    assert_same_values(name, loaded)


@every_plugin("decahedron")
def test_gcc(name, tmp_path):
    assert_agrees_and_does_not_warn(name, "gcc", tmp_path)


@every_plugin("truncated_octahedron")
def test_clang(name, tmp_path):
    assert_agrees_and_does_not_warn(name, "clang", tmp_path)


@every_plugin("decahedron", "truncated_octahedron", "core_shell_prism")
def test_tinycc(name, tmp_path):
    assert_agrees_and_does_not_warn(name, "tinycc", tmp_path)


@pytest.mark.xdist_group("truncated_tetrahedron")
@pytest.mark.slow
@pytest.mark.parametrize("compiler", ["gcc", "clang"])
def test_vectors_without_a_choice_of_instruction_set_as_on_arm(compiler, tmp_path):
    info = plugin_info("truncated_tetrahedron")
    assert "#    define CHOOSE_AVX2\n" in info.c_code
    info.c_code = info.c_code.replace("#    define CHOOSE_AVX2\n", "")
    assert_agrees_and_does_not_warn("truncated_tetrahedron", compiler, tmp_path, info)


def assert_same_elsewhere(name, folder, launcher=(), **settings):
    given, q, detector = probes(name)
    chosen = [0, 1, 2, 3, 4, 6]  # all but the slowest
    calls = [(q[chosen], given), (detector, given)]
    (curve, pattern), _, _ = evaluate_elsewhere(
        name, calls, folder, launcher, build=["c"], **settings
    )
    expected = native_values(name, EXACT_LIMIT)
    np.testing.assert_allclose(curve, expected[0][chosen], rtol=1e-9)
    np.testing.assert_allclose(pattern, expected[1], rtol=1e-9)


@every_plugin(among=["truncated_octahedron", "exported_outline"])
@pytest.mark.parametrize("compiler", ["gcc", "clang"])
def test_without_optimisation(name, compiler, tmp_path):
    require(compiler)
    assert_same_elsewhere(name, tmp_path, CC=compiler, CFLAGS="-O0", SAS_DLL_PATH=tmp_path)


@every_plugin(among=["truncated_octahedron"])
@pytest.mark.parametrize("processor", ["Nehalem", "Haswell"], ids=["no AVX", "no AVX-512"])
def test_a_cached_library_runs_on_an_older_processor(name, processor, tmp_path):
    require("qemu-x86_64")
    native(name)
    # NumPy's BLAS may have been told the real processor.
    settings = {"CC": "the-cache-needs-no-compiler", "OPENBLAS_CORETYPE": "Nehalem"}
    assert_same_elsewhere(name, tmp_path, ["qemu-x86_64", "-cpu", processor], **settings)
