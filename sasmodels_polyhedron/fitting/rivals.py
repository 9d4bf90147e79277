"""Other answers that the data do not exclude: further minima, and a second opinion."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..shapes.parameters import Role
from .answer import Answer
from .noise import TOLERATED
from .problem import Problem
from .solver import Solver
from .terms import SECONDARY, Values
from .yardstick import DECISIVE, Yardstick


def tied_minima(solver: Solver) -> list[Answer]:
    """The best minimum, and then the others that the data do not rule out."""
    best, *others = (Answer(solver.problem, one.values) for one in solver.minima)
    yardstick = Yardstick([best])
    return [best, *(other for other in others if yardstick.behind(other) <= 1)]


def rivals_of(
    answer: Answer, tied: Sequence[Answer], checks: Sequence[Answer] = ()
) -> list[Answer]:
    """Those of the `tied` minima that are other particles, and of the `checks` that disagree."""
    rivals: list[Answer] = []
    for other, errors in [*((one, 2) for one in tied), *((check, 1) for check in checks)]:
        if all(differs(known, other, errors) for known in (answer, *rivals)):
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
    own, *tied = tied_minima(other)
    if is_free:
        counts = not own.misses(TOLERATED)
    else:
        gain = answer.squares - own.squares_against(answer)
        counts = gain > DECISIVE * answer.chisq * (-1 if answer.has_faint_features else 1)
    found = [own, *rivals_of(own, tied)] if counts else []
    return [Answer(one.problem, one.state, as_median=is_free) for one in found]


def differs(answer: Answer, other: Answer, apart: float) -> bool:
    """Whether `other` is another particle, by more than so many of `answer`'s standard errors."""
    problem, parameters = answer.problem, answer.problem.parameters
    if any(answer.values[name] != other.values[name] for name in parameters.sides):
        return True
    skipped = (*SECONDARY, Role.ORIENTATION)
    names = [name for name, variable in parameters.free.items() if variable.role not in skipped]
    unseen = (Role.CONTRAST, Role.SPACING, Role.OTHER)  # these change no length or volume
    rest = [name for name in names if parameters.free[name].role in unseen]

    def solids(values: Values) -> list[float]:
        return [*problem.solids(values), *(values[name] for name in rest)]

    for quantities, limit in ((lambda values: [values[n] for n in names], apart), (solids, 1)):
        own, errors = np.array([quantities(answer.values), answer.spread.errors(quantities)])
        if np.all(abs(quantities(other.values) - own) <= limit * errors + 1e-4 * abs(own)):
            return False
    return True
