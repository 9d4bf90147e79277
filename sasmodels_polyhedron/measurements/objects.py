"""Measurements that are already in memory: arrays, and the objects of sasdata and sasmodels."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..parsing.text import printable
from .columns import Columns, choose_entry
from .limits import SESANS
from .roles import Wanted, assign_roles
from .units import q_unit_named

_CURVE = {"q": "x", "intensity": "y", "error": "dy", "dq": "dx"}
_CURVE |= {"slit_length": "dxl", "slit_width": "dxw"}
_IMAGE = {"qx": "qx_data", "qy": "qy_data", "intensity": "data", "error": "err_data"}
_IMAGE |= {"dq": "dqx_data", "dq_across": "dqy_data"}
_LOADERS_WITHOUT_UNITS = ("ASCII", "CSV", "IGOR 1D", "IGOR/DAT 2D Q_map")
_EXPECTED = "give a file's path, arrays (q, I, dI, dq), or a Data1D or Data2D"


def read_object(data: Any, columns: Wanted, entry: int | None) -> Columns:
    if isinstance(data, list) and data and all(hasattr(item, "_xunit") for item in data):
        choose_entry(entry, len(data), "the list")  # as sasdata's Loader gives it
        data = data[(entry or 1) - 1]
    if hasattr(data, "keys") or not (hasattr(data, "qx_data") or hasattr(data, "dy")):
        return _from_arrays(data, columns)
    if columns is not None:
        raise ValueError("columns names those of a text file or of arrays, not of a Data object")
    return _from_data(data)


def _from_arrays(data: Any, columns: Wanted) -> Columns:
    """From a sequence of columns, a table of rows, or named columns such as a DataFrame's."""
    fields = getattr(getattr(data, "dtype", None), "names", None)
    keys = list(data.keys()) if hasattr(data, "keys") else fields
    try:
        if keys:
            items = [data[key] for key in keys]
        elif isinstance(data, Mapping | bytes):
            raise TypeError
        else:
            items = list(data)
            if len(items) > 1 and items[0] is not None and 1 < np.size(items[0]) < len(items):
                items = list(np.asanyarray(data).T)  # rows, as np.loadtxt gives them
        if any(np.iscomplexobj(item) for item in items):
            raise TypeError
        arrays: list[Any] = [np.ma.asarray(item, dtype=float) for item in items]  # None is NaN
    except (TypeError, ValueError):
        kind = type(data).__name__
        raise ValueError(f"cannot read this {kind} as numbers; {_EXPECTED}") from None
    sizes = [array.size for array in arrays if array.ndim]
    if len(sizes) < 2:
        raise ValueError(f"a measurement needs at least q and I; {_EXPECTED}")
    if len(set(sizes)) > 1:
        raise ValueError(f"the arrays differ in length: {', '.join(map(str, sizes))}")
    values = np.column_stack([np.broadcast_to(a.filled(np.nan).ravel(), sizes[0]) for a in arrays])
    names = [str(key) for key in keys] if keys else [""] * len(arrays)
    if columns is None and not keys:
        if len(arrays) > 4:
            raise ValueError(f"there are {len(arrays)} arrays; say which is which with columns=")
        columns = ["X", "I", "dI", "dq"][: len(arrays)]  # X is an axis only assumed to be q
    return assign_roles(values, names, "the arrays", columns)


def _from_data(data: Any) -> Columns:
    source = printable(getattr(data, "filename", None) or "the data")
    if getattr(data, "isSesans", False):
        raise ValueError(f"{source} {SESANS}")
    is_image = hasattr(data, "qx_data")
    names = _IMAGE if is_image else _CURVE
    if any(getattr(data, name) is None for name in list(names.values())[: 2 + is_image]):
        raise ValueError(f"{source} holds no intensities, or no q")
    q_unit = getattr(data, "_xunit", "") or getattr(data, "Q_unit", "")
    unit = getattr(data, "_zunit" if is_image else "_yunit", "")
    found = Columns(source, unit_reason="as the object says")
    loader = (getattr(data, "meta_data", None) or {}).get("loader")
    if loader in _LOADERS_WITHOUT_UNITS and q_unit_named(q_unit) == "1/A":
        q_unit = ""
        found.notes.append("sasdata labels any q in a text file as 1/A; the file's path is safer")
    size = np.size(getattr(data, names["intensity"]))
    for role, name in names.items():
        values = getattr(data, name, None)
        if values is not None and np.size(values):
            values = np.full(size, values) if np.size(values) == 1 else values
            own_unit = unit if role in ("intensity", "error") else q_unit
            found.add(role, name, values, own_unit or "")
    intensity, error = found.by_role["intensity"].values, found.by_role.get("error")
    if error and np.array_equal(error.values, np.sqrt(abs(intensity))):
        found.notes.append("the errors are sqrt(I), which sasdata invents if a file has none")
    _add_mask(found, data, is_image)
    return found


def _add_mask(found: Columns, data: Any, is_image: bool) -> None:
    """sasmodels marks the points to leave out, and honours the object's qmin and qmax."""
    q = found.axis.values
    if is_image and found.by_role["qy"].values.size == q.size:
        q = np.hypot(q, found.by_role["qy"].values)
    mask = getattr(data, "mask", None)
    mask = np.zeros(q.size, bool) if mask is None else np.ravel(mask) != 0
    if is_image and not type(data).__module__.startswith("sasmodels"):
        # sasdata marks the pixels to keep, but sasmodels' load_data inverts that in place.
        kept = bool(2 * mask.sum() > mask.size)
        mask = mask != kept
        if mask.any():
            found.notes.append(f"ASSUMED that the mask is {kept} at the pixels to keep")
    if mask.size == q.size:
        low, high = getattr(data, "qmin", None), getattr(data, "qmax", None)
        mask = mask | (q > 0) & ((q < (low or 0)) | (q > (high or np.inf)))
    if mask.any():
        found.add("mask", "mask", mask)
