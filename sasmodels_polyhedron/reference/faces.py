"""Form factors of polygons: the closed form, also with a twofold axis, and both series."""

from itertools import count
from math import factorial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..geometry.loops import EPSILON, Array, area_vectors
from ..geometry.symmetry import EXACT

#: Real or complex numbers.
Numbers = NDArray[Any]

#: A series replaces a closed form where |q| times the radius is below this. The closed forms
#: lose 1/(qa) digits per dimension, and a series loses exp(qa), so at 1 both are good to rounding.
SERIES_LIMIT = 1.0
#: The order where the bound (qa)^n/n! is negligible. A small term proves nothing for complex q.
ORDER = next(n for n in count() if SERIES_LIMIT**n / factorial(n) < EPSILON / 4)


def sinc(z: Numbers) -> Numbers:
    safe = np.where(np.abs(z) < 1e-100, 1e-100, z)
    return np.sin(safe) / safe


def norm_squared(q: Numbers) -> Array:
    """The Hermitian norm q.q*. The bilinear q.q can vanish for complex q."""
    return (q * q.conj()).real.sum(axis=-1)


class Faces:
    """Polygons with the same number of corners. Methods map q (m, 3) to values (m, polygons)."""

    def __init__(self, loops: Array, twofold: bool) -> None:
        vectors = area_vectors(loops)
        self.twofold = twofold
        self.area = np.linalg.norm(vectors, axis=1)
        self.normal = vectors / self.area[:, None]
        # Each series is expanded about its polygon's own centre (EFTtra).
        self.centre = loops.mean(axis=1)
        local = loops - self.centre[:, None]
        self.radius = np.linalg.norm(local, axis=2).max(axis=1)
        previous = np.roll(local, 1, axis=1)
        self.half_edge = (loops - np.roll(loops, 1, axis=1)) / 2
        self.midpoint = (local + previous) / 2
        #: E x n, so that the paper's (n x q)* . E is q* . outward.
        self.outward = np.cross(self.half_edge, self.normal[:, None])

    @classmethod
    def split(cls, loops: Array) -> list["Faces"]:
        """`loops` as those with a twofold axis and the rest; zero areas are left out."""
        loops = loops[np.linalg.norm(area_vectors(loops), axis=1) > 0]
        corners = loops.shape[1]
        twofold = np.zeros(len(loops), dtype=bool)
        if corners % 2 == 0:
            centres = loops + np.roll(loops, corners // 2, axis=1)
            mismatch = np.abs(centres - centres[:, :1]).max(axis=(1, 2))
            twofold = mismatch <= EXACT * np.abs(loops).max(axis=(1, 2))
        return [cls(loops[twofold == kind], kind) for kind in (True, False) if kind in twofold]

    def form_factor(self, q: Numbers, antisymmetric: bool = False) -> Numbers:
        """f(q), or f(q) - f(-q) for the pairs of opposite faces of a centrosymmetric solid."""
        parallel = self._parallel(q)
        size = norm_squared(parallel)
        # The twofold form has no cancellation, so it needs the series only against 0/0.
        near = size * self.radius**2 < (EPSILON**2 if self.twofold else SERIES_LIMIT**2)
        edges = slice(self.half_edge.shape[1] // 2 if self.twofold else None)
        weight = np.einsum("mkx,kjx->mkj", parallel.conj(), self.outward[:, edges], optimize=True)
        weight = weight * sinc(_project(q, self.half_edge[:, edges]))
        weight /= np.where(near, 1.0, size)[..., None]
        shift = q @ self.centre.T

        if self.twofold:  # opposite edges pair up
            phase = np.einsum("mkx,kjx->mkj", parallel, self.midpoint[:, edges], optimize=True)
            centred = np.where(near, self.area, 4 * (weight * np.sin(phase)).sum(axis=2))
            return centred * (2j * np.sin(shift) if antisymmetric else np.exp(1j * shift))

        phase = _project(q, self.midpoint + self.centre[:, None])
        waves = 2 * np.cos(phase) if antisymmetric else np.exp(1j * phase)
        result = -2j * (weight * waves).sum(axis=2)  # the closed form
        if near.any():  # the series in the part of q in the plane
            terms = self._in_plane_coefficients(parallel[near], np.nonzero(near)[1], ORDER)
            signs = (-1.0) ** (np.arange(ORDER + 1) // 2)
            even, odd = signs[::2] @ terms[::2], signs[1::2] @ terms[1::2]
            if antisymmetric:
                result[near] = 2j * (np.sin(shift[near]) * even + np.cos(shift[near]) * odd)
            else:
                result[near] = np.exp(1j * shift[near]) * (even + 1j * odd)
        return result

    def coefficients(self, q: Numbers, order: int) -> Numbers:
        """The terms f_n(q) of the series in all of q, for n up to `order`, as (n, m, polygons).

        Their formula cancels when q is nearly normal, so it is taken in the plane, and then
        combined with the series of the centre's phase.
        """
        shift = q @ self.centre.T
        which = np.tile(np.arange(len(self.area)), len(q))
        flat = self._in_plane_coefficients(self._parallel(q).reshape(-1, 3), which, order)
        flat = flat.reshape(order + 1, *shift.shape)
        powers = _scaled_powers(shift, order)
        return np.array([(powers[n::-1] * flat[: n + 1]).sum(axis=0) for n in range(order + 1)])

    def _parallel(self, q: Numbers) -> Numbers:
        parallel = q[:, None, :]
        for _ in range(2):  # the second pass removes the rounding of the first
            parallel = parallel - (parallel * self.normal).sum(axis=2, keepdims=True) * self.normal
        return parallel

    def _in_plane_coefficients(self, q: Numbers, which: NDArray[np.intp], order: int) -> Numbers:
        """The series' terms about the centre of polygon `which[i]`, at the in-plane `q[i]`."""
        size = norm_squared(q)
        size = np.where(size * self.radius[which] ** 2 > EPSILON**4, size, np.inf)
        weight = 2 * np.einsum("ix,ijx->ij", q.conj(), self.outward[which]) / size[:, None]
        along = np.einsum("ix,ijx->ij", q, self.half_edge[which])
        edge = _scaled_powers(along, order + 1)[::2] / np.arange(1, order + 3, 2)[:, None, None]
        edge *= weight
        middle = _scaled_powers(np.einsum("ix,ijx->ij", q, self.midpoint[which]), order + 1)
        terms = [self.area[which]]
        for n in range(1, order + 1):
            partner = middle[n + 1 :: -2]
            terms.append(np.einsum("lij,lij->i", edge[: len(partner)], partner))
        return np.array(terms)


def polygon_form_factor(face: Faces, q: Numbers) -> Numbers:
    """f(q) of the single polygon in `face`, by the closed form or by a series."""
    reach = np.linalg.norm(face.centre[0]) + face.radius[0]
    small = (norm_squared(q) * reach**2 < SERIES_LIMIT**2) & (not face.twofold)
    result = np.empty(len(q), dtype=complex)
    result[~small] = face.form_factor(q[~small])[:, 0]
    result[small] = sum_series(face.coefficients(q[small], ORDER)[..., 0])
    return result


def sum_series(coefficients: Numbers) -> Numbers:
    """The sum of i^n times the n-th row."""
    return np.resize([1, 1j, -1, -1j], len(coefficients)) @ coefficients


def _project(q: Numbers, vectors: Array) -> Numbers:
    return (q @ vectors.reshape(-1, 3).T).reshape(len(q), *vectors.shape[:2])


def _scaled_powers(x: Numbers, order: int) -> Numbers:
    """x^n/n! for n up to `order`, along a new first axis."""
    powers = np.ones((order + 1, *x.shape), dtype=x.dtype)
    for n in range(1, order + 1):
        powers[n] = powers[n - 1] * x / n
    return powers
