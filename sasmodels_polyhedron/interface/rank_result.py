"""What `rank` returns."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..fitting.output.records import to_json
from ..measurements.measurement import describe_data
from ..ranking import Ranking
from ..ranking.report import describe_ranking, ranking_records
from ..saving import write_atomically
from .results import as_html, saved_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class RankResult:
    """The result of `rank`. Print it, or leave it as the last line of a notebook's cell."""

    def __init__(self, ranking: Ranking) -> None:
        self._ranking, self._text = ranking, describe_ranking(ranking)

    @property
    def leaders(self) -> list[str]:
        """The shapes that the data do not rule out, best first."""
        return [place.name for place in self._ranking.leaders]

    @property
    def any_shape_fits(self) -> bool:
        """False where even the best shape misses the curve. Then the order says little."""
        return self._ranking.fits

    def record(self) -> list[dict[str, Any]]:
        """A dictionary for each shape, best first, as `rank --json` writes them."""
        return ranking_records(self._ranking)

    def plot(self, path: str | os.PathLike[str] | None = None) -> "Figure":
        """A matplotlib figure of the best fits. With a `path`, it is saved as PNG, PDF or SVG."""
        from ..ranking.plot import draw_ranking

        return saved_figure(draw_ranking(self._ranking), path)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the record if the name ends in .json, and else the text."""
        is_json = Path(path).suffix.lower() == ".json"
        write_atomically(Path(path), to_json(self.record()) if is_json else f"{self!r}\n")

    def __repr__(self) -> str:
        return f"{describe_data(self._ranking.final.contest.bare)}\n{self._text}"

    def _repr_html_(self) -> str:
        return as_html(repr(self))
