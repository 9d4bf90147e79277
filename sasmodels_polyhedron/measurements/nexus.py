"""NXcanSAS, and other NeXus files in which an NXdata group has an axis of q or of 2theta."""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from .columns import Columns, choose_entry
from .header import read_settings, wavelength_in
from .limits import check_count
from .names import Column, column_named

# SasView writes dQx and dQy for the widths along q and across it.
_WIDTHS = {"Qdev": "dq", "dQ": "dq", "dQl": "slit_length", "dQw": "slit_width"}
_WIDTHS |= {"Qxdev": "dqx", "Qydev": "dqy", "dQx": "dq", "dQy": "dq_across"}
_NAMING_WIDTHS = ("resolutions", "resolution", "uncertainties", "uncertainty")
_OF_THE_BEAM = ("wavelength", "incident_wavelength", "energy", "incident_energy")
# Without a lock if possible; but HDF5 opens a file that is already open only in the same way.
_WAYS_TO_OPEN = [(False, False), (None, False), (True, False), (False, True)]


def read_nexus(path: Path, source: str, entry: int | None) -> Columns:
    """Data set number `entry`, or the file's default. Each frame counts as one."""
    errors = []
    for locking, swmr in _WAYS_TO_OPEN:
        try:
            with h5py.File(path, "r", locking=locking, swmr=swmr) as file:
                return _read(file, source, entry)
        except (OSError, KeyError, RuntimeError, TypeError) as error:  # how h5py reports damage
            errors.append(" ".join(str(error).split())[:200])
    raise ValueError(f"cannot read {source} as NXcanSAS: {errors[0]}")


def _read(file: Any, source: str, entry: int | None) -> Columns:
    groups = dict(_walk(file, "/", {file}))
    kinds = {p: _words(g, "canSAS_class", "SAS_class", "NX_class")[:1] for p, g in groups.items()}
    kind = ["SASdata"] if ["SASdata"] in kinds.values() else ["NXdata"]
    sets, count = {}, 0  # by the number of their first frame
    for path in groups:
        if kinds[path] == kind and (data := _Data(groups[path], source)).axes:
            if entry is None and path.startswith(f"/{_text(file, 'default').strip('/')}/"):
                entry = count + 1
            sets[count + 1] = path, data
            count += math.prod(data.frames)
    if not count:
        raise ValueError(f"{source} holds no NXcanSAS data, nor NXdata with an axis of q or 2theta")
    start = max(number for number in sets if number <= max(entry or 1, 1))
    path, data = sets[start]
    notes = choose_entry(entry, count, source, f", in {path.strip('/')!r}")
    found = data.columns(np.unravel_index((entry or 1) - start, data.frames), notes)
    if found.axis.has("2theta"):
        own = [group for p, group in groups.items() if p.split("/")[1] == path.split("/")[1]]
        beam = [(key, g[key]) for g in own for key in _OF_THE_BEAM if _is_numbers(g.get(key))]
        lines = (f"{key} = {np.mean(node):.8g} {_text(node, 'units')}" for key, node in beam)
        found.wavelength = wavelength_in(read_settings("\n".join(lines)))
    return found


def _walk(group: Any, path: str, seen: set[Any]) -> Iterator[tuple[str, Any]]:
    """Each group once, through links too, with 2 before 10. Within an entry, its default leads."""
    default = _text(group, "default") if path != "/" else ""
    names = sorted(group, key=lambda name: re.sub(r"\d+", lambda n: n[0].zfill(20), str(name)))
    for name in sorted(names, key=lambda name: name != default):
        node, link = group.get(name), group.get(name, getlink=True)
        if node is None and path == "/" and isinstance(link, h5py.ExternalLink):
            raise OSError(f"its entry {name!r} lies in {link.filename}, which cannot be opened")
        if isinstance(node, h5py.Group) and node not in seen:
            seen.add(node)
            yield f"{path}{name}/", node
            yield from _walk(node, f"{path}{name}/", seen)


def _is_numbers(node: Any) -> bool:
    return isinstance(node, h5py.Dataset) and node.dtype.kind in "biuf" and bool(node.size)


def _words(node: Any, *attributes: str) -> list[str]:
    """The names in these attributes, which may be arrays or lists with commas."""
    return [word for name in attributes for word in re.findall(r"[^\s,:]+", _text(node, name))]


def _text(node: Any, attribute: str) -> str:
    items = np.ravel(node.attrs.get(attribute, "")).tolist()
    return ",".join(i.decode(errors="replace") if isinstance(i, bytes) else str(i) for i in items)


