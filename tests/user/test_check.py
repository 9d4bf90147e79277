"""`check` passes what is right, fails what is wrong, and only reports what is missing."""

import re
import sys
from pathlib import Path

import pytest

from sasmodels_polyhedron import selfcheck

from .running import device_setting, run

CHECK = [
    sys.executable,
    "-c",
    "from sasmodels_polyhedron.commands import main; exit(main())",
    "check",
]
QUICK = "-std=c99 -O1"  # compiles sooner


def rows(output):
    return re.findall(r"^  (float\d+) (\w+) .*?(ok|WRONG|FAILED)", output, re.M)


def all_rows(verdict):
    return [("float64", what, verdict) for what in ("1D", "2D", "bulk")]


def test_a_sound_compiler_passes():
    output = run(CHECK, ".", SAS_OPENCL="none", CFLAGS=QUICK)
    assert rows(output) == all_rows("ok")
    assert QUICK in output and "C: agrees with NumPy." in output
    assert "not available: SAS_OPENCL=none" in output


def test_a_compiler_with_poor_arithmetic_fails():
    Path("poor.h").write_text(
        "#include <math.h>\n#define sqrt(x) (1.00001*sqrt(x))\n#define sin(x) (1.00001*sin(x))\n"
    )
    Path("tgmath.h").touch()  # the real one would define them again
    output = run(CHECK, ".", status=1, SAS_OPENCL="none", CFLAGS=f"{QUICK} -I. -include poor.h")
    assert rows(output) == all_rows("WRONG")
    assert "C: DO NOT TRUST float64 1D, float64 2D, float64 bulk." in output


def test_a_compiler_that_refuses_the_models_fails():
    output = run(CHECK, ".", status=1, SAS_OPENCL="none", CFLAGS="-Ddouble=nonsense")
    assert rows(output) == all_rows("FAILED")
    assert "Traceback" not in output


@pytest.mark.slow
def test_a_crash_is_reported():
    Path("crash.h").write_text(
        "__attribute__((constructor)) static void f(void) {__builtin_trap();}"
    )
    output = run(CHECK, ".", status=1, SAS_OPENCL="none", CFLAGS=f"{QUICK} -include crash.h")
    assert "C: DO NOT TRUST it, since it crashes." in output


def test_missing_back_ends_are_no_failure():
    Path("pyopencl.py").write_text("raise ImportError('not installed')")
    output = run(CHECK, ".", CC="no-such-compiler")
    assert output.count("not available") == 2
    assert "pip install" in output and "only NumPy runs here" in output


def test_a_device_without_float64_is_compared_in_float32_only(opencl, monkeypatch):
    monkeypatch.setattr(selfcheck, "has_doubles", lambda device: False)
    planned = [row[:2] for row in selfcheck.comparisons("opencl")]
    assert planned == [("1D", "single"), ("2D", "single")]


@pytest.mark.slow
def test_opencl_passes_in_both_precisions(opencl):
    key = device_setting("opencl")
    output = run(CHECK, ".", 1800)
    found = rows(output.partition(f"OpenCL {key}:")[2])[:5]
    assert found == [*all_rows("ok"), ("float32", "1D", "ok"), ("float32", "2D", "ok")]
    assert f"OpenCL {key}: agrees with NumPy." in output
