"""The fit itself and its uncertainties, by bumps."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from bumps import lsqerror
from bumps.fitproblem import FitProblem
from bumps.fitters import FitDriver, MPFit
from bumps.parameter import Parameter
from sasmodels.kernel import KernelModel

from ..measurements.measurement import Array, Measurement
from ..models.loading import backend_of
from .misfit import Misfit
from .parameters import Choices, Plan, Values, Variable, plan_fit
from .search import Candidate, Progress, refine, search

Status = Literal["fitted", "fixed", "at_bound", "undetermined"]

_MOST_STEPS = 40
_NEGLIGIBLE = 0.05  # a gain in chi-square, in units of the reduced chi-square
_ORIGIN = 3.0  # of the coordinates that bumps sees; its derivative steps vanish at 0
_ON_BOUND = 2e-3  # in a variable's steps
_UNDETERMINED = 3.0  # a standard error of this many steps: 60% of a length, 30° of an angle
POOR_CHISQ = 2.0


@dataclass(frozen=True)
class Estimate:
    value: float
    stderr: float | None  # only of a continuous parameter whose status is "fitted"
    unit: str
    status: Status


@dataclass(frozen=True)
class Fit:
    model: str
    backend: str
    data: Measurement
    plan: Plan
    values: Values  # everything that sasmodels needs to calculate `intensity`
    estimates: dict[str, Estimate]
    intensity: Array
    warnings: tuple[str, ...]

    @property
    def residuals(self) -> Array:
        return (self.data.intensity - self.intensity) / self.data.error

    @property
    def chisq(self) -> float:
        """Chi-square per degree of freedom."""
        return float(np.sum(self.residuals**2)) / (self.data.q.size - self.plan.count)

    @property
    def correlation(self) -> float:
        """Of neighbouring residuals: 0 for noise, and near 1 for a misfit that is smooth in q."""
        residuals = self.residuals
        return float(np.clip(residuals[1:] @ residuals[:-1] / (residuals @ residuals or 1), 0, 1))


def fit_model(
    model: KernelModel,
    data: Measurement,
    choices: Choices | None = None,
    progress: Progress = lambda stage: None,
    starts: list[Candidate] | None = None,
) -> Fit:
    """Fit a sasmodels model to points from `select_points`; `starts` are an earlier search's."""
    plan = plan_fit(model.info, data, choices or Choices())
    misfit = Misfit(model, data, plan)
    start = refine(misfit, starts or search(model, data, plan, progress), progress)
    fitness = _Fitness(misfit, start, progress)
    warnings = []
    spreads: dict[str, float] = {}
    if plan.free:
        problem = FitProblem(fitness)
        ftol = _NEGLIGIBLE / data.q.size
        driver = FitDriver(MPFit, problem, monitors=[], steps=_MOST_STEPS, ftol=ftol, xtol=1e-6)
        with np.errstate(all="ignore"):
            stopped = (
                driver.fit()[0] is None or driver.monitor_runner.history.step[0] >= _MOST_STEPS
            )
        if stopped:
            warnings.append("the fit did not converge; set starting values, or fix a parameter")
        spreads = _standard_errors(problem, fitness)
    values = fitness.values()
    plan.check(values)
    if misfit.failures:
        warnings.append(f"the model gave NaN or infinity at {misfit.failures} trial points")

    chisq = 2 * fitness.nllf() / (data.q.size - plan.count)
    # Assumed error bars may shrink to the scatter, but a perfect fit does not fix every parameter.
    widening = math.sqrt(max(chisq, 1e-6 if data.errors_assumed else 1.0))
    estimates = {}
    for name in [*plan.free, *(name for name in values if name in plan.units)]:
        value, unit = float(values[name]), plan.units[name]
        if name not in plan.free:
            searched = plan.sides and name == plan.prefix + "n_sides"
            estimates[name] = Estimate(value, None, unit, "fitted" if searched else "fixed")
        elif name not in estimates:
            spread = spreads[name] * widening if name in spreads else None
            estimates[name], warning = _judge(plan.free[name], value, unit, spread)
            warnings += [warning] if warning else []
    window = math.pi / data.q.min()
    warnings += [
        f"{name} exceeds pi/qmin = {window:.4g} A, so it depends strongly on the assumed shape"
        for name in plan.lengths
        if estimates[name].status == "fitted" and values[name] > window
    ]
    if chisq > POOR_CHISQ and not data.errors_assumed:
        warnings.append(
            f"the misfit is {widening:.3g} times the error bars; the uncertainties are widened by "
            "that factor, and still leave out the error of the model itself"
        )
    intensity = misfit.intensity(values)
    name, backend = model.info.id, backend_of(model)
    return Fit(name, backend, data, plan, values, estimates, intensity, tuple(warnings))


class _Fitness:
    """A misfit as bumps wants it, in coordinates that count each variable's steps."""

    name = "fit"

    def __init__(self, misfit: Misfit, start: Values, progress: Progress) -> None:
        self.free = misfit.plan.free
        self._misfit, self._start, self._progress = misfit, start, progress
        self._coordinates = {name: Parameter(_ORIGIN, name=name) for name in self.free}
        for name, variable in self.free.items():
            ends = (variable.steps(start[name], end) for end in (variable.low, variable.high))
            self._coordinates[name].range(*(_ORIGIN + end for end in ends))

    def values(self) -> Values:
        moved = {
            name: self.free[name].moved(self._start[name], float(coordinate.value) - _ORIGIN)
            for name, coordinate in self._coordinates.items()
        }
        return {**self._start, **moved}

    def parameters(self) -> dict[str, Parameter]:
        return self._coordinates

    def numpoints(self) -> int:
        return self._misfit.data.q.size

    def residuals(self) -> Array:
        self._progress("fitting")
        return self._misfit.residuals(self.values())

    def nllf(self) -> float:
        return 0.5 * float(np.sum(self.residuals() ** 2))


def _standard_errors(problem: FitProblem, fitness: _Fitness) -> dict[str, float]:
    """In steps, of the variables that are not on a bound; the others count as fixed."""
    values, names = fitness.values(), problem.labels()
    inside = [name for name in names if not _bound_reached(fitness.free[name], values[name])]
    if not inside:
        return {}
    jacobian = lsqerror.jacobian(problem)[:, [names.index(name) for name in inside]]
    return dict(zip(inside, lsqerror.stderr(lsqerror.jacobian_cov(jacobian)).tolist(), strict=True))


def _bound_reached(variable: Variable, value: float) -> str | None:
    for side, bound in (("lower", variable.low), ("upper", variable.high)):
        if abs(variable.steps(value, bound)) < _ON_BOUND:
            return f"its {side} bound, {bound:.4g}"
    return None


def _judge(
    variable: Variable, value: float, unit: str, spread: float | None
) -> tuple[Estimate, str | None]:
    """A free parameter's estimate from its standard error in steps, and any warning about it."""
    name = variable.name
    if spread is None:
        warning = f"{name} ended on {_bound_reached(variable, value)}"
        return Estimate(value, None, unit, "at_bound"), warning
    # The background's step is the smallest error bar, which says nothing of what is plausible.
    if not spread < _UNDETERMINED * (1e4 if name == "background" else 1):
        warning = f"{name} is undetermined: the data do not fix it, or it trades off with another"
        return Estimate(value, None, unit, "undetermined"), warning
    stderr = spread * variable.step * (value if variable.logarithmic else 1.0)
    return Estimate(value, stderr, unit, "fitted"), None
