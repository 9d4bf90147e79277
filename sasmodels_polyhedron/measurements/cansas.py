"""canSAS XML. Elements are found by name, since many instruments stray from the schema."""

import math
import re
from array import array
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

from .columns import Columns
from .limits import check_count

_ROLES = {
    "Q": "q",
    "Qx": "qx",
    "Qy": "qy",
    "I": "intensity",
    "Idev": "error",
    "Qdev": "dq",
    "Qxdev": "dq",  # only SasView writes images in XML, with the widths along q and across it
    "Qydev": "dq_across",
    "dQl": "slit_length",
    "dQw": "slit_width",
    "Mask": "mask",
}
_CHARACTERS_AT_ONCE = 1 << 20


def read_cansas(text: str, source: str, entry: int) -> tuple[Columns | None, int]:
    """Data set number `entry`, if there is one, and the number of data sets."""
    values: dict[str, array[float]] = {}
    units: dict[str, str] = {}
    sets = points = 0
    for element in _elements(text, source):
        tag = _name(element)
        if tag == "Sesans" and (element.text or "").strip().lower() == "true":
            raise ValueError(
                f"{source} holds SESANS data; fit it in SasView or with a bumps script"
            )
        if tag == "Idata":
            if sets + 1 == entry:
                _add_point(element, points, values, units, source)
            points += 1
            check_count(points, "points", source)
        elif tag == "SASdata":
            sets, points = sets + bool(points), 0
        if tag in ("Idata", "SASdata"):
            element.clear()
    if not 1 <= entry <= sets:
        return None, sets
    if "I" not in values or not ("Q" in values or {"Qx", "Qy"} <= set(values)):
        raise ValueError(f"{source}: the points have no Q or no I")
    found = Columns(source, unit_is_binding=True)
    size = max(map(len, values.values()))
    for tag, column in values.items():
        if "Qx" not in values:
            column.extend([math.nan] * (size - len(column)))
        found.add(_ROLES[tag], repr(tag), column, units.get(tag, ""))
    if "Mask" in values:  # SasView marks the pixels to keep
        found.add("mask", "'Mask'", found.by_role["mask"].values == 0)
    return found, sets


def _elements(text: str, source: str) -> Iterator[Any]:
    parser: Any = ElementTree.XMLPullParser(["end"])
    declaration = re.match(r"\s*(<\?xml\s[^>]*\?>)?", text)  # its encoding is already undone
    try:
        for start in range(declaration.end() if declaration else 0, len(text), _CHARACTERS_AT_ONCE):
            parser.feed(text[start : start + _CHARACTERS_AT_ONCE])
            yield from (element for _, element in parser.read_events())
        parser.close()
        yield from (element for _, element in parser.read_events())
    except ElementTree.ParseError as error:
        raise ValueError(f"cannot read {source} as canSAS XML: {error}") from None


def _name(element: Any) -> str:
    return element.tag.rpartition("}")[2]


def _add_point(
    point: Any, index: int, values: dict[str, "array[float]"], units: dict[str, str], source: str
) -> None:
    children = {_name(child): child for child in point if _name(child) in _ROLES}
    for tag, child in children.items():
        unit = child.get("unit", "")
        if unit and units.setdefault(tag, unit) != unit:
            raise ValueError(f"{source}: the unit of {tag} changes from {units[tag]} to {unit}")
        column = values.setdefault(tag, array("d"))
        column.extend([math.nan] * (index - len(column)))
        content = (child.text or "").strip() or "nan"
        for word in re.findall(r"[^\s,\[\]]+", content) if "Qx" in children else [content]:
            try:
                column.append(float({"True": "1", "False": "0"}.get(word, word)))
            except ValueError:
                raise ValueError(
                    f"{source}, point {index + 1}: the {tag} {word[:40]!r} is not a number"
                ) from None
