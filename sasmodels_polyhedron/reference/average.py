"""The orientation average, by a product rule that is exact for the band-limited integrand."""

from collections.abc import Callable, Iterator
from functools import lru_cache

import numpy as np
from scipy.special import eval_legendre, roots_legendre

from ..geometry.loops import Array
from ..geometry.symmetry import Wedge
from .faces import Numbers

#: Wave vectors held at a time.
BATCH = 2**16


def orientation_average(
    amplitude: Callable[[Numbers], Numbers], wedge: Wedge, q: Array
) -> tuple[Array, Array]:
    """<Re F> and <|F|^2> for each |q| of a flat array."""
    mean, mean_square = np.zeros(len(q)), np.zeros(len(q))
    rings = np.ceil(spherical_degree(q * wedge.diameter) / 4).astype(int)
    for count in np.unique(rings):
        alike = np.flatnonzero(rings == count)
        for directions, weights in _rule(wedge, count, q[alike].max()):
            step = max(1, BATCH // len(weights))
            for start in range(0, len(alike), step):
                chosen = alike[start : start + step]
                vectors = q[chosen, None, None] * directions
                values = amplitude(vectors.reshape(-1, 3)).reshape(len(chosen), -1)
                mean[chosen] += values.real @ weights
                mean_square[chosen] += np.abs(values) ** 2 @ weights
    return mean, mean_square


def plane_average(amplitude: Callable[[Array], Numbers], x: Array) -> tuple[Array, Array]:
    """<Re f> and <|f|^2> over the directions in the xy plane, for a polygon of diameter 1."""
    count = int(spherical_degree(x).max() / 2) + 1
    phi = np.pi * (np.arange(count) + 0.5) / count
    values = amplitude(x[:, None, None] * np.transpose([np.cos(phi), np.sin(phi), 0 * phi]))
    return values.real.mean(axis=1), (np.abs(values) ** 2).mean(axis=1)


def spherical_degree(x: Array) -> Array:
    """The degree past which the spherical harmonics of exp(i x cos) are below 1e-13."""
    return x + 8 * np.cbrt(x) + 8


@lru_cache(maxsize=256)
def _gauss_rings(rings: int) -> tuple[Array, Array, Array]:
    """cos(theta), sin(theta) and the weights of the upper half of a Gauss-Legendre rule."""
    n = 2 * rings
    x = roots_legendre(n)[0][rings:]
    sines = np.sqrt((1 - x) * (1 + x))
    # SciPy's own weights are off by 2e-8 at the pole for n = 1000, and a plate scatters just there.
    return x, sines, 2 * (sines / (n * (eval_legendre(n - 1, x) - x * eval_legendre(n, x)))) ** 2


def _rule(wedge: Wedge, rings: int, q: float) -> Iterator[tuple[Array, Array]]:
    """Directions and weights, in batches: Gauss in cos(theta) times midpoints in phi."""
    cosines, sines, weights = _gauss_rings(rings)
    counts = np.ceil(spherical_degree(q * wedge.width * sines) / wedge.copies).astype(int)
    ends = np.cumsum(counts)
    for start in range(0, ends[-1], BATCH):
        point = np.arange(start, min(start + BATCH, ends[-1]))
        ring = np.searchsorted(ends, point, side="right")
        phi = (ends[ring] - point - 0.5) / counts[ring] * 2 * np.pi / wedge.copies
        local = [sines[ring] * np.cos(phi), sines[ring] * np.sin(phi), cosines[ring]]
        yield np.transpose(local) @ wedge.axes, weights[ring] / counts[ring]
