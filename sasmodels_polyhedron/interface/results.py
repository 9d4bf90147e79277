"""What `fit` returns."""

import html
import os
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..fitting.output.records import fit_record, rival_record, to_json
from ..fitting.output.report import CURVE, curve_table, describe_fit
from ..fitting.solve import Fit
from ..fitting.uncertainty import Estimate
from ..measurements.measurement import Array, describe_data
from ..saving import PICTURE, Inputs, Output
from .outputs import FIT_JSON

if TYPE_CHECKING:
    from bumps.fitproblem import FitProblem
    from matplotlib.figure import Figure


class FitResult:
    """The result of `fit`. Print it, or leave it as the last line of a notebook's cell."""

    def __init__(self, fit: Fit, inputs: Inputs) -> None:
        self._fit, self._inputs = fit, inputs

    @property
    def chisq(self) -> float:
        """Chi-square per degree of freedom, with the error bars that the fit used."""
        return self._fit.answer.chisq

    @property
    def parameters(self) -> dict[str, Estimate]:
        """By name, each with a `value`, `stderr` (or None), `unit` and `status`."""
        return dict(self._fit.answer.estimates)

    @property
    def dimensions(self) -> dict[str, Estimate]:
        """The particle without its shell: length, width, height, tip_to_tip,
        equal_volume_diameter and volume. A model that is not ours may give only the last two."""
        return dict(self._fit.answer.particle.layers.get("particle", {}))

    @property
    def curves(self) -> list[dict[str, Array]]:
        """For each data set, the arrays q, I, dI (as fitted) and model; of an image, qx and qy."""
        curves = []
        for curve in self._fit.answer.curves:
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

    @property
    def rivals(self) -> list[dict[str, Any]]:
        """Other answers that the data do not exclude, each with `parameters` and `chisq`."""
        return [rival_record(rival, self._fit.answer) for rival in self._fit.rivals]

    def record(self) -> dict[str, Any]:
        """Everything, as the plain lists and dictionaries that `fit --json` writes."""
        return fit_record(self._fit)

    def plot(
        self, path: str | os.PathLike[str] | None = None, *, overwrite: bool = False
    ) -> "Figure":
        """A matplotlib figure of the fit. With a `path`, it is also saved as PNG, PDF or SVG."""
        from ..fitting.output.plots import draw_fit

        return saved_figure(lambda: draw_fit(self._fit), path, self._inputs, overwrite)

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write the record if the name ends in .json, and else the curves as columns of text."""
        if Path(path).suffix.lower() == ".json":
            Output(path, FIT_JSON, self._inputs, overwrite).write(to_json(self.record()))
        else:
            Output(path, CURVE, self._inputs, overwrite).write(self._table())

    def problem(self) -> "FitProblem":
        """A bumps problem with the same data, error bars and free parameters, at the best fit."""
        from ..fitting.output.for_bumps import bumps_problem

        return bumps_problem(self._fit.answer)

    def _table(self) -> str:
        return curve_table(self._fit.answer, describe_fit(self._fit))

    def __repr__(self) -> str:
        read = [describe_data(sample.data) for sample in self._fit.answer.problem.samples]
        return "\n".join([*read, describe_fit(self._fit)])

    def _repr_html_(self) -> str:
        return as_html(repr(self))


def as_html(text: str) -> str:
    return f'<pre style="white-space: pre-wrap">{html.escape(text)}</pre>'


def saved_figure(
    draw: Callable[[], "Figure"],
    path: str | os.PathLike[str] | None,
    inputs: Inputs,
    overwrite: bool,
) -> "Figure":
    output = None if path is None else Output(path, PICTURE, inputs, overwrite)
    figure = draw()
    if output:
        output.write_figure(figure)
    return figure
