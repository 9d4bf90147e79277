"""Curves and images saved as text: the columns, completed by what the header says of them."""

from itertools import pairwise, takewhile

import numpy as np

from .columns import Columns
from .formats import HOW_TO_GIVE_A_SLIT, read_layout
from .header import FILLERS, Setting, read_settings, readings, wavelength_in
from .names import ANGLES, Column
from .roles import Wanted, assign_roles
from .units import ANGSTROMS, Q_UNITS, RADIANS
from .words import first, is_number

_AXES = {"q", "qx", "qy", "s", "x", "angular", "radial"}
_OF_A_SCAN = {"axis", "scan", "column", "unit", "i", "drive", "x", "vs", "versus", *RADIANS}
_OF_AN_AXIS = {"x", "radial", "integration", *FILLERS}
_ON_THE_DETECTOR = {"pixel", "r", "distance"}
_DEFINING_Q = {"formula", "1/d", "sin/lambda", "sin", "converted"}
_OTHER_ANGLES = {"q", "offset", "motor", "position", "arm", "detector", "fixed", *_DEFINING_Q}
_THE_RESOLUTION = {("d", "q"), ("error", "q"), ("sigma", "q"), ("q", "resolution")}
_THE_RESOLUTION |= {("column", "4"), ("fourth", "column"), ("last", "column")}
_OTHER_RESOLUTIONS = {"wavelength", "energy", "beam", "detector", "pixel", "peak"}


def read_text(text: str, source: str, suffix: str, columns: Wanted, q_unit: str | None) -> Columns:
    layout = read_layout(text, source, suffix)
    table, width = layout.table, layout.table.values.shape[1]
    found = assign_roles(table.values, [*layout.names, *[""] * width][:width], source, columns)
    axis, notes = found.axis, found.notes
    if table.skipped:
        lines = ", ".join(map(str, table.skipped[:10]))
        notes.append(f"took the numbers in line {lines} as header or footer, not as data")
    settings = read_settings(f"{table.header}\n{table.footer}")
    found.wavelength, stated = wavelength_in(settings), _q_units(settings, axis)
    if columns is None:
        _complete_axis(found, settings, bool(axis.unit or stated or layout.usual_unit), q_unit)
        _complete_resolution(found, settings)
    if axis.unit or axis.has("d", *ANGLES):
        found.unit_reason = found.unit_reason.replace("the file", "the column's name")
    elif len(stated) == 1 or (layout.usual_unit and not stated and not q_unit):
        [(axis.unit, found.unit_reason)] = (stated or layout.usual_unit).items()
    elif stated and not q_unit:
        both = " and ".join(f"{unit} ({reason})" for unit, reason in stated.items())
        raise ValueError(f"{source} gives q in both {both}; choose one with --q-unit")
    elif not q_unit:
        _check_missing_unit(found, settings, suffix)
    if "slit_length" not in found.by_role:
        notes += layout.notes
        if found.by_role["intensity"].label.upper().startswith("'SMR_"):
            notes.append(f"SMR marks slit-smeared data; {HOW_TO_GIVE_A_SLIT}")
    q = axis.values[np.isfinite(axis.values) & (found.by_role["intensity"].values != 0)]
    if axis.role == "q" and 2 * np.unique(q).size <= q.size > 0:
        raise ValueError(
            f"{source}: the values of q repeat. Save one curve in a file, give an image the header "
            "row 'qx qy I dI', and do not use commas both as decimal marks and as separators"
        )
    return found


def _q_units(settings: list[Setting], axis: Column) -> dict[str, str]:
    """Each unit that is given to the axis, with the reason.

    A line about some value of q, such as a calibrant's peak, says nothing about the column.
    One about the range of q does, if the column has that range.
    """
    stated: dict[str, str] = {}
    by_range: dict[str, str] = {}
    for setting in settings:
        words = [w for last, w in pairwise(["", *setting.words]) if last != "from" or is_number(w)]
        if setting.has("q", "angular") and setting.has("unit") and words[-1] in ANGSTROMS:
            words[-1] = f"1/{words[-1]}"
        unit = first(words, Q_UNITS)
        before = words[: words.index(unit)] if unit else []
        key = list(takewhile(lambda w: w in _AXES | FILLERS or is_number(w), before[::-1]))
        usual = unit in ("1/A", "1/nm")  # 1/cm and 1/m are more often of the intensity
        if unit and ("q" in key or (usual and (first(key, _AXES) or len(key) == len(before)))):
            if not any(map(is_number, key)) and "range" not in key:
                stated.setdefault(unit, f"as the file says in {setting.quote}")
            elif first(key, _AXES) and _is_the_range(setting, axis, 0.25):
                by_range.setdefault(unit, f"as the file says in {setting.quote}")
    return stated or by_range


