"""The form factor of a particle of several parts, and its orientation average."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial

import numpy as np
from scipy.special import spherical_jn

from ..geometry.loops import Array
from ..geometry.surface import Surface
from ..geometry.symmetry import NEARLY_EXACT, Wedge, face_images, point_group, wedge_about
from ..shapes.shape import Part
from .average import orientation_average
from .faces import Numbers
from .solid import Solid

#: The polyhedron that a sphere is drawn as holds the sphere once it is enlarged by this factor.
AROUND_SPHERE = 1.01


class Layers:
    """`parts` from the outside in. A step is the change in SLD on entering a part."""

    def __init__(self, parts: Sequence[Part]) -> None:
        self.parts = parts
        self.surfaces = [None if p.radius else Surface(p.vertices, p.faces) for p in parts]
        self._transforms: list[tuple[Callable[[Numbers], Numbers], Array]] = [
            (Solid(surface), surface.centroid)
            if surface
            else (partial(_ball, p.radius or 0), p.centre)
            for p, surface in zip(parts, self.surfaces, strict=True)
        ]

    def form_factor(self, steps: Sequence[float], q: Numbers) -> Numbers:
        """For q of shape (m, 3). A step beyond the parts belongs to an empty core."""
        total = np.zeros(len(q), dtype=complex)
        for step, (transform, centre) in zip(steps, self._transforms, strict=False):
            total += step * transform(q) * (np.exp(1j * (q @ centre)) if centre.any() else 1)
        return total

    def average(self, steps: Sequence[float], q: Array) -> tuple[Array, Array]:
        return orientation_average(partial(self.form_factor, steps), self._wedge, q)

    @property
    def volumes(self) -> tuple[float, float]:
        """The outermost part's volume: with the cavities of a mesh, and without."""
        if outer := self.surfaces[0]:
            return outer.filled_volume if self.parts[0].is_mesh else outer.volume, outer.volume
        volume = 4 * np.pi / 3 * self.radii[0] ** 3
        return volume, volume

    @cached_property
    def radii(self) -> tuple[float, float]:
        """From the origin to the farthest point, and to the nearest face plane."""
        outer = self.parts[0]
        if outer.radius:
            return outer.radius, outer.radius
        nearest = np.abs(outer.planes[1]).min()
        return float(np.linalg.norm(outer.vertices, axis=1).max()), float(nearest)

    @cached_property
    def _wedge(self) -> Wedge:
        """From the maps that take every part onto itself."""
        polyhedra = [part for part in self.parts if not part.radius]
        group = (
            point_group(polyhedra[-1].vertices, polyhedra[-1].faces) if polyhedra else [np.eye(3)]
        )
        points = []
        for part in self.parts:
            tolerance = NEARLY_EXACT * np.abs(part.vertices).max()
            own, faces = (part.centre[None], []) if part.radius else (part.vertices, part.faces)
            group = [m for m in group if face_images(own @ m.T, own, faces, tolerance) is not None]
            spare = (AROUND_SPHERE - 1) * (part.vertices - part.centre) if part.radius else 0
            points.append(part.vertices + spare)
        return wedge_about(np.eye(3)[2], np.vstack(points), group)


def _ball(radius: float, q: Numbers) -> Numbers:
    # j1(x)/x = (j0 + j2)/3, which holds at x = 0 too.
    x = radius * np.linalg.norm(q, axis=1)
    return 4 * np.pi / 3 * radius**3 * (spherical_jn(0, x) + spherical_jn(2, x))
