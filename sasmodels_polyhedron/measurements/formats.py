"""Text files of known programs. Each is found by its signature, and read by its conventions."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..parsing.cells import to_float
from ..parsing.table import Table, read_table
from .heading import column_names

_SIGNED_WITHIN = 100_000  # characters from the start
_LINE = r"^[^\w\n]*"  # the start of a line, with any marks or quotes
_PDH_COUNTS = rf"{_LINE}\d+(?:[ \t,;]+\d+){{7}}[^\w\n]*$"
HOW_TO_GIVE_A_SLIT = "give the slit's length in the unit of q, as in --columns q,I,dI,dQl=0.1"


@dataclass(frozen=True)
class Layout:
    table: Table
    names: Sequence[str]  # what the first columns hold, in words that --columns would take
    usual_unit: dict[str, str] = field(default_factory=dict)  # of q if none is stated, and why
    notes: tuple[str, ...] = ()


def read_layout(text: str, source: str, suffix: str) -> Layout:
    head = text[:_SIGNED_WITHIN]
    signed = (read for mark, read in _SIGNATURES.items() if re.search(f"(?im){mark}", head))
    return next(signed, _anton_paar if suffix == ".pdh" else _any_table)(text, source)


def _any_table(text: str, source: str) -> Layout:
    table = read_table(text, source)
    return Layout(table, column_names(table))


def _table_in(text: str, start: int, end: int | None, source: str, strict: bool = False) -> Table:
    """The table in a part of the text, with the file's own line numbers."""
    return read_table("\n" * text.count("\n", 0, start) + text[start:end], source, strict)


def _anton_paar(text: str, source: str) -> Layout:
    """PDH has eight integers, two lines of constants, the rows, and perhaps XML."""
    head = re.search(rf"(?m){_PDH_COUNTS}(?:\W*\d.*){{2}}", text[:_SIGNED_WITHIN])
    if not head:
        return _any_table(text, source)
    xml = text[head.end() :].partition("<")[2].lower()
    table = _table_in(text, head.end(), -len(xml) - 1 if xml else None, source)
    column = xml.partition('<column key="x">')[2].partition("</column>")[0].replace("n_m", "nm")
    about = dict(re.findall(r'<value key="(\w+)">([^<]*)<', column))
    axis = f"{about.get('quantity', 'q')} ({about.get('unit', '1/nm')})"
    reason = "states a CounterSlitLength" if "counterslitlength" in xml else "is in the PDH format"
    note = f"the file {reason}, so may be slit-smeared; unless desmeared, {HOW_TO_GIVE_A_SLIT}"
    return Layout(table, (axis, "I", "dI", "unused"), notes=(note,))


def _bersans(text: str, source: str) -> Layout:
    """BerSANS has blocks of settings. A fourth column numbers the files that were merged."""
    counts = re.search(rf"(?im){_LINE}%Counts\b.*", text)
    other = re.search(rf"(?im){_LINE}(Type\W+SANS(?!DIso)|ContentX\W+(?!Q\b))\w+", text)
    if other or not counts:
        cause = f"says {other[0].strip()!r}" if other else "has no %Counts"
        raise ValueError(f"{source} is a BerSANS file that {cause}; give a curve of I against Q")
    table = _table_in(text, counts.end(), None, source)
    return Layout(table, ("q", "I", "dI", "unused"), {"1/nm": "as BerSANS writes it"})


def _pyfai(text: str, source: str) -> Layout:
    """pyFAI 2026.9.0 writes a piece of its own code in place of the columns' names."""
    reason = (
        "ASSUMED as pyFAI's default, because pyFAI 2026.9.0 loses the name of the axis; "
        "if you integrated in another unit, pass --q-unit, or --columns 2theta,I,dI"
    )
    return Layout(read_table(text, source), ("x", "I", "sigma"), {"1/nm": reason})


