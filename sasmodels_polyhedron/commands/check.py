"""`check`: can the compiler and each OpenCL device of this machine be trusted?"""

import argparse
import json
import os
import shlex
import subprocess
import sys
import tempfile
import textwrap
from pathlib import Path
from typing import Any

from sasmodels import kerneldll

from ..backends import BackendError
from ..bulk.devices import all_devices, has_doubles, is_cpu
from ..kernels.compiler import compile_to

_PATIENCE = 900  # seconds for one back end
_PRECISIONS = {"double": "float64", "single": "float32"}


def register(subparsers: Any) -> None:
    subparsers.add_parser(
        "check",
        help="compare the C compiler and each OpenCL device with NumPy",
        description="Compare curves (1D), patterns (2D) and batches of amplitudes (bulk) with "
        "NumPy, on each back end of this machine. The exit status is 1 if one is wrong or fails; "
        "one that is missing is only reported.",
    ).set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    print("Largest relative errors against NumPy. Compiling takes up to a minute per device.")
    faults: dict[str, list[str]] = {}
    # An empty cache, so that the compiler is tried and not what it once built.
    with tempfile.TemporaryDirectory() as cache:
        if _announce_compiler(Path(cache)):
            faults["C"] = _compare("c", "none", cache)
        for key, device in _devices().items():
            print(
                f"\nOpenCL {key}: {device.name.strip()} ({'CPU' if is_cpu(device) else 'GPU'}; "
                f"{device.platform.name.strip()} {device.driver_version.strip()})",
                flush=True,
            )
            if not has_doubles(device):
                print("  no float64, so no bulk; scripts need dtype='single' to use it")
            faults[f"OpenCL {key}"] = _compare("opencl", key, cache)

    print()
    for name, found in faults.items():
        print(
            f"{name}: DO NOT TRUST {', '.join(found)}." if found else f"{name}: agrees with NumPy."
        )
    if not faults:
        print("Nothing to compare: only NumPy runs here, which is slow and has no 2D models.")
    return int(any(faults.values()))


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
        if os.environ.get("SAS_OPENCL", "").lower() == "none":
            raise BackendError("SAS_OPENCL=none turns it off")
        return all_devices()
    except BackendError as error:
        print(f"\nOpenCL\n  not available: {error}")
        return {}


def _compare(backend: str, device: str, cache: str) -> list[str]:
    """Print the rows of one back end, and return the names of those that did not pass."""
    from .. import selfcheck

    command = [sys.executable, "-P", "-m", selfcheck.__name__, backend]
    settings = os.environ | {"SAS_OPENCL": device, "SAS_DLL_PATH": cache}
    try:
        done = subprocess.run(command, env=settings, capture_output=True, timeout=_PATIENCE)
    except subprocess.TimeoutExpired:
        print(f"  FAILED: no answer in {_PATIENCE} s")
        return ["it, since it hangs"]
    faults = []
    for line in done.stdout.splitlines():
        if not line.startswith(b'["'):  # some drivers chatter
            continue
        what, dtype, outcome = json.loads(line)
        limit = selfcheck.TOLERANCES[dtype]
        if isinstance(outcome, str):
            passed, text = False, f"FAILED: {textwrap.shorten(outcome, 400)}"
        else:
            passed = outcome <= limit
            text = f"{outcome:7.1e}  {'ok' if passed else 'WRONG'} (limit {limit:.0e})"
        print(f"  {_PRECISIONS[dtype]} {what:4}  {text}")
        if not passed:
            faults.append(f"{_PRECISIONS[dtype]} {what}")
    if done.returncode:
        last = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        print(f"  FAILED: the process ended with status {done.returncode}. {last}")
        return ["it, since it crashes"]
    return faults
