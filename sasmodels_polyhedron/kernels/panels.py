"""The precomputed curve of a shape that only changes in size, as average/precomputed.c reads it."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.fft import dct

from ..geometry.loops import Array
from ..geometry.surface import Surface
from .ctext import defines, files, initializer, movable
from .grid import flattening, interpolate
from .tail import Tail

#: 32 nodes resolve 20 radians of the fastest oscillation to 1e-13.
PANEL_WIDTH, PANEL_NODES = 20.0, 32
PANEL_BYTES = 2 * 8 * PANEL_NODES
#: The catalogue's models are exact up to this qD on the C path, where a sweep that far takes some
#: tenths of a second.
EXACT_LIMIT = 4000.0
#: The same in sasmodels' own OpenCL kernel, which computes each q alone and has 64 KB for tables.
DEVICE_EXACT_LIMIT = 2000.0
_TABLE_OPENS, _TABLE_CLOSES = "constant double TABLE[] = {\n", "};\n"


def in_full_range(text: str, otherwise: str = "") -> str:
    """Lines that count only for C in double precision, and for entry/request.c."""
    rest = f"#else\n{otherwise}" if otherwise else ""
    condition = "(!defined(USE_GPU) && FLOAT_SIZE == 8) || defined(WHOLE_REQUEST)"
    return f"#if {condition}\n{text}{rest}#endif\n"


def nodes(exact_to: float) -> Array:
    """x at the nodes, as (panels, nodes). The last panel only blends into the tail."""
    middles = np.arange(np.ceil(exact_to / PANEL_WIDTH) + 1) + 0.5
    cosines = np.cos(np.pi * (np.arange(PANEL_NODES) + 0.5) / PANEL_NODES)
    return PANEL_WIDTH * (middles[:, None] + cosines / 2)


@dataclass(frozen=True)
class Curve:
    """<F> and <|F|^2> at `nodes`, for a figure of diameter 1, and what its tail needs."""

    mean: Array
    mean_square: Array
    thinness: float
    tail: Tail
    #: sasmodels' own OpenCL kernel gets the panels up to this x only.
    device_limit: float = np.inf

    @classmethod
    def of_solid(cls, surface: Surface, diameter: float, values: Array) -> "Curve":
        """From the averages `values`, as (2, panels, nodes), of the solid scaled to diameter 1."""
        thinness = _thinness(surface.points / diameter)
        return cls(values[0], values[1], thinness, Tail.of_solid(surface, diameter))

    @classmethod
    def of_grid(cls, surface: Surface, diameter: float, values: Array) -> "Curve":
        """A catalogue shape's, from the averages on the even grid up to EXACT_LIMIT."""
        thinness = _thinness(surface.points / diameter)
        at_nodes = sample(lambda x: interpolate(values, thinness, x)[0], EXACT_LIMIT)
        return replace(cls.of_solid(surface, diameter, at_nodes), device_limit=DEVICE_EXACT_LIMIT)

    @classmethod
    def of_outline(cls, points: Array, values: Array) -> "Curve":
        """From the in-plane averages of a polygon, given as (n, 2) with diameter 1."""
        return cls(values[0], values[1], 0.0, Tail.of_outline(points))

    @property
    def end(self) -> float:
        return PANEL_WIDTH * len(self.mean)

    def source(self) -> str:
        x = nodes(self.end - PANEL_WIDTH)
        flat = np.array([self.mean, self.mean_square]) * flattening(x, self.thinness)
        table = dct(np.moveaxis(flat, 0, -1), axis=1) / PANEL_NODES
        table[:, 0] /= 2
        shared = len(nodes(min(self.device_limit, self.end - PANEL_WIDTH)))
        rows, tail = initializer(table[:shared]), self._tail_source(shared)
        if shared < len(table):
            rows += in_full_range(initializer(table[shared:]))
            tail = in_full_range(self._tail_source(len(table)), tail)
        return (
            defines(PANEL_WIDTH=PANEL_WIDTH, PANEL_NODES=PANEL_NODES, TABLE_THINNESS=self.thinness)
            + movable(_TABLE_OPENS + rows + _TABLE_CLOSES)
            + tail
            + files("average/precomputed")
        )

    def _tail_source(self, panels: int) -> str:
        """For a table that ends after so many panels."""
        x = nodes(PANEL_WIDTH * (panels - 1))
        return defines(TABLE_PANELS=panels) + self.tail.source(
            x, self.mean[:panels], self.mean_square[:panels]
        )


def take_table(source: str) -> tuple[Array | None, str]:
    """The whole table that `Curve.source` wrote into a program, if any; and the rest of that."""
    before, opening, rest = source.partition(_TABLE_OPENS)
    if not opening:
        return None, source
    rows, _, after = rest.partition(_TABLE_CLOSES)
    numbers = " ".join(row for row in rows.splitlines() if not row.startswith("#"))
    return np.array(numbers.replace(",", " ").split(), dtype=float), before + after


def sample(average: Callable[[Array], ArrayLike], exact_to: float) -> Array:
    """`average(x)` at the nodes, as (2, panels, nodes)."""
    x = nodes(exact_to)
    return np.reshape(average(x.ravel()), (2, *x.shape))


def _thinness(points: Array) -> float:
    axis = np.linalg.svd(points, full_matrices=False)[2][2]
    return float(np.ptp(points @ axis))
