"""What follows a precomputed curve: Porod's law with fringes, as average/precomputed.c reads it."""

from dataclasses import dataclass

import numpy as np

from ..geometry.facing import LargestFaces
from ..geometry.loops import Array
from ..geometry.surface import Surface
from .ctext import arrays, defines

#: The tail follows the fringes of this many spacings of parallel faces, the largest by area,
#: of those that have at least this share of the surface.
MOST_WAVES, LEAST_SHARE = 6, 0.005
#: Combinations of waves that the table shows this much more weakly than the clearest are left out
#: of a fit. They belong to frequencies that it cannot tell apart, and would extrapolate wildly.
WEAKEST = 0.01
#: A curve that Porod's law still exceeds by this fraction is too far from it to fit fringes.
FAR_SHORT = 0.25


@dataclass(frozen=True)
class Tail:
    """What the geometry says about a figure of diameter 1 at infinite x."""

    #: <|F|^2> tends to porod/x^power.
    porod: float
    power: int
    #: Rows of a distance of parallel faces, and the depth of its fringes.
    fringes: Array
    #: Distances of faces from the centroid, at which <F> oscillates.
    heights: Array

    @classmethod
    def of_solid(cls, surface: Surface, diameter: float) -> "Tail":
        faces = LargestFaces(surface)
        spacings, overlaps = faces.parallel_pairs()
        return cls(
            2 * np.pi * surface.area / diameter**2,
            4,
            _strongest(spacings / diameter, 2 * overlaps / surface.area),
            _strongest(np.abs(faces.heights) / diameter, faces.areas / surface.area)[:, 0],
        )

    @classmethod
    def of_outline(cls, points: Array) -> "Tail":
        perimeter = np.linalg.norm(points - np.roll(points, 1, axis=0), axis=1).sum()
        return cls(2 * perimeter, 3, np.empty((0, 2)), np.empty(0))

    def source(self, x: Array, mean: Array, mean_square: Array) -> str:
        """The tables of the tail that continues these averages."""
        end = float(x.max())
        envelope = np.cos(np.multiply.outer(x, self.fringes[:, 0])) @ self.fringes[:, 1]
        level = mean_square * x**self.power / self.porod

        def shortfall_in(third: int, expected: Array) -> float:
            chosen = (x > third * end / 3) & (x <= (third + 1) * end / 3)
            return float(expected[chosen].mean() / level[chosen].mean() - 1)

        fringes, means = np.pad(self.fringes, ((0, 0), (0, 5))), np.empty((0, 7))
        slope, shortfall = 1.0, shortfall_in(2, 1 + envelope)
        if shortfall > FAR_SHORT:
            # Approach Porod's law as the curve has been doing. The middles of the last two thirds
            # are 5/3 apart, and the later one lies at 5/6 of the end.
            closing = max(shortfall_in(1, 1 + envelope), shortfall) / shortfall
            slope = float(np.clip(np.log(closing) / np.log(5 / 3), 1, 3))
            shortfall *= (5 / 6) ** slope
        else:
            fitted = x > end / 4
            fringes, residual = _fit_waves(self.fringes, x[fitted], level[fitted] - 1, False)
            waves = np.column_stack([self.heights, 0 * self.heights])
            means, _ = _fit_waves(waves, x[fitted], (mean * x**3)[fitted], True)
            modelled = level.copy()
            modelled[fitted] -= residual
            shortfall = shortfall_in(2, modelled)
        return arrays(TAIL_WAVE=np.vstack([fringes, means])) + defines(
            TAIL_POROD=float(self.porod),
            TAIL_POWER=self.power,
            TAIL_SHORTFALL=f"({shortfall!r})",
            TAIL_SLOPE=slope,
            TAIL_FRINGES=len(fringes),
            TAIL_WAVES=len(fringes) + len(means),
        )


def _strongest(distances: Array, shares: Array) -> Array:
    """Rows of a distance and the sum of its shares, for the largest sums that would show."""
    _, first, which = np.unique(distances.round(6), return_index=True, return_inverse=True)
    totals = np.bincount(which, shares, minlength=len(first))
    best = [k for k in np.argsort(-np.abs(totals)) if abs(totals[k]) > LEAST_SHARE]
    return np.column_stack([distances[first], totals])[best[:MOST_WAVES]]


def _fit_waves(known: Array, x: Array, y: Array, free_sine: bool) -> tuple[Array, Array]:
    """The rows of TAIL_WAVE that fit y best, and what is left of y.

    `known` has their first two columns, which a fit would get wrong at large x. The third, the
    lasting sine, is 0 unless `free_sine`.
    """
    phases = np.multiply.outer(x, known[:, 0])
    y = y - np.cos(phases) @ known[:, 1]
    waves = np.stack([np.cos(phases), np.sin(phases)], axis=-1)
    fading = np.sqrt(x.mean() / x)[:, None, None]
    terms = [waves[..., 1:] * free_sine, waves * fading, waves * fading**2 * (not free_sine)]
    basis = np.concatenate(terms, axis=-1).reshape(len(x), -1)
    factors = np.linalg.lstsq(basis, y, rcond=WEAKEST)[0]
    unscaled = factors.reshape(-1, 5) * x.mean() ** np.array([0, 0.5, 0.5, 1, 1])
    return np.column_stack([known, unscaled]), y - basis @ factors
