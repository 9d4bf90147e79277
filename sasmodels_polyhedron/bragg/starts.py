"""Starting values for a lattice's parameters, from the peaks of the measured curves."""

from collections.abc import Sequence

from ..measurements.measurement import Measurement
from ..shapes.assembly import Assembly
from .indexing import numberings
from .peaks import Peak, bragg_peaks, maxima

_FOLLOWED = 3  # numberings, at most
_HOPELESS = 8.0  # a numbering's evidence, behind the best


def start_at(assembly: Assembly, curves: Sequence[Measurement], spacing: float) -> dict[str, float]:
    """Starting values for a lattice of known spacing."""
    peaks, _ = _peaks(curves)
    return assembly.usual_order(spacing, _half_width(peaks) if peaks else 0.25 / spacing)


def starts_within(
    assembly: Assembly, curves: Sequence[Measurement], least: float, most: float
) -> list[dict[str, float]]:
    """One set of starting values for each likely indexing of the peaks with a spacing between
    these bounds. There is none if the curves have no peak."""
    peaks, data = _peaks(curves)
    ways = numberings(peaks, assembly.lattice, data.q.min()) if peaks else []
    ways = [way for way in ways if least <= way.spacing <= most] or ways[:1]
    likely = [way for way in ways[:_FOLLOWED] if way.evidence > ways[0].evidence - _HOPELESS]
    return [assembly.usual_order(way.spacing, _half_width(peaks)) for way in likely]


def _peaks(curves: Sequence[Measurement]) -> tuple[list[Peak], Measurement]:
    """The Bragg peaks of the first curve that has any, and that curve. If there are no clear peaks,
    any maxima are taken, since the user says that there is a lattice."""
    found = ((find(data), data) for find in (bragg_peaks, maxima) for data in curves)
    return next((own for own in found if own[0]), ([], curves[0]))


def _half_width(peaks: Sequence[Peak]) -> float:
    return max(peaks, key=lambda peak: peak.rise).width / 2
