"""A finished fit as a bumps problem, for DREAM, other optimisers and MPI."""

import math

import numpy as np
from bumps.fitproblem import FitProblem
from bumps.parameter import Parameter

from ...measurements.measurement import Array
from ...saving import Output, as_inputs
from ..answer import Answer
from ..descent import Variable
from ..problem import Solved
from .report import CURVE, curve_table, headline

_OPEN_END = 30.0  # DREAM needs finite ranges: so many standard errors, or else a variable's steps


def bumps_problem(answer: Answer) -> FitProblem:
    return FitProblem(Fitness(answer), name=answer.problem.model.info.id)


class Fitness:
    """The fit's data, blanks, ties and error bars, with its free parameters at their best values.

    With free sizes, the parameters are those that the distribution leaves, and each trial finds
    the best distribution of the fitted smoothness.
    """

    def __init__(self, answer: Answer) -> None:
        self._problem, self._values = answer.problem, answer.state
        self.name = answer.problem.model.info.id
        self._parameters = {v.name: _parameter(v, answer) for v in answer.problem.explicit}
        if not self._parameters:
            raise ValueError("this fit has no free parameter that bumps could vary")

    def parameters(self) -> dict[str, Parameter]:
        return self._parameters

    def numpoints(self) -> int:
        return self._problem.points

    def residuals(self) -> Array:
        return self._solved().residuals

    def nllf(self) -> float:
        return 0.5 * float(np.sum(self.residuals() ** 2))

    def plot(self, view: str | None = None) -> None:
        """bumps calls this with pyplot's current figure ready."""
        from matplotlib import pyplot

        for own, model in zip(self._problem.views, self._solved().models, strict=True):
            data = own.data
            pyplot.errorbar(data.q, data.intensity, data.error, fmt=".", color="0.55", zorder=1)
            pyplot.loglog(data.q, model, "." if data.is_image else "-")
        pyplot.gca().set(xlabel="q (1/Å)", ylabel="intensity")

    def save(self, basename: str) -> None:
        """bumps calls this for `--export`. The curve is that of bumps' values."""
        answer = Answer(self._problem, self._solved().values, levelled=False)
        inputs = as_inputs("the data file", [one.data.source for one in self._problem.samples])
        output = Output(f"{basename}-curve.dat", CURVE, inputs, overwrite=False)
        output.write(curve_table(answer, headline(answer)))

    def _solved(self) -> Solved:
        trial = {name: float(parameter.value) for name, parameter in self._parameters.items()}
        return self._problem.solved(self._values | trial, ())


def _parameter(variable: Variable, answer: Answer) -> Parameter:
    value = answer.state[variable.name]
    (stderr,) = answer.spread.errors(lambda values: [values[variable.name]])
    reach = _OPEN_END * (min(variable.in_steps(stderr, value), 1.0) or 1.0)
    ends = (
        end if math.isfinite(end) else variable.moved(answer.state, sign * reach)[variable.name]
        for end, sign in ((variable.low, -1), (variable.high, 1))
    )
    return Parameter(value, name=variable.name).range(*ends)
