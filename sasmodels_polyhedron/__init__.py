"""Exact small-angle scattering from polygons and polyhedra, as sasmodels models.

The names in `__all__` are the public interface; the submodules are internal.
"""

from .errors import BackendError
from .figures import Polygon, Polyhedron, list_models, make_polyhedron
from .models.export import export_model
from .models.infos import load_model_info
from .models.loading import backend_of, load_model

__all__ = [
    "BackendError",
    "Polygon",
    "Polyhedron",
    "backend_of",
    "export_model",
    "list_models",
    "load_model",
    "load_model_info",
    "make_polyhedron",
]
