"""A faint coat on any shape: the freedom that stands for a real sample's ligands and soft edges.

Without it, a solid of lower symmetry wins by imitating such features. On a sphere of radius r, a
coat of thickness t adds to the amplitude A exactly  contrast · (a A + b dA/dln r),  where a and b
depend on qr and qt alone. So the coat only multiplies the curve and shifts it along ln q. The same
is done to any other shape, with r = 3 volume / surface, and needs no new curve.
"""

import numpy as np

from ...measurements.measurement import Array
from ...shapes.parameters import Role
from ..descent import Variable
from ..sample import LogGrid

THICKNESS = Variable("coat thickness", Role.COAT, 5.0, 30.0, 4.0)  # Å
CONTRAST = Variable("coat contrast", Role.CONTRAST, -0.04, 0.04, 0.02)  # over the particle's
COAT_START = {THICKNESS.name: 15.0, CONTRAST.name: 0.0}


def coated(
    intensity: Array, grid: LogGrid, radius: float, thickness: float, contrast: float
) -> Array:
    # On a particle thinner than the coat, the coat would not be faint.
    x, y = grid.q * max(radius, thickness), grid.q * thickness
    cosine, sine = np.cos(y), np.sin(y)
    a = ((x + y) * cosine - sine) / x - 1
    b = (cosine + (x + y) * sine - 1 - a) / x**2
    factor = 1 + contrast * a
    logarithm = np.log(np.maximum(intensity, 1e-300))
    slope = np.empty(logarithm.size)
    slope[1:-1] = (logarithm[2:] - logarithm[:-2]) / (2 * grid.step)
    slope[[0, -1]] = slope[[1, -2]]
    # A particle s times as large scatters s⁶ I(qs).
    return intensity * factor**2 * np.exp(np.clip(contrast * b / factor * (6 + slope), -1, 1))
