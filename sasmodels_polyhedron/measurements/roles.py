"""Which column of a table is which: as the user says, by its name, or by its place."""

import re
from collections.abc import Sequence

import numpy as np

from .columns import Columns
from .measurement import Array
from .names import ANGLES, SYMBOLS, Column, column_named, q_unit_in

Names = Sequence[str]
Wanted = str | Names | None  # the user's --columns
Places = dict[str, int]  # the index of the column for each role
_MOST_UNNAMED_COLUMNS = 20  # a wider table is a series of curves, or a matrix of pixels
_MODEL_MISFIT = 0.25  # a column this close to I in the median is a model of it, not its error
_LAST_RESORT = ("model", "unused")  # as I, in a file that holds only a model or a blank
_HOW_TO_NAME = "name them with --columns, as in q,I,dI or q=1,I=4,dI=5"
# Names that leave a column free to be dI or dq by its place. "Sample 2" does not.
_NO_OBJECTION = r"(?i)err|sig|dev|unc|^\W*[sw]_|^s$|^\W*d|^(col(umn)?|var)?[ _]*\d*$"


def assign_roles(values: Array, names: Names, source: str, wanted: Wanted) -> Columns:
    """Columns as `wanted`, or by their names where those are clear, or as q, I, dI and dq."""
    found, columns = Columns(source), [column_named(name) for name in names]
    for index, (column, name) in enumerate(zip(columns, names, strict=True)):
        column.label = repr(name[:40]) if name else f"no. {index + 1}"
        column.values = values[:, index]
    if wanted is None:
        chosen = _by_name(columns, source)
        named = set(chosen.values())
        _by_place(columns, names, chosen, found)
        found.by_order = not named.issuperset(chosen.values())
    else:
        chosen = _as_wanted(columns, names, wanted, found)
    for role, index in chosen.items():
        found.by_role[role], columns[index].role = columns[index], role
    found.ignored = [c.label for index, c in enumerate(columns) if index not in chosen.values()]
    return found


def _as_wanted(columns: list[Column], names: Names, wanted: Names, found: Columns) -> Places:
    """The columns that the user names: in their order, as NAME=COLUMN, or as NAME=0.1."""
    items = re.split(r",(?![^(]*\))", wanted) if isinstance(wanted, str) else list(wanted)
    chosen: Places = {}
    for index, item in enumerate(items[0].split() if len(items) == 1 else items):
        name, equals, place = (part.strip() for part in str(item).partition("="))
        new = column_named(name)
        if name.lower() in ("", "_", "-", "skip", "ignore") or new.role in _LAST_RESORT:
            continue
        if equals and place in names:
            index = names.index(place)
        elif re.fullmatch(r"\d*\.\d+(e-?\d+)?|\d+e-\d+", place):
            index, constant = len(columns), np.full_like(columns[0].values, float(place))
            columns.append(Column(label=place, values=constant))
        elif equals:
            index = int(place) - 1 if place.isdecimal() else -1
        if not 0 <= index < len(columns):
            raise ValueError(f"{found.source} has {len(names)} columns, and none for {item!r}")
        if new.role not in SYMBOLS:
            raise ValueError(f"--columns: {name!r} is not known; use q, 2theta, I, dI, dq or _")
        if new.role in chosen or index in chosen.values():
            raise ValueError(f"--columns: {item!r} repeats a column or a quantity")
        own = columns[index]
        if new.unit and new.role in ("q", "qx"):
            found.unit_reason = "as asked"
        elif not new.unit and new.has(*ANGLES) == own.has(*ANGLES):
            is_length = new.role not in ("intensity", "error") and not own.has(*ANGLES)
            new.unit = q_unit_in(own.label.strip("'")) if is_length else own.unit
        if own.forms - new.forms - {"sigma", "x", "s", "of q", "of I", "axis"}:
            found.notes.append(f"took {own.label} as {name}, as asked, despite its name")
        own.forms, own.unit, chosen[new.role] = new.forms, new.unit, index
    if "intensity" not in chosen or {*chosen} & {"q", "qx", "qy"} not in ({"q"}, {"qx", "qy"}):
        raise ValueError("--columns must name I, and either q (or an angle) or qx and qy")
    return chosen


