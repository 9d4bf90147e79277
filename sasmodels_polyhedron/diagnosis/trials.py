"""Running the trials of one back end in a process of its own, and giving up on one that stalls.

sasmodels holds one device at a time, and a bad driver may crash or hang.
"""

import contextlib
import json
import math
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

#: The largest errors that pass. That of float32 is sasmodels' own criterion.
TOLERANCES = {"double": 1e-8, "single": 5e-5}
#: Seconds for one trial. The first compiles three models, in under a minute on the slowest driver
#: that we know.
PATIENCE = 180.0
WORKER = [sys.executable, "-P", "-m", f"{__package__}.worker"]


@dataclass(frozen=True)
class Trial:
    what: str
    dtype: str
    #: The largest relative error against NumPy.
    error: float = math.nan
    #: Why there is no result.
    failure: str = ""
    #: The time of the curve with dispersity, and whether it comes from a part of the work.
    seconds: float | None = None
    estimated: bool = False

    @property
    def passed(self) -> bool:
        return self.error <= TOLERANCES[self.dtype]


class Crashed(Exception):
    """The process of a back end ended before its trials did."""


class Stalled(Exception):
    """A trial took longer than PATIENCE."""


def trials(backend: str, device: str, cache: str) -> Iterator[Trial]:
    """Each trial as it ends. `device` is a value of SAS_OPENCL, `cache` a folder for libraries."""
    settings = os.environ | {"SAS_OPENCL": device, "SAS_DLL_PATH": cache}
    # Files and not pipes, which a driver's own child process could hold open for ever.
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        results, messages = Path(folder, "results"), Path(folder, "messages")
        with results.open("wb") as output, messages.open("wb") as errors:
            process = subprocess.Popen(
                [*WORKER, backend], env=settings, stdout=output, stderr=errors
            )
        try:
            yield from _follow(process, results)
        finally:
            process.kill()
            # A process that is stuck inside a driver cannot even be killed.
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(5)
        if process.returncode:
            last = messages.read_text(errors="replace").strip().rpartition("\n")[2]
            raise Crashed(f"the process ended with status {process.returncode}. {last}")


def _follow(process: subprocess.Popen[bytes], results: Path) -> Iterator[Trial]:
    seen, deadline = 0, time.monotonic() + PATIENCE
    while True:
        ended = process.poll() is not None
        whole_lines = results.read_bytes().split(b"\n")[:-1]
        ours = [line for line in whole_lines if line.startswith(b'{"what"')]  # drivers chatter
        for line in ours[seen:]:
            yield Trial(**json.loads(line))
            seen, deadline = seen + 1, time.monotonic() + PATIENCE
        if ended:
            return
        if time.monotonic() > deadline:
            raise Stalled(f"no answer in {PATIENCE:g} s")
        time.sleep(0.05)
