"""Instrumental smearing: where to calculate a model, and the sparse matrix that smears it.

The resolution functions are those of sasmodels, whose matrices are dense and follow the data's q.
Here a curve is calculated on a grid that follows the resolution instead. A cubic through four
neighbouring grid points stands for it in each cell, and is integrated against each point's
resolution function. So time and memory grow in proportion to the number of points.
"""

import math
from bisect import bisect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial.legendre import leggauss
from numpy.typing import NDArray
from scipy import sparse

Array = NDArray[np.float64]
Index = NDArray[np.intp]
#: The step of a grid at each q. A model with sharper features than fringes gives its `finest`.
Step = Callable[[float], float]

# As in sasmodels: a pinhole's Gaussian is cut off at these many sigma below and above q, and no
# model is calculated below this fraction of the lowest measured q.
_BELOW, _ABOVE = 2.5, 3.0
_LOWEST_Q = 0.02

# The steps of the grids. tests/measurements/test_resolution.py holds them to direct quadrature.
_STEP_PER_SIGMA = 0.5  # fringes too fine for this step are smeared away
_STEP_GROWTH = 0.05  # with the distance from a narrow pinhole, so that neighbouring cells are alike
_LARGEST_STEP = 0.1  # of q: follows a q^-4 law to 0.05%
_FINEST_SLIT_STEP = 0.01  # of q, at the highest measured q: six steps a fringe at qD = 100
_COARSEST_SLIT_STEP = 0.025  # of q, within the measured range
_MOST_WIDTH_NODES = 16  # across a slit's width, where the curve is already smoothed by its length

_CELLS_AT_ONCE = 100_000  # bounds the working memory to about 50 MB
_MOST_WEIGHTS = 100_000_000  # 1.2 GB


@dataclass(frozen=True, eq=False)
class Resolution:
    """`matrix` has a row for each measured point, and a column for each point of `q_calc`."""

    q_calc: Any  # an array for a curve, and [qx, qy] for an image
    matrix: sparse.csr_array

    def apply(self, theory: Array) -> Array:
        """Smear a curve calculated at `q_calc`, or a stack of curves with q on the last axis."""
        theory = np.asarray(theory)
        smeared = self.matrix @ theory.reshape(-1, theory.shape[-1]).T
        return smeared.T.reshape(*theory.shape[:-1], -1)


def perfect(q_calc: Any) -> Resolution:
    return Resolution(q_calc, sparse.csr_array(sparse.identity(np.shape(q_calc)[-1], format="csr")))


def pinhole_image(qx: Array, qy: Array, dx: Array, dy: Array, axes: str = "polar") -> Resolution:
    """sasmodels' twelve samples a pixel. The widths lie along and across q, or are "cartesian"."""
    from sasmodels.data import Data2D
    from sasmodels.resolution2d import Pinhole2D

    with np.errstate(divide="ignore"):  # sasmodels divides by qx for the azimuth
        samples = Pinhole2D(Data2D(x=qx, y=qy, dx=dx.copy(), dy=dy.copy()), coords=axes)
    weights = samples.q_calc_weights / samples.q_calc_weights.sum()
    matrix = sparse.kron(weights[None, :], sparse.identity(qx.size), format="csr")
    return Resolution(samples.q_calc, sparse.csr_array(matrix))


def pinhole(q: Array, sigma: Array, finest: Step | None = None) -> Resolution:
    """Gaussian smearing, with standard deviation `sigma` at each `q`."""
    distinct = np.unique(q)
    spacing = np.interp(q, distinct, np.gradient(distinct)) if distinct.size > 1 else 0 * q
    # Where the Gaussians do not overlap, three points for each are fewer than a grid would need.
    narrow = (4 * sigma <= spacing) & (sigma < _LARGEST_STEP * q / 2)
    parts = []
    if narrow.any():  # a sharp peak could lie between the Gaussians
        own = q[narrow]
        parts.append(over_steps(own, finest) if finest else _narrow_pinhole(own, sigma[narrow]))
    if not narrow.all():
        parts.append(_wide_pinhole(q[~narrow], sigma[~narrow], finest))
    rows = np.argsort(np.argsort(~narrow, kind="stable"))
    matrix = sparse.csr_array(sparse.block_diag([part.matrix for part in parts], format="csr"))
    return _sorted(np.concatenate([part.q_calc for part in parts]), matrix[rows])


