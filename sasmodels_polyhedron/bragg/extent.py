"""The part of a curve that a model of an assembly describes."""

import math

from ..measurements.measurement import Measurement
from .peaks import bragg_peaks

#: Below this share of the first peak's q, an assembly scatters as a whole.
_BELOW_FIRST = 0.5
#: Past both these multiples of the first and the last, the background and the solvent take over.
_PAST_FIRST, _PAST_LAST = 5.0, 1.5


def around_the_peaks(data: Measurement) -> tuple[float, float]:
    """The range of q, which is open if there are no Bragg peaks."""
    if not (peaks := bragg_peaks(data)):
        return 0.0, math.inf
    return _BELOW_FIRST * peaks[0].q, max(_PAST_FIRST * peaks[0].q, _PAST_LAST * peaks[-1].q)
