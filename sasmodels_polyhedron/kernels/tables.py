"""The tables of all of a model's solids, in two constant arrays: a GPU need only allow eight."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .ctext import arrays, movable


class Tables:
    def __init__(self) -> None:
        self._held: dict[str, list[NDArray[np.generic]]] = {}
        self._places: dict[tuple[str, bytes], str] = {}

    def add(self, **tables: ArrayLike) -> dict[str, str]:
        """Macros that point to these tables. Equal tables are held once."""
        return {name: self._place(np.ravel(table)) for name, table in tables.items()}

    @property
    def source(self) -> str:
        return movable(arrays(**{name: np.concatenate(own) for name, own in self._held.items()}))

    @property
    def bytes(self) -> int:
        return sum(table.nbytes for held in self._held.values() for table in held)

    def _place(self, table: NDArray[np.generic]) -> str:
        is_index = table.dtype.kind == "i"
        name, table = (
            ("SOLID_INDICES", table.astype(np.int32)) if is_index else ("SOLID_NUMBERS", table)
        )
        key = (name, table.tobytes())
        if key not in self._places:
            held = self._held.setdefault(name, [])
            self._places[key] = f"({name} + {sum(map(len, held))})"
            held.append(table)
        return self._places[key]
