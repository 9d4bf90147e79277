"""Orientation averages in batches: by the sweep where the q are many, else one q at a time."""

import math
import os
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ..geometry.loops import Array
from ..geometry.surface import Surface
from ..geometry.symmetry import Wedge
from ..kernels import bins, grid
from ..kernels.mesh import corner_tables
from .devices import choose_device, is_cpu
from .runners import runner

Progress = Callable[[float], object]

#: Work counts the corners of a mesh times the directions of a direct average; a CPU takes under a
#: nanosecond for each. A launch is kept well under the 2 s after which a display's driver ends it,
#: and is cut into items for a CPU's few cores or for a GPU's many.
LAUNCH_WORK, CPU_ITEM_WORK, GPU_ITEM_WORK = 2**27, 2**22, 2**15
#: Of a launch. The lower bound gives every core an item, and the upper one is for memory.
FEWEST_ITEMS, MOST_ITEMS = max(8, os.cpu_count() or 1), 2**12
#: A rule has one more group of rings for each such step in q times the diameter.
RING_GROUP = 16
#: A loose sweep lets one direction err by more in proportion to their number, from this number on.
#: So no direction can move the average by more than 1/30 of the loosened bound, and the few that
#: come near that differ in sign. On a mesh of 30,000 faces this nearly halves the time.
SHARING_DIRECTIONS = 30


def _ignore(share: float) -> None:
    pass


class SolidAverage:
    """<F> and <|F|^2> of a solid that is scaled to the diameter 1, so that q is x = qD.

    With a `looseness` over 1, the sweep allows that many times the rounding error, and its
    minima are accurate relative to the level around them only.
    """

    def __init__(
        self, surface: Surface, wedge: Wedge, backend: str, device: Any, looseness: float = 1.0
    ) -> None:
        points = surface.points @ wedge.axes.T / wedge.diameter
        axes = np.abs(points).max(axis=0)
        self._mesh = corner_tables(points / axes, surface.loops)
        self._width, self._copies = wedge.width / wedge.diameter, wedge.copies
        self._thinness, self._looseness = 2 * axes.min(), looseness
        volume = surface.volume / (axes * wedge.diameter).prod()
        self._settings = [volume, *axes, self._width, wedge.copies]
        self._where = backend, device
        self._most_binned = bins.most_nodes(float(np.linalg.norm(points, axis=1).max()))

    def __call__(self, x: Array, progress: Progress = _ignore) -> Array:
        """Both averages, as (2, len(x)). `progress` hears of each share of the work done."""
        swept = x <= self._reach(x)
        if not swept.any():
            return self._direct(x, progress)
        result = np.empty((2, len(x)))
        values = self.sweep(grid.nodes_needed(x[swept].max()), progress)
        result[:, swept], depth = grid.interpolate(values, self._thinness, x[swept])
        if self._looseness == 1:
            swept[swept] = depth > grid.DEEPEST
        result[:, ~swept] = self._direct(x[~swept])
        return result

    def sweep_work(self, x: float) -> float:
        """What the grid up to x costs."""
        start, blocks = self._plan(grid.nodes_needed(x))
        direct = self._work(grid.GRID_STEP * np.arange(start)).sum()
        return float(direct + sum(self._block_work(*block) for block in blocks))

    def _directions(self, x: Any) -> Any:
        return grid.direct_cost(x, self._width) / (2 * np.pi * self._copies)

    def _work(self, x: Any) -> Any:
        return self._directions(x) * len(self._mesh[1]["spoke"])

    def _block_work(self, first: int, nodes: int) -> float:
        last = grid.GRID_STEP * (first + nodes - 1)
        return float(self._work(last) * grid.sweep_cost(nodes))

    def _plan(self, goal: int) -> tuple[int, list[tuple[int, int]]]:
        """How many nodes are computed directly, and the blocks that follow."""
        start = min(goal, grid.direct_nodes(self._thinness))
        return start, grid.blocks(start, goal)

    def _is_on_gpu(self) -> bool:
        backend, device = self._where
        return backend == "opencl" and not is_cpu(choose_device(device))

    def _is_binned(self, end: int) -> bool:
        """Whether a block that ends before this node takes its vertices through average/bins.c."""
        is_large = self._mesh[0]["fans"] >= bins.FEWEST_VERTICES
        return is_large and end <= self._most_binned and not self._is_on_gpu()

    def _reach(self, x: Array) -> float:
        """The x up to which sweeping saves the most; negative if it saves nothing."""
        direct = np.cumsum(self._work(np.sort(x)))
        rising = np.sort(x).tolist()
        ends = np.unique(np.linspace(0, len(x) - 1, min(len(x), 16)).round().astype(int))
        savings = {rising[k]: direct[k] - self.sweep_work(rising[k]) for k in ends} | {-1.0: 0.0}
        return float(max(savings, key=savings.__getitem__))

    def _direct(self, x: Array, progress: Progress = _ignore) -> Array:
        launches = self._launch("direct_average", x, self._work(x), (2,), progress)
        return np.vstack([np.empty((0, 2)), *launches]).T

    def sweep(self, goal: int, progress: Progress = _ignore) -> Array:
        """Both averages at the first `goal` nodes of the even grid, or a few more."""
        start, blocks = self._plan(goal)
        if self._is_binned(goal + 3):
            blocks = grid.long_blocks(start, goal)
        values = [self._direct(grid.GRID_STEP * np.arange(start, dtype=float))]
        total = sum(self._block_work(*block) for block in blocks)
        values += [self._sweep_block(*block, total, progress) for block in blocks]
        return np.hstack(values)

    def _sweep_block(self, first: int, nodes: int, total: float, progress: Progress) -> Array:
        work, x = self._block_work(first, nodes), grid.GRID_STEP * (first + nodes)
        shares = math.ceil(work / (GPU_ITEM_WORK if self._is_on_gpu() else CPU_ITEM_WORK))
        groups, azimuths = int(x / RING_GROUP) + 1, int(x * self._width / self._copies) + 1
        rings, parts = min(groups, shares), min(math.ceil(shares / groups), azimuths)
        items = [(first, nodes, r, rings, p, parts) for p in range(parts) for r in range(rings)]
        sharing = max(self._directions(x) / SHARING_DIRECTIONS, 1.0) if self._looseness > 1 else 1.0
        launches = self._launch(
            "binned_average" if self._is_binned(first + nodes) else "swept_average",
            np.array(items, dtype=float),
            np.full(len(items), work / len(items)),
            (grid.BLOCK_NODES, 2),
            lambda share: progress(share * work / total),
            self._looseness * sharing,
        )
        return np.sum([each.sum(axis=0) for each in launches], axis=0)[:nodes].T

    def _launch(
        self,
        kernel: str,
        items: Array,
        work: Array,
        shape: tuple[int, ...],
        progress: Progress,
        looseness: float = 1.0,
    ) -> Iterator[Array]:
        """The results of runs of items, each with LAUNCH_WORK or else enough for several cores."""
        if not len(items):
            return
        run = runner(kernel, [*self._settings, looseness], *self._mesh, *self._where)
        total = np.cumsum(work)
        start = 0
        while start < len(items):
            fitting = int(np.searchsorted(total, total[start] - work[start] + LAUNCH_WORK))
            stop = min(max(fitting, start + FEWEST_ITEMS), start + MOST_ITEMS, len(items))
            result = np.empty((stop - start, *shape))
            run(stop - start, np.ascontiguousarray(items[start:stop]), result)
            progress(work[start:stop].sum() / total[-1])
            yield result
            start = stop
