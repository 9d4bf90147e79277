"""One peak of sizes, which may be skewed and have long tails, as real samples' do.

The volume fractions follow Jones and Pewsey's sinh-arcsinh distribution in ln(size): a normal
variable t, stretched to sinh(tails (asinh t + skew)). With no skew and tails of 1, that is
sasmodels' lognormal. The size and its `_pd` are those of the lognormal that has the same median and
the same distance between the quartiles, by volume.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ...measurements.measurement import Array
from ...shapes.parameters import Role
from ..descent import Variable

# The names hold a space, so that no model's parameter has the same. At the bounds, one tail is
# twice the other, or three times a Gaussian's. Wider bounds let a wrong shape imitate the right.
SKEW = Variable("peak skew", Role.WIDTH, -0.6, 0.6, 0.3)
TAILS = Variable("peak tails", Role.WIDTH, 0.7, 1.5, 0.25)
#: Whether a rod or a plate varies in cross-section alone, and not as a whole.
AXIS_HELD = "axis held"
PEAK_START = {SKEW.name: 0.0, TAILS.name: 1.0, AXIS_HELD: False}

_QUARTILE = 0.67449
_ENDS = (-4.5, 5.5)  # standard deviations; large particles scatter more
_FURTHEST = 2.0  # in ln(size): the longest tails fade out here


@dataclass(frozen=True)
class Peak:
    size: float
    width: float
    skew: float = 0.0
    tails: float = 1.0

    @property
    def median(self) -> float:
        """The median size by volume."""
        return self.size * math.exp(3 * self.width**2)

    @lru_cache(16)  # noqa: B019 (a peak is four numbers)
    def on_grid(self, step: float) -> tuple[int, Array]:
        """The first k, and the volume fractions of the sizes exp(step k) from there on.

        A peak may be narrower than a step. So it is sampled with a step added to its width, and a
        filter then takes that step away again.
        """
        centre, position = self._stretched(0.0), math.log(self.median)
        between = self._stretched(_QUARTILE) - self._stretched(-_QUARTILE)
        unit = 2 * _QUARTILE * math.hypot(self.width, step) / between
        low, high = (min(abs(self._stretched(t) - centre) * unit, 1.4 * _FURTHEST) for t in _ENDS)
        first = math.floor((position - low) / step) - 1
        offset = np.arange(first, (position + high) / step + 2) * step - position
        stretched = offset / unit + centre
        squared = np.sinh(np.arcsinh(stretched) / self.tails - self.skew) ** 2
        fading = np.square(np.square(np.square(offset / _FURTHEST)))
        weights = np.exp(-0.5 * squared - fading) * np.sqrt((1 + squared) / (1 + stretched**2))
        return first, np.convolve(weights / weights.sum(), _SHARPENING, "same")

    def _stretched(self, normal: float) -> float:
        return math.sinh(self.tails * (math.asinh(normal) + self.skew))


_SHARPENING = np.array([-0.5, 2.0, -0.5])  # its variance is minus one step squared
