"""A ranked fit's parameters, in the terms that `fit` uses, with their standard errors."""

import numpy as np

from ..fitting.parameters import Values
from ..fitting.search.proportions import Coordinates, Trial
from ..fitting.search.scaling import is_thickness
from ..fitting.search.spread import like_gaussian
from ..fitting.uncertainty import (
    NUDGE,
    Estimate,
    Spread,
    bound_reached,
    covariance,
    judged,
    nudged,
    widening,
)
from ..measurements.measurement import Array
from .contest import UPTURN, Final
from .entrants import Outcome
from .places import Place


def size_fractions(outcome: Outcome, step: float) -> tuple[Array, Array]:
    """Values of the size parameter, evenly spaced in the logarithm, and their volume fractions."""
    if outcome.free:
        return outcome.free.sizes, outcome.free.fractions
    return _peak(outcome.trial, str(outcome.entrant.plan.size), step)


def _peak(trial: Trial, size: str, step: float) -> tuple[Array, Array]:
    first, fractions = trial.spread(trial.values[size]).on_lattice(step)
    return np.exp(step * np.arange(first, first + fractions.size)), fractions


def reported_values(outcome: Outcome, step: float, trial: Trial | None = None) -> Values:
    """The mean size and the dispersity are those of the Gaussian that scatters most alike."""
    plan, size = outcome.entrant.plan, str(outcome.entrant.plan.size)
    sizes = _peak(trial, size, step) if trial else size_fractions(outcome, step)
    trial = trial or outcome.trial
    mean, width = like_gaussian(*sizes, None)
    growing = [n for n in plan.lengths if n not in trial.held and not is_thickness(n)]
    lengths = {name: trial.values[name] * mean / trial.values[size] for name in growing}
    return trial.values | lengths | {f"{size}_pd": width} | outcome.levels


def estimates(place: Place, final: Final) -> dict[str, Estimate]:
    """With free sizes there are no standard errors; `fit --sizes free` gives them."""
    outcome, plan = place.outcome, place.outcome.entrant.plan
    values = reported_values(outcome, final.grain.step)
    errors = {} if outcome.free else _standard_errors(outcome, final)
    found = {}
    for name in [*plan.free, *outcome.levels, *(name for name in values if name in plan.units)]:
        value, unit = float(values[name]), plan.units.get(name, "")
        if name in plan.free:
            variable = plan.free[name]
            estimate = judged(variable, variable.clip(value), errors.get(name, 0.0), unit)
            found[name] = Estimate(value, estimate.stderr or None, unit, estimate.status)
        elif name in outcome.levels:
            found[name] = Estimate(value, errors.get(name), unit, "fitted")
        elif name == plan.sides_name:
            found[name] = Estimate(
                value, None, unit, "undetermined" if place.sides[1:] else "fitted"
            )
        else:
            found[name] = Estimate(value, None, unit, "fixed")
    found.pop(UPTURN, None)
    return found


def _standard_errors(outcome: Outcome, final: Final) -> dict[str, float]:
    """A coordinate that ended on a bound counts as fixed."""
    space, sketch, data = outcome.entrant.space(final.grain), final.sketch, outcome.data
    coordinates = Coordinates(space, outcome.trial, sketch.step)
    centre = coordinates.start | outcome.levels

    def particles(point: Values) -> Array:
        return sketch.lattice.matrix @ space.on_lattice(sketch, coordinates.trial(point))

    unit = particles(centre)
    points = [nudged(centre, v) for v in coordinates.variables if not bound_reached(v, centre)]
    changes = [centre["scale"] * (particles(point) - unit) / data.error for point in points]
    for name, curve in {"scale": unit, **{term.name: term.curve for term in sketch.terms}}.items():
        nudge = NUDGE / (np.linalg.norm(curve / data.error) or 1.0)
        points.append(centre | {name: centre[name] + nudge})
        changes.append(nudge * curve / data.error)
    freedom = max(1 - outcome.count / data.q.size, 1 / data.q.size)
    widenings = np.full(data.q.size, widening(data, outcome.residuals, freedom))
    names = [*outcome.entrant.plan.free, *outcome.levels]

    def quantities(point: Values) -> list[float]:
        values = reported_values(outcome, sketch.step, coordinates.trial(point))
        return [point[name] if name in outcome.levels else values[name] for name in names]

    spread = Spread(centre, points, covariance(np.array(changes), widenings))
    return dict(zip(names, spread.errors(quantities), strict=True))
