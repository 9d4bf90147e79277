"""A model's whole curve on an OpenCL device: all q and all dispersity points at once."""

import math
import threading
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..geometry.loops import Array
from ..kernels.request import RequestSource
from . import tasks
from .program import Program
from .tasks import Points, Swept

#: Shapes that are swept together. Their grids take up to 0.5 MB each.
SHAPES_AT_ONCE = 64
#: Pairs of a point and a q that one launch reads, and how many of them one work item adds up.
LAUNCH_PAIRS, ITEM_PAIRS = 2**16, 8
#: With fewer pairs no sweep can pay, since the shortest costs more than this many direct averages.
FEWEST_PAIRS = 8


class Requests:
    """Runs the program of kernels/request.py, and remembers the last grids that it swept."""

    def __init__(self, source: RequestSource, program: Program) -> None:
        self._program, self._point_type = program, source.point_type(program.dtype)
        table = source.table
        self._table = None if table is None else program.upload(table.astype(program.dtype))
        self._last: tuple[bytes, Swept] | None = None
        self._lock = threading.Lock()  # a kernel's arguments are shared

    def __call__(
        self, q: Array, values: Array, weights: Array, radius_mode: int
    ) -> tuple[Array, Array]:
        """The weighted sums over the valid points, whose parameters are the rows of `values`.

        First <F> and <|F|^2>, as (len(q), 2); then the weight, both volumes and the radius.
        """
        with self._lock:
            points = self._describe(values, radius_mode)
            points["weight"] = weights
            points = points[points["is_valid"] != 0]
            names = ("is_valid", "form_volume", "shell_volume", "radius")
            measures = np.array([points[name] for name in names], float) @ points["weight"]
            if not len(points) or not len(q):
                return np.zeros((len(q), 2)), measures
            if self._table is not None:
                return self._read(q, points, self._table), measures
            if len(q) * len(points) < FEWEST_PAIRS:
                return self._read(q, points, None), measures
            return self._sweep_and_read(q, points), measures

    def _describe(self, values: Array, radius_mode: int) -> Points:
        program, count = self._program, len(values)
        given, points = program.upload(values), program.allocate(count, self._point_type)
        program.launch("describe", (count, radius_mode), given, points, long_items=True)
        return program.download(points, (count,), self._point_type)

    def _sweep_and_read(self, q: Array, points: Points) -> Array:
        points = points[np.lexsort(points["key"].T)]
        is_new = np.concatenate([[True], (points["key"][1:] != points["key"][:-1]).any(axis=1)])
        bounds = [*np.flatnonzero(is_new)[::SHAPES_AT_ONCE], len(points)]
        rising, sums = np.sort(q[np.isfinite(q)]).astype(float), np.zeros((len(q), 2))
        for start, stop in pairwise(bounds):
            own, leads = points[start:stop], is_new[start:stop]
            shape_of = np.cumsum(leads) - 1
            swept = self._swept(own[leads], own, shape_of, rising) if len(rising) else None
            if swept:
                own["reach"], own["first_piece"] = (
                    swept.reach[shape_of],
                    swept.row_length * shape_of,
                )
            sums += self._read(q, own, swept and swept.pieces)
        return sums

    def _swept(
        self, shapes: Points, points: Points, shape_of: NDArray[np.intp], q: Array
    ) -> Swept | None:
        """The grids that pay. The last ones serve again while a fit changes only size or level."""
        reach, keys = tasks.paying_reach(shapes, points, shape_of, q), shapes["key"].tobytes()
        if self._last and self._last[0] == keys and (self._last[1].reach >= reach).all():
            return self._last[1]
        if (reach < 0).all():
            return None
        self._last = keys, tasks.sweep(self._program, shapes, reach)
        return self._last[1]

    def _read(self, q: Array, points: Points, curves: Any) -> Array:
        """The weighted sums: from `curves` where there are some that reach, and else directly."""
        sums, step = np.zeros((len(q), 2)), max(LAUNCH_PAIRS // len(q), 1)
        for start in range(0, len(points), step):
            own = points[start : start + step]
            missing = np.ones((len(own), len(q)), bool)
            if curves is not None:
                found, missing = self._look_up(q, own, curves)
                sums += found
            if missing.any():
                which, index = np.nonzero(missing)
                averages = tasks.direct(self._program, own, which, q[index] * own["unit"][which])
                factor = own["factor"][which].astype(float)
                for k in range(2):
                    terms = own["weight"][which] * factor ** (k + 1) * averages[:, k]
                    sums[:, k] += np.bincount(index, terms, len(q))
        return sums

    def _look_up(self, q: Array, points: Points, curves: Any) -> tuple[Array, NDArray[np.bool_]]:
        program, runs, pairs = self._program, -(-len(points) // ITEM_PAIRS), (len(points), len(q))
        sums, missing = (
            program.allocate(2 * runs * len(q)),
            program.allocate(math.prod(pairs), bool),
        )
        sizes = (len(q), len(points), ITEM_PAIRS)
        given = program.upload(q), program.upload(points), curves
        program.launch("read_curve", sizes, *given, sums, missing, rows=runs)
        found = program.download(sums, (runs, len(q), 2)).sum(axis=0, dtype=float)
        if curves is self._table:
            return found, np.zeros(0, bool)
        return found, program.download(missing, pairs, bool)
