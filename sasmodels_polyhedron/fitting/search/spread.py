"""One peak of sizes, which may be skewed and have long tails, as real samples' do."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from ...measurements.measurement import Array

WIDEST = 0.5  # of ln(size)
MOST_SKEW = 1.0  # one tail is then seven times as long as the other
LONGEST_TAILS = 2.0  # they then fall exponentially in ln(size), and not as a Gaussian

_ENDS = np.array([-4.5, 5.5])  # standard deviations; large particles scatter more
_FURTHEST = 2.0  # in ln(size): the longest tails fade here, and end at 1.4 times this


@dataclass(frozen=True)
class Spread:
    """Volume fractions with Jones and Pewsey's sinh-arcsinh distribution of ln(size).

    That is a normal variable t, stretched to sinh(tails (asinh t + skew)). It is lognormal by
    default.
    """

    median: float
    width: float  # of ln(size), about the median
    skew: float = 0.0
    tails: float = 1.0

    def offsets(self, normal: Array) -> Array:
        """ln(size / median) at the quantiles where a normal variable has these values."""
        stretched = np.sinh(self.tails * (np.arcsinh(normal) + self.skew))
        return np.clip((stretched - self._centre) * self._unit, -1.4 * _FURTHEST, 1.4 * _FURTHEST)

    def on_lattice(self, step: float) -> tuple[int, Array]:
        """The first k, and the volume fractions of the sizes exp(step k) from there on."""
        position = math.log(self.median)
        low, high = (position + self.offsets(_ENDS)) / step
        offset = np.arange(math.floor(low), math.ceil(high) + 1) * step - position
        stretched = offset / self._unit + self._centre
        squared = np.sinh(np.arcsinh(stretched) / self.tails - self.skew) ** 2
        fading = np.square(np.square(np.square(offset / _FURTHEST)))
        weights = np.exp(-0.5 * squared - fading) * np.sqrt((1 + squared) / (1 + stretched**2))
        return math.floor(low), weights / weights.sum()

    @property
    def _centre(self) -> float:
        return math.sinh(self.tails * self.skew)

    @property
    def _unit(self) -> float:
        return self.width / (self.tails * math.cosh(self.tails * self.skew))


def like_gaussian(sizes: Array, fractions: Array, width: float | None) -> tuple[float, float]:
    """The mean and relative width of the Gaussian, by number, that scatters most like these.

    `fractions` are by volume. A `width` is taken as given.
    """
    centre, half_range = _middle(sizes, fractions)
    widths, centres, half_ranges = _gaussians()
    if width is None:
        width = float(np.interp(half_range, half_ranges, widths))
    return math.exp(centre - np.interp(width, widths, centres)), width


def _middle(sizes: Array, fractions: Array) -> tuple[float, float]:
    """The median and half the interquartile range of ln(size), weighted as the sizes scatter.

    That weight, the volume, stops growing at the upper quartile: a long tail of large sizes may lie
    below the data's range of q, and must not decide.
    """

    def quartiles(weights: Array) -> Array:
        below = (np.cumsum(weights) - weights / 2) / weights.sum()
        return np.interp([0.25, 0.5, 0.75], below, np.log(sizes))

    capped = np.minimum(sizes / math.exp(quartiles(fractions)[2]), 1)
    low, median, high = quartiles(fractions * capped**3)
    return median, (high - low) / 2


@cache
def _gaussians() -> tuple[Array, Array, Array]:
    """Relative widths, and the `_middle` of those Gaussians of mean 1.

    They end at three standard deviations, as sasmodels' do.
    """
    widths, normal = np.linspace(0, WIDEST, 126), np.linspace(-3, 3, 241)
    sizes = np.maximum(1 + np.outer(widths, normal), 1e-9)
    centres, half_ranges = np.array([_middle(s, np.exp(-(normal**2) / 2) * s**3) for s in sizes]).T
    return widths, centres, half_ranges