def _nika(text: str, source: str) -> Layout:
    """Nika and Irena mark each column by a letter before the sample's name. A width is a FWHM."""
    layout = _any_table(text, source)
    kinds = {"q_": "q", "t_": "2theta (degrees)", "d_": "d (A)", "m_": "distance (mm)"}
    kinds |= {"r_": "I", "s_": "dI", "w_": "dq (FWHM)"}
    for own in (layout.names, layout.table.names):
        if any(name.lower().startswith(("r_", "r ")) for name in own):
            names = [kinds.get(name[:2].lower().replace(" ", "_"), name) for name in own]
            return Layout(layout.table, names, {"1/A": "as Nika writes it"})
    names = [kinds["w_"] if name.lower() == "dq" else name for name in layout.names]
    return replace(layout, names=names if any(names) else ("", "", "", kinds["w_"]))


def _rigaku(text: str, source: str) -> Layout:
    """The third column of a RAS file is the attenuator's factor, not an error."""
    table = read_table(text, source)
    table.values[:, 1] *= table.values[:, 2:3].prod(axis=1)
    note = "multiplied I by the attenuation, which a RAS file has in place of errors"
    return Layout(table, ("", "", "unused"), notes=(note,))


def _nist_image(text: str, source: str) -> Layout:
    """The old layout of NIST's images has Qz, which grows as q^2, in place of errors."""
    layout = _any_table(text, source)
    values = layout.table.values
    if any(layout.names) or not np.any(values[:, :2] < 0):
        return layout
    names = ["Qx", "Qy", "I", "err(I)", "Qz", "SigmaQ_parall", "SigmaQ_perp", "fSubS", "Mask"]
    if values.shape[1] > 3:
        rows = values[np.isfinite(values[:, :4]).all(axis=1) & values[:, :2].any(axis=1)]
        ratio = rows[:, 3] / (rows[:, 0] ** 2 + rows[:, 1] ** 2)
        is_qz = ratio.size and np.ptp(np.percentile(ratio, [10, 90])) < 0.2 * ratio.mean()
        if is_qz or values.shape[1] == 7:
            names[3:7] = ["Qz", "SigmaQx", "SigmaQy"]
    return replace(layout, names=names)


def _danse(text: str, source: str) -> Layout:
    """A DANSE image: the geometry as KEY:value, then I and dI for each pixel, row by row."""
    head = text[:_SIGNED_WITHIN].upper().partition("DATA:")[0]
    given = {key: to_float(value) for key, value in re.findall(r"(\w+):[ \t]*(\S+)", head)}
    keys = ("CENTER_X", "CENTER_Y", "WAVELENGTH", "DISTANCE", "PIXELSIZE", "SIZE_X", "SIZE_Y")
    x0, y0, wavelength, distance, pixel, nx, ny = (given.get(key, np.nan) for key in keys)
    if np.isnan(x0 + y0) or not all(value > 0 for value in (wavelength, distance, pixel, nx, ny)):
        raise ValueError(f"{source} lacks a valid {', '.join(keys)}")
    table = _table_in(text, len(head + "DATA:"), None, source, strict=True)
    if len(table.values) != int(nx) * int(ny):
        raise ValueError(f"{source} has {len(table.values)} pixels, and announces {nx:g} by {ny:g}")
    # As sasdata reads it: pixels count from 1, and their size over the distance is in hundredths.
    angles = ((np.arange(int(n)) + 1 - c) * pixel / distance / 100 for n, c in ((nx, x0), (ny, y0)))
    qx, qy = np.meshgrid(*(4 * np.pi / wavelength * np.sin(angle / 2) for angle in angles))
    table = replace(table, values=np.column_stack([qx.ravel(), qy.ravel(), table.values]))
    names = ("qx", "qy", "I", "dI" if given.get("FORMATVERSION", 1) > 1 else "unused")
    return Layout(table, names, {"1/A": "from the file's geometry"})


_SIGNATURES: dict[str, Callable[[str, str], Layout]] = {
    rf"{_LINE}SAXS\b.*\s+{_PDH_COUNTS}": _anton_paar,
    rf"{_LINE}%File[^\w\n]*$": _bersans,
    r"str\(dim1_unit\)": _pyfai,
    rf"{_LINE}(Nika_|QvectorNumberPoints|[qtdm]_(\w+)\b.*\br_\2)": _nika,
    r"\*RAS_(DATA|INT)_START": _rigaku,
    r"^PIXELSIZE:[\s\S]*^DATA:": _danse,
    r"\bASCII\W+data\b": _nist_image,
}
