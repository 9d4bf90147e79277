"""The intensity of an assembly, from its definition: sums over neighbours in real space.

    I = P + (1 - free_fraction) exp(-(q displacement)^2) <A (Z - 1)>

The kernels sum in reciprocal space, and approximate the cubic lattices. This does neither, so its
cost grows with `domain_length` over `spacing`, as the cube for a cubic lattice.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from itertools import product

import numpy as np
from numpy.polynomial.chebyshev import Chebyshev
from numpy.polynomial.legendre import leggauss
from scipy.special import j0, roots_hermitenorm, spherical_jn

from ..geometry.loops import Array
from ..shapes.lattices import Lattice
from .average import spherical_degree
from .faces import Numbers
from .layers import Layers

#: Neighbours count until their weight is exp(-this): in a layer, and in a supercrystal.
LAYER_DEPTH, CRYSTAL_DEPTH = 24.0, 16.0
#: Numbers held at a time.
BATCH = 2**21


def assembly_intensity(
    layers: Layers, steps: Sequence[float], lattice: Lattice, order: Sequence[float], q: Array
) -> Array:
    """The mean of |F|^2 for each particle. `order` holds the lattice's six parameters."""
    spacing, spread, displacement, free_fraction, reach, broadening = order
    radius = max(float(np.linalg.norm(part.vertices, axis=1).max()) for part in layers.parts)
    intensity = np.zeros(len(q))
    for i, own in enumerate(q.tolist()):
        sizes, weights = _sizes(spread, 2 * own * radius)
        intensity[i] = weights * sizes**6 @ layers.average(steps, own * np.abs(sizes))[1]
        share = (1 - free_fraction) * math.exp(-((own * displacement) ** 2))
        if share == 0:
            continue

        def amplitude(directions: Array, q: float = own) -> Numbers:
            flat = q * directions.reshape(-1, 3)
            each = zip(*_sizes(spread, q * radius), strict=True)
            total = sum(w * s**3 * layers.form_factor(steps, s * flat) for s, w in each)
            return np.reshape(total, directions.shape[:-1])

        degree = int(spherical_degree(np.array(2 * own * radius * (1 + 4 * spread))))
        term = (_stack, _layer, _crystal)[lattice.dimensions - 1]
        length = reach if lattice.dimensions == 1 else reach / spacing
        intensity[i] += share * term(amplitude, degree, lattice, own * spacing, length, broadening)
    return intensity


def _sizes(spread: float, x: float) -> tuple[Array, Array]:
    """A Gauss-Hermite rule for a function with no frequency over x in the size."""
    y = spread * x
    nodes, weights = roots_hermitenorm(int(0.3 * y * y + 2.5 * y + 7) if spread else 1)
    kept = weights > 1e-16
    return 1 + spread * nodes[kept], weights[kept] / weights.sum()


Amplitude = Callable[[Array], Numbers]


def _rings(cosines: Array, count: int) -> Array:
    """Directions, as (rings, azimuths, 3)."""
    phi, sines = 2 * np.pi * (np.arange(count) + 0.5) / count, np.sqrt(1 - cosines**2)[:, None]
    return np.dstack(
        np.broadcast_arrays(sines * np.cos(phi), sines * np.sin(phi), cosines[:, None])
    )


def _mean_over_angles(function: Callable[[Array], Array], frequency: float) -> float:
    """Of a function of the angle to c, over the upper half of the sphere."""
    nodes, weights = leggauss(32)
    panels = 1 + int(frequency / 20)
    theta = (np.arange(panels)[:, None] + (nodes + 1) / 2) * (np.pi / 2 / panels)
    sums = (np.sin(part) * function(part) @ weights for part in np.array_split(theta, panels))
    return float(np.sum(list(sums))) * np.pi / 4 / panels


def _stack(
    amplitude: Amplitude, degree: int, _: Lattice, top: float, number: float, disorder: float
) -> float:
    """`top` is q times the spacing."""
    mean = Chebyshev.interpolate(
        lambda cosines: np.mean(np.abs(amplitude(_rings(cosines, degree))) ** 2, axis=1), degree
    )

    def product(theta: Array) -> Array:
        t = top * np.cos(theta)
        r = (1 - 1 / number) * np.exp(1j * t - (disorder * t) ** 2 / 2)
        return mean(np.cos(theta)) * 2 * (r / (1 - r)).real

    return _mean_over_angles(product, degree + LAYER_DEPTH * number * top)


