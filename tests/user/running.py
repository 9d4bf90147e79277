"""Running programs as a user would, with a time limit that also ends their workers."""

import os
import signal
import subprocess
from pathlib import Path

from sasmodels_polyhedron.bulk.devices import all_devices, has_doubles

ROOT = Path(__file__).resolve().parents[2]
EXAMPLES = ROOT / "examples"


def run(command, folder, timeout=300, status=0, **settings):
    """The output of a command that must end with `status`. `settings` go into its environment.

    Unless they set PYTHONPATH, it imports the package from this checkout, as the tests do.
    """
    inherited = {k: v for k, v in os.environ.items() if k != "SAS_OPENCL"}
    inherited["PYTHONPATH"] = str(ROOT)
    with subprocess.Popen(
        list(map(str, command)),
        cwd=folder,
        env=inherited | {name: str(value) for name, value in settings.items()},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        start_new_session=True,
    ) as process:
        try:
            output = process.communicate(timeout=timeout)[0]
        except BaseException:
            os.killpg(process.pid, signal.SIGKILL)
            raise
    assert status is None or process.returncode == status, output
    return output


def device_setting(backend):
    """The SAS_OPENCL that selects a back end."""
    if backend == "c":
        return "none"
    return next(key for key, device in all_devices().items() if has_doubles(device))
