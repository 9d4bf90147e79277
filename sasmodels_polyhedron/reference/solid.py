"""Form factors of polyhedra: closed form and series, also for centrosymmetric ones and prisms."""

from collections.abc import Callable

import numpy as np

from ..geometry.loops import by_size
from ..geometry.outline import Outline
from ..geometry.surface import Surface
from ..geometry.symmetry import inversion_half, prism_form
from .faces import (
    ORDER,
    SERIES_LIMIT,
    Faces,
    Numbers,
    norm_squared,
    polygon_form_factor,
    sinc,
    sum_series,
)

#: Pairs of a wave vector and an edge held at a time. This bounds the memory at some 30 MB.
CHUNK = 2**15


class Solid:
    """F(q) of a surface about its centroid, for q of shape (m, 3)."""

    def __init__(self, surface: Surface) -> None:
        self.surface = surface
        self.radius = np.linalg.norm(surface.unit, axis=1).max()
        self.prism = prism_form(surface.unit, surface.loops)
        half = None if self.prism else inversion_half(surface.unit, surface.loops)
        self.inversion = half is not None
        if self.prism:
            self.faces = Faces.split(self.prism[0][None])
        else:
            groups = by_size(half or surface.loops)
            self.faces = [f for _, index in groups for f in Faces.split(surface.unit[index])]

    def __call__(self, q: Numbers) -> Numbers:
        edges = sum(faces.half_edge[..., 0].size for faces in self.faces)
        method = self._prism if self.prism else self._general
        scale = self.surface.volume / self.surface.unit_volume
        return _in_chunks(lambda part: scale * method(part @ self.surface.stretch), q, edges)

    def _prism(self, q: Numbers) -> Numbers:
        """The base's form factor, times a sinc along the axis."""
        assert self.prism is not None
        section, step = self.faces[0], self.prism[1]
        height = abs(section.normal[0] @ step)
        return height * sinc(q @ step / 2) * polygon_form_factor(section, q)

    def _general(self, q: Numbers) -> Numbers:
        """The series at small q, and else the closed form."""
        small = norm_squared(q) * self.radius**2 < SERIES_LIMIT**2
        result = np.empty(len(q), dtype=complex)
        for method, chosen in ((self._series, small), (self._closed, ~small)):
            if chosen.any():
                result[chosen] = method(q[chosen])
        return result

    def _closed(self, q: Numbers) -> Numbers:
        """The sum over faces, or with a centre of inversion over pairs of them."""
        flux = sum(
            (q.conj() @ faces.normal.T * faces.form_factor(q, self.inversion)).sum(axis=1)
            for faces in self.faces
        )
        return flux / (1j * norm_squared(q))

    def _series(self, q: Numbers) -> Numbers:
        """The power series in q, whose terms are sums of the faces' terms."""
        size = norm_squared(q)
        terms = np.zeros((ORDER + 1, len(q)), dtype=q.dtype)
        for faces in self.faces:
            terms += (q.conj() @ faces.normal.T * faces.coefficients(q, ORDER + 1)[1:]).sum(axis=2)
        terms /= np.where(size > 1e-100, size, np.inf)
        if self.inversion:
            terms[::2] *= 2
            terms[1::2] = 0
        terms[0] = self.surface.unit_volume
        return sum_series(terms)


def outline_form_factor(outline: Outline, q: Numbers) -> Numbers:
    """f(q) of a polygon about its centroid, for q of shape (m, 3)."""
    (face,) = Faces.split((outline.vertices - outline.centroid)[None])
    return _in_chunks(lambda part: polygon_form_factor(face, part), q, len(outline.vertices))


def _in_chunks(function: Callable[[Numbers], Numbers], q: Numbers, edges: int) -> Numbers:
    step = max(1, CHUNK // edges)
    result = np.empty(len(q), dtype=complex)
    for start in range(0, len(q), step):
        result[start : start + step] = function(q[start : start + step])
    return result
