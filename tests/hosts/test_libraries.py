"""Optimised libraries, under Wine with the Python, the sasmodels and the tinycc of SasView."""

import shutil
import sys

import numpy as np
import pytest

from sasmodels_polyhedron.kernels.ctext import OPENCL
from sasmodels_polyhedron.models import library_build
from sasmodels_polyhedron.models.libraries import build_libraries, library_path
from sasmodels_polyhedron.models.library_check import library_seal
from sasmodels_polyhedron.models.loading import build_model

from ..support import intensity
from ..user.running import run
from .plugins import KINDS, PLUGINS, native, particle, plugin_info, plugin_text
from .test_windows import calls_of
from .wine import WINDOWS_PYTHONS, in_windows, missing_for_libraries

pytestmark = [
    pytest.mark.slow,
    pytest.mark.xdist_group("libraries"),
    pytest.mark.skipif(bool(missing_for_libraries()), reason=missing_for_libraries()),
]
every_sasview = pytest.mark.parametrize("version", WINDOWS_PYTHONS)
USED = "The optimised library is used"
NAME = "truncated_tetrahedron"
Q = [0.003, 0.02, 0.05, 0.11]


def place(folder, name, library=None, text=None):
    """Write a plugin with its own library, or with the given content in its place."""
    folder.mkdir()
    plugin = folder / f"{plugin_info(name).id}.py"
    plugin.write_text(text or plugin_text(name))
    library_path(plugin).write_bytes(sound_library(name) if library is None else library)
    return plugin


def sound_library(name):
    return build_libraries([plugin_text(name)], progress=False)[0]


def curve(plugin, dtype="double"):
    return ["intensity", plugin, Q, particle(NAME)[0], dtype]


def expected_curve():
    return intensity(native(NAME), Q, **particle(NAME)[0] | {"background": 0.001})


@pytest.mark.parametrize(
    ("version", "name"), [*(("5.0.6", n) for n in KINDS), *(("6.2", n) for n in PLUGINS)]
)
def test_a_library_gives_the_values_of_the_native_build(version, name, tmp_path):
    plugin = place(tmp_path / "plugins", name)
    calls = calls_of(name)
    if version == "5.0.6":
        calls["magnetic pattern"][1]["up_angle"] = calls["magnetic pattern"][1].pop("up_theta")
    steps = [["intensity", plugin, np.array(q).tolist(), given] for q, given in calls.values()]
    steps += [["is_loaded", library_path(plugin)], ["passes_own_tests", plugin]]
    *values, is_loaded, passed = in_windows(version, tmp_path, steps)[0]
    assert is_loaded and passed
    for (label, (q, given)), found in zip(calls_of(name).items(), values, strict=True):
        expected = intensity(native(name), q, **given)
        np.testing.assert_allclose(found, expected, rtol=1e-9, equal_nan=False, err_msg=label)


@every_sasview
def test_the_library_is_what_computes_and_equals_tinycc(version, tmp_path):
    """Its rounding differs, so the last bits show whose code ran."""
    fast, plain = (place(tmp_path / kind, NAME) for kind in ("fast", "plain"))
    library_path(plain).unlink()
    given, across = particle(NAME)
    q = np.linspace(0.1, 100, 500) / across
    steps = []
    for plugin in (fast, plain):
        steps += [
            ["describe", plugin],
            ["is_loaded", library_path(plugin)],
            ["intensity", plugin, q.tolist(), given],
            ["intensity", plugin, [q.tolist(), q[::-1].tolist()], given | {"theta": 20.0}],
            ["amplitude", plugin, Q, given | {"radius_effective_mode": 3}],
        ]
    results = in_windows(version, tmp_path, steps)[0]
    assert results[0].startswith(USED) and results[5].startswith("No optimised library")
    assert not results[1], "a model that is only listed must not lock its library"
    for ours, theirs in zip(results[2:5], results[7:], strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=1e-11, equal_nan=False)
        assert ours != theirs


@every_sasview
def test_whole_curves_equal_single_points_as_under_an_unknown_sasmodels(version, tmp_path):
    unknown = plugin_text(NAME).replace('"do { qk = q[q_index]; }"', '"another loop"')
    plugins = place(tmp_path / "whole", NAME), place(tmp_path / "single", NAME, text=unknown)
    given, across = particle(NAME)
    given |= {next(iter(given)) + suffix: x for suffix, x in (("_pd", 0.1), ("_pd_n", 120))}
    dense = np.linspace(-0.1, 30, 200) / across
    dense[[0, 40, 41, 198]] = np.nan
    steps = []
    for plugin in plugins:
        steps += [["amplitude", plugin, q, given] for q in (dense.tolist(), Q[:1], Q[:2])]
        steps += [["c_code", plugin], ["is_loaded", library_path(plugin)]]
    results = in_windows(version, tmp_path, steps)[0]
    assert "#define LOOP_IS_KNOWN 1" in results[3] and "#define LOOP_IS_KNOWN 0" in results[8]
    assert results[4] and results[9] and np.isnan(results[0]).sum() == 8
    for whole, single in zip(results[:3], results[5:8], strict=True):
        np.testing.assert_allclose(whole, single, rtol=1e-11)


