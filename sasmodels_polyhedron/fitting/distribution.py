"""A size distribution as it is reported: by volume, by number, and peak by peak."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.signal import find_peaks

from ..measurements.measurement import Array

_BAND = (15.87, 84.13)  # percentiles: one standard error to each side
# A peak is reported if it stands this many standard errors above its valley, and holds this share
# of the volume. benchmarks/free_sizes.py counts the false peaks that pass.
_SIGNIFICANT = 3.0
_SMALLEST_SHARE = 0.02

Range = tuple[float, float]


@dataclass(frozen=True)
class Weighting:
    """The distribution by volume or by number. Densities are per unit of ln(size), with area 1."""

    density: Array
    low: Array  # of the 68% band
    high: Array
    median: float
    median_error: float
    mean: float
    mean_error: float
    spread: float  # the standard deviation over the mean
    spread_error: float


@dataclass(frozen=True)
class Peak:
    """The part of the distribution by volume from one significant valley to the next."""

    mode: float
    median: float
    width: float  # half the range that holds the middle 68%, over the median
    volume_share: float
    volume_share_error: float


@dataclass(frozen=True)
class SizeDistribution:
    """Sizes are values of the model's parameter `parameter`, in Å."""

    parameter: str
    sizes: Array
    by_volume: Weighting  # normalised, and summarised, over the visible sizes
    by_number: Weighting  # likewise, from `counted_from` on; zero below that
    visible: Range
    counted_from: float
    outside: float  # the share of all the volume that lies beyond the visible sizes
    peaks: tuple[Peak, ...]
    effective_parameters: float

    def widened(self, share: float) -> "SizeDistribution":
        """With a further relative error that all sizes have in common."""

        def wider(one: Weighting) -> Weighting:
            median, mean = np.hypot([one.median_error, one.mean_error], share * one.median).tolist()
            return replace(one, median_error=median, mean_error=mean)

        return replace(self, by_volume=wider(self.by_volume), by_number=wider(self.by_number))


def summarise(
    parameter: str, sizes: Array, fractions: Array, draws: Array, visible: Range, count: float
) -> SizeDistribution:
    """From the volume fraction at each size, and rows of `draws` that show its uncertainty."""
    seen = (sizes >= visible[0]) & (sizes <= visible[1])
    outside = float(fractions[~seen].sum() / fractions.sum())
    if not fractions[seen].any():
        seen = np.ones_like(seen)
    rows = np.vstack([fractions, draws])
    tops = _significant_tops(rows * seen)
    # A trace of volume in small particles would outnumber all the rest, so counting starts where
    # the first peak rises out of its uncertainty.
    unsure = (fractions <= rows.std(axis=0)) | ~seen
    foot = int(np.flatnonzero(np.concatenate([[True], unsure[: tops[0]]]))[-1])
    counted = seen & (np.arange(sizes.size) >= foot)
    by_number = _weighting(sizes, rows * counted * (sizes[foot] / sizes) ** 3, counted)
    weightings, peaks = (_weighting(sizes, rows, seen), by_number), _peaks(sizes, rows * seen, tops)
    first = float(sizes[foot])
    return SizeDistribution(parameter, sizes, *weightings, visible, first, outside, peaks, count)


def _shares(rows: Array, chosen: NDArray[np.bool_]) -> Array:
    return rows / np.maximum(rows[:, chosen].sum(axis=1, keepdims=True), np.finfo(float).tiny)


def quantile(sizes: Array, weights: Array, share: float) -> float:
    """Each weight is spread evenly over its cell of the grid."""
    below = np.cumsum(weights)
    cell = int(np.searchsorted(below, share * below[-1]))
    past = (below[cell] - share * below[-1]) / weights[cell] if weights[cell] else 0.5
    return float(sizes[cell] * (sizes[1] / sizes[0]) ** (0.5 - past))


def _error(values: Array) -> float:
    """From the fit's value, which comes first, and those of the draws."""
    low, high = np.percentile(values[1:], _BAND)
    return float(max(high - low, 0) / 2)


def _weighting(sizes: Array, rows: Array, chosen: NDArray[np.bool_]) -> Weighting:
    shares = _shares(rows, chosen)
    density = shares / math.log(sizes[1] / sizes[0])
    low, high = np.percentile(density[1:], _BAND, axis=0)
    inside = shares * chosen
    medians = np.array([quantile(sizes, row, 0.5) for row in inside])
    means = inside @ sizes
    spreads = np.sqrt(np.maximum(inside @ sizes**2 - means**2, 0)) / np.maximum(means, sizes[0])
    summaries = [x for values in (medians, means, spreads) for x in (values[0], _error(values))]
    band = np.minimum(low, density[0]), np.maximum(high, density[0])
    return Weighting(density[0], *band, *map(float, summaries))


def _valleys(fractions: Array, tops: list[int]) -> list[int]:
    """The grid points at which the peaks' ranges start and end."""
    inner = [left + int(fractions[left:right].argmin()) for left, right in pairwise(tops)]
    return [0, *inner, fractions.size]


def _significant_tops(rows: Array) -> list[int]:
    """The grid points of the peaks. The least convincing one is dropped until all convince."""
    fractions = rows[0]
    tops = (find_peaks(np.pad(fractions, 1))[0] - 1).tolist()
    while len(tops) > 1:
        ends = _valleys(fractions, tops)
        scores = []
        for top, (start, end) in zip(tops, pairwise(ends), strict=True):
            valley = max((i for i in (start, end) if 0 < i < fractions.size), key=fractions.item)
            rise = rows[:, top] - rows[:, valley]
            share = fractions[start:end].sum() / fractions.sum()
            sigmas = rise[0] / max(rise.std(), 1e-9 * fractions.max())
            scores.append(min(sigmas / _SIGNIFICANT, share / _SMALLEST_SHARE))
        weak = [i for i, score in enumerate(scores) if score < 1]
        if not weak:
            break
        del tops[min(weak, key=lambda i: fractions[tops[i]])]
    return tops


def _peaks(sizes: Array, rows: Array, tops: list[int]) -> tuple[Peak, ...]:
    shares = _shares(rows, np.ones(sizes.size, bool))
    peaks = []
    for top, (start, end) in zip(tops, pairwise(_valleys(rows[0], tops)), strict=True):
        part = np.zeros(sizes.size)
        part[start:end] = rows[0, start:end]
        low, median, high = (quantile(sizes, part, p / 100) for p in (_BAND[0], 50, _BAND[1]))
        share = shares[:, start:end].sum(axis=1)
        width = (high - low) / 2 / median
        peaks.append(Peak(float(sizes[top]), median, width, float(share[0]), _error(share)))
    return tuple(peaks)
