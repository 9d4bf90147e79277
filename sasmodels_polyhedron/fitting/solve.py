"""A whole fit: the answer, its rivals, and what should not be believed."""

from collections.abc import Sequence
from dataclasses import dataclass

from .answer import Answer
from .cautions import cautions
from .effects import check_effects
from .facets import FacetMap, facet_map
from .problem import Problem, Progress
from .rivals import rivals_of, second_opinion
from .solver import Solver


@dataclass(frozen=True)
class Fit:
    answer: Answer
    rivals: list[Answer]
    facets: FacetMap | None
    floors: Sequence[float | None]  # as they were asked for
    warnings: list[str]


def solve(problem: Problem, floors: Sequence[float | None], progress: Progress) -> Solver:
    check_effects(problem)
    return Solver(problem, floors, progress).begin().finish()


def concluded(solver: Solver) -> Fit:
    answer = Answer(solver.problem, solver.minima[0].values)
    checks = second_opinion(solver, answer)
    answer.has_faint_features |= bool(checks)
    rivals = rivals_of(solver, answer, checks)
    warnings = cautions(answer, rivals, solver.minima[0].converged)
    return Fit(answer, rivals, facet_map(answer, solver.progress), solver.floors, warnings)
