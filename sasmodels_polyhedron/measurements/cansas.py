"""canSAS XML. Elements are found by name, since many instruments stray from the schema."""

import io
import math
import re
from array import array
from collections import defaultdict
from typing import Any
from xml.etree import ElementTree

from .columns import Columns, choose_entry
from .limits import SESANS, check_count

_ROLES = {"Q": "q", "Qx": "qx", "Qy": "qy", "I": "intensity", "Idev": "error", "Mask": "mask"}
_ROLES |= {"Qdev": "dq", "dQl": "slit_length", "dQw": "slit_width"}
# Only SasView writes images in XML, with the widths along q and across it.
_ROLES |= {"Qxdev": "dq", "Qydev": "dq_across"}


def read_cansas(text: str, source: str, entry: int | None) -> Columns:
    """Data set number `entry`, or the first."""
    values: dict[str, Any] = defaultdict(lambda: array("d"))
    units: dict[str, str] = {}
    sets, points, title = 0, 0, ""
    text = re.sub(r"^\s*<\?xml\s[^>]*\?>", "", text, count=1)  # its encoding is already undone
    try:
        for _, element in ElementTree.iterparse(io.BytesIO(text.encode())):
            tag = element.tag = element.tag.rpartition("}")[2]
            if tag == "Sesans" and (element.text or "").strip().lower() == "true":
                raise ValueError(f"{source} {SESANS}")
            if tag == "Title" and sets < (entry or 1):
                title = f", {(element.text or '').strip()[:70]!r}"
            elif tag == "Idata":
                if sets + 1 == (entry or 1):
                    _add_point(element, points, values, units, source)
                points += 1
                check_count(points, "points", source)
                element.clear()
            elif tag == "SASdata":
                sets, points = sets + bool(points), 0
                element.clear()
    except ElementTree.ParseError as error:
        raise ValueError(f"cannot read {source} as canSAS XML: {error}") from None
    if not sets:
        raise ValueError(f"{source} holds no canSAS XML data")
    found = Columns(source, notes=choose_entry(entry, sets, source, title), unit_is_binding=True)
    if "I" not in values or not ("Q" in values or {"Qx", "Qy"} <= set(values)):
        raise ValueError(f"{source}: the points have no Q or no I")
    size = max(map(len, values.values()))
    for tag, column in values.items():
        if "Qx" not in values:
            column.extend([math.nan] * (size - len(column)))
        found.add(_ROLES[tag], repr(tag), column, units.get(tag, ""))
    if "Mask" in values:  # SasView marks the pixels to keep
        found.add("mask", "'Mask'", found.by_role["mask"].values == 0)
    return found


def _add_point(point: Any, index: int, values: Any, units: dict[str, str], source: str) -> None:
    children = {child.tag: child for child in point if child.tag in _ROLES}
    for tag, child in children.items():
        unit = child.get("unit", "")
        if unit and units.setdefault(tag, unit) != unit:
            raise ValueError(f"{source}: the unit of {tag} changes from {units[tag]} to {unit}")
        values[tag].extend([math.nan] * (index - len(values[tag])))
        content = (child.text or "").strip() or "nan"
        for word in re.findall(r"[^\s,\[\]]+", content) if "Qx" in children else [content]:
            try:
                values[tag].append(float({"True": "1", "False": "0"}.get(word, word)))
            except ValueError:
                fault = f"point {index + 1}: the {tag} {word[:40]!r} is not a number"
                raise ValueError(f"{source}, {fault}") from None
