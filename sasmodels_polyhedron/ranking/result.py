"""A finished ranking."""

from dataclasses import dataclass

from .contest import Final
from .places import Place
from .remedies import Remedy


@dataclass(frozen=True)
class Ranking:
    places: list[Place]  # best first
    independent_points: float
    final: Final
    fits: bool  # whether the leader describes the curve well enough to name the sample's shape
    systematic: bool  # whether it misses the error bars smoothly, if only by a little
    remedies: list[Remedy]  # best first
    command: str  # the data's part of a command line

    @property
    def leaders(self) -> list[Place]:
        return [place for place in self.places if place.tied]
