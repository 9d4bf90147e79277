"""The stages of a ranking: search every shape, settle the error bars, fit, and look for faults."""

from collections.abc import Callable, Sequence

from ..fitting.blank import Blank
from ..fitting.floor import check_floor
from ..fitting.search.contained import innermost_first
from ..fitting.search.proportions import GRAIN, polish
from ..measurements.measurement import Measurement
from ..shapes import PREFIX
from .contest import Contest
from .entrants import Entrant, enter, loading, ranked_models
from .places import best_first, closest, gain, independent_points, placed
from .remedies import TOLERATED, misses, try_remedies
from .result import Ranking
from .rounds import NEGLIGIBLE, Outcomes, adopted, fit_all, one_peak_misleads, with_free_sizes

_PILOTS = ("sphere", "ellipsoid", "cylinder", "tetrahedron", "cube", "octahedron")
_POWERS = (3.0, 4.0, 3.5, 2.5, 2.0)  # of an upturn: from mass fractals to Porod's law
_UPTURN_GAIN = 2.0  # by which an upturn must divide the cost of the best simple shape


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
        contest = Contest(data, blank, stage.tick)
        entrants: list[Entrant] = []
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
        final, outcomes = fit_all(contest, entrants, floor)
        free: Outcomes = {}
        if misses(closest(outcomes.values()), final.unfloored.error):
            stage("trying free sizes")
            free = with_free_sizes(final, outcomes)
            if one_peak_misleads(final, outcomes, free):
                final, outcomes = adopted(final, outcomes, free, floor)
                free = {}
        ordered = best_first(outcomes.values())
        # What remains to be explained is judged with the leader's best sizes.
        leader = ordered[0]
        best = best_first([leader, free.get(leader.entrant, leader)])[0]
        # Several peaks of sizes can imitate a shell, so their good fit proves nothing.
        doubtful = leader.populations[1:] or misses(leader, final.unfloored.error, NEGLIGIBLE)
        remedies = try_remedies(final, ordered, best, model, stage) if doubtful else []
    mended = any(remedy.helps for remedy in remedies)
    fits = not (mended or misses(leader, final.unfloored.error, TOLERATED))
    rivals = [o for o in best_first(free.values()) if gain(o, best) > 0] if free else []
    points = independent_points(closest(outcomes.values()))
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
