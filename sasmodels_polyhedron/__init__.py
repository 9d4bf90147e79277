"""Exact small-angle scattering from polygons and polyhedra, as sasmodels models.

The names in `__all__` are the public interface; the submodules are internal. Bad input raises
ValueError, file trouble OSError, and a back end that cannot run BackendError.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .backends import BackendError as BackendError
    from .interface.calls import fit as fit
    from .interface.calls import fit_series as fit_series
    from .interface.calls import rank as rank
    from .models.compose import compose_model as compose_model
    from .models.define import crystal_model as crystal_model
    from .models.define import define_model as define_model
    from .models.export import export_model as export_model
    from .models.loading import backend_of as backend_of
    from .models.loading import load_model as load_model
    from .models.lookup import load_model_info as load_model_info
    from .polyhedron import Polygon as Polygon
    from .polyhedron import Polyhedron as Polyhedron
    from .polyhedron import list_models as list_models
    from .polyhedron import make_polyhedron as make_polyhedron

# Each name is imported when it is first used. NumPy, SciPy and sasmodels take a second to import,
# and the command must be ready for Ctrl-C before that.
_MODULES = {
    "BackendError": "backends",
    "Polygon": "polyhedron",
    "Polyhedron": "polyhedron",
    "backend_of": "models.loading",
    "compose_model": "models.compose",
    "crystal_model": "models.define",
    "define_model": "models.define",
    "export_model": "models.export",
    "fit": "interface.calls",
    "fit_series": "interface.calls",
    "list_models": "polyhedron",
    "load_model": "models.loading",
    "load_model_info": "models.lookup",
    "make_polyhedron": "polyhedron",
    "rank": "interface.calls",
}
__all__ = list(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = getattr(importlib.import_module(f".{_MODULES[name]}", __name__), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
