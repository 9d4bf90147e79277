"""A curve's Bragg peaks and their likely lattices, in words and as records."""

from dataclasses import dataclass
from typing import Any

from ..measurements.measurement import Measurement
from ..parsing.text import listed
from .indexing import Numbering, likely_numberings
from .peaks import Peak, bragg_peaks

_LISTED = 6  # peaks
#: For each number of dimensions of a lattice, the solid that stands for most of its particles.
_USUAL_SOLID = {1: "prism", 2: "prism", 3: "cubic_crystal"}


@dataclass(frozen=True)
class Order:
    peaks: list[Peak]
    numberings: list[Numbering]  # the likeliest first

    def sentences(self) -> str:
        places = [f"{peak.q:.4g}" for peak in self.peaks]
        where = listed(places[:_LISTED] + ["beyond"] * bool(places[_LISTED:]))
        what, they = ("Bragg peaks", "They are") if places[1:] else ("a Bragg peak", "It is")
        ways = [
            f"{one.lattice.name} with a spacing of {one.spacing:.4g} A"
            + f" ({len(one.explained)} of {one.tried} peaks)" * (len(one.explained) < one.tried)
            for one in self.numberings
        ]
        return (
            f"The curve has {what} at q = {where} 1/A. {they} indexed by {'; or by '.join(ways)}."
        )

    def fit_options(self) -> list[str]:
        """The words of a `fit` command for the likeliest lattice."""
        lattice = self.numberings[0].lattice
        return ["--model", _USUAL_SOLID[lattice.dimensions], "--lattice", lattice.name]

    def record(self) -> dict[str, Any]:
        peaks = [{"q": peak.q, "width": peak.width} for peak in self.peaks]
        lattices = [
            {"lattice": n.lattice.name, "spacing": n.spacing, "peaks_indexed": len(n.explained)}
            for n in self.numberings
        ]
        return {"bragg_peaks": peaks, "lattices": lattices}


def order_in(data: Measurement) -> Order:
    peaks = bragg_peaks(data)
    return Order(peaks, likely_numberings(peaks, data.q.min()))
