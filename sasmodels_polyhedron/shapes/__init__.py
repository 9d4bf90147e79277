"""The catalogue: each shape defined once, as parameters and a solid."""

from difflib import get_close_matches

from .catalogue import CATALOGUE
from .shape import PREFIX, Shape

__all__ = ["CATALOGUE", "PREFIX", "Shape", "find_shape", "get_shape"]


def find_shape(name: str) -> Shape | None:
    """The shape of a model name, given with or without the prefix."""
    return CATALOGUE.get(name.removeprefix(PREFIX))


def get_shape(name: str) -> Shape:
    if shape := find_shape(name):
        return shape
    close = get_close_matches(name.removeprefix(PREFIX), CATALOGUE, n=1)
    hint = f"did you mean {close[0]!r}?" if close else "`sasmodels-polyhedron list` names them"
    raise ValueError(f"there is no model {name!r}; {hint}")
