"""The stages of a ranking: search every shape, settle the error bars, fit, and look for faults."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from ..fitting.blank import Blank
from ..fitting.contained import innermost_first
from ..fitting.floor import FIRST_FLOOR, check_floor, needed_floor, settle_floors
from ..fitting.proportions import FIRST_STEPS, GRAIN, distinct, polish
from ..measurements.measurement import Measurement
from ..shapes import PREFIX
from .contest import Contest, Final, plausible
from .entrants import Entrant, Outcome, enter, loading, ranked_models
from .places import CLOSE, DECISIVE, criterion, gain, independent_points, is_close, placed
from .remedies import TOLERATED, misses, try_remedies
from .result import Ranking

_PILOTS = ("sphere", "ellipsoid", "cylinder", "tetrahedron", "cube", "octahedron")
_POWERS = (3.0, 4.0, 3.5, 2.5, 2.0)  # of an upturn: from mass fractals to Porod's law
_UPTURN_GAIN = 2.0  # by which an upturn must divide the cost of the best simple shape
_NEGLIGIBLE = 0.01  # a relative misfit that is not worth a remedy
_LEADERS = 3  # the fits that settle the error floor
# Fits within this factor of the closest get full descents. Their number is bounded, since where
# no shape fits, all are that close.
_CONTENDING, _MOST_CONTENDERS = 8.0, 10

Outcomes = dict[Entrant, Outcome]


def rank_shapes(
    data: Measurement,
    *,
    blank: Blank | None = None,
    floor: float | None = None,
    backend: str | None = None,
    models: Sequence[str] | None = None,
    progress: Callable[[str], object] | None = None,
    command: str = "DATA",
) -> Ranking:
    """Rank `models`, or all of `ranked_models`, on a curve that has no error floor yet.

    `floor` is None for the rule's. `progress` is called often, with the name of the stage.
    `command` is the data's part of the command line, for the one that the verdict suggests.
    """
    if data.is_image:
        raise ValueError(f"{data.source} is an image; ranking needs a curve, such as its average")
    check_floor(floor)
    names = ranked_models() if models is None else [str(n).removeprefix(PREFIX) for n in models]
    if not names:
        raise ValueError("there is no model to rank")
    names = innermost_first(names)
    stage = _Stage(progress)
    stage("preparing the models")
    with loading(names, backend) as model:
        contest, entrants = Contest(data, blank, stage.tick), []
        simple = [e for name in names if name in _PILOTS for e in enter(model(name), data)]
        contest = _with_upturn_if_needed(contest, simple)
        for number, name in enumerate(names, start=1):
            stage(f"searching {name} ({number} of {len(names)})")
            for entrant in enter(model(name), data):
                entrant.minima = contest.search(entrant, entrants)
                entrants += [entrant] if entrant.minima else []
        if not entrants:
            raise ValueError(f"none of the models gives a finite curve for {data.source}")

        stage("fitting")
        final, outcomes = _fit_all(contest, entrants, floor)
        free: Outcomes = {}
        if misses(_closest(outcomes), final.unfloored.error):
            stage("trying free sizes")
            free = _with_free_sizes(final, outcomes)
            if _one_peak_misleads(final, outcomes, free):
                final, outcomes = _adopted(final, outcomes, free, floor)
                free = {}
        ordered = _ordered(outcomes.values())
        # What remains to be explained is judged with the leader's best sizes.
        leader = ordered[0]
        best = _ordered([leader, free.get(leader.entrant, leader)])[0]
        # Free sizes can imitate a shell, so their good fit proves nothing.
        doubtful = leader.free or misses(leader, final.unfloored.error, _NEGLIGIBLE)
        remedies = try_remedies(final, ordered, best, model, stage) if doubtful else []
    mended = any(remedy.helps for remedy in remedies)
    fits = not (mended or misses(leader, final.unfloored.error, TOLERATED))
    rivals = [o for o in _ordered(free.values()) if gain(o, best) > 0] if free else []
    points = independent_points(_closest(outcomes))
    return Ranking(
        placed(ordered, points, fits, rivals), points, final, fits, remedies, rivals, command
    )


class _Stage:
    """Reports the name of a stage when it starts, and again at each tick."""

    def __init__(self, progress: Callable[[str], object] | None) -> None:
        self._progress, self._name = progress, ""

    def __call__(self, name: str) -> None:
        self._name = name
        self.tick()

    def tick(self) -> None:
        if self._progress:
            self._progress(self._name)


def _closest(outcomes: Outcomes) -> Outcome:
    return min(outcomes.values(), key=lambda outcome: outcome.squares)


def _ordered(outcomes: Iterable[Outcome]) -> list[Outcome]:
    outcomes = list(outcomes)
    points = independent_points(min(outcomes, key=lambda outcome: outcome.squares))
    return sorted(outcomes, key=lambda outcome: criterion(outcome, points))


def _with_upturn_if_needed(contest: Contest, simple: Sequence[Entrant]) -> Contest:
    """Aggregates or a missing blank would mislead every search, so simple shapes test for them."""
    sloped = contest.with_upturn(_POWERS[0])
    plain = [trial.cost for entrant in simple for trial in contest.search(entrant)[:1]]
    found = [(entrant, trial) for entrant in simple for trial in sloped.search(entrant)[:1]]
    if not (plain and found) or min(plain) < contest.rough.bins:
        return contest
    entrant, trial = min(found, key=lambda pair: pair[1].cost)
    options = [contest.with_upturn(power) for power in _POWERS]
    costs = [polish(entrant.space(GRAIN), option.rough, trial).cost for option in options]
    return options[costs.index(min(costs))] if _UPTURN_GAIN * min(costs) < min(plain) else contest


def _fit_all(
    contest: Contest, entrants: Sequence[Entrant], floor: float | None
) -> tuple[Final, Outcomes]:
    """With one peak of sizes."""
    leader = min(entrants, key=lambda entrant: entrant.minima[0].cost)
    final = contest.weighed(FIRST_FLOOR if floor is None else floor, floor is None, leader)
    if contest.power:
        # The simple shapes may have needed the upturn only to imitate a better one.
        without = contest.with_upturn(None).weighed(final.data.error_floor, floor is None, leader)
        sloped, plain = final.fit(leader), without.fit(leader)
        if gain(sloped, plain) < DECISIVE or is_close(plain, sloped) or plain.chisq < 1:
            final = without

    def again(final: Final, outcome: Outcome) -> Outcome:
        return final.fit(outcome.entrant, [outcome.trial], FIRST_STEPS)

    # The search's leaders most likely need the floor that all will get.
    leaders = sorted(entrants, key=lambda entrant: entrant.minima[0].cost)[:_LEADERS]
    if floor is None:
        final, _ = _settled(final, {entrant: final.fit(entrant) for entrant in leaders}, again)
    outcomes = {
        entrant: final.fit(entrant, entrant.minima[:1], FIRST_STEPS) for entrant in entrants
    }
    for first in _contenders(outcomes, lambda entrant: True):
        starts = [first.trial, *plausible(first.entrant.minima)[1:]]
        outcomes[first.entrant] = final.fit(first.entrant, starts)

    # Rods and plates may vary in cross-section alone, as `fit` assumes, or as a whole. That is the
    # dearest stage, and it does not mend a misfit as large as a shell's.
    if not misses(_closest(outcomes), final.unfloored.error, 2 * TOLERATED):
        for whole in _contenders(outcomes, lambda entrant: bool(entrant.axial)):
            entrant = whole.entrant
            starts = [
                replace(t, held=entrant.axial)
                for t in (whole.trial, *plausible(entrant.minima)[1:])
            ]
            held = final.fit(entrant, starts, FIRST_STEPS)
            if held.squares < CLOSE * whole.squares:
                held = final.fit(entrant, [held.trial], FIRST_STEPS)
            outcomes[entrant] = min(whole, held, key=lambda outcome: outcome.squares)
    if floor is None:
        final, outcomes = _settled(final, outcomes, again)
    return final, final.no_worse_than_contained(outcomes)


def _contenders(outcomes: Outcomes, eligible: Callable[[Entrant], bool]) -> list[Outcome]:
    """The fits that more work could bring into the lead."""
    limit = _CONTENDING * _closest(outcomes).squares
    close = [o for o in outcomes.values() if o.squares < limit and eligible(o.entrant)]
    # Every model's best number of sides comes before any model's second.
    close.sort(key=lambda outcome: outcome.squares)
    names = [outcome.entrant.name for outcome in close]
    order = sorted(range(len(close)), key=lambda i: names[:i].count(names[i]))
    return [close[i] for i in order[:_MOST_CONTENDERS]]


def _settled(
    first: Final, outcomes: Outcomes, refit: Callable[[Final, Outcome], Outcome]
) -> tuple[Final, Outcomes]:
    """All fits again, with the error floor that the closest of them needs."""
    leaders = sorted(outcomes.values(), key=lambda outcome: outcome.squares)[:_LEADERS]
    final = first

    def needed(floors: Sequence[float]) -> list[float]:
        nonlocal final
        final = first.with_floor(floors[0])
        fits = leaders if final is first else [refit(final, leader) for leader in leaders]
        closest = min(fits, key=lambda outcome: outcome.squares)
        return [needed_floor(final.unfloored, closest.intensity, closest.count)]

    settle_floors(needed, [first.data.error_floor])
    if final is first:
        return first, outcomes
    return final, {entrant: refit(final, outcome) for entrant, outcome in outcomes.items()}


def _with_free_sizes(final: Final, outcomes: Outcomes) -> Outcomes:
    """For the shapes that could lead with them. Where one peak fits badly, that is any shape."""
    poor = misses(_closest(outcomes), final.unfloored.error, TOLERATED)
    first = [o for o in outcomes.values() if poor or not o.entrant.count] or [_closest(outcomes)]
    free = {outcome.entrant: final.fit_free(outcome, False) for outcome in first}
    if poor and misses(_closest(free), final.unfloored.error, 2 * TOLERATED):
        return free  # the sizes are not the fault
    for contender in _contenders(free if poor else outcomes, lambda entrant: entrant.count > 0):
        entrant = contender.entrant
        # Proportions that imitate a second population can be the best only for one peak.
        space = entrant.space(final.grain)
        others = distinct(space, [replace(contender.trial, cost=-1), *plausible(entrant.minima)])[
            1:
        ]
        starts = [contender, *(final.fit(entrant, [trial], FIRST_STEPS) for trial in others[:1])]
        free[entrant] = _ordered(final.fit_free(start, True) for start in starts)[0]
    return free


def _one_peak_misleads(final: Final, outcomes: Outcomes, free: Outcomes) -> bool:
    """Whether the ranking must use free sizes.

    With them, a rounder shape can imitate almost any other, so a better fit is not reason enough.
    One peak must leave a real misfit, and free sizes must remove most of it.
    """
    leader, best = _ordered(outcomes.values())[0], _ordered(free.values())[0]
    return (
        misses(leader, final.unfloored.error, _NEGLIGIBLE)
        and not misses(best, final.unfloored.error, TOLERATED)
        and gain(best, leader) > DECISIVE
        and not is_close(leader, best)
    )


def _adopted(
    final: Final, outcomes: Outcomes, free: Outcomes, floor: float | None
) -> tuple[Final, Outcomes]:
    """The free fits, made good enough to be ranked."""
    free = {e: free.get(e) or final.fit_free(outcome, False) for e, outcome in outcomes.items()}
    contenders = _contenders(free, lambda entrant: entrant.count > 0)[: 2 * _LEADERS]
    if floor is None:
        final, free = _settled(final, free, lambda f, outcome: f.fit_free(outcome, False))
    free |= {o.entrant: final.fit_free(free[o.entrant], True) for o in contenders}
    return final, final.no_worse_than_contained(free)
