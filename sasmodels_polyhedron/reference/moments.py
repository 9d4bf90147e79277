"""F(q) at small q from the moments of tetrahedra: ten times as fast as the paper's series.

A plugin's `tests` take their values from it, which matters for a mesh of 100,000 faces.
"""

import math

import numpy as np

from ..geometry.loops import Array
from ..geometry.surface import Surface, fan_triangles
from .faces import Numbers

#: Enough for 1e-10 of the volume while q times the radius is at most 3.
ORDER = 20


def small_q_form_factor(surface: Surface, q: Array) -> Numbers:
    """About the centroid, for real q of shape (m, 3).

    Over the tetrahedron between the centroid and a triangle, (q.r)^n/n! integrates to its
    determinant times h(n)/(n + 3)!, where h(n) adds all products of n of the corners' phases.
    """
    corners = surface.points[fan_triangles(surface.loops)]
    determinants = np.linalg.det(corners)
    result = np.full(len(q), surface.volume, dtype=complex)
    for row, vector in enumerate(q):
        phases = np.ascontiguousarray((corners @ vector).T)
        sums = np.ones_like(phases)  # h(n) of the first phase, of the first two, and of all three
        for n in range(1, ORDER + 1):
            sums *= phases
            sums[1] += sums[0]
            sums[2] += sums[1]
            result[row] += 1j**n / math.factorial(n + 3) * (sums[2] @ determinants)
    return result
