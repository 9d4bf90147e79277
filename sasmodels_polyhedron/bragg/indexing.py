"""The ways to number a curve's peaks on a lattice, and how well each explains them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..shapes.lattices import LATTICES, Lattice
from .peaks import Peak

#: To number the peaks, each of the first _SEEN measured ones, and the highest, is taken in turn as
#: each of the lattice's first _ORDERS reflections.
_SEEN, _ORDERS = 2, 4
#: Only so many peaks are judged. Later ones overlap, and any lattice has a reflection near them.
_MOST_PEAKS = 12
#: A peak may lie off its place by this share of its width, and of its q: the form factor tilts it.
_OF_WIDTH, _OF_Q = 0.4, 0.004
#: Penalties, in the logarithm of the odds. The first is for a measured peak that no reflection
#: explains, times the logarithm of its height over its flanks. The second is for a reflection that
#: the curve lacks; it is mild, since a minimum of the form factor can hide one.
_UNEXPLAINED, _ABSENT = 3.0, 1.0
#: Numberings within this of the best are all reported.
_CLOSE = 2.5


@dataclass(frozen=True)
class Numbering:
    lattice: Lattice
    spacing: float
    explained: tuple[Peak, ...]
    tried: int  # the number of peaks that were judged
    #: The logarithm of the odds against chance.
    evidence: float


def numberings(peaks: Sequence[Peak], lattice: Lattice, qmin: float) -> list[Numbering]:
    """The ways to index the peaks on one lattice, best first. The data begin at `qmin`."""
    peaks = peaks[:_MOST_PEAKS]
    anchors = {*peaks[:_SEEN], max(peaks, key=lambda peak: peak.rise)}
    orders = lattice.peaks(2 * math.pi * (_ORDERS + 0.5))[0][:_ORDERS]
    found = [_numbered(peaks, lattice, g / peak.q, qmin) for peak in anchors for g in orders]
    distinct: list[Numbering] = []
    for one in sorted(found, key=lambda one: (-round(one.evidence, 6), one.spacing)):
        if all(abs(one.spacing / other.spacing - 1) > 0.02 for other in distinct):
            distinct.append(one)
    return distinct


def likely_numberings(peaks: Sequence[Peak], qmin: float) -> list[Numbering]:
    """Each lattice's best, if it explains the peaks about as well as any; best first."""
    found = [numberings(peaks, lattice, qmin)[0] for lattice in LATTICES.values() if peaks]
    found.sort(key=lambda one: -round(one.evidence, 6))
    return [one for one in found if one.evidence > found[0].evidence - _CLOSE]


def _numbered(peaks: Sequence[Peak], lattice: Lattice, spacing: float, qmin: float) -> Numbering:
    q, widths, rises = np.array([(peak.q, peak.width, peak.rise) for peak in peaks]).T
    allowed = np.hypot(_OF_WIDTH * widths, _OF_Q * q)
    # The reflections up to the last peak, with a limit in case that is a stray one at large q.
    vectors = lattice.peaks(min(q[-1] * spacing, 100) + 4 * math.pi)[0]
    for _ in range(2):
        nearest = np.abs(vectors / spacing - q[:, None]).argmin(axis=1)
        fits = np.abs(vectors[nearest] / spacing - q) <= allowed
        if fits.any():
            ratios, weights = vectors[nearest] / q, rises * (q / allowed) ** 2
            spacing = float(np.average(ratios[fits], weights=weights[fits]))
    places = vectors / spacing
    gaps = np.gradient(np.concatenate([[0], places]))[1:][nearest]
    # By chance, a peak would lie that near to its place with the probability 2 allowed/gap.
    gains = np.log(np.maximum(gaps / (2 * allowed), 1))
    is_due = (places > qmin) & (places < q[fits].max(initial=0))
    is_hidden = (np.abs(places - q[:, None]) < (widths + allowed)[:, None]).any(axis=0)
    # A reflection below qmin may be there unseen, so it gets half the penalty of a missing one.
    absent = np.sum(is_due & ~is_hidden) + 0.5 * np.sum(places <= qmin)
    # A low peak beside high ones may be a fringe of the particles, so it says less either way.
    trust = np.minimum(2 * rises / rises.max(), 1)
    evidence = trust @ np.where(fits, gains, -_UNEXPLAINED * rises) - _ABSENT * absent
    explained = tuple(peak for peak, own in zip(peaks, fits, strict=True) if own)
    return Numbering(lattice, spacing, explained, len(peaks), float(evidence))
