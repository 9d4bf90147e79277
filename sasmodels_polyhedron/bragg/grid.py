"""The steps in q at which an assembly's curve is calculated. They close in on its peaks.

A peak can be narrower than the step of the data, or of a smearing grid, and fall between two
points. Between the peaks the steps are long, which makes a dense curve cheap.
"""

import math
from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from ..measurements.measurement import Array
from ..measurements.resolution import Step
from ..shapes.assembly import Assembly

_SLOPE_STEP = 0.4  # of q, at a fineness of 1: follows a power law
_FRINGE_STEP = 2.5  # over the diameter
_FRINGES_LAST = 3.0  # q times a length times the size spread, past which its fringes are gone
_ROUNDING = 0.25  # of a width or a length, in its logarithm


def steps_near_peaks(
    assembly: Assembly, values: Mapping[str, float], qmax: float, diameter: float, fineness: float
) -> Step:
    """The step at each q: `fineness` times the distance to the nearest peak, or its width.

    The values are rounded first, so the same function is returned while a derivative is taken.
    """
    *_, reach, broadening = (p.name for p in assembly.lattice_parameters)
    names = (reach, broadening, "size_spread", "spacing")
    rounded = {name: _rounded(values[name]) for name in names}
    peaks = _peaks(assembly, rounded["spacing"], qmax)
    sharpest = float(np.min(assembly.peak_widths(rounded, peaks) / peaks))
    rounded["spacing"] = _rounded(values["spacing"], min(_rounded(sharpest), _ROUNDING) / 2)
    return _steps(assembly, tuple(rounded.items()), qmax, _rounded(diameter), fineness)


def _rounded(value: float, step: float = _ROUNDING) -> float:
    return math.exp(step * round(math.log(value) / step)) if 0 < value < math.inf else value


def _peaks(assembly: Assembly, spacing: float, qmax: float) -> Array:
    """The q of the lattice's reflections, up to a few past `qmax`."""
    return assembly.lattice.peaks(qmax * spacing + 15)[0] / spacing


@lru_cache(maxsize=32)
def _steps(assembly: Assembly, items: tuple, qmax: float, diameter: float, fineness: float) -> Step:
    values = dict(items)
    peaks = _peaks(assembly, values["spacing"], qmax)
    # Narrower ones are no wider than the rounding of q.
    widths: Array = np.maximum(assembly.peak_widths(values, peaks), 1e-7 * peaks)

    def step(at: float) -> float:
        fringe = _FRINGE_STEP * max(1 / diameter, values["size_spread"] * at / _FRINGES_LAST)
        return fineness * min(_SLOPE_STEP * at, fringe, np.hypot(peaks - at, widths).min())

    return step
