"""The surfaces to draw for a particle of nested layers, each with its colour and opacity."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..geometry.loops import Array, Indices
from ..geometry.surface import winding_number
from ..mesh.arrays import components, edges, leaders
from ..mesh.triangulate import triangulate
from .raster import Colour

GOLD, BLUE, GREEN, GREY = (1.0, 0.8, 0.32), (0.5, 0.75, 1.0), (0.55, 0.9, 0.6), (0.6, 0.6, 0.66)
#: Of a surface that has something to show behind it.
_CLEAR = 0.3


@dataclass(frozen=True)
class Sphere:
    radius: float
    centre: ArrayLike = (0.0, 0.0, 0.0)

    def mesh(self, bands: int = 90) -> tuple[Array, Indices]:
        """Vertices on the sphere, in `bands` of latitude, and triangles."""
        around = 2 * bands
        theta = np.pi * np.arange(1, bands)[:, None] / bands
        ring = np.sin(theta) * np.exp(2j * np.pi * np.arange(around) / around)
        points = np.column_stack(
            [ring.real.ravel(), ring.imag.ravel(), np.cos(theta).repeat(around)]
        )
        points = np.vstack([points, [0, 0, 1], [0, 0, -1]])
        poles = np.full((2, around), [[ring.size], [ring.size + 1]])
        grid = np.vstack([poles[0], np.arange(ring.size).reshape(ring.shape), poles[1]])
        east = np.roll(grid, -1, axis=1)
        # Each edge along a circle of latitude has one triangle above it and one below.
        above = np.dstack([east[:-2], grid[1:-1], east[1:-1]])
        below = np.dstack([grid[1:-1], grid[2:], east[1:-1]])
        return self.radius * points + self.centre, np.vstack([above, below]).reshape(-1, 3)


#: A pair (vertices, faces), or anything with those two attributes, or with `radius` and `centre`.
Layer = Any


@dataclass(frozen=True)
class Skin:
    corners: Array  # of triangles that face away from what the skin encloses
    colour: Colour
    opacity: float
    creases: bool
    layer: int | None  # None for the walls of cavities


def is_round(layer: Layer) -> bool:
    return getattr(layer, "radius", None) is not None


def layer_triangles(layer: Layer) -> tuple[Array, Indices]:
    if is_round(layer):
        return Sphere(layer.radius, layer.centre).mesh()
    vertices, faces = (layer.vertices, layer.faces) if hasattr(layer, "faces") else layer
    points = np.asarray(vertices, dtype=float)
    return points, triangulate(points, faces)[0]


def skins(layers: Sequence[Layer]) -> list[Skin]:
    """From the inside out. The innermost is opaque, and cavities are grey."""
    found: list[Skin] = []
    for number, layer in enumerate(layers):
        colour = GOLD if number == 0 else BLUE if number % 2 else GREEN
        parts = _nested_parts(*layer_triangles(layer))
        for corners, tint in zip(parts, (colour, GREY, colour), strict=True):
            if len(corners):
                # Gold is paler than the other colours, and needs more cover to be seen.
                opacity = 1.0 if not found else 1.5 * _CLEAR if tint == GOLD else _CLEAR
                owner = None if tint == GREY else number
                found.append(Skin(corners, tint, opacity, not is_round(layer), owner))
    return found


def _nested_parts(points: Array, triangles: Indices) -> tuple[Array, Array, Array]:
    """The triangles of bodies that lie in cavities, of the cavities, and of the other bodies."""
    corners = points[triangles]
    shell = components(len(points), *edges(triangles).T)[triangles[:, 0]]
    volumes = np.bincount(shell, np.linalg.det(corners - corners[leaders(shell), :1]))
    hollow = volumes[shell] * volumes.sum() < 0
    if volumes.sum() < 0:
        corners = corners[:, ::-1]
    cavities = corners[hollow, ::-1]
    enclosed = np.zeros(len(volumes), dtype=bool)
    if hollow.any():
        for first in np.unique(leaders(shell)[~hollow]):
            enclosed[shell[first]] = winding_number(cavities - corners[first].mean(axis=0)) > 0.5
    return corners[enclosed[shell]], cavities, corners[~hollow & ~enclosed[shell]]
