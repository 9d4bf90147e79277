"""Which column of a table is which: as the user says, by its name, or by its place."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .columns import SYMBOLS, Column, Columns
from .measurement import Array
from .names import Meaning, meaning_of, q_unit_in
from .units import plain

_MOST_UNNAMED_COLUMNS = 20  # a wider table is a series of curves, or a matrix of pixels
_MODEL_MISFIT = 0.25  # a column this close to I in the median is a model of it, not its error
_LAST_RESORT = ("model", "unused")  # as I, in a file that holds only a model or a blank
_HOW_TO_NAME = "name them with --columns, as in q,I,dI or q=1,I=4,dI=5"


def choose_columns(values: Array, names: Sequence[str], source: str) -> Columns:
    """Columns by their names where those are clear, and else in the order q, I, dI, dq."""
    count = values.shape[1]
    if count > _MOST_UNNAMED_COLUMNS and not any(names):
        raise ValueError(f"{source} has {count} columns without names; {_HOW_TO_NAME}")
    meanings = [meaning_of(name) for name in names]
    found = Columns(source)
    chosen = _by_name(meanings, names, source)
    named = set(chosen.values())
    is_image = "qx" in chosen and "qy" in chosen
    if is_image:
        chosen.pop("q", None)
    elif "q" not in chosen and (cut := chosen.get("qx", chosen.get("qy"))) is not None:
        chosen["q"] = cut  # a cut through an image
    if not is_image:
        chosen = {role: index for role, index in chosen.items() if role not in ("qx", "qy")}

    if not is_image and "q" not in chosen:
        chosen["q"] = int(count > 2 and _is_row_number(values) and 1 not in chosen.values())
        axis = meanings[chosen["q"]]
        if axis.role not in ("unknown", "unused") or (axis.role == "unused" and not chosen["q"]):
            raise ValueError(f"{source}: {names[chosen['q']]!r} is not q; {_HOW_TO_NAME}")
        meanings[chosen["q"]] = Meaning("q", unit=q_unit_in(plain(names[chosen["q"]]))).also("x")
    place = max(chosen[role] for role in ("q", "qx", "qy") if role in chosen) + 1
    if "intensity" not in chosen:
        free = [
            index
            for index in range(place, count)
            if meanings[index].role in ("unknown", "model", "unused")
            or "axis" in meanings[index].forms
        ]
        if not free:
            raise ValueError(f"{source}: no column among {tuple(names)} is I; {_HOW_TO_NAME}")
        chosen["intensity"] = min(free, key=lambda index: meanings[index].role in _LAST_RESORT)
    _by_place(values, names, meanings, chosen, found.notes)

    found.by_order = not named.issuperset(chosen.values())
    if "theta" in meanings[chosen.get("q", 0)].forms:
        raise ValueError(
            f"{source}: {names[chosen['q']]!r} may be the scattering angle or half of it; "
            "to convert it to q, name it 2theta or theta with --columns, as in 2theta,I"
        )
    return _filled(
        found, values, names, {i: replace(meanings[i], role=r) for r, i in chosen.items()}
    )


def named_columns(
    values: Array, names: Sequence[str], source: str, wanted: str | Sequence[str]
) -> Columns:
    """The columns that the user names: in their order, or as NAME=COLUMN."""
    items = re.split(r",(?![^(]*\))", wanted) if isinstance(wanted, str) else list(wanted)
    if len(items) == 1:
        items = items[0].split()
    found, count = Columns(source), values.shape[1]
    chosen: dict[int, Meaning] = {}
    for index, item in enumerate(items):
        name, equals, place = (part.strip() for part in str(item).partition("="))
        if name.lower() in ("", "_", "-", "skip", "ignore"):
            continue
        if equals and place in names:
            index = names.index(place)
        elif equals:
            index = int(place) - 1 if place.isdecimal() else -1
        if not 0 <= index < count:
            raise ValueError(f"--columns: {source} has {count} columns, and none for {item!r}")
        meaning, own = meaning_of(name), meaning_of(names[index])
        if meaning.role in ("model", "unused"):
            continue
        if meaning.role not in SYMBOLS:
            raise ValueError(
                f"--columns: {name!r} is not known; use q, 2theta, I, dI, dq, qx, qy or _ to skip"
            )
        if index in chosen or any(other.role == meaning.role for other in chosen.values()):
            raise ValueError(f"--columns: {item!r} repeats a column or a quantity")
        angles = {"2theta", "theta"}
        if meaning.unit and meaning.role in ("q", "qx"):
            found.unit_reason = "as asked"
        elif not meaning.unit and bool(angles & meaning.forms) == bool(angles & own.forms):
            is_intensity = meaning.role in ("intensity", "error")
            meaning = replace(meaning, unit=own.unit if is_intensity else _own_unit(names[index]))
        if own.forms - meaning.forms - {"sigma", "x", "s", "of q", "of I", "axis"}:
            found.notes.append(f"took {names[index]!r} as {name}, as asked, despite its name")
        chosen[index] = meaning
    roles = {meaning.role for meaning in chosen.values()}
    if "intensity" not in roles or roles & {"q", "qx", "qy"} not in ({"q"}, {"qx", "qy"}):
        raise ValueError("--columns must name I, and either q (or an angle) or qx and qy")
    return _filled(found, values, names, chosen)


def _own_unit(name: str) -> str | None:
    meaning = meaning_of(name)
    return meaning.unit if {"2theta", "theta"} & meaning.forms else q_unit_in(plain(name))


def _by_name(meanings: list[Meaning], names: Sequence[str], source: str) -> dict[str, int]:
    """The index of the column for each role. Settles in `meanings` the names that have two."""
    has_error = any(m.role == "error" and "of q" not in m.forms for m in meanings)
    for index, meaning in enumerate(meanings):
        if "of q" in meaning.forms:
            meanings[index] = replace(meaning, role="dq" if has_error else "error")
            has_error = True
    chosen: dict[str, int] = {}
    for role in SYMBOLS:
        places = [index for index, meaning in enumerate(meanings) if meaning.role == role]
        if role == "q":  # q itself before an angle, and a lone letter only before the intensity
            places = [i for i in places if i < 2 or not {"s", "x", "d"} & meanings[i].forms]
            places.sort(key=lambda index: bool(meanings[index].forms))
        else:
            places = [index for index in places if meanings[index].exact] or places
            places = [i for i in places if not meanings[i].forms - {"sigma", "of I"}] or places
        if role == "intensity" and len(places) > 1:
            listed = ", ".join(repr(names[index]) for index in places[:4])
            raise ValueError(f"{source} has several intensity columns ({listed}); {_HOW_TO_NAME}")
        if role == "error":  # that of the chosen intensity follows it
            places.sort(key=lambda index: index < chosen.get("intensity", 0))
        if places:
            chosen[role] = places[0]
    return chosen


def _by_place(
    values: Array,
    names: Sequence[str],
    meanings: list[Meaning],
    chosen: dict[str, int],
    notes: list[str],
) -> None:
    """Take the two columns after I as dI and dq, unless their names or numbers speak against it."""
    intensity = values[:, chosen["intensity"]]
    roles = ["error"] if "qx" in chosen else ["error", "dq"]
    for index in range(chosen["intensity"] + 1, min(chosen["intensity"] + 3, len(names))):
        role = next((role for role in roles if role not in chosen), None)
        # An unknown name such as "sample 2" must not turn into an error or a resolution.
        hint = r"(?i)err|sig|dev|unc|±|\+/?-|^\W*[sw]_|^s$|^\W*d|^(col(umn)?|var)?[ _]*\d*$"
        if role is None or index in chosen.values() or not re.search(hint, names[index]):
            continue
        if meanings[index].role not in ("unknown", "q") or (role == "dq" and index < 3):
            continue
        with np.errstate(all="ignore"):
            misfit = abs(values[:, index] / intensity - 1)
        if np.mean(misfit < _MODEL_MISFIT) > 0.5:
            notes.append(f"column {index + 1} follows I, so it was taken for a model of it")
        elif role == "dq" and _falls_steeply(values[:, chosen["q"]], values[:, index]):
            notes.append(f"column {index + 1} falls steeply with q, so it is not a resolution")
        else:
            chosen[role] = index
            meanings[index] = Meaning(role, meanings[index].forms & {"percent"})
    if "q" in chosen and "dq" in chosen:
        q, dq = values[:, chosen["q"]], values[:, chosen["dq"]]
        meaning = meanings[chosen["dq"]]
        comparable = not {"percent", "relative"} & meaning.forms and meaning.unit is None
        if comparable and np.sum(dq > abs(q)) > np.sum(dq > 0) / 2:
            notes.append(f"column {chosen.pop('dq') + 1} exceeds q, so it is not a resolution")


def _falls_steeply(q: Array, column: Array) -> bool:
    """Whether the column falls tenfold from low q to high, as intensities and their errors do."""
    usable = np.isfinite(q) & (column > 0)
    ordered = column[usable][np.argsort(q[usable])]
    quarter = ordered.size // 4
    return bool(quarter and np.median(ordered[:quarter]) > 10 * np.median(ordered[-quarter:]))


def _is_row_number(values: Array) -> bool:
    return bool(np.all(np.diff(values[:, 0]) == 1) and np.all(np.diff(values[:, 1]) > 0))


def _filled(
    found: Columns, values: Array, names: Sequence[str], chosen: dict[int, Meaning]
) -> Columns:
    for index, name in enumerate(names):
        label = repr(name[:40]) if name else f"no. {index + 1}"
        if meaning := chosen.get(index):
            found.by_role[meaning.role] = Column(label, meaning, values[:, index])
        else:
            found.ignored.append(label)
    return found