def slit(q: Array, length: Array, width: Array, finest: Step | None = None) -> Resolution:
    """The mean of I(hypot(q + v, u)) over u from 0 to `length` and v within +-`width`."""
    top = float(q.max())
    length = np.maximum(length, 1e-6 * q)  # no length is the limit of a short one

    def step(at: float) -> float:
        # Fringes are densest, relative to q, at the top of the data. Past it, the curve adds less
        # and less to what was measured.
        coarsest = _COARSEST_SLIT_STEP if at < top else _LARGEST_STEP
        return at * min(_FINEST_SLIT_STEP * max(at / top, top / at), coarsest)

    lowest = max(np.min(q - width), _LOWEST_Q * q.min())
    grid = _grid(lowest, np.hypot(q + width, length).max(), step, finest)
    count = min(1 + math.ceil(np.max(width / q) / _FINEST_SLIT_STEP - 0.1), _MOST_WIDTH_NODES)
    matrix = sum(
        weight * _along_slit(grid, abs(q + node * width), length)
        for node, weight in zip(*leggauss(count), strict=True)
    )
    return Resolution(grid, _normalised(matrix))


def over_steps(q: Array, finest: Step) -> Resolution:
    """The mean over the step between each q and its nearer neighbour."""
    distinct, places = np.unique(q, return_inverse=True)
    gaps = np.diff(distinct, prepend=0, append=math.inf)
    half = np.maximum(np.minimum(gaps[:-1], gaps[1:]) / 2, 1e-9 * distinct)
    grid = _grid(distinct[0] - half[0], distinct[-1] + half[-1], finest)

    def sample(rows: Index, start: Array, end: Array, node: float) -> tuple[Array, Array]:
        return start + node * (end - start), end - start

    matrix = _normalised(_integrate(grid, distinct - half, distinct + half, sample))
    return Resolution(grid, matrix[places])


def _narrow_pinhole(q: Array, sigma: Array) -> Resolution:
    """The three-point Gauss rule of the cut-off Gaussian, from its moments."""
    nodes, weights = leggauss(40)
    x = (_ABOVE - _BELOW + (_ABOVE + _BELOW) * nodes) / 2
    moments = (weights * np.exp(-(x**2) / 2)) @ np.vander(x, 6, increasing=True)
    cubic = np.linalg.solve([moments[k : k + 3] for k in range(3)], -moments[3:])
    offsets = np.roots([1, *cubic[::-1]])
    shares = np.linalg.solve(np.vander(offsets, increasing=True).T, moments[:3] / moments[0])
    matrix = sparse.kron(sparse.identity(q.size), shares[None, :], format="csr")
    return Resolution((q[:, None] + sigma[:, None] * offsets).ravel(), matrix)


def _wide_pinhole(q: Array, sigma: Array, finest: Step | None) -> Resolution:
    sigma = np.maximum(sigma, 1e-9 * q)
    order = np.argsort(q)
    wanted, slope = _STEP_PER_SIGMA * sigma[order], _STEP_GROWTH * q[order]
    # The least of wanted + growth * distance, over the points below a place and those above it.
    below = [math.inf, *np.minimum.accumulate(wanted - slope).tolist()]
    above = [*np.minimum.accumulate((wanted + slope)[::-1])[::-1].tolist(), math.inf]
    places = q[order].tolist()

    def step(at: float) -> float:
        index, growth = bisect(places, at), _STEP_GROWTH * at
        return min(below[index] + growth, above[index] - growth, _LARGEST_STEP * at)

    def side(centre: Array, low: Array, high: Array) -> Any:
        def sample(rows: Index, start: Array, end: Array, node: float) -> tuple[Array, Array]:
            at = start + node * (end - start)
            return at, (end - start) * np.exp(-(((at - centre[rows]) / sigma[rows]) ** 2) / 2)

        return _integrate(grid, np.maximum(low, 0), np.maximum(high, 0), sample)

    low, high = q - _BELOW * sigma, q + _ABOVE * sigma
    grid = _grid(max(low.min(), _LOWEST_Q * q.min()), high.max(), step, finest)
    matrix = side(q, low, high)
    if np.any(low < 0):  # what lies beyond the beam is at |q|
        matrix = matrix + side(-q, -high, -low)
    return Resolution(grid, _normalised(matrix))


