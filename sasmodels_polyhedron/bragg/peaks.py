"""The peaks of a curve, and whether they are Bragg peaks or the fringes of free particles.

Fringes can be as narrow as Bragg peaks, but they follow each other at twice their width, all the
way down to q = 0. A lattice's first peak stands alone, after a stretch many times its width.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import find_peaks, peak_widths

from ..measurements.measurement import Array, Measurement

_BIN = 0.002  # in ln q: denser points are averaged
_TREND = 0.25  # in ln q: the curve is compared with itself, smoothed over this
_SIGNIFICANT = 6.0  # error bars by which a peak rises above its flanks
_FAINTEST = 1.08  # and the factor
_NARROW = 7.0  # a Bragg peak's q over its width, at least; hard spheres freeze at about 6
# Before the first Bragg peak, the data must cover _SEEN of its widths, and _ALONE widths must hold
# no similar peak. That is long, since the fringes of two lengths beat, and can vanish for a while.
_SEEN, _ALONE = 4.0, 10.0
_LOWER = 0.35  # a peak is similar to the first if it rises by over this share of the first's rise
_BLUNTER = 5.0  # a peak whose width over q is this many times the first's is a particle's fringe
_CLEAR = 2.0  # the factor by which the first one rises
_FEWEST = 3  # points in the first peak, or else clear peaks; fewer may be hot pixels


@dataclass(frozen=True)
class Peak:
    q: float
    width: float  # in full, at half its height
    rise: float  # ln I at its top, less that at the higher of its two feet
    points: int  # within its width


def maxima(data: Measurement) -> list[Peak]:
    """All that stand clear of the noise and of the curve's trend, by rising q."""
    q, intensity, error = _binned(data)
    level = np.log(np.hypot(np.maximum(intensity, 0), 2 * error))
    above = level - _trend(np.log(q), level)
    places, found = find_peaks(above, prominence=np.log(_FAINTEST))
    noise = error / np.exp(level)
    feet = np.where(
        above[found["left_bases"]] > above[found["right_bases"]],
        found["left_bases"],
        found["right_bases"],
    )
    kept = found["prominences"] > _SIGNIFICANT * np.hypot(noise[places], noise[feet]) / np.sqrt(2)
    _, halves, lefts, rights = peak_widths(np.exp(above), places[kept])
    peaks = []
    for rise, half, left, right in zip(
        found["prominences"][kept], halves, lefts, rights, strict=True
    ):
        within = slice(int(np.ceil(left)), int(right) + 1)
        centre = np.average(q[within], weights=np.exp(above[within]) - half + 1e-300)
        width = np.diff(np.interp([left, right], np.arange(q.size), q))[0]
        peaks.append(Peak(float(centre), float(width), float(rise), q[within].size))
    return peaks


def bragg_peaks(data: Measurement) -> list[Peak]:
    """The curve's Bragg peaks, by rising q; none if it shows no order."""
    found = maxima(data)

    def stands_alone(peak: Peak) -> bool:
        before = (p for p in found if 0 < peak.q - p.q < _ALONE * peak.width)
        is_like = (p.rise > _LOWER * peak.rise for p in before)
        return peak.q - data.q.min() > _SEEN * peak.width and not any(is_like)

    narrow = [peak for peak in found if peak.q > _NARROW * peak.width]
    for first in (peak for peak in narrow if peak.rise > np.log(_CLEAR) and stands_alone(peak)):
        peaks = [peak for peak in narrow if _BLUNTER * peak.q / peak.width > first.q / first.width]
        if first.points >= _FEWEST or sum(p.rise > np.log(_CLEAR) for p in peaks) >= _FEWEST:
            return peaks
    return []


def _binned(data: Measurement) -> tuple[Array, Array, Array]:
    bins = np.unique(np.floor(np.log(data.q) / _BIN), return_inverse=True)[1]
    counts = np.bincount(bins)
    q, intensity, variance = (np.bincount(bins, x) for x in (data.q, data.intensity, data.error**2))
    return q / counts, intensity / counts, np.sqrt(variance) / counts


def _trend(position: Array, level: Array) -> Array:
    """A power law is its own trend, up to the ends."""
    step = _TREND / 25
    even = np.arange(position[0], position[-1] + step, step)
    values = np.interp(even, position, level)
    line = np.polyval(np.polyfit(even, values, 1), even)
    return np.interp(position, even, line + gaussian_filter1d(values - line, 25))
