"""Orientation averages of a model's particles on a device, cut into work items and launches."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..geometry.loops import Array
from ..kernels import grid
from ..kernels.grid import MARGIN
from ..kernels.panels import EXACT_LIMIT
from ..kernels.request import PIECE_NUMBERS, task_type
from .averages import CPU_ITEM_WORK, GPU_ITEM_WORK, LAUNCH_WORK
from .program import Program

#: Rows of `Point` in entry/request.c.
Points = NDArray[np.void]

#: A small request is cut more finely, to reach this many items: on a GPU, and on a CPU.
GPU_ITEMS, CPU_ITEMS = 4096, 16
#: But an item that is this many times smaller than usual would spend its time setting up.
FINEST_CUT = 32
#: The shares of one launch hold at most this many averages, which is 16 MB.
LAUNCH_AVERAGES = 2**20
#: Past the exact regime an average costs about what one does at this x, and is not shared out.
FAR_COST_AT, BLEND_END = 500.0, EXACT_LIMIT + 20
#: The reaches that are weighed for a sweep, as fractions of the largest x.
REACHES = 0.8 ** np.arange(20)


@dataclass(frozen=True)
class Swept:
    """The grids of some shapes, as rows of pieces on the device."""

    #: For each shape, the x that it was swept to; negative if it was not.
    reach: Array
    row_length: int
    pieces: Any


def paying_reach(shapes: Points, points: Points, shape_of: NDArray[np.intp], q: Array) -> Array:
    """For each shape, the x up to which sweeping saves the most; negative if it saves nothing.

    `shape_of` numbers the shape of each point, and rises. `q` rises too.
    """
    across = (points["unit"] * points["diameter"]).astype(float)[:, None]
    breadth = (shapes["width"] / shapes["diameter"]).astype(float)[:, None]
    starts = np.searchsorted(shape_of, np.arange(len(shapes)))
    # The margin is for the rounding of x on the device.
    largest = np.minimum(np.maximum.reduceat(across, starts) * q[-1] * (1 + 1e-5), EXACT_LIMIT)
    reach = largest * REACHES

    # The direct costs are a quadratic in q, so their sums follow from those of its powers.
    count = np.searchsorted(q, reach[shape_of] / across, side="right")
    first, second = (np.concatenate([[0], np.cumsum(power)])[count] for power in (q, q * q))
    squares, sums = (np.add.reduceat(each, starts) for each in (second * across**2, first * across))
    direct = breadth * squares + MARGIN * (1 + breadth) * sums
    direct += MARGIN**2 * np.add.reduceat(count, starts)

    x, of_rod, per_breadth = _sweep_costs()
    swept = np.interp(reach, x, of_rod) + breadth * np.interp(reach, x, per_breadth)
    ahead = _direct_nodes(shapes)[:, None]
    swept += grid.direct_nodes_cost(ahead, breadth)
    saved = direct - swept
    best = np.arange(len(shapes)), saved.argmax(axis=1)
    # Rounded as the device will see it, which might otherwise be past a node.
    return np.where(saved[best] > 0, reach[best], -1.0).astype(shapes["reach"].dtype)


def sweep(program: Program, shapes: Points, reach: Array) -> Swept:
    """Each shape up to its `reach`, of which at least one is not negative."""
    rows, starts = [], _direct_nodes(shapes).tolist()
    for k in np.flatnonzero(reach >= 0):
        blocks = _blocks(starts[k], grid.nodes_needed(reach[k]))
        rows.append(np.column_stack([np.full(len(blocks), k), blocks]))
    table = np.concatenate(rows)
    tasks = np.zeros(len(table), task_type(program.dtype))
    tasks["point"], tasks["first"], tasks["nodes"], tasks["ends_grid"] = table.T
    tasks["q"] = grid.GRID_STEP * tasks["first"] / shapes["diameter"][tasks["point"]]
    row_length = int((tasks["first"] + tasks["nodes"]).max())
    tasks["target"] = row_length * tasks["point"] + tasks["first"]
    count = row_length * len(shapes)
    x = grid.GRID_STEP * (tasks["first"] + tasks["nodes"] - 1)
    averages, pieces = program.allocate(2 * count), program.allocate(PIECE_NUMBERS * count)
    _run(program, shapes, tasks, x, averages)
    piece_counts = np.where(reach < 0, 0, reach // grid.GRID_STEP + 1).astype(np.int32)
    buffers = program.upload(piece_counts), averages, pieces
    program.launch("make_pieces", (row_length,), *buffers, rows=len(shapes))
    return Swept(reach, row_length, pieces)


def direct(program: Program, points: Points, which: NDArray[np.intp], q: Array) -> Array:
    """<F> and <|F|^2> of the reduced particles `points[which]` at reduced `q`, as (len(q), 2)."""
    x = q * points["diameter"][which]
    result = np.full((len(q), 2), np.nan)
    finite = np.isfinite(x)
    if count := int(finite.sum()):
        tasks = np.zeros(count, task_type(program.dtype))
        tasks["point"], tasks["q"], tasks["target"] = which[finite], q[finite], np.arange(count)
        tasks["first"], tasks["nodes"] = -1, 1
        averages = program.allocate(2 * count)
        _run(program, points, tasks, x[finite], averages)
        result[finite] = program.download(averages, (count, 2))
    return result


def _block_share(nodes: Any) -> Any:
    """What a block costs, in direct averages at its last node."""
    return np.where(nodes == 1, 1.0, grid.sweep_cost(nodes))


def _direct_nodes(shapes: Points) -> NDArray[np.intp]:
    thinness = np.fmax(shapes["thinness"], EXACT_LIMIT**-2).tolist()
    return np.array([grid.direct_nodes(each) for each in thinness])


@lru_cache(maxsize=1024)
def _blocks(start: int, goal: int) -> NDArray[np.intp]:
    """For each block, costliest first: its first node, its size, and whether it ends the grid."""
    blocks = [(k, 1) for k in range(min(start, goal))] + grid.blocks(start, goal)
    return np.array([(first, nodes, first + nodes >= goal) for first, nodes in blocks[::-1]])


@lru_cache(maxsize=1)
def _sweep_costs() -> tuple[Array, Array, Array]:
    """Some x; what the blocks up to each cost at no breadth; and what a breadth of 1 adds."""
    reaches = np.linspace(0, np.sqrt(EXACT_LIMIT), 64) ** 2
    costs = []
    for reach in reaches:
        first, nodes = np.transpose(grid.blocks(grid.direct_nodes(1.0), grid.nodes_needed(reach)))
        x = grid.GRID_STEP * (first + nodes - 1)
        costs.append([grid.direct_cost(x, breadth) @ _block_share(nodes) for breadth in (0, 1)])
    of_rod, of_ball = np.transpose(costs)
    return reaches, of_rod, of_ball - of_rod


def _share_out(points: Points, tasks: NDArray[np.void], x: Array) -> Array:
    """Cuts each task, whose rule is sized to `x`, into work items. Returns the work of each."""
    which, lanes = tasks["point"], points["lanes"][0]
    breadth, copies = (points["width"] / points["diameter"])[which], points["copies"][which]
    is_far = x > BLEND_END
    x = np.where(is_far, FAR_COST_AT, x)
    rings, azimuths = (x + MARGIN) / 4, 1 + 2 / np.pi * (x * breadth + MARGIN) / copies
    work: Array = rings * azimuths * points["corners"][which] * _block_share(tasks["nodes"])
    # The kernels take one direction at a time on a GPU only.
    usual, wanted = (GPU_ITEM_WORK, GPU_ITEMS) if lanes == 1 else (CPU_ITEM_WORK, CPU_ITEMS)
    items = np.ceil(work / min(max(work.sum() / wanted, usual / FINEST_CUT), usual))
    tasks["ring_shares"] = np.where(is_far, 1, np.minimum(items, np.ceil(rings / lanes)))
    parts = np.minimum(np.ceil(items / tasks["ring_shares"]), azimuths)
    tasks["parts"] = np.where(tasks["nodes"] == 1, 1, parts)
    return work


def _run(
    program: Program, points: Points, tasks: NDArray[np.void], x: Array, averages: Any
) -> None:
    """Fills `averages` by launches of at most LAUNCH_WORK."""
    work = np.concatenate([[0], np.cumsum(_share_out(points, tasks, x))])
    bounds = np.concatenate([[0], np.cumsum(tasks["ring_shares"] * tasks["parts"])])
    tasks["first_item"] = bounds[:-1]
    row_length, total = int(tasks["nodes"].max()), int(bounds[-1])
    most = min(LAUNCH_AVERAGES // row_length, total)
    buffers = program.upload(tasks), program.upload(points), program.allocate(2 * row_length * most)
    start = 0
    while start < total:
        if start:
            program.finish()  # or a driver might join the launches, and Ctrl-C would wait for all
        fitting = int(np.interp(np.interp(start, bounds, work) + LAUNCH_WORK, work, bounds))
        stop = min(max(fitting, start + 1), start + most)
        sizes = (stop - start, start, len(tasks), row_length)
        program.launch("average", sizes, *buffers, long_items=True)
        first, last = np.searchsorted(bounds, [start, stop - 1], side="right") - 1
        sizes = (last + 1 - first, first, start, stop)
        program.launch("gather", sizes, *buffers, averages, rows=row_length)
        start = stop