def _by_name(columns: list[Column], source: str) -> Places:
    has_error = any(column.role == "error" and not column.has("of q") for column in columns)
    for column in columns:
        if column.has("of q"):
            column.role, has_error = "dq" if has_error else "error", True
    chosen: Places = {}
    for role in SYMBOLS:
        places = [index for index, column in enumerate(columns) if column.role == role]
        if role == "q":  # q itself before an angle, and a lone letter only before the intensity
            places = [i for i in places if i < 2 or not columns[i].has("s", "x", "d")]
            places.sort(key=lambda index: bool(columns[index].forms))
        else:
            places = [index for index in places if columns[index].exact] or places
            places = [i for i in places if not columns[i].forms - {"sigma", "of I"}] or places
        if role == "intensity" and len(places) > 1:
            listed = ", ".join(columns[index].label for index in places[:4])
            raise ValueError(f"{source} has several intensity columns ({listed}); {_HOW_TO_NAME}")
        if role == "error":  # that of the chosen intensity follows it
            places.sort(key=lambda index: index < chosen.get("intensity", 0))
        if places:
            chosen[role] = places[0]
    if "qx" in chosen and "qy" in chosen:
        chosen.pop("q", None)
    elif cut := {"qx", "qy"} & {*chosen}:  # through an image
        chosen.setdefault("q", chosen.pop(cut.pop()))
    if "q" in chosen and columns[chosen["q"]].has("theta"):
        doubt = f"{columns[chosen['q']].label} may be the scattering angle or half of it"
        raise ValueError(f"{source}: {doubt}; pass --columns 2theta,I,dI or theta,I,dI")
    return chosen


def _by_place(columns: list[Column], names: Names, chosen: Places, found: Columns) -> None:
    """Fill the other roles in their usual order, unless names or numbers speak against it."""
    source, count = found.source, len(columns)
    if count > _MOST_UNNAMED_COLUMNS and not any(names):
        raise ValueError(f"{source} has {count} columns without names; {_HOW_TO_NAME}")
    if "q" not in chosen and "qx" not in chosen:
        numbered = all(np.diff(columns[0].values) == 1) and all(np.diff(columns[1].values) > 0)
        chosen["q"] = place = int(count > 2 and numbered and 1 not in chosen.values())
        if columns[place].role != "unknown" and not (place and columns[place].role == "unused"):
            raise ValueError(f"{source}: {names[place]!r} is not q; {_HOW_TO_NAME}")
        columns[place].forms, columns[place].unit = {"x"}, q_unit_in(names[place])
    if "intensity" not in chosen:
        after = range(max(chosen.get(role, 0) for role in ("q", "qx", "qy")) + 1, count)
        others = {i for i in after if columns[i].has("axis")}
        free = [i for i in after if i in others or columns[i].role in ("unknown", *_LAST_RESORT)]
        if not free:
            raise ValueError(f"{source}: no column among {tuple(names)} is I; {_HOW_TO_NAME}")
        chosen["intensity"] = min(free, key=lambda index: columns[index].role in _LAST_RESORT)
    q, intensity = columns[chosen.get("q", 0)].values, columns[chosen["intensity"]].values
    for index in range(chosen["intensity"] + 1, min(chosen["intensity"] + 3, count)):
        role, column = "dq" if "error" in chosen else "error", columns[index]
        is_free = column.role in ("unknown", "q") and re.search(_NO_OBJECTION, names[index])
        is_open = role == "error" or ("dq" not in chosen and "q" in chosen and index > 2)
        if index in chosen.values() or not is_free or not is_open:
            continue
        if np.mean(abs(column.values - intensity) < _MODEL_MISFIT * abs(intensity)) > 0.5:
            found.notes.append(f"column {index + 1} follows I, so it was taken for a model of it")
        elif role == "dq" and _falls_steeply(q, column.values):
            found.notes.append(f"column {index + 1} falls steeply with q, so it is not dq")
        else:
            chosen[role], column.forms, column.unit = index, column.forms & {"percent"}, None
    if "q" in chosen and "dq" in chosen:
        dq = columns[chosen["dq"]]
        comparable = not dq.has("percent", "relative") and dq.unit is None
        if comparable and np.sum(dq.values > abs(q)) > np.sum(dq.values > 0) / 2:
            found.notes.append(f"column {chosen.pop('dq') + 1} exceeds q, so it is not dq")


def _falls_steeply(q: Array, column: Array) -> bool:
    """Whether the column falls tenfold from low q to high, as intensities and their errors do."""
    usable = np.isfinite(q) & (column > 0)
    ordered = column[usable][np.argsort(q[usable])]
    quarter = ordered.size // 4
    return bool(quarter and np.median(ordered[:quarter]) > 10 * np.median(ordered[-quarter:]))
