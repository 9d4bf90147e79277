"""A finished fit as a bumps problem, for DREAM, other optimisers and MPI."""

import math
from typing import Any

import numpy as np
from bumps.fitproblem import FitProblem
from bumps.parameter import Parameter

from ...measurements.measurement import Array
from ..free_solver import FreeSolver
from ..parameters import Values, Variable
from ..result import Fit
from ..solver import Solver

_OPEN_END = 30.0  # DREAM needs finite ranges: so many standard errors, or else a variable's steps


def bumps_problem(fit: Fit) -> FitProblem:
    return FitProblem(Fitness(fit), name=fit.model)


class Fitness:
    """The fit's data, blanks, ties and error bars, with its free parameters at their best values.

    With free sizes, the parameters are those that the distribution leaves, and each trial finds
    the best distribution of the fitted smoothness.
    """

    def __init__(self, fit: Fit) -> None:
        self.name, self._joint = fit.model, fit.joint
        self._values, self._is_free = fit.state, fit.sizes is not None
        self._solver: Solver | None = None
        self._parameters = {v.name: _parameter(v, fit, self._values) for v in self.solver.variables}
        if not self._parameters:
            raise ValueError("this fit has no free parameter that bumps could vary")

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_solver": None}  # which holds kernels

    @property
    def solver(self) -> Solver:
        if self._solver is None:
            kind = FreeSolver if self._is_free else Solver
            self._solver = kind(self._joint, self._values, lambda stage: None)
        return self._solver

    def parameters(self) -> dict[str, Parameter]:
        return self._parameters

    def numpoints(self) -> int:
        return self._joint.points

    def residuals(self) -> Array:
        trial = {name: float(parameter.value) for name, parameter in self._parameters.items()}
        return self.solver.residuals(self._values | trial)

    def nllf(self) -> float:
        return 0.5 * float(np.sum(self.residuals() ** 2))

    def plot(self, view: str | None = None) -> None:
        """bumps calls this with pyplot's current figure ready."""
        from matplotlib import pyplot

        misses = iter(self.residuals())
        for data in (misfit.data for misfit in self._joint.misfits):
            model = data.intensity - np.fromiter(misses, float, data.q.size) * data.error
            pyplot.errorbar(data.q, data.intensity, data.error, fmt=".", color="0.55", zorder=1)
            pyplot.loglog(data.q, model, "." if data.is_image else "-")
        pyplot.gca().set(xlabel="q (1/Å)", ylabel="intensity")


def _parameter(variable: Variable, fit: Fit, values: Values) -> Parameter:
    value, estimate = values[variable.name], fit.estimates[variable.name]
    scale = value if variable.logarithmic else 1.0
    reach = _OPEN_END * max((estimate.stderr or 0.0) / scale / variable.step, 0.2)
    ends = (
        end if math.isfinite(end) else variable.moved(value, sign * reach)
        for end, sign in ((variable.low, -1), (variable.high, 1))
    )
    return Parameter(value, name=variable.name).range(*ends)