def _along_slit(grid: Array, q: Array, length: Array) -> Any:
    def sample(rows: Index, start: Array, end: Array, node: float) -> tuple[Array, Array]:
        first, last = (np.sqrt((edge - q[rows]) * (edge + q[rows])) for edge in (start, end))
        return np.hypot(q[rows], first + node * (last - first)), (last - first) / length[rows]

    return _integrate(grid, q, np.hypot(q, length), sample)


def _grid(low: float, high: float, *steps: Step | None) -> Array:
    """Points from `low` to `high`, each after the smallest of the `steps` there."""
    points = [float(low)]
    while points[-1] < high or len(points) < 4:
        points.append(points[-1] + min(step(points[-1]) for step in steps if step))
    return np.array(points)


def _integrate(
    grid: Array,
    low: Array,
    high: Array,
    sample: Callable[[Index, Array, Array, float], tuple[Array, Array]],
) -> Any:
    """For each row, the weights of the grid points in an integral from `low` to `high`.

    `sample` takes rows, their pieces of single cells, and a fraction of the way through those
    pieces. It gives the q there, and the weight that the whole piece would have at that density.
    """
    edges = np.concatenate([[0], grid])  # below the grid, the curve keeps its first value
    first = np.searchsorted(edges, low, side="right") - 1
    counts = np.maximum(np.searchsorted(edges, high) - first, 0)
    if counts.sum() > _MOST_WEIGHTS:
        raise ValueError(
            f"smearing these {low.size:,} points needs more than the limit of {_MOST_WEIGHTS:,} "
            "weights; bin the curve, narrow the range of q, or fit without smearing"
        )
    nodes, node_weights = leggauss(3)
    blocks = []
    cuts = np.flatnonzero(np.diff(np.cumsum(counts) // _CELLS_AT_ONCE)) + 1
    for block in np.split(np.arange(low.size), cuts):
        sizes = counts[block]
        rows = np.repeat(block, sizes)
        cells = first[rows] + np.arange(rows.size) - np.repeat(np.cumsum(sizes) - sizes, sizes)
        start, end = np.maximum(edges[cells], low[rows]), np.minimum(edges[cells + 1], high[rows])
        columns = np.clip(cells - 2, 0, grid.size - 4) + np.arange(4)[:, None]
        knots, weights = grid[columns], np.zeros(columns.shape)
        for node, node_weight in zip((nodes + 1) / 2, node_weights / 2, strict=True):
            at, weight = sample(rows, start, end, node)
            weights += node_weight * weight * _lagrange(knots, np.maximum(at, grid[0]))
        places = np.tile(rows - block[0], 4).astype(np.int32), columns.ravel().astype(np.int32)
        blocks.append(sparse.csr_array((weights.ravel(), places), shape=(block.size, grid.size)))
    return sparse.vstack(blocks, format="csr")


def _lagrange(knots: Array, at: Array) -> Array:
    basis = np.ones_like(knots)
    for own, other in zip(*np.nonzero(1 - np.eye(len(knots))), strict=True):
        basis[own] *= (at - knots[other]) / (knots[own] - knots[other])
    return basis


def _normalised(matrix: Any) -> sparse.csr_array:
    matrix = sparse.csr_array(matrix)
    matrix.data /= np.repeat(matrix @ np.ones(matrix.shape[1]), np.diff(matrix.indptr))
    return matrix


def _sorted(q_calc: Array, matrix: sparse.csr_array) -> Resolution:
    """The same smearing, from distinct and rising q."""
    distinct, places = np.unique(q_calc, return_inverse=True)
    shape = matrix.shape[0], distinct.size
    matrix = sparse.csr_array((matrix.data, places[matrix.indices], matrix.indptr), shape=shape)
    matrix.sum_duplicates()
    return Resolution(distinct, matrix)
