"""Curves and images saved as columns of text, and the instruments' layouts among them."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..parsing.table import Table, read_table
from .columns import Columns
from .header import Header, column_names
from .limits import check_count
from .measurement import Array
from .roles import choose_columns, named_columns

_DIFFRACTION_SUFFIXES = (".xy", ".xye", ".ras", ".uxd")


def read_text(
    text: str, source: str, suffix: str, columns: str | Sequence[str] | None, q_unit: str | None
) -> Columns:
    table, names = _anton_paar(text, source) if suffix == ".pdh" else _table(text, source)
    if columns is None:
        found = choose_columns(table.values, names, source)
    else:
        found = named_columns(table.values, names, source, columns)
    if table.skipped:
        lines = ", ".join(map(str, table.skipped[:10]))
        found.notes.append(f"took the numbers in line {lines} as header or footer, not as data")
    header = Header(f"{table.header}\n{table.footer}")
    found.wavelength = header.wavelength()
    if columns is None:
        _complete_meanings(found, header)
    _complete_unit(found, header, q_unit)
    if "*RAS_" in table.header and columns is None and names[2:] == ("",):
        _undo_attenuation(found, table.values[:, 2])
    if found.by_role["intensity"].label.startswith("'SMR_") and "slit_length" not in found.by_role:
        found.notes.append("SMR marks slit-smeared data, but no column gives the slit's length")
    axis = found.axis.meaning
    if suffix in _DIFFRACTION_SUFFIXES and "x" in axis.forms and not (axis.unit or q_unit):
        found.notes.append(
            f"ASSUMED that the axis is q, although {suffix} files often hold 2theta; "
            "if it is 2theta, pass --columns 2theta,I and --wavelength"
        )
    if "q" in found.by_role:
        _check_one_curve(found.axis.values, source)
    return found


def _table(text: str, source: str) -> tuple[Table, tuple[str, ...]]:
    table = read_table(text, source)
    names = column_names(table)
    if not any(names) and "ASCII data" in table.header and np.any(table.values[:, :2] < 0):
        names = _nist_image_names(table.values)
    return table, names


def _nist_image_names(values: Array) -> tuple[str, ...]:
    """The layout of NIST's images. The old one has Qz, which grows as q^2, in place of errors."""
    names = ["Qx", "Qy", "I", "err(I)", "Qz", "SigmaQ_parall", "SigmaQ_perp", "fSubS", "Mask"]
    width = values.shape[1]
    if width > 3:
        squared = values[:, 0] ** 2 + values[:, 1] ** 2
        usable = (squared > 0) & np.isfinite(values[:, 3])
        ratio = values[usable, 3] / squared[usable]
        if width == 7 or (
            ratio.size and np.ptp(np.percentile(ratio, [10, 90])) < 0.2 * ratio.mean()
        ):
            names[3:7] = ["Qz", "SigmaQx", "SigmaQy"]
    return tuple((names + [""] * width)[:width])


def _anton_paar(text: str, source: str) -> tuple[Table, tuple[str, ...]]:
    """PDH has five lines of header, the rows, and XML. Without the XML, q is in 1/nm."""
    body, _, xml = text.split("\n", 5)[-1].partition("<")
    table = read_table("\n" * 5 + body, source)
    column = re.search(r'(?s)<column key="X">(.*?)</column>', xml)
    about = dict(re.findall(r'<value key="(\w+)">([^<]*)<', column[1])) if column else {}
    quantity = about.get("quantity", "q").replace("SCATTERING_VECTOR", "q")
    axis = f"{quantity} ({about.get('unit', '1/nm').replace('n_m', 'nm')})"
    return table, (axis, "I", "dI", *[""] * table.values.shape[1])[: table.values.shape[1]]


def _change(found: Columns, role: str, *forms: str, unit: str | None = None) -> None:
    column = found.by_role[role]
    meaning = replace(column.meaning.also(*forms), unit=unit or column.meaning.unit)
    found.by_role[role] = replace(column, meaning=meaning)


