"""The catalogue: each shape defined once, as parameters and a solid."""

from difflib import get_close_matches

from .assembly import ASSEMBLIES
from .catalogue import CATALOGUE
from .parametrised import PREFIX
from .shape import Shape

__all__ = ["CATALOGUE", "MODELS", "PREFIX", "Shape", "find_shape", "get_shape"]

#: All that have a name of their own, and that `install` writes.
MODELS: dict[str, Shape] = {**CATALOGUE, **ASSEMBLIES}


def find_shape(name: str) -> Shape | None:
    """The shape of a model name, given with or without the prefix."""
    return MODELS.get(name.removeprefix(PREFIX))


def get_shape(name: str) -> Shape:
    if shape := find_shape(name):
        return shape
    close = get_close_matches(name.removeprefix(PREFIX), MODELS, n=1)
    hint = f"did you mean {close[0]!r}?" if close else "`sasmodels-polyhedron list` names them"
    raise ValueError(f"there is no model {name!r}; {hint}")
