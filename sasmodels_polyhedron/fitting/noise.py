"""The one model of the noise: error bars, their floor, and the test for a systematic misfit.

No model follows a real sample to the 0.1% of a synchrotron's error bars, and a few such points
would decide the whole fit. So where a model misses the error bars systematically, no error bar
stays below some fraction of its intensity: the fraction that makes the misfit most likely.
"""

import math
from dataclasses import replace
from numbers import Real

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter, uniform_filter1d
from scipy.signal import correlate
from scipy.stats import median_abs_deviation

from ..measurements.measurement import Array, Measurement

#: The floor of the search and the first fit, before there is a misfit to judge.
FIRST_FLOOR = 0.02
#: The floors to choose from. They are round, so that `--error-floor` can repeat a fit.
FLOORS = (0.001, 0.002, 0.003, 0.005, 0.007, 0.01, 0.015, 0.02, 0.03, 0.04, 0.05, 0.07, 0.1, 0.2)
#: Rounded edges and the spread of shapes in a good sample leave a misfit of up to this fraction.
TOLERATED = 0.05
#: A reduced chi-square above this is no longer chance.
POOR_CHISQ = 1.5
_WINDOW = 21  # points that share an estimate of the scatter


def check_floor(floor: float | None) -> None:
    if floor is not None and not (isinstance(floor, Real) and 0 <= floor < 1):
        raise ValueError(f"the error floor is a fraction from 0 to 1, not {floor!r}")


def in_rows(data: Measurement) -> NDArray[np.intp]:
    """The order in which neighbours follow each other: by q, or an image's pixels row by row."""
    if data.qx is None or data.qy is None:
        return np.arange(data.q.size)
    # Rows are about as many as columns, and a real detector's are not quite straight.
    height = np.ptp(data.qy) / math.sqrt(data.q.size) or 1.0
    return np.lexsort((data.qx, np.round(data.qy / height)))


def scatter(data: Measurement) -> Array:
    """The noise of each point, from fourth differences, which a smooth curve does not have."""
    order = in_rows(data)
    intensity = data.intensity[order]
    size = abs(intensity)
    level = np.maximum(uniform_filter1d(size, 3, mode="nearest"), size[size > 0].min())
    # On a dense curve, neighbouring points share pixels, and so share some of their noise.
    lag = 1 + min(data.q.size // 400, 2) * (not data.is_image)
    differences = intensity
    for _ in range(4):
        differences = differences[lag:] - differences[:-lag]
    relative = np.pad(abs(differences) / level[2 * lag : -2 * lag], 2 * lag, mode="reflect")
    # 5.64 is the median size of a fourth difference of noise with a standard deviation of 1.
    typical = uniform_filter1d(median_filter(relative, _WINDOW), _WINDOW) / 5.64
    return (level * np.maximum(typical, FLOORS[0]))[np.argsort(order)]


def with_errors(data: Measurement) -> Measurement:
    """With errors from the scatter, where the file's are missing or plainly not measured."""
    noise = scatter(data)
    if not (reason := "are missing or zero" if data.errors_assumed else _invented(data, noise)):
        return data
    note = f"the errors {reason}: ASSUMED errors from the scatter of neighbouring points"
    return replace(data, error=noise, errors_assumed=True).noting(note)


def _invented(data: Measurement, noise: Array) -> str:
    """Says so if the errors come from a formula, and the scatter of the points belies them."""
    row = math.sqrt(data.q.size) if data.is_image else data.q.size
    if row < 2 * _WINDOW or np.percentile(abs(np.log2(data.error / noise)), 75) < 1:
        return ""
    size = np.hypot(data.intensity, 1e-3 * data.error)
    for power, formula in ((0, "all equal"), (0.5, "a multiple of sqrt(I)"), (1, "a share of I")):
        # Errors made from I by a formula follow it far more closely than measured errors can.
        unevenness = median_abs_deviation(np.log(data.error / size**power))
        if unevenness <= 0.2 * power * np.median(data.error / size):
            return f"are {formula}, and unlike the scatter of the points"
    return ""


def floored(data: Measurement, floor: float) -> Measurement:
    error = np.maximum(data.error, floor * abs(data.intensity))
    return replace(data, error=error, error_floor=floor)


def run_length(residuals: Array) -> float:
    """How many neighbouring points count as one: 1 for noise, and more for a smooth misfit.

    This is the integrated autocorrelation, summed as far as it stands clear of chance. Unlike the
    correlation of neighbours alone, it sees a smooth misfit under noise.
    """
    products = correlate(residuals, residuals)[residuals.size - 1 :]
    correlations = products[1:] / (products[0] or 1.0)
    length = 1 + 2 * correlations @ np.cumprod(correlations > 1.5 / np.sqrt(residuals.size))
    return float(length) if length >= 2 else 1.0  # pure noise reaches 2 by chance


def misses(data: Measurement, model: Array, floor: float = 0.0) -> bool:
    """Whether the misfit is systematic, and beyond both the error bars and `floor`."""
    residuals = (data.intensity - model) / floored(data, floor).error
    return bool(np.mean(residuals**2) > POOR_CHISQ) and run_length(residuals[in_rows(data)]) > 1


def needed_floor(data: Measurement, model: Array, freedom: float) -> float:
    """The most likely error floor for `data`, which has none yet. `freedom` is the fit's degrees of
    freedom over its number of points."""

    def unlikelihood(floor: float) -> float:
        error = floored(data, floor).error
        squares = np.sum(((data.intensity - model) / error) ** 2)
        return float(squares / freedom + 2 * np.log(error).sum())

    return min((0.0, *FLOORS), key=unlikelihood) if misses(data, model) else 0.0
