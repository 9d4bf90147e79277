"""What `rank` returns."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..fitting.output.records import to_json
from ..measurements.measurement import describe_data
from ..ranking import Ranking
from ..ranking.report import describe_ranking, ranking_records
from ..saving import Inputs, Kind, Output, starts_with
from .outputs import RANKING_JSON
from .results import as_html, saved_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FIRST_LINE = "Shapes ranked by sasmodels-polyhedron\n"
# Earlier releases wrote no such line, but the data, their notes and the table's heading.
_EARLIER_START = r".+ points, q from .+\n(?:  .*\n)*? +model +delta BIC +chisq "
_TEXT = Kind("the text of a ranking", starts_with(f"{_FIRST_LINE}|{_EARLIER_START}".encode()))


class RankResult:
    """The result of `rank`. Print it, or leave it as the last line of a notebook's cell."""

    def __init__(self, ranking: Ranking, inputs: Inputs) -> None:
        self._inputs = inputs
        self._ranking, self._text = ranking, describe_ranking(ranking)

    @property
    def leaders(self) -> list[str]:
        """The shapes that the data do not rule out, best first."""
        return [entry.name for entry in self._ranking.leaders]

    @property
    def any_shape_fits(self) -> bool:
        """False where even the best shape misses the curve. Then the order says little."""
        return self._ranking.fits

    def record(self) -> list[dict[str, Any]]:
        """A dictionary for each shape, best first, as `rank --json` writes them."""
        return ranking_records(self._ranking)

    def plot(
        self, path: str | os.PathLike[str] | None = None, *, overwrite: bool = False
    ) -> "Figure":
        """A matplotlib figure of the best fits. With a `path`, it is saved as PNG, PDF or SVG."""
        from ..ranking.plot import draw_ranking

        return saved_figure(lambda: draw_ranking(self._ranking), path, self._inputs, overwrite)

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write the record if the name ends in .json, and else the text."""
        if Path(path).suffix.lower() == ".json":
            Output(path, RANKING_JSON, self._inputs, overwrite).write(to_json(self.record()))
        else:
            Output(path, _TEXT, self._inputs, overwrite).write(f"{_FIRST_LINE}{self!r}\n")

    def __repr__(self) -> str:
        return f"{describe_data(self._ranking.leader.answer.problem.samples[0].data)}\n{self._text}"

    def _repr_html_(self) -> str:
        return as_html(repr(self))
