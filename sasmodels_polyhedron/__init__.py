"""Exact small-angle scattering from polygons and polyhedra, as sasmodels models.

The names in `__all__` are the public interface; the submodules are internal.
"""

from .errors import BackendError
from .figures import Polygon, Polyhedron

__all__ = ["BackendError", "Polygon", "Polyhedron"]
