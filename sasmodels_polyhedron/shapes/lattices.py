"""The lattices on which particles assemble, each as a cell and its sites."""

from dataclasses import dataclass
from difflib import get_close_matches
from fractions import Fraction
from functools import cached_property
from itertools import product
from math import lcm, sqrt

import numpy as np
from numpy.typing import ArrayLike

from ..geometry.loops import Array

Rows = tuple[tuple[float, ...], ...]


@dataclass(frozen=True)
class Lattice:
    """One edge makes a stack along c, two a layer across c, and three a supercrystal.

    Lengths are in units of `spacing`. The peaks must have the whole symmetry of the cell.
    """

    name: str
    title: str
    #: What `spacing` measures.
    spacing: str
    edges: Rows
    #: In fractions of the edges.
    sites: Rows

    @property
    def dimensions(self) -> int:
        return len(self.edges)

    @cached_property
    def reciprocal(self) -> Array:
        """The edges of the reciprocal cell."""
        return 2 * np.pi * np.linalg.pinv(self.edges).T

    @cached_property
    def period(self) -> int:
        """After which the `weights` repeat in each index."""
        return lcm(*(Fraction(x).limit_denominator(100).denominator for x in np.ravel(self.sites)))

    @cached_property
    def nearest(self) -> float:
        """The distance between neighbours."""
        return float(np.linalg.norm(self.neighbours(1.01), axis=1).min())

    def weights(self, indices: ArrayLike) -> Array:
        """c_G of the reciprocal vectors with these rows of indices; 0 where a peak is absent."""
        edges = np.array(self.edges)
        phases = np.exp(2j * np.pi * np.asarray(indices) @ np.transpose(self.sites))
        squares = np.abs(phases.sum(axis=-1)) ** 2
        volume = sqrt(np.linalg.det(edges @ edges.T))
        return np.where(squares > 1e-9, squares, 0) / (len(self.sites) * volume)

    def peaks(self, highest: float) -> tuple[Array, Array]:
        """The distinct lengths of the reciprocal vectors up to `highest`, and their weights."""
        indices = self._indices(highest / (2 * np.pi))
        lengths = np.linalg.norm(indices @ self.reciprocal, axis=1)
        weights = self.weights(indices)
        kept = (lengths > 0) & (lengths <= highest) & (weights > 0)
        # Their squares are whole multiples of the first.
        first = np.linalg.norm(self.reciprocal[0])
        squares, shell = np.unique(np.rint((lengths[kept] / first) ** 2), return_inverse=True)
        return first * np.sqrt(squares), np.bincount(shell, weights[kept]).astype(float)

    def neighbours(self, reach: float) -> Array:
        """The vectors from each site of a cell to all other particles within `reach`."""
        steps = [np.subtract(to, start) for start, to in product(self.sites, repeat=2)]
        cells = self._indices(reach * np.linalg.norm(self.reciprocal[0]) / (2 * np.pi) + 1)
        vectors = np.concatenate([(cells + step) @ self.edges for step in steps])
        lengths = np.linalg.norm(vectors, axis=1)
        return vectors[(lengths > 1e-9) & (lengths <= reach)]

    def piece(self) -> Array:
        """The places of a few particles, enough to show the lattice."""
        if self.dimensions == 3:  # one cell, with its corners and faces
            cells = np.concatenate([self._indices(1) + site for site in self.sites])
            return cells[((cells >= 0) & (cells <= 1)).all(axis=1)] @ self.edges
        places = np.concatenate([(self._indices(3) + site) @ self.edges for site in self.sites])
        reach = 2.01 if self.dimensions == 1 else 1.6
        return places[np.linalg.norm(places, axis=1) < reach]

    def _indices(self, most: float) -> Array:
        side = np.arange(-int(most), int(most) + 1, dtype=float)
        return np.stack(np.meshgrid(*[side] * self.dimensions), -1).reshape(-1, self.dimensions)


_TRIANGULAR = ((1, 0, 0), (-1 / 2, sqrt(3) / 2, 0))
_CUBIC = ((1, 0, 0), (0, 1, 0), (0, 0, 1))
_CONSTANT, _CELL = "Lattice constant", "Edge of the cubic cell"
_BODY_CENTRED = ((0, 0, 0), (1 / 2, 1 / 2, 1 / 2))


def _cyclic(*sites: tuple[float, float, float]) -> Rows:
    return tuple(site[k:] + site[:k] for site in sites for k in range(3))


LATTICES = {
    lattice.name: lattice
    for lattice in [
        Lattice("stack", "in stacks", "Period of the stack", _CUBIC[2:], ((0,),)),
        Lattice("hexagonal", "in a hexagonal layer", _CONSTANT, _TRIANGULAR, ((0, 0),)),
        Lattice(
            "honeycomb",
            "in a honeycomb layer",
            f"{_CONSTANT}; neighbours are spacing/sqrt(3) apart",
            _TRIANGULAR,
            ((1 / 3, 2 / 3), (2 / 3, 1 / 3)),
        ),
        Lattice("square", "in a square layer", _CONSTANT, _CUBIC[:2], ((0, 0),)),
        Lattice("sc", "on an sc lattice", _CELL, _CUBIC, ((0, 0, 0),)),
        Lattice("bcc", "on a bcc lattice", _CELL, _CUBIC, _BODY_CENTRED),
        Lattice(
            "fcc",
            "on an fcc lattice",
            _CELL,
            _CUBIC,
            ((0, 0, 0), *_cyclic((0, 1 / 2, 1 / 2))),
        ),
        Lattice(
            "a15",
            "on an A15 lattice",
            _CELL,
            _CUBIC,
            (*_BODY_CENTRED, *_cyclic((1 / 4, 0, 1 / 2), (3 / 4, 0, 1 / 2))),
        ),
    ]
}


def get_lattice(name: str) -> Lattice:
    if isinstance(name, str) and name in LATTICES:
        return LATTICES[name]
    close = get_close_matches(str(name), LATTICES, n=1)
    hint = f"did you mean {close[0]!r}?" if close else f"take one of {', '.join(LATTICES)}"
    raise ValueError(f"there is no lattice {name!r}; {hint}")
