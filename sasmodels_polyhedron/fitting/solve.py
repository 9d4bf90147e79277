"""A whole fit: the answer, its rivals, and what should not be believed."""

from collections.abc import Sequence
from dataclasses import dataclass

from .answer import Answer
from .cautions import cautions
from .effects import check_effects
from .facets import FacetMap, facet_map
from .lattice_starts import is_numbered_alike
from .problem import Problem, Progress
from .rivals import differs, rivals_of, second_opinion, tied_minima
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
    tied = tied_minima(solver)
    checks = second_opinion(solver, tied[0])
    if checks and checks[0].squares_against(tied[0]) < tied[0].squares:
        # The second opinion fits better, so tied minima that lie far from it are put last.
        tied.sort(key=lambda one: differs(checks[0], one, 3))
    # Of tied ways to index Bragg peaks, prefer the smallest cell: it has the fewest absent peaks.
    smallest = min(tied, key=lambda one: solver.problem.spacings(one.state).sum())
    tied.sort(key=lambda one: not is_numbered_alike(solver.problem, one.state, smallest.state))
    answer = tied[0]
    answer.has_faint_features |= bool(checks)
    rivals = rivals_of(answer, tied[1:], checks)
    warnings = cautions(answer, rivals, solver.minima[0].converged)
    return Fit(answer, rivals, facet_map(answer, solver.progress), solver.floors, warnings)
