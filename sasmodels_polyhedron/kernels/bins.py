"""The sizes and the window of average/bins.c, which speeds up the sweep of a large mesh."""

import numpy as np
from numpy.polynomial import chebyshev
from scipy.special import i0e

from ..geometry.loops import Array
from .ctext import arrays, defines, files
from .grid import GRID_STEP

#: They take 400 KB of a thread's stack, which is why only a CPU has them.
BINS = 1024
#: The phases that share a wave, and the terms of the polynomial that gives each one's share.
BIN_TAPS, BIN_POWERS = 12, 12
#: How far the phase changes across one bin at the last node of a block.
BIN_ANGLE = np.pi / 4
#: Of the Kaiser window. Its transform ends just short of the first alias of that node.
BIN_SHARPNESS = 0.995 * BIN_TAPS / 2 * (2 * np.pi - BIN_ANGLE)
#: With fewer vertices than this, emptying the bins takes about as long as it saves.
FEWEST_VERTICES = 2000


def most_nodes(radius: float) -> int:
    """The last node at which the bins hold every phase of a solid of diameter 1 and this radius."""
    return int((BINS / 2 - 1) * BIN_ANGLE / (GRID_STEP * radius))


def window() -> Array:
    """Each phase's share, as a polynomial in a place from -1/2 to 1/2: shape (taps, powers)."""
    points = chebyshev.chebpts1(4 * BIN_POWERS)
    distance = np.arange(BIN_TAPS) - (BIN_TAPS - 1) / 2 - points[:, None] / 2
    square = (2 * distance / BIN_TAPS) ** 2
    root = np.sqrt(1 - square)
    shares = i0e(BIN_SHARPNESS * root) * np.exp(-BIN_SHARPNESS * square / (1 + root))
    series = chebyshev.chebfit(points, shares * 2 * BIN_SHARPNESS / BIN_TAPS, BIN_POWERS - 1)
    return np.array([chebyshev.cheb2poly(each) for each in series.T]) * 2.0 ** np.arange(BIN_POWERS)


def bins_source() -> str:
    sizes = defines(
        BINS=BINS,
        BIN_TAPS=BIN_TAPS,
        BIN_POWERS=BIN_POWERS,
        BIN_ANGLE=BIN_ANGLE,
        BIN_SHARPNESS=BIN_SHARPNESS,
    )
    return sizes + arrays(BIN_WINDOW=window()) + files("average/bins")
