"""Fitting all entrants to one curve, on equal terms."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..fitting.blank import Blank
from ..fitting.floor import FIRST_FLOOR, floored
from ..fitting.search.contained import cases_of
from ..fitting.search.proportions import (
    BIN_WIDTH,
    DESCENT_STEPS,
    FIRST_STEPS,
    GRAIN,
    Space,
    Trial,
    explore,
    polish,
)
from ..fitting.search.scaling import Extra, Grain
from ..fitting.search.sketch import Sketch
from ..fitting.sizes.columns import Curve
from ..fitting.sizes.free import FreeSizes
from ..fitting.sizes.linear import NoParticles
from ..measurements.measurement import Measurement
from .entrants import Entrant, Outcome

UPTURN = "upturn"  # the name of a power law's amplitude

_PEAK_PARAMETERS = 5  # the scale, and a peak's place, width, skew and tails
_FINE_STEP = 0.005
# A spread of sizes damps the fringes by qD = this over its width, and Porod's law can take over.
_DAMPED = 8.0
_REACHES = (100.0, 300.0)
_THIN_REACH = 300.0
_BROAD = 0.2  # a spread of sizes that leaves no fringes, so that a coarse grid of them will do
_PLAUSIBLE = 3.0  # a search's second minimum is polished too, if it costs less than this times more


class Contest:
    """One curve, with what is added to every shape's: a background, a blank and an upturn."""

    def __init__(
        self,
        data: Measurement,
        blank: Blank | None,
        tick: Callable[[], object],
        power: float | None = None,
    ) -> None:
        self.bare, self.blank, self.tick, self.power = data, blank, tick, power
        self.terms = [Extra("background", np.ones(data.q.size), -math.inf, math.inf)]
        self.terms += [Extra("blank_scale", blank.intensity)] if blank else []
        self.terms += [Extra(UPTURN, data.q**-power)] if power else []
        self.rough = Sketch(data, self.terms, GRAIN.step, BIN_WIDTH, FIRST_FLOOR, soft=True)

    def with_upturn(self, power: float | None) -> "Contest":
        return Contest(self.bare, self.blank, self.tick, power)

    def search(self, entrant: Entrant, searched: Sequence[Entrant] = ()) -> list[Trial]:
        """The entrant's minima, also from those of the shapes in `searched` that it contains."""
        space = entrant.space(GRAIN)
        best = {other: other.minima[0] for other in searched if other.minima}
        lowest = min((trial.cost for trial in best.values()), default=math.inf)
        return explore(space, self.rough, list(_seeds(entrant, space, best)), self.tick, lowest)

    def weighed(self, floor: float, chosen: bool, leader: Entrant) -> "Final":
        """With the error bars of the final fits, and curves as fine as the leader's sizes need."""
        data, trial = self.bare, leader.minima[0]
        if self.blank:
            _, levels = self.rough.levelled(leader.space(GRAIN).on_lattice(self.rough, trial))
            data = self.blank.carried(data, levels["blank_scale"])
        curve, size = leader.space(GRAIN).curve(trial.values)
        # The larger particles of a faceted shape span about twice its equal-volume diameter.
        reach = min(_DAMPED / trial.width, 2 * curve.diameter * size * data.q.max())
        grain = Grain(_FINE_STEP, float(np.clip(reach, *_REACHES)), _THIN_REACH)
        return Final(self, data, floored(data, floor, chosen), grain)