def _layer(
    amplitude: Amplitude, degree: int, lattice: Lattice, top: float, length: float, disorder: float
) -> float:
    mean = Chebyshev.interpolate(
        lambda cosines: np.abs(amplitude(_rings(cosines, degree // 2 + 8)).mean(axis=1)) ** 2,
        degree,
    )
    distances, counts = _shells(lattice, LAYER_DEPTH * length)

    def product(theta: Array) -> Array:
        t = top * np.sin(theta)[..., None]
        decay = 1 / length + (disorder * t) ** 2 / 2
        near = distances[: np.searchsorted(distances, LAYER_DEPTH / decay.min())]
        return mean(np.cos(theta)) * ((np.exp(-decay * near) * j0(t * near)) @ counts[: near.size])

    return _mean_over_angles(product, degree + LAYER_DEPTH * length * top)


@lru_cache(maxsize=4)
def _shells(lattice: Lattice, reach: float) -> tuple[Array, Array]:
    """The distances of neighbours, and how many a particle has at each."""
    squares = np.sum(lattice.neighbours(reach) ** 2, axis=1) * lattice.period**2
    distinct, counts = np.unique(np.rint(squares), return_counts=True)
    return np.sqrt(distinct) / lattice.period, counts / len(lattice.sites)


def _crystal(
    amplitude: Amplitude, degree: int, lattice: Lattice, top: float, length: float, strain: float
) -> float:
    """cos(q.R) is a sum of spherical harmonics, of which A meets those up to its `degree`. The
    cells' edges vary by `strain`."""
    cosines, weights = leggauss(degree + 1)
    directions = _rings(cosines, 2 * degree + 1)
    values = np.abs(amplitude(directions)) ** 2 * weights[:, None] / (2 * directions.shape[1])
    own = _harmonics(directions.reshape(-1, 3), values.ravel(), np.zeros(values.size, int), degree)
    distances, sums = _crystal_sums(lattice, CRYSTAL_DEPTH * length, 16 * math.ceil(degree / 16))
    total = 0.0
    for order, harmonics in own.items():
        total += (
            (-1) ** (order // 2)
            * (np.exp(-distances / length) * _strained_bessel(order, top * distances, strain))
            @ (harmonics[:, 0] @ sums[order])
        )
    return float(total)


def _strained_bessel(order: int, x: Array, strain: float) -> Array:
    if not strain:
        return spherical_jn(order, x)
    # Well past its first maximum the function is a wave, which the strain averages out.
    near, mean = x * strain < 8 + 2 * order * strain, np.zeros(x.size)
    scales, weights = _sizes(strain, x[near].max(initial=0))
    mean[near] = weights @ spherical_jn(order, np.abs(scales)[:, None] * x[near])
    return mean


def _harmonics(directions: Array, weights: Array, groups: Array, degree: int) -> dict[int, Array]:
    """For each even order, the weighted sums in each group of the real spherical harmonics that a
    cubic lattice has: those with cos(4 n phi). Each has a mean square of 1."""
    x, y, z = directions.T
    rows: dict[int, list[Array]] = {order: [] for order in range(0, degree + 1, 2)}
    for m in range(0, degree + 1, 4):
        start = (1 + (m > 0)) * math.prod(1 + 1 / (2 * k) for k in range(1, m + 1))
        here, before, last = math.sqrt(start) * weights * ((x + 1j * y) ** m).real, 0.0, 1.0
        for order in range(m, degree + 1):
            if order % 2 == 0:
                rows[order].append(np.bincount(groups, here).astype(float, copy=False))
            factor = math.sqrt((4 * (order + 1) ** 2 - 1) / ((order + 1) ** 2 - m * m))
            here, before, last = factor * (z * here - before / last), here, factor
    return {order: np.array(own) for order, own in rows.items()}


@lru_cache(maxsize=4)
def _crystal_sums(lattice: Lattice, reach: float, degree: int) -> tuple[Array, dict[int, Array]]:
    """The distances of neighbours, and the sums of the harmonics over those at each distance."""
    last = int((reach * lattice.period) ** 2)
    sums = {n: np.zeros((n // 4 + 1, last + 1)) for n in range(0, degree + 1, 2)}
    for vectors, weights in _wedge_of_neighbours(lattice, last):
        squares = np.sum(vectors**2, axis=1)
        directions = vectors / np.sqrt(squares)[:, None]
        for order, own in _harmonics(directions, weights, squares, degree).items():
            sums[order][:, : own.shape[1]] += own
    kept = np.flatnonzero(sums[0][0])
    return np.sqrt(kept) / lattice.period, {order: own[:, kept] for order, own in sums.items()}


def _wedge_of_neighbours(lattice: Lattice, last: int) -> Iterator[tuple[Array, Array]]:
    """In batches: the vectors with x >= y >= 0 and z >= 0, as whole multiples of 1/period whose
    square is at most `last`, and how many neighbours each stands for."""
    period, sites = lattice.period, np.array(lattice.sites)
    counts = np.zeros((period,) * 3)
    for start, to in product(sites, repeat=2):
        counts[tuple(np.rint((to - start) * period).astype(int) % period)] += 1 / len(sites)
    side = np.arange(math.isqrt(last) + 1)
    flat = np.transpose(np.tril_indices(side.size))
    for heights in np.array_split(side, 1 + side.size * len(flat) // BATCH):
        vectors = np.column_stack([np.tile(flat, (heights.size, 1)), heights.repeat(len(flat))])
        x, y, _ = vectors.T
        weights = counts[*(vectors % period).T] * 2.0 ** ((vectors > 0).sum(axis=1) + (x > y))
        kept = (weights > 0) & vectors.any(axis=1) & (np.sum(vectors**2, axis=1) <= last)
        if kept.any():
            yield vectors[kept], weights[kept]
