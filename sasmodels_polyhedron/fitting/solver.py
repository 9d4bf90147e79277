"""From the search's rough minima to those of the real problem, with error bars that suit it."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ..shapes.parameters import Role
from .answer import Answer
from .descent import FAST, Minimum
from .forward.faint_coat import COAT_START, CONTRAST, THICKNESS
from .lattice_starts import each_numbering_first
from .noise import FIRST_FLOOR, check_floor, needed_floor
from .problem import FINE, HURRIED, SEARCH, Problem, Progress, Stage
from .proposers import (
    FOLLOWED,
    is_same_solid,
    neighbours,
    other_lengths,
    other_spreads,
    simpler_shapes,
)
from .search import distinct, plausible, race, search
from .terms import Values

_MOST_ROUNDS = 7  # of fitting, and then choosing the error bars again

#: The error floor of each data set, or None to leave it to the rule in `noise`.
Floors = Sequence[float | None]


class Solver:
    """A fit in progress. `fit` runs `begin` and `finish`; `rank` finishes only its leader."""

    def __init__(
        self, problem: Problem, floors: Floors, progress: Progress, found: Sequence[Minimum] = ()
    ) -> None:
        """`found` is the search's result, which depends on neither the floors nor the sizes."""
        for floor in floors:
            check_floor(floor)
        self.floors, self.progress = list(floors), progress
        self.found = found or search(problem, progress)
        first = [FIRST_FLOOR if floor is None else floor for floor in floors]
        self.problem = problem.weighed(first, problem.blank_scales)
        self.minima: list[Minimum] = []
        self._pool: list[Minimum] = []  # all that were found, before they are refined
        self.is_finished = False
        self._answer: tuple[Any, Any] = None, None

    def begin(self) -> "Solver":
        """Fit the real problem from the search's best minimum."""
        values = self.problem.at(SEARCH).solved(self.found[0].values).values
        self._check(values)
        self.problem, values = self.problem.adapted(values)
        self._settle(HURRIED, _with_best_coat(self.problem.at(HURRIED), values))
        return self

    def explore(self) -> "Solver":
        """Fit it from the search's other minima too, and from the solids beside them."""
        if not self._pool:
            best, rough = self.minima[0].values, self.problem.at(SEARCH)
            others = [one.values for one in self._followed(self.found)[1:]]
            others += [v for one in others for v in neighbours(rough, one, [Role.PROPORTION])[:1]]
            self._widen([best, *(values | _coat(best) for values in others)])
        return self

    def finish(self) -> "Solver":
        """Search the simpler shapes too, and refine the best minima."""
        if not self.is_finished:
            best = self.explore().minima[0].values
            ends = simpler_shapes(self.problem, best)
            found = [search(self.problem, self.progress, _coat(best) | end)[:2] for end in ends]
            lengths = other_lengths(self.problem.at(HURRIED), best)
            self._widen([best, *(one.values for own in found for one in own), *lengths])
            self.is_finished = True
            self._polish([one.values for one in self._followed(self._pool)])
        return self

    def offer(self, starts: Sequence[Values]) -> bool:
        """Whether one of these leads to a better minimum, which then becomes the answer."""
        fine = self.problem.at(FINE)
        known = [fine.costed(one.values) for one in self.minima]
        gain = HURRIED.gain if self.is_finished else FAST
        pool = distinct(fine, [*known, *(fine.descended(values, gain) for values in starts)])
        is_better = pool[0].cost < 0.999 * known[0].cost
        if is_better and self.is_finished:
            self._polish([one.values for one in pool])
        elif is_better:
            self.minima = pool
        return is_better

    @property
    def answer(self) -> Answer:
        """The answer at the best minimum so far."""
        if self._answer[0] is not self.minima[0]:
            self._answer = self.minima[0], Answer(self.problem, self.minima[0].values)
        return self._answer[1]

    def _widen(self, starts: Sequence[Values]) -> None:
        """Descend from `starts`, and pool the minima. If the best solid is new, also descend from
        the solids beside it."""
        hurried, before = self.problem.at(HURRIED), self._pool
        pool = race(hurried, starts, self.progress, [hurried.costed(m.values) for m in before])
        if not (before and is_same_solid(hurried, before[0].values, pool[0].values)):
            for propose in (neighbours, other_spreads):
                pool = race(hurried, propose(hurried, pool[0].values), self.progress, pool)
        self.problem, values = self.problem.adapted(pool[0].values)
        self._pool, self.minima = pool, [replace(pool[0], values=values)]

    def _followed(self, pool: Sequence[Minimum]) -> list[Minimum]:
        return each_numbering_first(self.problem, plausible(pool))[:FOLLOWED]

    def _polish(self, starts: Sequence[Values]) -> None:
        """Refine the best of `starts` on the exact model, and also those that may be its rivals."""
        fine = self.problem.at(FINE)
        pool = distinct(fine, [fine.descended(values, FAST) for values in starts])
        self._settle(FINE, pool[0].values)
        fine, best = self.problem.at(FINE), self.minima[0]
        others = [fine.descended(one.values, 10 * FINE.gain) for one in plausible(pool)[1:]]
        self.minima = distinct(fine, [best, *others])
        if self.minima[0] is not best:
            self._settle(FINE, self.minima[0].values, self.minima[1:])
        self.problem.parameters.check(self.minima[0].values)

    def _settle(self, stage: Stage, values: Values, rest: Sequence[Minimum] = ()) -> None:
        """Fit, and choose the error bars that the fit needs, until the two agree."""
        for rounds_left in reversed(range(_MOST_ROUNDS)):
            self.progress("fitting")
            problem = self.problem
            self.minima = [best := problem.at(stage).descended(values), *rest]
            adapted, values = (
                problem.adapted(best.values) if stage is FINE else (problem, best.values)
            )
            needed = self._needed(best.values)
            is_settled = adapted is problem and needed == (problem.floors, problem.blank_scales)
            if is_settled or not rounds_left:
                return
            self.problem = adapted.weighed(*needed)

    def _needed(self, values: Values) -> tuple[list[float], list[float]]:
        """The error floors that this fit needs, and the scale of each blank's errors. A scale is
        kept if it has changed by under 2%, so that the iteration ends."""
        problem = self.problem
        if None not in self.floors and not any(sample.blank for sample in problem.samples):
            return problem.floors, problem.blank_scales
        answer, floors, blanks = Answer(problem, values), [], []
        for i, own in enumerate(answer.each):
            view, model, asked = answer.problem.views[i], answer.curves[i].intensity, self.floors[i]
            data = view.sample.along_q(view.unfloored)
            floors.append(needed_floor(data, model, answer.freedom) if asked is None else asked)
            scale = own.get("blank_scale", 0.0)
            is_same = math.isclose(scale, view.blank_scale, rel_tol=0.02)
            blanks.append(view.blank_scale if is_same else scale)
        return floors, blanks

    def _check(self, values: Values) -> None:
        problem = self.problem.at(SEARCH)
        problem.parameters.check(values)
        each = zip(problem.views, problem.parameters.split(values), strict=True)
        terms = range(len(problem.terms))
        if any(problem.curve(t, view, own).any() for view, own in each for t in terms):
            return
        if problem.is_oriented and not problem.failures:
            return  # a magnetic contrast may be the only one
        if problem.failures:
            raise ValueError("the model gives NaN or infinity where the search has tried it")
        raise ValueError(
            "the model gives no intensity: its parameters are not valid, or sld equals sld_solvent"
        )


def _coat(values: Values) -> Values:
    return {name: values[name] for name in COAT_START}


def _with_best_coat(problem: Problem, values: Values) -> Values:
    """A coat's effect oscillates with its thickness, so several are tried on the same solid."""
    if not problem.choices.faint_coat:
        return values
    moving = (problem.terms[0].size, problem.terms[0].width, CONTRAST.name)
    starts = (values | {THICKNESS.name: t, CONTRAST.name: 0.0} for t in (9.0, 17.0, 26.0))
    return min(problem.descended(start, 1.0, moving) for start in starts).values