class Final:
    """Least squares at every point, with one set of error bars."""

    def __init__(
        self, contest: Contest, unfloored: Measurement, data: Measurement, grain: Grain
    ) -> None:
        self.contest, self.unfloored, self.data, self.grain = contest, unfloored, data, grain
        self.sketch = Sketch(data, contest.terms, _FINE_STEP, _FINE_STEP)

    def with_floor(self, floor: float) -> "Final":
        if floor == self.data.error_floor:
            return self
        return Final(self.contest, self.unfloored, floored(self.unfloored, floor), self.grain)

    def fit(
        self, entrant: Entrant, starts: Sequence[Trial] = (), steps: int = DESCENT_STEPS
    ) -> Outcome:
        """With one peak of sizes, from `starts` or else from the search's best minima."""
        space = entrant.space(self.grain)
        starts = starts or plausible(entrant.minima)
        trials = [polish(space, self.sketch, start, steps) for start in starts]
        trial = min(trials, key=lambda trial: trial.cost)
        intensity, levels = self.sketch.levelled(space.on_lattice(self.sketch, trial))
        self.contest.tick()
        shared = _PEAK_PARAMETERS + len(self.contest.terms) + bool(self.contest.power)
        return Outcome(entrant, self.data, trial, intensity, levels, shared)

    def fit_free(self, start: Outcome, proportions: bool) -> Outcome:
        """With a free distribution of sizes, at the same proportions or some steps further."""
        entrant, trial, terms = start.entrant, start.trial, self.contest.terms
        plan, space = entrant.plan, entrant.space(self.grain)
        # A second peak may be narrower or wider than the first, so the grid is the usual one.
        values = trial.values | {f"{plan.size}_pd": 0.1, "scale": start.levels["scale"] or 1.0}
        curves = [Curve(entrant.model, self.data, plan)]
        sizes = FreeSizes(curves, [values], self.grain, coarsen=trial.width > _BROAD)
        variables = [plan.free[name] for name in space.ratios] + space.others
        try:
            solution = sizes.fit(
                [values],
                variables if proportions else [],
                lambda _: [terms[1:]],
                lambda _: self.contest.tick(),
                FIRST_STEPS,
                passes=1,
            )
        except NoParticles:
            return self.fit(entrant, [trial], 1)
        return replace(
            start,
            data=self.data,
            trial=replace(trial, values=space.allowed(solution.values[0]), held=()),
            intensity=solution.intensities[0],
            levels=solution.levels[0],
            shared=solution.effective_parameters + len(terms) + bool(self.contest.power),
            free=solution,
        )

    def refit(self, outcome: Outcome) -> Outcome:
        """A fit that was made with other error bars."""
        if outcome.free:
            return self.fit_free(outcome, False)
        return self.fit(outcome.entrant, [outcome.trial], FIRST_STEPS)

    def no_worse_than_contained(
        self, outcomes: Mapping[Entrant, Outcome]
    ) -> dict[Entrant, Outcome]:
        """Fit a shape again from any shape that it contains and that fits better.

        The contained shapes come first in `outcomes`.
        """
        mended: dict[Entrant, Outcome] = {}
        for entrant, outcome in outcomes.items():
            space = entrant.space(self.grain)
            for other, inner in list(mended.items()):
                for seed in _seeds(entrant, space, {other: inner.trial}):
                    if inner.squares >= outcome.squares:
                        continue
                    if inner.free:
                        again = self.fit_free(replace(inner, entrant=entrant, trial=seed), False)
                    else:
                        again = self.fit(entrant, [seed])
                    outcome = min(outcome, again, key=lambda outcome: outcome.squares)
            mended[entrant] = outcome
        return mended


def plausible(minima: Sequence[Trial]) -> list[Trial]:
    return [trial for trial in minima[:2] if trial.cost <= _PLAUSIBLE * minima[0].cost]


def _seeds(entrant: Entrant, space: Space, best: Mapping[Entrant, Trial]) -> Iterator[Trial]:
    """The trials in `best` of the shapes that `entrant` contains, in its own parameters."""
    for case in cases_of(entrant.name, entrant.sides):
        for other, trial in best.items():
            if other.name == case.inner and other.sides in (None, case.sides or entrant.sides):
                values = space.allowed(case.convert(trial.values))
                yield replace(trial, values=values, held=entrant.axial if trial.held else ())
