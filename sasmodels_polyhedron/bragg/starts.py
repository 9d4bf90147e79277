"""Starting values for a lattice's parameters, from the peaks of the measured curves."""

from collections.abc import Sequence

from ..measurements.measurement import Measurement
from ..shapes.assembly import Assembly
from .indexing import numberings
from .peaks import bragg_peaks, maxima

_FOLLOWED = 3  # numberings, at most
_HOPELESS = 8.0  # a numbering's evidence, behind the best


def lattice_starts(
    assembly: Assembly, curves: Sequence[Measurement], spacing: float | tuple[float, float]
) -> list[dict[str, float]]:
    """Starting values for a lattice whose `spacing` is known, or lies within bounds. With bounds
    there is one set for each likely indexing of the peaks, and none if the curves have no peak."""
    # The user says that there is a lattice, so failing clear peaks, any bump may be one.
    found = [(find(data), data) for find in (bragg_peaks, maxima) for data in curves]
    peaks, data = next((own for own in found if own[0]), ([], curves[0]))
    width = max(peaks, key=lambda peak: peak.rise).width if peaks else 0.0
    if not isinstance(spacing, tuple):
        return [assembly.usual_order(spacing, (width or 0.5 / spacing) / 2)]
    ways = numberings(peaks, assembly.lattice, data.q.min()) if peaks else []
    ways = [way for way in ways if spacing[0] <= way.spacing <= spacing[1]] or ways[:1]
    likely = [way for way in ways[:_FOLLOWED] if way.evidence > ways[0].evidence - _HOPELESS]
    return [assembly.usual_order(way.spacing, width / 2) for way in likely]
