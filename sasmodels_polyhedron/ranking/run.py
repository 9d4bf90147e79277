"""The stages of a ranking: search every shape, settle the error bars, fit, and look for faults."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from ..fitting.blank import Blank
from ..fitting.contained import innermost_first
from ..fitting.floor import FIRST_FLOOR, check_floor, needed_floor, settle_floors
from ..fitting.proportions import GRAIN, polish
from ..measurements.measurement import Measurement
from ..shapes import PREFIX
from .contest import Contest, Final, plausible
from .entrants import Entrant, Outcome, enter, loading, ranked_models
from .places import DECISIVE, criterion, gain, independent_points, placed
from .remedies import TOLERATED, misses, try_remedies
from .result import Ranking

_PILOTS = ("sphere", "ellipsoid", "cylinder", "tetrahedron", "cube", "octahedron")
_POWERS = (3.0, 4.0, 3.5, 2.5, 2.0)  # of an upturn: from mass fractals to Porod's law
_UPTURN_GAIN = 2.0  # by which an upturn must divide the cost of the best simple shape
_LEADERS = 3  # the fits that settle the error floor, and that try free sizes in full
_FREE_LEADERS = 8  # the fits whose proportions are adjusted, once sizes are free for all
_CONTENDING = 8.0  # a fit within this factor of the closest also tries to hold its length
# When no shape fits, the fault lies elsewhere, and a shape may be ahead by imitating it. With this
# many points, only a shape with twice the leader's misfit is ruled out: 10 / ln(4).
_POINTS_IF_POOR = 7.2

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
        if misses(_closest(outcomes), final.unfloored.error):
            stage("trying free sizes")
            final, outcomes = _with_free_sizes_if_needed(final, outcomes, floor)
        closest = _closest(outcomes)
        points = independent_points(closest)
        ordered = sorted(outcomes.values(), key=lambda outcome: criterion(outcome, points))
        systematic = misses(closest, final.unfloored.error)
        remedies = try_remedies(final, ordered, model, stage) if systematic else []
    mended = any(remedy.gain > DECISIVE for remedy in remedies)
    fits = not (mended or misses(closest, final.unfloored.error, TOLERATED))
    points = points if fits else min(points, _POINTS_IF_POOR)
    return Ranking(placed(ordered, points), points, final, fits, systematic, remedies, command)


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


def _with_upturn_if_needed(contest: Contest, simple: Sequence[Entrant]) -> Contest:
    """Aggregates or a missing blank would mislead every search, so simple shapes test for them."""
    sloped = contest.with_upturn(_POWERS[0])
    plain = [trial.cost for entrant in simple for trial in contest.search(entrant)[:1]]
    found = [(entrant, trial) for entrant in simple for trial in sloped.search(entrant)[:1]]
    if not (plain and found):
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
        if gain(final.fit(leader), without.fit(leader)) < 0:
            final = without

    def again(final: Final, outcome: Outcome) -> Outcome:
        return final.fit(outcome.entrant, [outcome.trial])

    # The search's leaders most likely need the floor that all will get.
    leaders = sorted(entrants, key=lambda entrant: entrant.minima[0].cost)[:_LEADERS]
    if floor is None:
        final, _ = _settled(final, {entrant: final.fit(entrant) for entrant in leaders}, again)
    outcomes = {entrant: final.fit(entrant) for entrant in entrants}

    # Rods and plates may vary in cross-section alone, as `fit` assumes, or as a whole.
    lowest = _closest(outcomes).squares
    for entrant, whole in outcomes.items():
        if entrant.axial and whole.squares < _CONTENDING * lowest:
            starts = [whole.trial, *plausible(entrant.minima)[1:]]
            starts = [replace(start, held=entrant.axial) for start in starts]
            outcomes[entrant] = min(whole, final.fit(entrant, starts), key=lambda o: o.squares)
    if floor is None:
        final, outcomes = _settled(final, outcomes, again)
    return final, final.no_worse_than_contained(outcomes)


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


def _with_free_sizes_if_needed(
    final: Final, outcomes: Outcomes, floor: float | None
) -> tuple[Final, Outcomes]:
    """All shapes get free sizes, or none: only where that is decisively better than one peak."""
    free = {entrant: final.fit_free(outcome, False) for entrant, outcome in outcomes.items()}
    points = independent_points(_closest(free))
    order = sorted(free, key=lambda entrant: criterion(free[entrant], points))
    free |= {entrant: final.fit_free(free[entrant], True) for entrant in order[:_LEADERS]}
    best = min(outcomes.values(), key=lambda outcome: criterion(outcome, points))
    if max(gain(free[entrant], best) for entrant in order[:_LEADERS]) < DECISIVE:
        return final, outcomes
    free |= {e: final.fit_free(free[e], True) for e in order[_LEADERS:_FREE_LEADERS]}
    if floor is None:
        final, free = _settled(final, free, lambda f, outcome: f.fit_free(outcome, False))
    return final, final.no_worse_than_contained(free)
