"""What `fit_series` returns: one fit for each file, and their table."""

import csv
import html
import io
import math
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..fitting.output.records import FORMAT_VERSION, to_json
from ..fitting.output.report import describe_rival, with_uncertainty
from ..fitting.uncertainty import Estimate
from ..saving import Inputs, Output
from ..version import VERSION
from .outputs import FIT_JSON, SERIES_TABLE
from .results import FitResult, as_html, saved_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# A spreadsheet runs a cell that starts with one of = + - @, in full width too, and turns what looks
# like a number, a date or a truth value into one. Some also start a cell at a semicolon or a tab.
_FORMULA = r"(?=[\s\"]*[=+\-@＝＋－＠])"
_VALUE = r"(?=\s*(?:[^a-z]*(?:e[-+]?\d+)?|true|false|[a-z]{3,9}[ -]?\d{1,4})\s*$)"
_NOT_TEXT = re.compile(rf"^(?:{_FORMULA}|{_VALUE})|(?<=[;\t\r\n]){_FORMULA}", re.IGNORECASE)


class FitSeries:
    """The result of `fit_series`. Print it, or leave it as the last line of a notebook's cell."""

    def __init__(
        self, names: Sequence[str], outcomes: Sequence[FitResult | str], inputs: Inputs
    ) -> None:
        """An outcome is a fit, or the reason why there is none."""
        self._names, self._outcomes, self._inputs = list(names), list(outcomes), inputs

    @property
    def results(self) -> list[FitResult | None]:
        """In the order of the files, with None for each that failed."""
        return [None if isinstance(outcome, str) else outcome for outcome in self._outcomes]

    def table(self) -> list[dict[str, Any]]:
        """A row for each file, all with the same keys, as `pandas.DataFrame` takes them."""
        names, rows = self._quantities(), []
        for name, outcome in zip(self._names, self._outcomes, strict=True):
            failed = isinstance(outcome, str)
            record = {} if isinstance(outcome, str) else outcome.record()
            data, estimates = record.get("data", {}), _estimates(outcome)
            row: dict[str, Any] = {"file": name, "status": "failed" if failed else "fitted"}
            row |= {"chisq": record.get("chisq"), "error_floor": data.get("error_floor")}
            for quantity in names:
                estimate = estimates.get(quantity)
                row[quantity] = estimate and estimate.value
                row[f"{quantity}_stderr"] = estimate and estimate.stderr
            row["rivals"] = " | ".join(_rivals(outcome))
            row["error"] = outcome if failed else ""
            row["warnings"] = " | ".join(record.get("warnings", []))
            row["notes"] = " | ".join(note.strip() for note in data.get("notes", []))
            rows.append(row)
        return rows

    def record(self) -> list[dict[str, Any]]:
        """Each fit's record. That of a file which failed has an `error` instead."""
        versions = {"format_version": FORMAT_VERSION, "version": VERSION}
        return [
            versions | {"data": {"file": name}, "error": outcome}
            if isinstance(outcome, str)
            else outcome.record()
            for name, outcome in zip(self._names, self._outcomes, strict=True)
        ]

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write the records if the name ends in .json, and else the table as CSV (.tsv: tabs).

        Text that a spreadsheet would take for a formula or a number gets a ' before it.
        """
        suffix = Path(path).suffix.lower()
        if suffix == ".json":
            Output(path, FIT_JSON, self._inputs, overwrite).write(to_json(self.record()))
            return
        output = Output(path, SERIES_TABLE, self._inputs, overwrite)
        rows, text = self.table(), io.StringIO()
        writer = csv.writer(text, delimiter="\t" if suffix == ".tsv" else ",")
        for row in [list(rows[0]), *(list(row.values()) for row in rows)]:
            writer.writerow(_as_text(cell) if isinstance(cell, str) else cell for cell in row)
        output.write(text.getvalue().encode("utf-8-sig"))  # the mark is for Excel

    def plot(
        self, path: str | os.PathLike[str] | None = None, *, overwrite: bool = False
    ) -> "Figure":
        """Each fitted parameter against the file's number; saved too, if there is a `path`."""
        return saved_figure(self._draw, path, self._inputs, overwrite)

    def _draw(self) -> "Figure":
        from matplotlib.ticker import MaxNLocator

        from ..drawing.figure import ShownFigure
        from ..drawing.text import plot_text

        rows, names = self.table(), ["chisq", *self._shown()]
        columns = min(len(names), 3)
        lines = math.ceil(len(names) / columns)
        figure = ShownFigure(figsize=(4 * columns, 2.6 * lines), layout="constrained")
        for place, name in enumerate(names, start=1):
            panel = figure.add_subplot(lines, columns, place)
            values = [math.nan if row[name] is None else row[name] for row in rows]
            errors = [row.get(f"{name}_stderr") or 0 for row in rows]
            panel.errorbar(range(1, len(rows) + 1), values, errors, fmt="o", ms=4)
            panel.set(xlabel="file", ylabel=plot_text(name), xlim=(0.5, len(rows) + 0.5))
            panel.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        return figure

    def __repr__(self) -> str:
        cells, remarks = self._cells()
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        lines = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)
        return "\n".join([*lines, *remarks])

    def _repr_html_(self) -> str:
        cells, remarks = self._cells()
        rows = (
            "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in row)
            for row, tag in zip(cells, ["th", *["td"] * len(self._names)], strict=True)
        )
        table = "".join(f"<tr>{row}</tr>" for row in rows)
        # Those classes keep a notebook from reading a name with dollar signs as a formula.
        table = f'<table class="tex2jax_ignore mathjax_ignore">{table}</table>'
        return table + as_html("\n".join(remarks))

    def _quantities(self) -> list[str]:
        return list(dict.fromkeys(name for one in self._outcomes for name in _estimates(one)))

    def _shown(self) -> list[str]:
        return [name for name in self._quantities() if not name.startswith("particle_")]

    def _cells(self) -> tuple[list[list[str]], list[str]]:
        """The short table, and below it what was assumed, each remark once with its files."""
        names = self._shown()
        cells = [["", "file", "chisq", *names]]
        remarks: dict[str, list[str]] = {}
        for number, (file, outcome) in enumerate(zip(self._names, self._outcomes, strict=True), 1):
            estimates = _estimates(outcome)
            values = [with_uncertainty(estimates[n]) if n in estimates else "" for n in names]
            if isinstance(outcome, str):
                chisq, own = "failed", [f"error: {outcome}"]
            else:
                chisq, own = f"{outcome.chisq:.4g}", outcome.record()["data"]["notes"]
                own += [f"rival: {rival}" for rival in _rivals(outcome)]
                own += [f"warning: {warning}" for warning in outcome.warnings]
            cells.append([str(number), file, chisq, *values])
            for remark in own:
                remarks.setdefault(remark.strip(), []).append(str(number))
        return cells, [
            f"{'all' if len(files) == len(self._names) else ', '.join(files)}: {remark}"
            for remark, files in remarks.items()
        ]


def _estimates(outcome: FitResult | str) -> dict[str, Estimate]:
    """What varies from file to file."""
    if isinstance(outcome, str):
        return {}
    found = {name: e for name, e in outcome.parameters.items() if e.status != "fixed"}
    if sizes := outcome._fit.answer.sizes:
        spread = sizes.by_volume.spread, sizes.by_volume.spread_error
        found["dispersity_by_volume"] = Estimate(*spread, "", "fitted")
    return found | {f"particle_{name}": estimate for name, estimate in outcome.dimensions.items()}


def _rivals(outcome: FitResult | str) -> list[str]:
    if isinstance(outcome, str):
        return []
    return [describe_rival(rival, outcome._fit.answer) for rival in outcome._fit.rivals]


def _as_text(cell: str) -> str:
    return _NOT_TEXT.sub("'", cell) if cell else cell
