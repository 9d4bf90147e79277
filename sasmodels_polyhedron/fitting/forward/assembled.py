"""An assembly's curve, on a grid of its own that closes in on its peaks.

A peak can be narrower than the step of the data, or of a smearing grid, and fall between two
points. Between the peaks this grid is coarse, which makes a dense curve cheap.
"""

import math
from functools import lru_cache

import numpy as np

from ...measurements.measurement import Array
from ...measurements.resolution import Resolution
from ...shapes.assembly import Assembly
from ..sample import Sample
from ..terms import Values

_SLOPE_STEP = 0.4  # of q, at a fineness of 1: follows a power law
_FRINGE_STEP = 2.5  # over the diameter
_FRINGES_LAST = 3.0  # q times a length times the size spread, past which its fringes are gone
_LADDER = 0.25  # in the logarithm: the grid follows a width or a length in such steps


def own_resolution(
    sample: Sample, assembly: Assembly, values: Values, diameter: float, fineness: float
) -> Resolution:
    """Where to calculate, and the matrix from there to the sample's points.

    A step is `fineness` times the distance to the nearest peak, or its width. The grid is that of
    rounded values, so that it stays the same while a derivative is taken.
    """
    *_, reach, broadening = (p.name for p in assembly.lattice_parameters)
    rounded = {name: _rounded(values[name]) for name in (reach, broadening, "size_spread")}
    rounded["spacing"] = _rounded(values["spacing"])
    top = float(sample.resolution.q_calc.max())
    peaks = assembly.lattice.peaks(top * rounded["spacing"] + 15)[0] / rounded["spacing"]
    sharpest = float(np.min(assembly.peak_widths(rounded, peaks) / peaks))
    rounded["spacing"] = _rounded(values["spacing"], min(_rounded(sharpest), _LADDER) / 2)
    return _resolution(sample, assembly, tuple(rounded.items()), _rounded(diameter), fineness)


def _rounded(value: float, step: float = _LADDER) -> float:
    return math.exp(step * round(math.log(value) / step)) if 0 < value < math.inf else value


@lru_cache(maxsize=32)
def _resolution(
    sample: Sample, assembly: Assembly, items: tuple, diameter: float, fineness: float
) -> Resolution:
    values, q = dict(items), sample.resolution.q_calc
    peaks = assembly.lattice.peaks(q.max() * values["spacing"] + 15)[0] / values["spacing"]
    # Narrower ones are no wider than the rounding of q.
    widths: Array = np.maximum(assembly.peak_widths(values, peaks), 1e-7 * peaks)

    def step(at: float) -> float:
        fringe = _FRINGE_STEP * max(1 / diameter, values["size_spread"] * at / _FRINGES_LAST)
        return fineness * min(_SLOPE_STEP * at, fringe, np.hypot(peaks - at, widths).min())

    return sample.along_q(sample.data).resolution(step)
