"""The precomputed curve of a shape that only changes in size, as average/precomputed.c reads it."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.fft import dct

from ..geometry.facing import LargestFaces
from ..geometry.loops import Array
from ..geometry.surface import Surface
from .ctext import arrays, defines, files, initializer
from .grid import flattening, interpolate

#: 32 nodes resolve 20 radians of the fastest oscillation to 1e-13.
PANEL_WIDTH, PANEL_NODES = 20.0, 32
#: The catalogue's models are exact up to this qD on the C path, where a sweep that far takes some
#: tenths of a second.
EXACT_LIMIT = 4000.0
#: The same on an OpenCL device, which computes each q alone and has 64 KB for constant tables.
DEVICE_EXACT_LIMIT = 2000.0
#: The tail follows the fringes of this many spacings of parallel faces, the largest by area.
MOST_WAVES = 6


def on_c_path(text: str, otherwise: str = "") -> str:
    """Lines that count only for C in double precision."""
    rest = f"#else\n{otherwise}" if otherwise else ""
    return f"#if !defined(USE_GPU) && FLOAT_SIZE == 8\n{text}{rest}#endif\n"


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
    #: The tail is porod/x^power.
    porod: float
    power: int
    #: Rows of a distance of parallel faces, and the depth of its fringes at infinite x.
    fringes: Array
    #: Distances of faces from the centroid, at which <F> oscillates.
    heights: Array
    #: An OpenCL device gets the panels up to this x only.
    device_limit: float = np.inf

    @classmethod
    def of_solid(cls, surface: Surface, diameter: float, values: Array) -> "Curve":
        """From the averages `values`, as (2, panels, nodes), of the solid scaled to diameter 1."""
        faces = LargestFaces(surface)
        spacings, overlaps = faces.parallel_pairs()
        return cls(
            values[0],
            values[1],
            _thinness(surface.points / diameter),
            2 * np.pi * surface.area / diameter**2,
            4,
            _strongest(spacings / diameter, 2 * overlaps / surface.area),
            _strongest(np.abs(faces.heights) / diameter, faces.areas / surface.area)[:, 0],
        )

    @classmethod
    def of_grid(cls, surface: Surface, diameter: float, values: Array) -> "Curve":
        """A catalogue shape's, from the averages on the even grid up to EXACT_LIMIT."""
        thinness = _thinness(surface.points / diameter)
        at_nodes = sample(lambda x: interpolate(values, thinness, x)[0], EXACT_LIMIT)
        return replace(cls.of_solid(surface, diameter, at_nodes), device_limit=DEVICE_EXACT_LIMIT)

    @classmethod
    def of_outline(cls, points: Array, values: Array) -> "Curve":
        """From the in-plane averages of a polygon, given as (n, 2) with diameter 1."""
        perimeter = np.linalg.norm(points - np.roll(points, 1, axis=0), axis=1).sum()
        return cls(values[0], values[1], 0.0, 2 * perimeter, 3, np.empty((0, 2)), np.empty(0))

    @property
    def end(self) -> float:
        return PANEL_WIDTH * len(self.mean)

    @property
    def bytes(self) -> int:
        return self.mean.nbytes + self.mean_square.nbytes

    def source(self) -> str:
        x = nodes(self.end - PANEL_WIDTH)
        flat = np.array([self.mean, self.mean_square]) * flattening(x, self.thinness)
        table = dct(np.moveaxis(flat, 0, -1), axis=1) / PANEL_NODES
        table[:, 0] /= 2
        shared = len(nodes(min(self.device_limit, self.end - PANEL_WIDTH)))
        rows, sizes = initializer(table[:shared]), defines(TABLE_PANELS=shared)
        if shared < len(table):
            rows += on_c_path(initializer(table[shared:]))
            sizes = on_c_path(defines(TABLE_PANELS=len(table)), sizes)
        return (
            defines(PANEL_WIDTH=PANEL_WIDTH, PANEL_NODES=PANEL_NODES, TABLE_THINNESS=self.thinness)
            + sizes
            + f"constant double TABLE[] = {{\n{rows}}};\n"
            + self._tail_source(x)
            + files("average/precomputed")
        )

    def _tail_source(self, x: Array) -> str:
        level = self.mean_square * x**self.power / self.porod
        early, late = (
            level[(x > k * self.end / 3) & (x <= (k + 1) * self.end / 3)] for k in (1, 2)
        )
        fringes = means = np.empty((0, 7))
        slope, shortfall = 1.0, 1 / late.mean() - 1
        if shortfall > 0.25:
            # Still far below Porod's law: approach it as the curve has been doing.
            closing = max(1 / early.mean() - 1, shortfall) / shortfall
            slope = float(np.clip(np.log(closing) / np.log(5 / 3), 1, 3))
            shortfall *= (5 / 6) ** slope
        else:
            fitted = x > self.end / 4
            fringes, residual = _fit_waves(self.fringes, x[fitted], level[fitted] - 1, False)
            waves = np.column_stack([self.heights, 0 * self.heights])
            means, _ = _fit_waves(waves, x[fitted], (self.mean * x**3)[fitted], True)
            shortfall = 1 / (1 + residual[-late.size :].mean()) - 1
        return arrays(TAIL_WAVE=np.vstack([fringes, means])) + defines(
            TAIL_START=self.end,
            TAIL_POROD=float(self.porod),
            TAIL_POWER=self.power,
            TAIL_SHORTFALL=f"({float(shortfall)!r})",
            TAIL_SLOPE=slope,
            TAIL_FRINGES=len(fringes),
            TAIL_WAVES=len(fringes) + len(means),
        )


