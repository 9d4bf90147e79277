"""The rounds of final fits: with one peak of sizes, and then, if need be, with free sizes."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from ..fitting.floor import FIRST_FLOOR, needed_floor, settle_floors
from ..fitting.search.proportions import FIRST_STEPS, Trial, distinct
from .contest import Contest, Final, plausible
from .entrants import Entrant, Outcome
from .places import CLOSE, DECISIVE, best_first, closest, gain, is_close
from .remedies import TOLERATED, misses

NEGLIGIBLE = 0.01  # a relative misfit that is worth neither free sizes nor a remedy
_USUAL_WIDTH = 0.05  # of a good sample's sizes
_LEADERS = 3  # the fits that settle the error floor
# Fits within this factor of the closest get full descents. Their number is bounded, since where
# no shape fits, all are that close.
_CONTENDING, _MOST_CONTENDERS = 8.0, 10

Outcomes = dict[Entrant, Outcome]


def fit_all(
    contest: Contest, entrants: Sequence[Entrant], floor: float | None
) -> tuple[Final, Outcomes]:
    """With one peak of sizes, and the error floor given or else the rule's."""
    leader = min(entrants, key=lambda entrant: entrant.minima[0].cost)
    final = contest.weighed(FIRST_FLOOR if floor is None else floor, floor is None, leader)
    if contest.power:
        # The simple shapes may have needed the upturn only to imitate a better one.
        without = contest.with_upturn(None).weighed(final.data.error_floor, floor is None, leader)
        sloped, plain = final.fit(leader), without.fit(leader)
        if gain(sloped, plain) < DECISIVE or is_close(plain, sloped) or plain.chisq < 1:
            final = without

    # The search's leaders most likely need the floor that all will get.
    leaders = sorted(entrants, key=lambda entrant: entrant.minima[0].cost)[:_LEADERS]
    if floor is None:
        final, _ = _settled(final, {entrant: final.fit(entrant) for entrant in leaders})
    outcomes = {
        entrant: final.fit(entrant, entrant.minima[:1], FIRST_STEPS) for entrant in entrants
    }
    for first in _contenders(outcomes, lambda entrant: True):
        outcomes[first.entrant] = final.fit(first.entrant, _basins(final, first))

    # Rods and plates may vary in cross-section alone, as `fit` assumes, or as a whole. That is the
    # dearest stage, and it does not mend a misfit as large as a shell's.
    if not misses(closest(outcomes.values()), final.unfloored.error, 2 * TOLERATED):
        for whole in _contenders(outcomes, lambda entrant: bool(entrant.axial)):
            entrant = whole.entrant
            starts = [replace(start, held=entrant.axial) for start in _basins(final, whole)]
            held = final.fit(entrant, starts, FIRST_STEPS)
            if held.squares < CLOSE * whole.squares:
                held = final.fit(entrant, [held.trial], FIRST_STEPS)
            outcomes[entrant] = closest([whole, held])
    if floor is None:
        final, outcomes = _settled(final, outcomes)
    return final, final.no_worse_than_contained(outcomes)


def _contenders(outcomes: Outcomes, eligible: Callable[[Entrant], bool]) -> list[Outcome]:
    """The fits that more work could bring into the lead."""
    limit = _CONTENDING * closest(outcomes.values()).squares
    close = [o for o in outcomes.values() if o.squares < limit and eligible(o.entrant)]
    # Every model's best number of sides comes before any model's second.
    close.sort(key=lambda outcome: outcome.squares)
    names = [outcome.entrant.name for outcome in close]
    order = sorted(range(len(close)), key=lambda i: names[:i].count(names[i]))
    return [close[i] for i in order[:_MOST_CONTENDERS]]


def _basins(final: Final, outcome: Outcome) -> list[Trial]:
    """The fit's own trial, and the search's best minimum elsewhere if that is plausible."""
    entrant, own = outcome.entrant, replace(outcome.trial, cost=-math.inf)
    return distinct(entrant.space(final.grain), [own, *plausible(entrant.minima)])[:2]


def _settled(first: Final, outcomes: Outcomes) -> tuple[Final, Outcomes]:
    """All fits again, with the error floor that the closest of them needs."""
    leaders = sorted(outcomes.values(), key=lambda outcome: outcome.squares)[:_LEADERS]
    final = first

    def needed(floors: Sequence[float]) -> list[float]:
        nonlocal final
        final = first.with_floor(floors[0])
        fits = leaders if final is first else [final.refit(leader) for leader in leaders]
        best = closest(fits)
        return [needed_floor(final.unfloored, best.intensity, best.count)]

    settle_floors(needed, [first.data.error_floor])
    if final is first:
        return first, outcomes
    return final, {entrant: final.refit(outcome) for entrant, outcome in outcomes.items()}


def with_free_sizes(final: Final, outcomes: Outcomes) -> Outcomes:
    """For the shapes that could lead with them. Where one peak fits badly, that is any shape."""
    poor = misses(closest(outcomes.values()), final.unfloored.error, TOLERATED)
    free = {e: final.fit_free(o, False) for e, o in outcomes.items() if poor or not e.count}
    if poor and misses(closest(free.values()), final.unfloored.error, 2 * TOLERATED):
        return free  # the sizes are not the fault
    for contender in _contenders(free if poor else outcomes, lambda entrant: entrant.count > 0):
        entrant = contender.entrant
        # Proportions that imitate a second population can be the best only for one peak.
        others = _basins(final, contender)[1:]
        starts = [contender, *(final.fit(entrant, [trial], FIRST_STEPS) for trial in others)]
        free[entrant] = best_first(final.fit_free(start, True) for start in starts)[0]
    return free


def one_peak_misleads(final: Final, outcomes: Outcomes, free: Outcomes) -> bool:
    """Whether the ranking must use free sizes.

    With them, a rounder shape can imitate almost any other, so a better fit is not reason enough.
    One peak must leave a real misfit, and free sizes must remove most of it. A shape that needs
    a far wider spread than the leader is likely imitating it, so then one peak must fail outright.
    """
    leader, best = best_first(outcomes.values())[0], best_first(free.values())[0]
    imitates = best.trial.width > 2 * leader.trial.width + _USUAL_WIDTH
    return (
        misses(leader, final.unfloored.error, TOLERATED if imitates else NEGLIGIBLE)
        and not misses(best, final.unfloored.error, TOLERATED)
        and gain(best, leader) > DECISIVE
        and not is_close(leader, best)
    )


def adopted(
    final: Final, outcomes: Outcomes, free: Outcomes, floor: float | None
) -> tuple[Final, Outcomes]:
    """The free fits, made good enough to be ranked."""
    free = {e: free.get(e) or final.fit_free(outcome, False) for e, outcome in outcomes.items()}
    # Free sizes are the whole particle's, so a fit that holds its length may still be the closer.
    free = {e: closest([free[e], o]) if o.trial.held else free[e] for e, o in outcomes.items()}
    contenders = _contenders(free, lambda e: bool(e.count and free[e].free))[: 2 * _LEADERS]
    if floor is None:
        final, free = _settled(final, free)
    free |= {o.entrant: final.fit_free(free[o.entrant], True) for o in contenders}
    return final, final.no_worse_than_contained(free)
