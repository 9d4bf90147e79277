"""What `fit` returns."""

import html
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..fitting.output.records import fit_record, to_json
from ..fitting.output.report import curve_table, describe_fit
from ..fitting.result import Fit
from ..fitting.uncertainty import Estimate
from ..measurements.measurement import Array, describe_data
from ..saving import check_plot_name, write_atomically, write_figure

if TYPE_CHECKING:
    from bumps.fitproblem import FitProblem
    from matplotlib.figure import Figure


class FitResult:
    """The result of `fit`. Print it, or leave it as the last line of a notebook's cell."""

    def __init__(self, fit: Fit) -> None:
        self._fit = fit

    @property
    def chisq(self) -> float:
        """Chi-square per degree of freedom, with the error bars that the fit used."""
        return self._fit.chisq

    @property
    def parameters(self) -> dict[str, Estimate]:
        """By name, each with a `value`, `stderr` (or None), `unit` and `status`."""
        return dict(self._fit.estimates)

    @property
    def dimensions(self) -> dict[str, Estimate]:
        """The particle without its shell: length, width, height, tip_to_tip,
        equal_volume_diameter and volume. A model that is not ours may give only the last two."""
        return dict(self._fit.particle.layers.get("particle", {}))

    @property
    def curves(self) -> list[dict[str, Array]]:
        """For each data set, the arrays q, I, dI (as fitted) and model; of an image, qx and qy."""
        curves = []
        for curve in self._fit.curves:
            data = curve.data
            arrays = {"q": data.q, "qx": data.qx, "qy": data.qy, "I": data.intensity}
            arrays |= {"dI": data.error, "model": curve.intensity}
            curves.append(
                {name: array.copy() for name, array in arrays.items() if array is not None}
            )
        return curves

    @property
    def warnings(self) -> list[str]:
        return list(self._fit.warnings)

    def record(self) -> dict[str, Any]:
        """Everything, as the plain lists and dictionaries that `fit --json` writes."""
        return fit_record(self._fit)

    def plot(self, path: str | os.PathLike[str] | None = None) -> "Figure":
        """A matplotlib figure of the fit. With a `path`, it is also saved as PNG, PDF or SVG."""
        from ..fitting.output.plots import draw_fit

        return saved_figure(draw_fit(self._fit), path)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the record if the name ends in .json, and else the curves as columns of text."""
        self._check_output(path)
        is_json = Path(path).suffix.lower() == ".json"
        write_atomically(Path(path), to_json(self.record()) if is_json else curve_table(self._fit))

    def problem(self) -> "FitProblem":
        """A bumps problem with the same data, error bars and free parameters, at the best fit."""
        from ..fitting.output.problem import bumps_problem

        return bumps_problem(self._fit)

    def _check_output(self, path: str | os.PathLike[str]) -> None:
        for sample in self._fit.joint.samples:
            check_not_input(path, [one.source for one in (sample.data, sample.blank) if one])

    def __repr__(self) -> str:
        read = [describe_data(sample.data) for sample in self._fit.joint.samples]
        return "\n".join([*read, describe_fit(self._fit)])

    def _repr_html_(self) -> str:
        return as_html(repr(self))


def check_not_input(path: str | os.PathLike[str], inputs: list[str]) -> None:
    if os.path.exists(path) and any(
        os.path.exists(n) and os.path.samefile(path, n) for n in inputs
    ):
        raise ValueError(f"cannot write {os.fspath(path)}: it is a data file")


def as_html(text: str) -> str:
    return f'<pre style="white-space: pre-wrap">{html.escape(text)}</pre>'


def saved_figure(figure: "Figure", path: str | os.PathLike[str] | None) -> "Figure":
    if path is not None:
        check_plot_name(Path(path))
        write_figure(Path(path), figure)
    return figure
