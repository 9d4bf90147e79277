"""The even grid of x = qD on which the sweep works: its sizes, its blocks, and interpolation."""

import math
from functools import cache

import numpy as np
from numpy.polynomial import chebyshev
from scipy.special import i0

from ..geometry.loops import Array
from .ctext import defines

#: The averages have no frequency over 1 in x, so any step under pi would do. A wider one saves
#: nodes, and needs more taps, which lie past the last x and so cost the most.
GRID_STEP = 2.0
#: Nodes to each side. Each gains a factor exp(pi - GRID_STEP), which makes 5e-15 in all.
GRID_TAPS = 28
#: Of the polynomial between two nodes. The next term would be J_14(1) = 7e-16.
PIECE_TERMS = 14
#: Below this x, the vertex sum of a compact solid cancels too much for a rule that comes close
#: to its poles. For a needle or a plate, that x grows as the root of the aspect ratio.
SWEEP_START = 6.0
#: A block is twice as long as its distance from 0, within these bounds. A longer one's rule would
#: have many more directions than its first nodes need, and a shorter one pays more for its set-up.
#: Both are whole tiles of average/recurrence.c.
SHORTEST_BLOCK, BLOCK_NODES = 48, 192
#: What one direction of a sweep costs, to set up and for each node, over one of a direct average.
#: Both are rounded up from timings under gcc and tinycc.
SETUP_COST, NODE_COST = 3.0, 1 / 20
#: Interpolation errs by some 2e-14 of the level nearby, and by a tenth of that of the values at
#: the ends of its window, which can be far larger.
EDGE_SHARE = 0.1
#: So a minimum that is deeper than this is computed directly, to stay within 1e-11.
DEEPEST = 3e-3


def grid_sizes() -> str:
    return defines(
        GRID_STEP=GRID_STEP,
        GRID_TAPS=GRID_TAPS,
        SWEEP_START=SWEEP_START,
        SHORTEST_BLOCK=SHORTEST_BLOCK,
        BLOCK_NODES=BLOCK_NODES,
        SETUP_COST=SETUP_COST,
        NODE_COST=NODE_COST,
        EDGE_SHARE=EDGE_SHARE,
        DEEPEST=DEEPEST,
    )


def nodes_needed(x: float) -> int:
    return int(x / GRID_STEP) + 1 + GRID_TAPS


def direct_nodes(thinness: float) -> int:
    """How many nodes are computed one by one, before the first block."""
    return math.ceil(SWEEP_START / (GRID_STEP * math.sqrt(thinness)))


def blocks(first: int, goal: int) -> list[tuple[int, int]]:
    """The first node and the size of each block, as block_nodes in average/grid.c has them."""
    found = []
    while first < goal:
        nodes = max(2 * first, SHORTEST_BLOCK)
        nodes = goal - first if goal - first < 2 * nodes else nodes
        found.append((first, min(4 * math.ceil(nodes / 4), BLOCK_NODES)))
        first += found[-1][1]
    return found


def long_blocks(first: int, goal: int) -> list[tuple[int, int]]:
    """The same where nodes cost next to nothing: few blocks, and the shortest of them first."""
    found = blocks(first, min(goal, first + SHORTEST_BLOCK))
    if found:
        first += found[0][1]
    rest = 4 * math.ceil((goal - first) / 4)
    if 0 < rest % BLOCK_NODES <= SHORTEST_BLOCK:  # too short for a block of its own
        found[0] = found[0][0], found[0][1] + rest % BLOCK_NODES
        first += rest % BLOCK_NODES
    while first < goal:
        found.append((first, 4 * math.ceil(((goal - first - 1) % BLOCK_NODES + 1) / 4)))
        first += found[-1][1]
    return found


def flattening(x: Array, thinness: float) -> Array:
    """What <F> and <|F|^2> are multiplied by before interpolation, to even out their decay."""
    first, second = (1 + (x * each / 4) ** 2 for each in (1, thinness))
    return np.array([first, first * second])


@cache
def grid_filter() -> Array:
    """The weight of each of the nodes above a piece, as a polynomial in t: shape (terms, taps).

    It is a sinc in a Kaiser window, whose transition band spans the gap between the highest
    frequency and its alias.
    """
    sharpness = GRID_TAPS * (np.pi - GRID_STEP)

    def weights(t: Array) -> Array:
        distance = np.arange(GRID_TAPS) + (1 - t[:, None]) / 2
        window = i0(sharpness * np.sqrt(1 - (distance / GRID_TAPS) ** 2)) / i0(sharpness)
        return np.sinc(distance) * window

    points = chebyshev.chebpts1(2 * PIECE_TERMS)
    series = chebyshev.chebfit(points, weights(points), PIECE_TERMS - 1)
    return np.transpose([chebyshev.cheb2poly(column) for column in series.T])


def interpolate(values: Array, thinness: float, x: Array) -> tuple[Array, Array]:
    """From both averages at the nodes, as (2, nodes): both at x, and <|F|^2> over its level."""
    flat = values * flattening(GRID_STEP * np.arange(values.shape[1], dtype=float), thinness)
    lower = np.arange(values.shape[1] - GRID_TAPS)[:, None]
    above = flat[:, lower + 1 + np.arange(GRID_TAPS)]
    below = flat[:, np.abs(lower - np.arange(GRID_TAPS))]
    signs = (-1.0) ** np.arange(PIECE_TERMS)
    pieces = above @ grid_filter().T + signs * (below @ grid_filter().T)
    levels = (above + below)[1] @ np.abs(grid_filter()[0])
    levels += EDGE_SHARE * (above + below)[1, :, -1]

    node = (x / GRID_STEP).astype(int)
    t = 2 * x / GRID_STEP - (2 * node + 1)
    result = np.zeros((2, len(x)))
    for term in reversed(range(PIECE_TERMS)):
        result = result * t + pieces[:, node, term]
    return result / flattening(x, thinness), result[1] / levels[node]
