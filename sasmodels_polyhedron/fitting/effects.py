"""Which of its parameters a model really uses, found by changing each."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from sasmodels.direct_model import call_Fq
from sasmodels.product import RADIUS_ID, RADIUS_MODE_ID

from ..shapes.parameters import Role
from .choices import limits_of
from .forward.exact import intensity_of
from .problem import Problem
from .terms import Values


def unused(problem: Problem) -> set[str]:
    """The full names of the parameters that change no curve.

    The geometry of our own shapes always counts as used, since it defines the solid.
    """
    parameters, idle, used = problem.parameters, set[str](), set[str]()
    values = parameters.values
    for number, variable in enumerate(parameters.free.values(), start=2):
        # Move each free parameter: a start at 0, or equal to another's, could hide an effect.
        values = variable.moved(values, np.sign(variable.nudge(values)) / number)
    for i, own in enumerate(parameters.split(values)):
        sample, table = problem.samples[i], parameters.plans[i].table
        data = sample.data.take(np.arange(4) * sample.data.q.size // 5)
        own = {k: min(v, 3) if k.endswith("_pd_n") else v for k, v in own.items()}
        for term, exact in zip(problem.terms, problem.exact, strict=True):
            kernel = exact.model.make_kernel([data.qx, data.qy] if sample.oriented else [data.q])
            curve = intensity_of(kernel, term.of_sum(own))
            geometry = [term.prefix + name for name in term.shape.defaults] if term.shape else []
            for name in own:
                if name in geometry or not (term.of_sum({name: 0}) and np.all(curve > 0)):
                    continue
                others = _others(own[name], *limits_of(name, table))
                changed = (intensity_of(kernel, term.of_sum(own | {name: x})) for x in others)
                acts = any(not np.allclose(other, curve, rtol=1e-11, atol=0) for other in changed)
                (used if acts else idle).add(parameters.label(name, i))
    return idle - used


def _others(value: Any, low: float, high: float) -> Iterator[Any]:
    if isinstance(value, str):
        yield from {"gaussian", "uniform"} - {value}
    else:
        trials = (value + 1, value - 1, 1.37 * value + 0.29, 0.61 * value)
        yield from (trial for trial in trials if low <= trial <= high)


def check_effects(problem: Problem) -> None:
    """Refuse a choice that the model would ignore."""
    parameters, idle = problem.parameters, unused(problem)
    sources = [name for tie in parameters.ties.values() for name in tie.names]
    for name in [*problem.choices.names, *sources]:
        labels = [name] if name in parameters.values else parameters.labels([name])
        base, _, setting = name.partition(".")[0].partition("_pd_")
        if labels and idle.issuperset(labels):
            reason = "the model does not use it with these settings"
            if setting:
                reason = f"it describes the distribution of {base}, which needs a {base}_pd"
            elif parameters.roles.get(base) is Role.MAGNETIC:
                reason = "it needs a magnetisation, which is a parameter that ends in _M0"
            raise ValueError(f"{name} would have no effect: {reason}")


def derived(problem: Problem, values: Values) -> Values:
    """The radius that each structure factor has taken from its particle."""
    found, parameters = {}, problem.parameters
    for i, own in enumerate(parameters.split(values)):
        for term, exact in zip(problem.terms, problem.exact, strict=True):
            if mode := int(own.get(term.added + RADIUS_MODE_ID, 0)):
                kernel = exact.model.P.make_kernel([np.array([1e-6])])
                radius = call_Fq(kernel, term.own(own) | {RADIUS_MODE_ID: mode})[2]
                found[parameters.label(term.added + RADIUS_ID, i)] = float(radius)
    return found
