"""Fitting many shapes to one curve, and judging which of them the data can tell apart."""

import math
import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from ..models.loading import backend_of, load_model
from ..shapes import CATALOGUE, find_shape
from .measurement import FEWEST_POINTS, Measurement
from .parameters import Choices
from .solve import Fit, fit_model

BASELINES = ("sphere", "cylinder")
DECISIVE = 10.0  # a difference in the criterion: odds of about 150 to 1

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


def ranked_models() -> list[str]:
    """The baselines and the catalogue's solid shapes."""
    return [*BASELINES, *(name for name, shape in CATALOGUE.items() if shape.core is None)]


def _proportions(name: str) -> list[str]:
    """Sides, cuts and angles. Unbounded ratios stay: a stretched solid is another shape."""
    shape = find_shape(name)
    return [p.name for p in shape.parameters if p.limits[1] < math.inf] if shape else []


def fit_each(
    names: Sequence[str],
    data: Measurement,
    backend: str | None = None,
    done: Callable[[str], None] = lambda name: None,
) -> list[Fit]:
    """Fit each model, with its proportions free."""
    if data.is_image:
        raise ValueError(f"{data.source} is an image; ranking needs a curve, such as its average")
    abandoned = threading.Event()

    def keep_going(stage: str) -> None:
        if abandoned.is_set():
            raise CancelledError

    def fit_one(name: str) -> Fit:
        model = load_model(name, backend=backend)
        fit = fit_model(model, data, Choices(free=_proportions(name)), keep_going)
        done(name)
        return fit

    # Compilers and C kernels run outside the lock. OpenCL is parallel already, on a shared queue.
    backend = backend_of(load_model(BASELINES[0], backend=backend))
    threads = min(os.cpu_count() or 1, _MOST_THREADS) if backend == "c" else 1
    with ThreadPoolExecutor(threads) as pool:
        try:
            return list(pool.map(fit_one, names))
        finally:
            abandoned.set()


def rank_fits(fits: Sequence[Fit]) -> Ranking:
    """Order fits to the same data by the Bayesian information criterion, n ln χ² + k ln n.

    This form estimates the size of the errors from the misfit, so only their ratios matter. A
    misfit that is smooth in q is not new evidence at every point: n is the number of independent
    points, from the correlation of neighbouring residuals in the closest fit.
    """
    squares = np.array([max(np.sum(fit.residuals**2), np.finfo(float).tiny) for fit in fits])
    residuals = fits[int(squares.argmin())].residuals
    correlation = float(np.clip(residuals[1:] @ residuals[:-1] / squares.min(), 0, 1))
    points = max(residuals.size * (1 - correlation) / (1 + correlation), FEWEST_POINTS)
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
