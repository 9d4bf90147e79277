"""Planar vertex loops, many at a time: arrays of shape (loops, corners, 3)."""

from collections.abc import Sequence
from itertools import chain

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
Faces = Sequence[Sequence[int]]

EPSILON = float(np.finfo(float).eps)
#: How far a corner may lie off its face's plane, as a fraction of the figure's size. A bend of
#: this size leaves F(q) ambiguous by the same fraction.
FLATNESS = 1e-9


def as_points(values: ArrayLike, dimensions: Sequence[int]) -> Array:
    """A checked copy of `values` as an (n, d) array."""
    wanted = " or ".join(f"(n, {d})" for d in dimensions)
    try:
        given = np.asarray(values)
        if np.iscomplexobj(given):
            raise TypeError("they are complex")
        points = np.array(given, dtype=float)
    except (TypeError, ValueError) as error:
        raise ValueError(f"vertices must be real numbers of shape {wanted}: {error}") from None
    if points.ndim != 2 or points.shape[1] not in dimensions:
        raise ValueError(f"vertices must have shape {wanted}, not {points.shape}")
    return points


class Corners:
    """The corners of all faces in one row, for working on many faces of any sizes at once."""

    def __init__(self, faces: Faces) -> None:
        self.sizes: Indices = np.fromiter(map(len, faces), np.intp, len(faces))
        #: Where each face begins in the row.
        self.starts: Indices = np.cumsum(self.sizes) - self.sizes
        self.vertex: Indices = np.fromiter(chain.from_iterable(faces), np.intp)

    @property
    def face(self) -> Indices:
        """The face of each corner."""
        return np.repeat(np.arange(len(self.sizes)), self.sizes)

    @property
    def following(self) -> Indices:
        """The vertex at the next corner of the same face."""
        following = np.roll(self.vertex, -1)
        following[self.starts + self.sizes - 1] = self.vertex[self.starts]
        return following

    def faces(self, vertex: Indices) -> list[tuple[int, ...]]:
        """The faces with these vertices at their corners."""
        row = tuple(vertex.tolist())
        ends = (self.starts + self.sizes).tolist()
        return [row[start:end] for start, end in zip(self.starts.tolist(), ends, strict=True)]


def by_size(faces: Faces) -> list[tuple[Indices, Indices]]:
    """The faces grouped by their number of corners, as (face numbers, vertex indices)."""
    corners = Corners(faces)
    groups = []
    for size in dict.fromkeys(corners.sizes.tolist()):
        numbers = np.flatnonzero(corners.sizes == size)
        groups.append((numbers, corners.vertex[corners.starts[numbers, None] + np.arange(size)]))
    return groups


def ranges(first: Indices, counts: Indices) -> tuple[Indices, Indices]:
    """Runs of `counts` integers from `first`, in one row: the run of each, and its value."""
    run = np.repeat(np.arange(len(counts)), counts)
    return run, np.arange(len(run)) + (first - np.cumsum(counts) + counts)[run]


def area_vectors(loops: Array) -> Array:
    """Area times unit normal, by Newell's sum, which holds for non-convex loops too."""
    local = loops - loops.mean(axis=1, keepdims=True)
    return np.cross(local, np.roll(local, -1, axis=1)).sum(axis=1) / 2


def find_fault(loops: Array, size: float) -> tuple[int, str] | None:
    """The first loop that is bent or crosses itself, and what is wrong with it."""
    if loops.shape[1] == 3:
        return None
    noise = 16 * EPSILON * max(size, np.abs(loops).max())
    local = loops - loops.mean(axis=1, keepdims=True)
    # The best plane, since the area vector of a figure of eight can vanish.
    x, y, height = np.einsum("kjx,kax->akj", local, np.linalg.svd(local, full_matrices=False)[2])
    bend = np.abs(height).max(axis=1)
    for k in np.flatnonzero(bend > FLATNESS * size + noise):
        return int(k), f"is not planar: a corner lies {bend[k]:.3g} off its plane"
    return _find_crossing(x + 1j * y, noise)


def _find_crossing(start: NDArray[np.complex128], noise: float) -> tuple[int, str] | None:
    corners = start.shape[1]
    end = np.roll(start, -1, axis=1)
    edge = end - start
    slack = noise * np.abs(start).max(axis=1, keepdims=True)

    def straddles(shift: int) -> NDArray[np.bool_]:
        a, b = ((edge.conj() * (np.roll(p, -shift, axis=1) - start)).imag for p in (start, end))
        return (np.minimum(a, b) < -slack) & (np.maximum(a, b) > slack)

    turns = np.angle(np.roll(edge, -1, axis=1) * edge.conj())
    # Loops that turn once in all, counting both ways, are convex, and need no search.
    if (np.abs(np.abs(turns).sum(axis=1) - 2 * np.pi) < 1e-9).all():
        return None
    for shift in range(2, corners // 2 + 1):
        crossing = straddles(shift) & np.roll(straddles(-shift), -shift, axis=1)
        for k, j in np.argwhere(crossing):
            return int(k), f"crosses itself: its edge {j} cuts its edge {(j + shift) % corners}"

    # A crossing exactly at a corner cuts no edge, but the loop no longer turns once.
    decidable = (np.abs(edge) > 1e3 * noise).all(axis=1) & (np.abs(turns) < np.pi - 1e-9).all(
        axis=1
    )
    for k in np.flatnonzero(decidable & (np.abs(np.abs(turns.sum(axis=1)) - 2 * np.pi) > 1)):
        return int(k), "crosses itself at a corner"
    return None
