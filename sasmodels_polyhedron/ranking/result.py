"""A finished ranking."""

from dataclasses import dataclass

from .contest import Final
from .entrants import Outcome
from .places import Place
from .remedies import Remedy


@dataclass(frozen=True)
class Ranking:
    places: list[Place]  # best first
    independent_points: float
    final: Final
    fits: bool  # whether the leader describes the curve well enough to name the sample's shape
    remedies: list[Remedy]  # best first
    rivals: list[Outcome]  # ahead of the leader if their sizes are free, best first
    command: str  # the data's part of a command line

    @property
    def leaders(self) -> list[Place]:
        return [place for place in self.places if place.tied]
