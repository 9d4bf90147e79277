"""`check`: can the compiler and each OpenCL device be trusted, and which is the fastest?"""

import argparse
import math
import shlex
import tempfile
import textwrap
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from sasmodels import kerneldll

from ..backends import BackendError
from ..bulk.devices import all_devices, has_doubles, is_cpu, opencl_setting
from ..diagnosis.timing import SIZES, WATCHDOG, Q
from ..diagnosis.trials import TOLERANCES, Crashed, Stalled, Trial, trials
from ..kernels.compiler import compile_to

_PRECISIONS = {"double": "float64", "single": "float32"}


@dataclass
class _Backend:
    name: str
    #: The value of SAS_OPENCL that selects it.
    setting: str
    faults: list[str] = field(default_factory=list)
    timed: list[Trial] = field(default_factory=list)


def register(subparsers: Any) -> None:
    subparsers.add_parser(
        "check",
        help="compare the C compiler and each OpenCL device with NumPy, and time them",
        description="Compare curves (1D), patterns (2D) and batches of amplitudes (bulk) with "
        "NumPy on each back end of this machine, and time a curve with dispersity. The exit status "
        "is 1 if one is wrong or fails; one that is missing is only reported.",
    ).set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    print(
        f"Largest relative errors against NumPy, and the time of a curve of {len(Q)} points with "
        f"{SIZES} sizes.\nCompiling takes up to a minute per device."
    )
    backends = []
    # An empty cache, so that the compiler is tried and not what it once built.
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as cache:
        if _announce_compiler(Path(cache)):
            backends.append(_try(_Backend("C", "none"), "c", cache))
        for key, device in _devices().items():
            _announce_device(key, device)
            backends.append(_try(_Backend(f"OpenCL {key}", key), "opencl", cache))
            if advice := _launch_advice(backends[-1].timed, is_cpu(device)):
                print(textwrap.fill(advice, 98, initial_indent="  ", subsequent_indent="  "))

    print()
    for backend in backends:
        faults = ", ".join(backend.faults)
        print(f"{backend.name}: " + (f"DO NOT TRUST {faults}." if faults else "agrees with NumPy."))
    if not backends:
        print("Nothing to compare: only NumPy runs here, which is slow and has no 2D models.")
    _name_the_fastest([backend for backend in backends if not backend.faults])
    return int(any(backend.faults for backend in backends))


def _announce_compiler(cache: Path) -> bool:
    print(f"\nC: {shlex.join(kerneldll.compile_command('MODEL.c', 'MODEL'))}", flush=True)
    try:
        compile_to(cache / "probe.so", "int probe(void) { return 0; }\n")
    except BackendError as error:
        print(textwrap.indent(f"not available: {error}".strip(), "  "))
        return False
    return True


def _devices() -> dict[str, Any]:
    try:
        opencl_setting().require_on()
        return all_devices()
    except BackendError as error:
        print(f"\nOpenCL\n  not available: {error}")
        return {}


def _announce_device(key: str, device: Any) -> None:
    print(
        f"\nOpenCL {key}: {device.name.strip()} ({'CPU' if is_cpu(device) else 'GPU'}; "
        f"{device.platform.name.strip()} {device.driver_version.strip()})",
        flush=True,
    )
    if not has_doubles(device):
        print("  no float64, so no bulk; scripts need dtype='single' to use it")


def _try(backend: _Backend, kind: str, cache: str) -> _Backend:
    """Print the rows of one back end, and note its faults and times."""
    try:
        for trial in trials(kind, backend.setting, cache):
            label = f"{_PRECISIONS[trial.dtype]} {trial.what}"
            print(f"  {label:18}  {_verdict(trial)}", flush=True)
            if not trial.passed:
                backend.faults.append(label)
            if trial.seconds is not None:
                backend.timed.append(trial)
    except (Crashed, Stalled) as error:
        print(f"  FAILED: {error}")
        backend.faults = [f"it, since it {'hangs' if isinstance(error, Stalled) else 'crashes'}"]
    return backend


def _verdict(trial: Trial) -> str:
    if trial.failure:
        return f"FAILED: {textwrap.shorten(trial.failure, 400)}"
    if math.isnan(trial.error):
        return "WRONG: it gives NaN"
    limit = TOLERANCES[trial.dtype]
    text = f"{trial.error:7.1e}  {'ok' if trial.passed else 'WRONG'} (limit {limit:.0e})"
    return text if trial.seconds is None else f"{text}  {_duration(trial)}"


def _duration(trial: Trial) -> str:
    seconds = trial.seconds or 0.0
    text = f"{seconds:.3g} s" if seconds >= 0.9995 else f"{1e3 * seconds:.3g} ms"
    return f"about {text} (from a part of the curve)" if trial.estimated else text


def _launch_advice(timed: list[Trial], on_cpu: bool) -> str:
    """What to say if one launch, which holds all dispersity points, may outlast a watchdog."""
    seconds = max((trial.seconds or 0.0 for trial in timed), default=0.0)
    if seconds * SIZES < WATCHDOG:
        return ""
    launch = (
        f"one launch takes about {seconds:.3g} s for this curve, and {seconds * SIZES:.3g} s with "
        "a second dispersed parameter."
    )
    if on_cpu:
        return f"Here {launch} A CPU has no watchdog, so that does no harm."
    return (
        f"WARNING: {launch} If this GPU drives a display, its watchdog resets it after about "
        f"{WATCHDOG:g} s, which may end the program. Use C, or keep to "
        f"{int(SIZES * WATCHDOG / 2 / seconds)} dispersity points in all, and fewer for larger "
        "particles."
    )


def _name_the_fastest(trusted: list[_Backend]) -> None:
    entries = [(trial, backend) for backend in trusted for trial in backend.timed]
    if entries:
        trial, backend = min(entries, key=lambda entry: entry[0].seconds or 0.0)
        print(
            f"Fastest for curves: {backend.name} in {_PRECISIONS[trial.dtype]}, "
            f"{_duration(trial)}. SAS_OPENCL={backend.setting} selects it."
        )
