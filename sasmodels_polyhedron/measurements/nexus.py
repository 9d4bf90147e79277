"""NXcanSAS, and other NeXus files in which an NXdata group has an axis named q."""

import math
import re
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from .columns import Columns
from .limits import check_count
from .names import meaning_of

_WIDTH_NAMES = ("Qdev", "dQ", "dQl", "dQw", "Qxdev", "Qydev", "dQx", "dQy")


def read_nexus(path: Path, source: str, entry: int) -> tuple[Columns | None, int]:
    """Data set number `entry`, if there is one, and their number. Each frame counts as one."""
    try:
        with h5py.File(path, "r", locking=False) as file:
            found, count = None, 0
            for data in _data_groups(file, source):
                if 0 < entry - count <= math.prod(data.frames):
                    found = data.columns(np.unravel_index(entry - count - 1, data.frames))
                count += math.prod(data.frames)
            return found, count
    except (OSError, KeyError, RuntimeError, TypeError) as error:  # how h5py reports damage
        reason = " ".join(str(error).split())[:200]
        raise ValueError(f"cannot read {source} as NXcanSAS: {reason}") from error


def _words(node: Any, *attributes: str) -> list[str]:
    """The names in these attributes, which may be arrays or lists with commas."""
    return [word for name in attributes for word in re.findall(r"[^\s,:]+", _text(node, name))]


def _text(node: Any, attribute: str) -> str:
    items = np.ravel(node.attrs.get(attribute, "")).tolist()
    return ",".join(i.decode(errors="replace") if isinstance(i, bytes) else str(i) for i in items)


def _data_groups(file: Any, source: str) -> list["_Data"]:
    groups: dict[str, list[Any]] = {"SASdata": [], "NXdata": []}

    def visit(_: str, node: Any) -> None:
        if isinstance(node, h5py.Group):
            kinds = _words(node, "canSAS_class", "SAS_class", "NX_class")
            if kinds and kinds[0] in groups:
                groups[kinds[0]].append(node)

    file.visititems(visit)
    candidates = [_Data(group, source) for group in groups["SASdata"] or groups["NXdata"]]
    return [data for data in candidates if data.signal and data.axes]


class _Data:
    """One group: a curve or an image, or a stack of either."""

    def __init__(self, group: Any, source: str) -> None:
        self.group, self.source = group, source
        self.signal = self._first(*_words(group, "signal"), "I", "data")
        if self.signal and not group[self.signal].ndim:
            self.signal = ""
        qx, qy = self._first("Qx", "qx"), self._first("Qy", "qy")
        named = [name for name in _words(group, "I_axes", "axes") if _is_q(name)]
        q = self._first(*named, "Q", "q")
        self.axes = {"qx": qx, "qy": qy} if qx and qy else {"q": q} if q else {}
        if not self.signal or not self.axes:
            return
        shape, axis = group[self.signal].shape, group[qx if qx and qy else q].shape
        self.is_vector = "q" in self.axes and axis[:1] in ((2,), (3,)) and axis[1:] == shape != ()
        if self.is_vector:
            self.axes, rank = {"qx": q, "qy": q}, len(shape)
        else:
            rank = 1 if "q" in self.axes or axis == shape[-1:] == group[qy].shape == shape else 2
        if rank == 1 and len(shape) == 2 and shape[1] == 1:  # a curve saved as a column
            rank = 2
        self.frames, self.shape = shape[:-rank], shape[-rank:]

    def _first(self, *names: str) -> str:
        """The first of these names that is a data set of numbers, or else an empty one."""
        for name in names:
            node = self.group.get(name)
            if isinstance(node, h5py.Dataset) and node.dtype.kind in "biuf" and node.size:
                return name
        return ""

    def columns(self, frame: tuple[Any, ...]) -> Columns:
        group, is_image = self.group, "qx" in self.axes
        check_count(math.prod(self.shape), "pixels" if is_image else "points", self.source)
        names = {**self.axes, "intensity": self.signal}
        errors = _words(group[self.signal], "uncertainties", "uncertainty")
        errors += _words(group, f"{self.signal}_uncertainties", f"{self.signal}_uncertainty")
        names["error"] = self._first(*errors, "Idev", f"{self.signal}_errors", "errors")
        names["mask"] = self._first(*_words(group, "mask"), "Mask", "mask")
        for axis_role, axis in self.axes.items():
            stated = _words(
                group[axis], "resolutions", "resolution", "uncertainties", "uncertainty"
            )
            for name in filter(self._first, [*stated, *_WIDTH_NAMES]):
                role = meaning_of(name).role
                if not role.startswith(("dq", "slit")):  # the attribute alone says what it is
                    role = {"q": "dq", "qx": "dqx", "qy": "dqy"}[axis_role]
                names.setdefault(role, name)

        found = Columns(self.source, unit_is_binding=True)
        for role, name in names.items():
            if name:
                unit = _text(group[name], "units") or _text(group[name], "unit")
                if not unit and role in self.axes:  # pyFAI puts it into the name
                    unit = meaning_of(name).unit or ""
                found.add(role, repr(name), self._values(role, name, frame, found.notes), unit)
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
        if role in self.axes and node.ndim == 1:
            along = self._dimension(role, node.size)
            if node.size - shape[along] in (0, 1):
                values = node[()]
                if node.size > shape[along]:
                    values = (values[1:] + values[:-1]) / 2
                    notes.append(f"{name!r} holds the edges of bins: took their centres")
                return np.broadcast_to(
                    values if along else values.reshape(-1, *[1] * (len(shape) - 1)), shape
                )
        raise ValueError(
            f"{self.source}: {name!r} has the shape {node.shape}, which does not go with the "
            f"intensity's {self.group[self.signal].shape}"
        )

    def _dimension(self, role: str, size: int) -> int:
        """Along which dimension of a frame an axis runs. By default, rows run along x."""
        if role == "q":
            return 0
        listed = _words(self.group, "I_axes") or _words(self.group, "axes")
        if self.axes[role] in listed[-2:] and len(set(listed[-2:])) == 2:
            return listed[-2:].index(self.axes[role])
        usual = int(role == "qx")
        return usual if size - self.shape[usual] in (0, 1) else 1 - usual


def _is_q(name: str) -> bool:
    meaning = meaning_of(name)
    return meaning.role == "q" and not meaning.forms
