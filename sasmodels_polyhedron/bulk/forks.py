"""OpenCL hangs in a forked process. This makes that an error, and keeps bumps from forking."""

import atexit
import mmap
import multiprocessing
import os
import sys
from functools import cache
from typing import Any, NoReturn

from ..backends import BackendError

FORKED = (
    "OpenCL was started before this process was forked, and would hang here. Start workers with "
    "multiprocessing.set_start_method('spawn'), or use the C back end."
)
#: A byte that forked children share with their parent. One that was refused OpenCL sets it.
_refused = mmap.mmap(-1, 1)


def claim_opencl() -> None:
    """Call before any use of OpenCL."""
    if _first_user() != os.getpid():
        _refuse()


@cache
def guard_sasmodels(kernelcl: Any) -> None:
    """Give a forked child the same error from the models that it inherits."""
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(after_in_child=lambda: setattr(kernelcl, "ENV", _Forked(kernelcl.ENV)))


class _Forked:
    """Takes the place of sasmodels' OpenCL environment in a forked child."""

    def __init__(self, environment: Any) -> None:
        self._kept = environment  # releasing it here could hang too

    def __getattr__(self, name: str) -> NoReturn:
        _refuse()


def _refuse() -> NoReturn:
    _refused[0] = 1
    raise BackendError(FORKED)


@cache
def _first_user() -> int:
    if _is_the_bumps_command():
        # Only here is that safe: a spawned worker runs the main script again, and a user's own may
        # lack the guard `if __name__ == "__main__"`.
        multiprocessing.set_start_method("spawn", force=True)
        atexit.register(_fail_if_refused)
    return os.getpid()


def _is_the_bumps_command() -> bool:
    main = getattr(sys.modules.get("__main__"), "main", None)
    return str(getattr(main, "__module__", "")).startswith("bumps.")


def _fail_if_refused() -> None:
    """bumps prints the error of a fit, and would end with status 0."""
    if _refused[0]:
        print(f"error: {FORKED}", file=sys.stderr, flush=True)
        sys.stdout.flush()
        for worker in multiprocessing.active_children():
            worker.terminate()
        os._exit(1)


def _before_fork() -> None:
    """sasmodels starts OpenCL as soon as its own module for it is imported."""
    if getattr(sys.modules.get("sasmodels.kernelcl"), "HAVE_OPENCL", False):
        _first_user()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_before_fork)
