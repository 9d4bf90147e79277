"""Telling zeros that pad a curve, or fill a beam stop or a gap, from counts of zero."""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from .measurement import Measurement

_NEIGHBOURS = 4
_CLEARLY_POSITIVE = 3.0  # standard deviations: nine counts, which leave a zero once in 8000 times


def without_padding(data: Measurement) -> Measurement:
    """A zero is data only beyond the beam stop, and where its neighbours are near zero too."""
    usable = np.isfinite(data.q) & np.isfinite(data.intensity)
    zero, other = usable & (data.intensity == 0), usable & (data.intensity != 0)
    if not zero.any() or other.sum() < _NEIGHBOURS:
        return data
    level, error = data.intensity[other], data.error[other]
    one_count = np.diff(np.unique(data.intensity[usable])).min()  # tiny, unless these are counts
    noise = np.where(error > 0, error, np.sqrt(one_count * abs(level)))
    places = np.column_stack([q for q in (data.qx, data.qy) if q is not None] or [data.q])
    _, near = KDTree(places[other], balanced_tree=False).query(places[zero], _NEIGHBOURS)
    is_bright = (level > _CLEARLY_POSITIVE * noise)[near].all(axis=1)
    is_subtracted = level.min() < 0 and zero.sum() > 1  # and so hits zero only by a rare chance
    padding = zero.copy()
    padding[zero] = is_bright | is_subtracted | (data.q[zero] < data.q[other].min())
    if np.allclose(error**2, one_count * level, rtol=0.05, atol=0):  # the root of no counts is 0
        data = replace(data, error=np.where(zero & (data.error == 0), one_count, data.error))
    noun = ("pixel" if data.is_image else "bin") + "s" * int(padding.sum() > 1)
    note = f"dropped {padding.sum()} {noun} of exactly 0, as padding, a beam stop or a gap"
    return data.take(~padding).noting(note) if padding.any() else data