@every_sasview
def test_a_bad_library_costs_only_speed(version, tmp_path):
    sound = sound_library(NAME)
    flipped = bytearray(sound)
    flipped[len(sound) // 4] ^= 4
    edited = plugin_text(NAME).replace("AMPLITUDE_UNIT 1.0e-2", "AMPLITUDE_UNIT 0.01")
    no_program = b"??" + sound[2:-32]
    cases = [
        ("damaged", b"", None),
        ("damaged", sound[: len(sound) // 2], None),
        ("damaged", bytes(flipped), None),
        ("out of date", sound_library("decahedron"), None),
        ("out of date", sound, edited),
        ("refused by Windows", no_program + library_seal(no_program), None),
    ]
    steps = []
    for number, (_, library, text) in enumerate(cases):
        plugin = place(tmp_path / str(number), NAME, library, text)
        steps += [["describe", plugin], curve(plugin), ["is_loaded", library_path(plugin)]]
    results = in_windows(version, tmp_path, steps)[0]
    for number, (fault, _, _) in enumerate(cases):
        description, values, is_loaded = results[3 * number : 3 * number + 3]
        assert description.startswith(f"The optimised library is not used: it is {fault}")
        np.testing.assert_allclose(values, expected_curve(), rtol=1e-11)
        assert not is_loaded


@every_sasview
def test_the_cache_of_compiled_models_outlives_a_library(version, tmp_path):
    """Each `in_windows` is a start of SasView. In the second, the file is cut while it runs."""
    plugin = place(tmp_path / "plugins", NAME)
    library, cut = library_path(plugin), tmp_path / "cut"
    cut.write_bytes(sound_library(NAME)[:5000])
    for first, is_used, is_told in (
        ([], True, False),
        ([["describe", plugin], ["copy", cut, library]], False, True),
        ([], False, False),
    ):
        steps = [*first, curve(plugin), ["is_loaded", library]]
        (*_, values, is_loaded), output = in_windows(version, tmp_path, steps)
        np.testing.assert_allclose(values, expected_curve(), rtol=1e-11)
        assert (is_loaded, "has changed or gone" in output) == (is_used, is_told)
    library.write_bytes(sound_library(NAME))
    assert in_windows(version, tmp_path, [curve(plugin), ["is_loaded", library]])[0][1]


@every_sasview
@pytest.mark.parametrize(
    ("folder", "flags"),
    # Only in UTF-8 mode can sasmodels itself compile a plugin whose path is outside the code page.
    [("Müller's 50% double é", []), ("模型 🙂", ["-X", "utf8"])],
    ids=["in the code page", "outside it"],
)
def test_any_folder_will_do_and_no_other_is_searched(version, folder, flags, tmp_path):
    plugin, lone = place(tmp_path / folder, NAME), place(tmp_path / "lone", NAME)
    shutil.move(library_path(lone), tmp_path)  # the current folder
    steps = [curve(lone), ["is_loaded", library_path(lone).name]]
    steps += [curve(plugin), ["is_loaded", library_path(plugin)]]
    _, is_found_elsewhere, values, is_loaded = in_windows(version, tmp_path, steps, flags)[0]
    assert is_loaded and not is_found_elsewhere
    np.testing.assert_allclose(values, expected_curve(), rtol=1e-11)


@every_sasview
def test_single_precision_leaves_the_library_alone(version, tmp_path):
    plugin = place(tmp_path / "plugins", NAME)
    steps = [curve(plugin, "single"), ["is_loaded", library_path(plugin)]]
    values, is_loaded = in_windows(version, tmp_path, steps)[0]
    np.testing.assert_allclose(values, expected_curve(), rtol=1e-4)
    assert not is_loaded


def test_opencl_compiles_the_code_of_a_plugin_that_uses_its_library(opencl, tmp_path):
    plugin = place(tmp_path / "plugins", NAME)
    info = plugin_info(NAME)
    (code,), _ = in_windows("6.2", tmp_path, [["c_code", plugin]])
    assert "LIBRARY_PATH" in code
    info.c_code = f"#define _WIN64 1\n{code}"
    values = intensity(build_model(info, "opencl"), Q, **particle(NAME)[0] | {"background": 0.001})
    np.testing.assert_allclose(values, expected_curve(), rtol=1e-9)


def test_the_code_for_older_processors_is_right_and_has_no_avx(tmp_path, monkeypatch):
    usual = place(tmp_path / "usual", NAME)
    flags = library_build._INSTRUCTIONS
    monkeypatch.setitem(flags, "with_avx2", flags["with_sse2"])
    content = library_build.build_library.__wrapped__(plugin_info(NAME).c_code)
    older = place(tmp_path / "older", NAME, content)
    steps = [curve(older), ["is_loaded", library_path(older)]]
    values, is_loaded = in_windows("6.2", tmp_path, steps)[0]
    np.testing.assert_allclose(values, expected_curve(), rtol=1e-11)
    assert is_loaded
    listings = [run(["objdump", "-d", library_path(each)], tmp_path) for each in (usual, older)]
    assert ["\tvmul" in listing for listing in listings] == [True, False]


@pytest.mark.parametrize(
    ("cpu", "chosen"),
    [
        ("Haswell", "avx2"),
        ("Haswell,-xsave", "sse2"),  # as where the operating system saves no AVX registers
        ("Haswell,-fma", "sse2"),
        ("Haswell,-avx2", "sse2"),
        ("Nehalem", "sse2"),
    ],
)
def test_avx2_is_chosen_only_where_it_can_run(cpu, chosen, tmp_path):
    if sys.platform != "linux" or not shutil.which("qemu-x86_64"):
        pytest.skip("needs qemu-user")
    (tmp_path / "choose.c").write_text(
        f'#include <stdio.h>\n#include "{OPENCL}/entry/library_choice.c"\n'
        'void *const with_sse2[] = {"sse2"}, *const with_avx2[] = {"avx2"};\n'
        "int main(void) { puts(LIBRARY_ENTRY()[0]); }\n"
    )
    run(["cc", "-O2", "choose.c", "-o", "choose"], tmp_path)
    assert run(["qemu-x86_64", "-cpu", cpu, "./choose"], tmp_path).split()[-1] == chosen
