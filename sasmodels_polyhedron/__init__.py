"""Exact small-angle scattering from polygons and polyhedra, as sasmodels models.

The names in `__all__` are the public interface; the submodules are internal. Bad input raises
ValueError, file trouble OSError, and a back end that cannot run BackendError.
"""

import sys

from .backends import BackendError
from .models.export import export_model
from .models.infos import load_model_info
from .models.loading import backend_of, load_model
from .polyhedron import Polygon, Polyhedron, list_models, make_polyhedron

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

# Pickles written by version 0.1.0 look for Polygon and Polyhedron under this module name.
sys.modules[f"{__name__}.figures"] = sys.modules[Polyhedron.__module__]