def _is_the_range(setting: Setting, axis: Column, tolerance: float) -> bool:
    """Whether a setting is a range that has an end of the axis, as far as people round it."""
    values = [value for number in setting.numbers for value in readings(number)[:1]]
    positive = axis.values[axis.values > 0]
    is_range = positive.size and (setting.has("range", "from") or len(values) == 2)
    ends = (positive.min(), positive.max()) if is_range else ()
    return any(abs(value - end) < tolerance * end for value in values for end in ends)


def _check_missing_unit(found: Columns, settings: list[Setting], suffix: str) -> None:
    """Refuse, or point out, whatever speaks against the 1/Å that will be assumed."""
    for setting in [setting for setting in settings if setting.has("1/nm")][:3]:
        doubt = f"did not take {setting.quote} as giving the unit of q"
        if setting.has("q") and not setting.numbers:
            raise ValueError(f"{found.source}: {doubt}; pass --q-unit 1/nm or --q-unit 1/A")
        found.notes.append(doubt)
    if suffix in (".xy", ".xye", ".ras", ".uxd") and found.axis.has("x"):
        found.notes.append(
            f"ASSUMED that the axis is q, although {suffix} files often hold 2theta; "
            "if it is 2theta, pass --columns 2theta,I and --wavelength"
        )


def _complete_axis(found: Columns, settings: list[Setting], is_q: bool, q_unit: str | None) -> None:
    """Add what the header says about an axis that its own name leaves open."""
    axis = found.axis
    for setting in settings:
        if axis.has("s", "x") and setting.has("1/d") and setting.has("s", "q", "h", "k", "x"):
            axis.forms = {"1/d"}
            found.notes.append(f"the file says {setting.quote}")
    if is_q or not axis.has("x"):
        return
    if angles := [setting for setting in settings if _makes_an_angle(setting, axis)]:
        axis.forms, axis.label = {"2theta"}, f"{axis.label} ({angles[0].quote})"
        axis.unit = first((word for setting in angles for word in setting.words), RADIANS)
        return
    for setting in settings:
        says = f"{found.source} says {setting.quote}, so its axis"
        key = set(takewhile(lambda word: word not in _ON_THE_DETECTOR, setting.words))
        if key & {"axis", "unit"} and key <= _OF_AN_AXIS and setting.has(*_ON_THE_DETECTOR):
            raise ValueError(f"{says} is not q; convert it to q first")
        is_explained = setting.numbers or first(setting.line, _OTHER_ANGLES)
        if setting.has(*ANGLES) and not is_explained and not q_unit:
            raise ValueError(f"{says} may be an angle; pass --columns 2theta,I,dI or q,I,dI")


def _makes_an_angle(setting: Setting, axis: Column) -> bool:
    """Not so a detector's position, "2theta = 0", nor the definition of q."""
    if setting.has(*RADIANS) and setting.has_only("x", *RADIANS):
        return setting.has("x", "unit")
    if first(setting.line, _DEFINING_Q):
        return ("to", "2theta") in pairwise(setting.words)
    if setting.numbers and ("2theta", "scan") not in pairwise(setting.words):
        return setting.has("2theta", "angle") and _is_the_range(setting, axis, 0.03)
    is_label = setting.has_only("2theta", "angle")
    return setting.has("2theta") and (is_label or setting.has(*_OF_A_SCAN))


def _complete_resolution(found: Columns, settings: list[Setting]) -> None:
    """A header may say that dq is a full or a half width."""
    dq = found.by_role.get("dq")
    if not dq or dq.has("sigma", "fwhm", "hwhm", "variance"):
        return
    mentions = [setting for setting in settings if setting.has("fwhm", "hwhm")]
    for setting in mentions:
        words = [word for word in setting.line if word not in ("the", "A", "as")]
        words = [word for before, word in pairwise(["", *words]) if before != "not"]
        pairs, form = set(pairwise(words)), first(words, ("fwhm", "hwhm"))
        in_general = first(words, ("resolution", "width")) and not first(words, _OTHER_RESOLUTIONS)
        is_sigma = "sigma" in words and ("sigma", "q") not in pairs
        has_value = {*setting.numbers} - {"4"}  # as in FWHM/2.355, but not in "column 4"
        if form and (pairs & _THE_RESOLUTION or in_general) and not (is_sigma or has_value):
            dq.forms.add(form)
            found.notes.append(f"the file says {setting.quote}")
            return
    for setting in mentions[:1]:
        found.notes.append(f"ASSUMED that dq is a standard deviation despite {setting.quote}")
