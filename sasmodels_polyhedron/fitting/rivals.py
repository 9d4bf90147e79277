"""Other answers that the data do not exclude: further minima, and a second opinion."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..shapes.parameters import Role
from .answer import Answer
from .noise import TOLERATED
from .problem import Problem
from .solver import Solver
from .terms import Values

#: A gap in chi-square, in widened error bars, that excludes a minimum: three standard errors.
_EXCLUDED = 9.0


def rivals_of(solver: Solver, answer: Answer, checks: Sequence[Answer] = ()) -> list[Answer]:
    """The solver's other minima, best first, and then those of the `checks` that disagree."""
    gap = _EXCLUDED * float(np.mean([answer.widening(curve) ** 2 for curve in answer.curves]))
    best, *others = solver.minima
    found = [
        (Answer(solver.problem, one.values), 2) for one in others if one.cost < best.cost + gap
    ]
    rivals: list[Answer] = []
    for other, errors in found + [(check, 1) for check in checks]:
        if all(_differs(known, other, errors) for known in (answer, *rivals)):
            rivals.append(other)
    return rivals


def second_opinion(solver: Solver, answer: Answer) -> list[Answer]:
    """The fit under one peak of sizes and a faint coat, with its rivals, if the data speak for it.

    Free sizes can imitate another shape, and a Gaussian or a bare surface can force a wrong one.
    """
    problem, term = solver.problem, solver.problem.terms[0]
    is_free = problem.choices.sizes == "free"
    if problem.choices.faint_coat or (term.is_layered and not is_free):
        return []
    choices = problem.choices
    values = {name: value for name, value in choices.values.items() if "_pd_" not in name}
    choices = replace(choices, values=values, sizes="peak", faint_coat=not term.is_layered)
    try:
        check = Problem(problem.model, problem.samples, choices)
    except ValueError:  # the user's choices need sasmodels' own distributions
        return []
    other = Solver(check, solver.floors, solver.progress, solver.found).begin().finish()
    own = other.answer
    if is_free:
        counts = not own.misses(TOLERATED)
    else:
        gain = answer.squares - own.chisq_against(answer) * own.freedom * problem.points
        counts = gain > _EXCLUDED * answer.chisq * (-1 if answer.has_faint_features else 1)
    if not counts:
        return []
    found = [own, *rivals_of(other, own)]
    return [Answer(one.problem, one.state, as_median=is_free) for one in found]


def _differs(answer: Answer, other: Answer, apart: float) -> bool:
    """Whether `other` is another particle, by more than so many of `answer`'s standard errors."""
    problem, parameters = answer.problem, answer.problem.parameters
    if any(answer.values[name] != other.values[name] for name in parameters.sides):
        return True
    skipped = (Role.WIDTH, Role.LEVEL, Role.ORIENTATION)
    names = [name for name, variable in parameters.free.items() if variable.role not in skipped]
    rest = [
        n for n in names if parameters.free[n].role in (Role.CONTRAST, Role.SPACING, Role.OTHER)
    ]

    def solids(values: Values) -> list[float]:
        return [*problem.solids(values), *(values[name] for name in rest)]

    for quantities, limit in ((lambda values: [values[n] for n in names], apart), (solids, 1)):
        own, errors = (
            np.array(quantities(answer.values)),
            np.array(answer.spread.errors(quantities)),
        )
        if np.all(abs(quantities(other.values) - own) <= limit * errors + 1e-4 * abs(own)):
            return False
    return True
