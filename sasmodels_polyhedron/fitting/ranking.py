"""Fitting many shapes to one curve, and judging which of them the data can tell apart."""

import math
import os
import threading
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
from sasmodels.kernel import KernelModel

from ..measurements.measurement import FEWEST_POINTS, Measurement, with_error_floor
from ..models.loading import backend_of, load_model
from ..shapes import CATALOGUE, find_shape
from .cautions import POOR_CHISQ
from .parameters import Choices, plan_fit
from .result import Fit
from .search import Candidate, search
from .solve import fit_model

BASELINES = ("sphere", "cylinder")
DECISIVE = 10.0  # a difference in the criterion: odds of about 150 to 1

_SYSTEMATIC = 0.4  # correlation of neighbouring residuals
_FLOORS = (0.001, 0.002, 0.003, 0.005, 0.01, 0.02, 0.03, 0.05, 0.1, 0.2)
_MOST_THREADS = 4  # the search between kernel calls holds the interpreter's lock


@dataclass(frozen=True)
class Place:
    fit: Fit
    delta_bic: float  # behind the leader
    tied: bool  # with the leader, which is tied with itself


@dataclass(frozen=True)
class Ranking:
    places: list[Place]  # best first
    independent_points: float


@dataclass
class _Entrant:
    model: KernelModel
    choices: Choices
    count: int  # of free parameters
    starts: list[Candidate]
    fit: Fit | None = None

    @property
    def cost(self) -> float:
        return self.starts[0][0]


def ranked_models() -> list[str]:
    """The baselines and the catalogue's solid shapes."""
    return [*BASELINES, *(name for name, shape in CATALOGUE.items() if shape.core is None)]


def fit_each(
    names: Sequence[str],
    data: Measurement,
    backend: str | None = None,
    done: Callable[[], object] = lambda: None,
) -> list[Fit]:
    """Fit each model with all its proportions free; `done` is called twice for each.

    Where even the closest model misses the error bars systematically, the few most precise points
    would decide the order. All fits then use the lowest error floor that covers its misfit.
    """
    if data.is_image:
        raise ValueError(f"{data.source} is an image; ranking needs a curve, such as its average")
    backend = backend_of(load_model(BASELINES[0], backend=backend))
    abandoned = threading.Event()

    def keep_going(stage: str) -> None:
        if abandoned.is_set():
            raise CancelledError

    def enter(name: str) -> _Entrant:
        model = load_model(name, backend=backend)
        shape = find_shape(name)
        choices = Choices(free=[p.name for p in shape.parameters] if shape else [])
        plan = plan_fit(model.info, data, choices)
        entrant = _Entrant(model, choices, plan.count, search(model, data, plan, keep_going))
        done()
        return entrant

    def fit(entrant: _Entrant, data: Measurement) -> Fit:
        if entrant.fit is None or entrant.fit.data is not data:
            entrant.fit = fit_model(
                entrant.model, data, entrant.choices, keep_going, entrant.starts
            )
        return entrant.fit

    # Compilers and C kernels run outside the lock. OpenCL is parallel already, on a shared queue.
    threads = min(os.cpu_count() or 1, _MOST_THREADS) if backend == "c" else 1
    with ThreadPoolExecutor(threads) as pool:
        try:
            entrants = list(pool.map(enter, names))
            # The search's costs are rough: any of these may turn out to be the closest.
            lowest = min(entrant.cost for entrant in entrants)
            leaders = [entrant for entrant in entrants if entrant.cost < 2 * lowest + 10]
            leaders.sort(key=lambda entrant: entrant.count)
            weighed = _with_honest_errors(data, (fit(entrant, data) for entrant in leaders))
            # The slowest first, so that no thread is left with one at the end.
            slowest_first = sorted(entrants, key=lambda entrant: -entrant.count)
            for _ in pool.map(lambda entrant: fit(entrant, weighed), slowest_first):
                done()
            return [fit(entrant, weighed) for entrant in entrants]
        finally:
            abandoned.set()


def _with_honest_errors(data: Measurement, fits: Iterable[Fit]) -> Measurement:
    """`data` itself if one of the fits leaves only noise, and else with an error floor."""
    misses = []
    for fit in fits:
        if data.errors_assumed or fit.chisq < POOR_CHISQ or fit.correlation < _SYSTEMATIC:
            return data
        misses.append(fit.intensity - data.intensity)

    def suffices(floor: float) -> bool:
        error = np.maximum(data.error, floor * abs(data.intensity))
        return any(np.mean((miss / error) ** 2) <= 1 for miss in misses)

    floor = next(filter(suffices, _FLOORS), _FLOORS[-1])
    return with_error_floor(data, floor) if misses else data


def rank_fits(fits: Sequence[Fit]) -> Ranking:
    """Order fits to the same data by the Bayesian information criterion, n ln χ² + k ln n.

    This form estimates the size of the errors from the misfit, so only their ratios matter. A
    misfit that is smooth in q is not new evidence at every point: n is the number of independent
    points, from the correlation of neighbouring residuals in the closest fit.
    """
    squares = np.array([max(np.sum(fit.residuals**2), np.finfo(float).tiny) for fit in fits])
    closest = fits[int(squares.argmin())]
    share = (1 - closest.correlation) / (1 + closest.correlation)
    points = max(closest.data.q.size * share, FEWEST_POINTS)
    misfit = points * np.log(squares)
    criterion = misfit + math.log(points) * np.array([fit.plan.count for fit in fits])
    order = np.argsort(criterion, kind="stable")
    behind, fits_worse = criterion - criterion[order[0]], misfit - misfit[order[0]]
    # Having more parameters ranks a shape lower, but only the data can rule it out.
    places = [
        Place(fits[i], float(behind[i]), bool(min(behind[i], fits_worse[i]) < DECISIVE))
        for i in order
    ]
    return Ranking(places, points)