def _complete_meanings(found: Columns, header: Header) -> None:
    """Add what the header's other lines say about the axis and the resolution."""
    axis, dq = found.axis.meaning, found.by_role.get("dq")
    ends = _ends(found.axis.values)
    is_open = "x" in axis.forms and not axis.unit and not header.q_units(ends)
    if is_open and (angle := header.angle_axis(ends)):
        _change(found, "q", "2theta", unit=angle[1])
        found.by_role["q"] = replace(found.axis, label=f"{found.axis.label} ({angle[0]})")
    elif is_open and (line := header.detector_axis()):
        raise ValueError(f"{found.source} says {line}, so its axis is not q; convert it to q first")
    elif {"s", "x"} & axis.forms and (line := header.defines_s_as_one_over_d()):
        _change(found, "q", "1/d")
        found.notes.append(f"the file says {line}")
    unqualified = dq and not dq.meaning.forms & {"sigma", "fwhm", "hwhm", "variance"}
    if unqualified and (line := header.gives_resolution_as_fwhm()):
        _change(found, "dq", "fwhm")
        found.notes.append(f"the file says {line}")


def _complete_unit(found: Columns, header: Header, given: str | None) -> None:
    """The name of the axis gives its unit, and else a line of the header or the footer."""
    axis = found.axis.meaning
    if axis.unit or {"2theta", "theta", "d"} & axis.forms:
        if found.unit_reason != "as asked":
            found.unit_reason = "as the column's name says"
        return
    stated = header.q_units(_ends(found.axis.values))
    if len(stated) > 1 and not given:
        both = " and ".join(f"{unit} ({line})" for unit, line in stated.items())
        raise ValueError(f"{found.source} gives q in both {both}; choose one with --q-unit")
    if len(stated) == 1:
        [(unit, line)] = stated.items()
        _change(found, axis.role, unit=unit)
        found.unit_reason = f"as the file says in {line}"
    elif not given and (line := header.mention_of_nanometres() or ""):
        found.notes.append(f"did not take {line} as giving the unit of q")


def _ends(axis: Array) -> tuple[float, float]:
    positive = axis[axis > 0]
    return (positive.min(), positive.max()) if positive.size else (0.0, 0.0)


def _undo_attenuation(found: Columns, factor: Array) -> None:
    """The third column of Rigaku's RAS files is the attenuator's factor, not an error."""
    found.by_role.pop("error", None)
    counts = found.by_role["intensity"]
    found.by_role["intensity"] = replace(counts, values=counts.values * factor)
    found.notes.append("multiplied I by column 3, which in a RAS file is the attenuation")


def _check_one_curve(q: Array, source: str) -> None:
    finite = q[np.isfinite(q)]
    if 2 * np.unique(finite).size <= finite.size > 0:
        raise ValueError(
            f"{source}: the values of q repeat. Save one curve in a file, give an image the header "
            "row 'qx qy I dI', and do not use commas both as decimal marks and as separators"
        )


def read_danse(text: str, source: str) -> Columns:
    """A DANSE image: the geometry as KEY:value, then I and dI for each pixel, row by row."""
    head, marker, body = text.partition("DATA:")
    settings = dict(re.findall(r"(?m)^\s*(\w+):[ \t]*(\S+)", head))
    keys = ("WAVELENGTH", "DISTANCE", "PIXELSIZE", "CENTER_X", "CENTER_Y", "SIZE_X", "SIZE_Y")
    try:
        wavelength, distance, pixel, x0, y0, nx, ny = (float(settings[key]) for key in keys)
        if not marker or not all(0 < value < np.inf for value in (wavelength, distance, nx, ny)):
            raise ValueError
    except (KeyError, ValueError):
        raise ValueError(f"{source} lacks a valid {', '.join(keys)} or DATA: line") from None
    check_count(int(nx * ny), "pixels", source)
    values = read_table("\n" * head.count("\n") + body, source).values
    if len(values) != int(nx) * int(ny):
        raise ValueError(f"{source} has {len(values)} pixels, and announces {nx:g} by {ny:g}")
    # As sasdata reads it: pixels count from 1, and their size over the distance is in hundredths.
    angles = ((np.arange(int(n)) + 1 - c) * pixel / distance / 100 for n, c in ((nx, x0), (ny, y0)))
    qx, qy = np.meshgrid(*(4 * np.pi / wavelength * np.sin(angle / 2) for angle in angles))
    found = Columns(source, unit_reason="from the file's geometry", unit_is_binding=True)
    found.add("qx", "the pixel's column", qx, "1/A")
    found.add("qy", "its row", qy, "1/A")
    found.add("intensity", "no. 1", values[:, 0])
    if settings.get("FORMATVERSION", "1") not in ("1", "1.0"):
        found.add("error", "no. 2", values[:, 1])
    return found
