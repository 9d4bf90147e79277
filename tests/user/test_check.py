"""`check` passes what is right, fails what is wrong, and only reports what is missing."""

import json
import re
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from sasmodels_polyhedron.commands import check, main
from sasmodels_polyhedron.diagnosis import timing, trials, worker

from .running import device_setting, run

CHECK = [
    sys.executable,
    "-c",
    "from sasmodels_polyhedron.commands import main; exit(main())",
    "check",
]
QUICK = "-O0"  # compiles soonest, and must work too


def rows(output):
    return re.findall(r"^  (float\d+) (\w+) .*?(ok|WRONG|FAILED)", output, re.M)


def all_rows(verdict):
    return [("float64", what, verdict) for what in ("1D", "2D", "bulk", "dispersity")]


def test_a_sound_compiler_passes():
    output = run(CHECK, ".", SAS_OPENCL="none", CFLAGS=QUICK)
    assert rows(output) == all_rows("ok")
    assert QUICK in output and "C: agrees with NumPy." in output
    assert "not available: SAS_OPENCL=none" in output
    assert re.search(r"Fastest for curves: C in float64, [\d.]+ m?s. SAS_OPENCL=none ", output)


def test_a_compiler_with_poor_arithmetic_fails():
    poor = [f"#define {name}(x) (1.00001*{name}(x))\n" for name in ("sqrt", "sin", "fabs")]
    Path("poor.h").write_text("#include <math.h>\n" + "".join(poor))
    Path("tgmath.h").touch()  # the real one would define them again
    output = run(CHECK, ".", status=1, SAS_OPENCL="none", CFLAGS=f"{QUICK} -I. -include poor.h")
    assert rows(output) == all_rows("WRONG")
    assert "C: DO NOT TRUST float64 1D, float64 2D, float64 bulk, float64 dispersity." in output
    assert "Fastest" not in output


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


def test_a_device_without_float64_is_tried_in_float32_only(opencl, monkeypatch):
    monkeypatch.setattr(worker, "has_doubles", lambda device: False)
    planned = [row[:2] for row in worker.planned("opencl")]
    assert planned == [(what, "single") for what in ("1D", "2D", "sweep", "dispersity")]


@pytest.mark.parametrize("cpu", [True, False])
def test_only_a_cpu_may_get_launches_longer_than_a_watchdog_allows(cpu, opencl, monkeypatch):
    monkeypatch.setattr(worker, "is_cpu", lambda device: cpu)
    monkeypatch.setattr(worker, "time_curve", lambda backend, dtype, longest: longest)
    *_, (_, _, attempt) = worker.planned("opencl")
    assert (attempt() > timing.WATCHDOG / 2) == cpu


@pytest.mark.parametrize("whole", [0.01, 0.4, 3, 60, 2000])
def test_the_launches_on_a_slow_device_stay_short_and_give_its_time(whole):
    """The device takes `whole` seconds for the curve, and a millisecond for any launch."""
    launches = []

    def seconds_of(step):
        launches.append(1e-3 + whole * step.reach**2 * step.sizes / 35)
        return launches[-1]

    step, seconds = timing.climb(seconds_of, 0.5)
    assert max(launches) <= 0.5
    assert (step.share == 1) == (whole < 0.5)
    assert seconds / step.share == pytest.approx(whole, rel=0.01, abs=2e-3)


@pytest.fixture
def with_devices(monkeypatch, capsys):
    """Runs `check` on made-up back ends: for each SAS_OPENCL, the Python that its worker runs."""

    def run_check(status, **scripts):
        platform = SimpleNamespace(name="made up")
        device = SimpleNamespace(name="", platform=platform, driver_version="", extensions="")
        program = f"import os, time; exec({scripts!r}[os.environ['SAS_OPENCL']])"
        monkeypatch.setattr(trials, "WORKER", [sys.executable, "-S", "-u", "-c", program])
        devices = {key: device for key in scripts if key != "none"}
        monkeypatch.setattr(check, "all_devices", lambda: devices)
        monkeypatch.setattr(check, "is_cpu", lambda device: False)
        assert main(["check"]) == status
        return " ".join(capsys.readouterr().out.split())

    return run_check


def answer(seconds, error=0.0):
    fields = {"what": "dispersity", "dtype": "single", "error": error, "seconds": seconds}
    return f"print('driver chatter'); print({json.dumps(fields)!r})"


def test_the_fastest_is_named_among_those_that_are_right(with_devices):
    output = with_devices(
        1, none=answer(0.02), quick=answer(0.004), wrong=answer(0.001, float("nan"))
    )
    assert "OpenCL wrong: DO NOT TRUST float32 dispersity." in output
    assert "Fastest for curves: OpenCL quick in float32, 4 ms. SAS_OPENCL=quick" in output
    assert "watchdog" not in output


def test_a_slow_gpu_gets_a_warning_about_the_watchdog(with_devices):
    output = with_devices(0, none=answer(0.02), slow=answer(0.25))
    assert "WARNING: one launch takes about 0.25 s for this curve, and 8.75 s with" in output
    assert "keep to 140 dispersity points" in output  # which take 1 s


def test_a_device_that_hangs_is_given_up_and_the_next_is_tried(with_devices, monkeypatch):
    monkeypatch.setattr(trials, "PATIENCE", 2)
    stuck = answer(0.001) + "; time.sleep(600)"
    output = with_devices(1, none=answer(0.02), stuck=stuck, sound=answer(0.01))
    assert "1 ms FAILED: no answer in 2 s" in output
    assert "OpenCL stuck: DO NOT TRUST it, since it hangs." in output
    assert "Fastest for curves: OpenCL sound" in output


@pytest.mark.slow
def test_opencl_passes_in_both_precisions(opencl):
    key = device_setting("opencl")
    output = run(CHECK, ".", 1800, CFLAGS=QUICK)
    found = rows(output.partition(f"OpenCL {key}:")[2])[:9]
    doubles = [("float64", what, "ok") for what in ("1D", "2D", "sweep", "bulk", "dispersity")]
    singles = [("float32", what, "ok") for what in ("1D", "2D", "sweep", "dispersity")]
    assert found == [*doubles, *singles]
    assert f"OpenCL {key}: agrees with NumPy." in output
