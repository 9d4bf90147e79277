"""A measurement of the solvent or the empty cell, brought to the sample's points."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import PchipInterpolator
from scipy.spatial import KDTree

from ..measurements.measurement import FEWEST_POINTS, Array, Measurement

# A blank that misses most of the sample's points, or of its range in ln q, is the wrong file, or
# has another unit of q.
_LEAST_COVER = 0.5


@dataclass(frozen=True)
class Blank:
    """The model of a sample is its particles' curve, plus `blank_scale` times this intensity."""

    source: str
    intensity: Array
    error: Array

    def take(self, index: NDArray[Any]) -> "Blank":
        return Blank(self.source, self.intensity[index], self.error[index])


def match_blank(data: Measurement, blank: Measurement) -> tuple[Measurement, Blank]:
    """The points of `data` that the blank covers, and the blank at those points."""
    if data.is_image != blank.is_image:
        raise ValueError(
            f"{data.source} and its blank {blank.source} must both be curves or images"
        )
    if np.array_equal(data.intensity, blank.intensity):
        raise ValueError(f"the blank {blank.source} holds the same numbers as {data.source}")
    covered, intensity, error = (_nearest_pixels if data.is_image else _interpolated)(data, blank)
    enough = covered.sum() >= max(_LEAST_COVER * covered.size, FEWEST_POINTS)
    if not (enough and np.ptp(np.log(data.q[covered])) >= _LEAST_COVER * np.ptp(np.log(data.q))):
        raise ValueError(
            f"the blank {blank.source} (q from {blank.q.min():.4g} to {blank.q.max():.4g} 1/A) "
            f"covers only {covered.sum()} of the {covered.size} points of {data.source} (q from "
            f"{data.q.min():.4g} to {data.q.max():.4g}); check the unit of q, or narrow the range"
        )
    data = data.take(covered)
    regridded = not data.is_image and not np.isin(data.q, blank.q).all()
    errors = "its errors are added to the sample's"
    data = data.noting(f"blank {blank.source}: {'interpolated in q; ' * regridded}{errors}")
    for note in blank.notes:
        data = data.noting(f"  blank: {note}")
    if not covered.all():
        data = data.noting(f"dropped {np.sum(~covered)} points that the blank does not cover")
    return data, Blank(blank.source, intensity[covered], error[covered])


def _interpolated(data: Measurement, blank: Measurement) -> tuple[NDArray[np.bool_], Array, Array]:
    """Which points lie within half a step of the blank's range, and its intensity and error."""
    q, index, repeats = np.unique(blank.q, return_inverse=True, return_counts=True)
    intensity = np.bincount(index, blank.intensity) / repeats
    error = np.sqrt(np.bincount(index, blank.error**2)) / repeats
    covered = (data.q >= q[0] - (q[1] - q[0]) / 2) & (data.q <= q[-1] + (q[-1] - q[-2]) / 2)
    curve = PchipInterpolator(np.log(q), intensity)(np.log(np.clip(data.q, q[0], q[-1])))
    # Points between the same two of the blank's share one error, which must not average away.
    interval = np.searchsorted(q, data.q)
    sharing = np.bincount(interval)[interval]
    return covered, curve, np.interp(data.q, q, error) * np.sqrt(sharing)


def _nearest_pixels(
    data: Measurement, blank: Measurement
) -> tuple[NDArray[np.bool_], Array, Array]:
    """Which pixels lie on a pixel of the blank, and that pixel's intensity and error."""
    tree = KDTree(np.array([blank.qx, blank.qy]).T)
    spacing = np.median(tree.query(tree.data[:: 1 + tree.n // 1000], k=2)[0][:, 1])
    distance, nearest = tree.query(np.array([data.qx, data.qy]).T)
    return distance < spacing * np.sqrt(0.5), blank.intensity[nearest], blank.error[nearest]
