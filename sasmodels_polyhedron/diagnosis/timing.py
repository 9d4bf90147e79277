"""The time of a realistic curve with dispersity, found without one long launch.

sasmodels gives an OpenCL device all dispersity points in one launch, and a GPU that drives a
display is reset when a launch outlasts its watchdog. So the work grows in small steps, and stops
while the launches are still short.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from sasmodels.direct_model import call_kernel

from ..geometry.loops import Array
from ..models.loading import build_model, load_model
from ..models.lookup import load_model_info

#: Seconds. Windows resets a display's GPU after this long, and other systems a little later.
WATCHDOG = 2.0
#: The longest launch to try, in seconds: where there may be a watchdog, and elsewhere.
GPU_LAUNCH, CPU_LAUNCH = WATCHDOG / 4, 5.0

#: Particles of about 50 nm with 10% dispersity, on a laboratory instrument.
MODEL = "truncated_tetrahedron"
PARAMETERS = {"radius": 300.0, "truncation": 0.2, "radius_pd": 0.1, "background": 0.0}
Q = np.geomspace(0.001, 0.3, 200)
#: SasView's default number of dispersity points.
SIZES = 35


@dataclass(frozen=True)
class Step:
    """A part of the whole work: q scaled by `reach`, and a number of `sizes`."""

    reach: float
    sizes: int

    @property
    def share(self) -> float:
        """This part's share of the whole work. An average's directions grow as the square of q."""
        return self.reach**2 * self.sizes / SIZES

    @property
    def parameters(self) -> dict[str, float]:
        return PARAMETERS | {"radius_pd_n": self.sizes}


#: Each is at most four times the work of the one before.
STEPS = [*(Step(2.0**-k, 1) for k in (4, 3, 2, 1, 0)), Step(1, 3), Step(1, 11), Step(1, SIZES)]


def climb(seconds_of: Callable[[Step], float], longest: float) -> tuple[Step, float]:
    """The last of STEPS that should take under `longest` seconds, and what it took."""
    step, seconds = STEPS[0], seconds_of(STEPS[0])
    for following in STEPS[1:]:
        if seconds * following.share / step.share > longest:
            break
        step, seconds = following, seconds_of(following)
    return step, seconds


def time_curve(backend: str, dtype: str, longest: float) -> dict[str, Any]:
    """The seconds for the whole curve, whether they are extrapolated, and the error.

    The error is that at the largest q of the last step, which is the most work for one work item.
    """
    model = build_model(load_model_info(MODEL), backend, dtype, plain=True)
    curves: list[Array] = []

    def seconds_of(step: Step) -> float:
        kernel = model.make_kernel([step.reach * Q])
        # A fit changes the shape at each call, so the C path must not find it in its cache.
        given = step.parameters | {"truncation": _truncation(len(curves))}
        start = time.perf_counter()
        curves.append(call_kernel(kernel, given))
        return time.perf_counter() - start

    seconds_of(STEPS[0])  # some drivers compile at the first launch
    step, seconds = climb(seconds_of, longest)
    seconds = min(seconds, seconds_of(step))
    given = step.parameters | {"truncation": _truncation(len(curves) - 1)}
    (expected,) = call_kernel(load_model(MODEL, "numpy").make_kernel([step.reach * Q[-1:]]), given)
    error = abs(curves[-1][-1] / expected - 1) if np.isfinite(curves[-1]).all() else np.nan
    return {"error": float(error), "seconds": seconds / step.share, "estimated": step.share < 1}


def _truncation(call: int) -> float:
    return PARAMETERS["truncation"] * (1 + 1e-5 * call)