def sample(average: Callable[[Array], ArrayLike], exact_to: float) -> Array:
    """`average(x)` at the nodes, as (2, panels, nodes)."""
    x = nodes(exact_to)
    return np.reshape(average(x.ravel()), (2, *x.shape))


def _thinness(points: Array) -> float:
    axis = np.linalg.svd(points, full_matrices=False)[2][2]
    return float(np.ptp(points @ axis))


def _strongest(distances: Array, shares: Array) -> Array:
    """Rows of a distance and the sum of its shares, for the largest sums that would show."""
    _, first, which = np.unique(distances.round(6), return_index=True, return_inverse=True)
    totals = np.bincount(which, shares, minlength=len(first))
    best = [k for k in np.argsort(-np.abs(totals)) if abs(totals[k]) > 0.005]
    return np.column_stack([distances[first], totals])[best[:MOST_WAVES]]


def _fit_waves(known: Array, x: Array, y: Array, free_sine: bool) -> tuple[Array, Array]:
    """The rows of TAIL_WAVE that fit y best, and what is left of y.

    `known` has their first two columns, which a fit would get wrong at large x. The third, the
    lasting sine, is 0 unless `free_sine`.
    """
    # Waves too slow or too close for the fitted range to tell apart would extrapolate wildly.
    kept: list[int] = []
    for k, frequency in enumerate(known[:, 0]):
        if np.abs(frequency - np.append(known[kept, 0], 0)).min() * np.ptp(x) > 25:
            kept.append(k)
    phases = np.multiply.outer(x, known[kept, 0])
    y = y - np.cos(phases) @ known[kept, 1]
    waves = np.stack([np.cos(phases), np.sin(phases)], axis=-1)
    fading = 1 / np.sqrt(x)[:, None, None]
    terms = [waves[..., 1:] * free_sine, waves * fading, waves * fading**2 * (not free_sine)]
    basis = np.concatenate(terms, axis=-1).reshape(len(x), -1)
    factors = np.linalg.lstsq(basis, y, rcond=None)[0]
    return np.column_stack([known[kept], factors.reshape(-1, 5)]), y - basis @ factors
