"""The even grid of x = qD on which the sweep works: its sizes, its blocks, and interpolation."""

from functools import cache

import numpy as np
from numpy.polynomial import chebyshev
from scipy.special import i0

from ..geometry.loops import Array
from ..shapes.expression import Expression, Value, floor, maximum, minimum, sqrt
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
#: A block has a whole number of such groups of nodes.
NODE_GROUP = 4
#: In the cost of an average, this is added to x for the margins of the rule, and for the series.
MARGIN = 30
#: What one direction of a sweep costs, to set up and for each node, over one of a direct average.
#: The set-up is two sines and two cosines for each vertex. Both are rounded up from timings.
SETUP_COST, NODE_COST = 3.0, 1 / 20
#: Interpolation errs by some 2e-14 of the level nearby, and by a tenth of that of the values at
#: the ends of its window, which can be far larger.
EDGE_SHARE = 0.1
#: So a minimum that is deeper than this is computed directly, to stay within 1e-11.
DEEPEST = 3e-3


def grid_sizes() -> str:
    """The grid's sizes and the functions below as C macros, so that C and the host plan alike."""
    x, breadth, thinness, first, goal, nodes = (
        Expression(f"({name})") for name in ("x", "breadth", "thinness", "first", "goal", "nodes")
    )
    sizes = defines(GRID_STEP=GRID_STEP, GRID_TAPS=GRID_TAPS, BLOCK_NODES=BLOCK_NODES)
    plan = {
        "DIRECT_NODES(thinness)": direct_nodes(thinness),
        "NEXT_BLOCK(first, goal)": next_block(first, goal),
        "DIRECT_COST(x, breadth)": direct_cost(x, breadth),
        "DIRECT_NODES_COST(nodes, breadth)": direct_nodes_cost(nodes, breadth),
        "SWEEP_COST(nodes)": sweep_cost(nodes),
    }
    return sizes + defines(EDGE_SHARE=EDGE_SHARE, DEEPEST=DEEPEST, **plan)


def nodes_needed(x: float) -> int:
    return int(x / GRID_STEP) + 1 + GRID_TAPS


def direct_nodes(thinness: Value) -> Value:
    """How many nodes are computed one by one, before the first block."""
    return -floor(-SWEEP_START / GRID_STEP / sqrt(thinness))


def next_block(first: Value, goal: Value) -> Value:
    """The size of the block that starts at node `first`, on the way to `goal` nodes."""
    usual, rest = maximum(2 * first, SHORTEST_BLOCK), goal - first
    # It takes all the rest if that is less than two blocks, so that no short one is left over.
    is_last = 1 - minimum(floor(rest / (2 * usual)), 1)
    return minimum(_whole_groups(usual + is_last * (rest - usual)), BLOCK_NODES)


def _whole_groups(nodes: Value) -> Value:
    return NODE_GROUP * floor((nodes + (NODE_GROUP - 1)) / NODE_GROUP)


def direct_cost(x: Value, breadth: Value) -> Value:
    """In proportion to a direct average's directions. `breadth` is the width across c over D."""
    return (x + MARGIN) * (x * breadth + MARGIN)


def direct_nodes_cost(nodes: Value, breadth: Value) -> Value:
    """The cost of the first `nodes`. Their mean cost is about that at 0.6 of the last x."""
    return nodes * direct_cost(0.6 * GRID_STEP * nodes, breadth)


def sweep_cost(nodes: Value) -> Value:
    """What a block of so many nodes costs, counted in direct averages at its last node."""
    return SETUP_COST + NODE_COST * nodes


def blocks(first: int, goal: int) -> list[tuple[int, int]]:
    """The first node and the size of each block."""
    found = []
    while first < goal:
        found.append((first, next_block(first, goal)))
        first += found[-1][1]
    return found


def long_blocks(first: int, goal: int) -> list[tuple[int, int]]:
    """As `blocks`, where a further node costs next to nothing: few blocks, the shortest first."""
    found = blocks(first, min(goal, first + SHORTEST_BLOCK))
    if found:
        first += found[0][1]
    rest = _whole_groups(goal - first)
    if 0 < rest % BLOCK_NODES <= SHORTEST_BLOCK:  # too short for a block of its own
        found[0] = found[0][0], found[0][1] + rest % BLOCK_NODES
        first += rest % BLOCK_NODES
    while first < goal:
        found.append((first, _whole_groups((goal - first - 1) % BLOCK_NODES + 1)))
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
    """Both averages at x, from their `values` at the nodes, of shape (2, nodes); and <|F|^2> over
    its typical value nearby, which is small in a deep minimum."""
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