class _Data:
    """One group: a curve or an image, or a stack of either."""

    def __init__(self, group: Any, source: str) -> None:
        self.group, self.source = group, source
        self.signal = self._first(*_words(group, "signal"), "I", "data")
        self.listed = _words(group, "I_axes") or _words(group, "axes")
        named = filter(self._meaning, _words(group, "I_axes", "axes"))
        q, qx, qy = self._first(*named, "Q", "q"), self._first("Qx", "qx"), self._first("Qy", "qy")
        self.axes = {"qx": qx, "qy": qy} if qx and qy else {"q": q} if q else {}
        if not (self.signal and group[self.signal].ndim and self.axes):
            self.axes = {}
            return
        shape, axis = group[self.signal].shape, group[qx if qx and qy else q].shape
        self.is_vector = "q" in self.axes and axis[:1] in ((2,), (3,)) and axis[1:] == shape != ()
        if self.is_vector:
            self.axes, rank = {"qx": q, "qy": q}, len(shape)
        else:
            rank = 1 if "q" in self.axes or axis == shape[-1:] == group[qy].shape == shape else 2
        if rank == 1 and len(shape) > 1 and (shape[1:] == (1,) or self.listed[-2:] == [q, q]):
            rank = 2  # a curve saved as a column, or an image with only the length of q
        self.frames, self.shape = shape[:-rank], shape[-rank:]

    def _first(self, *names: str) -> str:
        """The first of these names that is a data set of numbers, or else an empty one."""
        return next((name for name in names if _is_numbers(self.group.get(name))), "")

    def _meaning(self, name: str) -> Column | None:
        """What an axis holds, if that is q or 2theta: by its long name, its name or its unit."""
        node = self.group.get(name, self.group)
        meanings = map(column_named, (_text(node, "long_name"), name, _text(node, "unit")))
        return next((m for m in meanings if m.role == "q" and m.forms <= {"2theta"}), None)

    def columns(self, frame: tuple[Any, ...], notes: list[str]) -> Columns:
        group, is_image = self.group, "qx" in self.axes
        check_count(math.prod(self.shape), "pixels" if is_image else "points", self.source)
        names = {**self.axes, "intensity": self.signal}
        errors = _words(group[self.signal], "uncertainties", "uncertainty")
        errors += _words(group, f"{self.signal}_uncertainties", f"{self.signal}_uncertainty")
        names["error"] = self._first(*errors, "Idev", f"{self.signal}_errors", "errors")
        names["mask"] = self._first(*_words(group, "mask"), "Mask", "mask")
        for axis_role, axis in self.axes.items():
            for name in filter(self._first, [*_words(group[axis], *_NAMING_WIDTHS), *_WIDTHS]):
                role = _WIDTHS.get(name) or column_named(name).role
                if not role.startswith(("dq", "slit")):  # the attribute alone says what it is
                    role = {"q": "dq", "qx": "dqx", "qy": "dqy"}[axis_role]
                names.setdefault(role, name)

        found = Columns(self.source, notes=notes, unit_is_binding=True)
        for role in filter(names.get, names):
            name = names[role]
            meaning = (role == "q" and self._meaning(name)) or Column()
            unit = _text(group[name], "units") or _text(group[name], "unit") or meaning.unit
            values = self._values(role, name, frame, notes)
            found.add(role, repr(name), values, unit or "", *meaning.forms)
        if not is_image and min(self.shape) > 1 < len(self.shape):
            notes.append("the image gives no direction of q: took all its pixels as one curve")
        return found

    def _values(self, role: str, name: str, frame: tuple[Any, ...], notes: list[str]) -> Any:
        """The data set's value at each point of one frame."""
        node, shape = self.group[name], self.shape
        if self.is_vector and role in self.axes:
            return node[int(role == "qy")]
        if node.shape == (*self.frames, *shape):
            return node[frame]
        if node.size == 1:
            return np.full(shape, np.ravel(node[()])[0])
        if node.size == math.prod(shape):
            return node[()]
        # An axis runs along the dimension that lists it; by default, rows run along x.
        along, listed = int(role == "qx" and len(shape) == 2), self.listed[-2:]
        if len(shape) == len(set(listed)) == 2 and role != "q" and name in listed:
            along = listed.index(name)
        elif len(shape) == 2 and node.size - shape[along] not in (0, 1):
            along = 1 - along
        if role not in self.axes or node.shape not in [(shape[along],), (shape[along] + 1,)]:
            raise ValueError(f"{self.source}: {name!r} has the shape {node.shape}, but I {shape}")
        values = node[()]
        if node.size > shape[along]:
            values = (values[1:] + values[:-1]) / 2
            notes.append(f"{name!r} holds the edges of bins: took their centres")
        return np.broadcast_to(values if along or len(shape) == 1 else values[:, None], shape)
