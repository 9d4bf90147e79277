"""Reading a data file: columns of text here, instrument formats through sasdata."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..parsing.table import Table, read_table
from ..parsing.text import decode_text
from .instruments import read_instrument_file
from .measurement import Array, Measurement

Q_UNITS = {"1/A": 1.0, "1/nm": 0.1}  # in 1/Å

_HIGHEST_LIKELY_Q = 2.5  # 1/Å; small-angle data end well before this
_PER_NM = r"(1\s*/\s*nm|nm\W{0,3}[-⁻][1¹]|(inv(erse)?|per)[ _.]*(nm|nanomet))"
_PER_ANGSTROM = r"(1\s*/\s*[AÅÅ]|(?<![a-z])(A|Å|Å|Ang\w*)\W{0,3}[-⁻][1¹])"
_SPREAD = r"(d|delta|δ|σ|sig(ma)?|std(dev)?|sd|e|err(or)?|unc(ertainty)?)"
# What a column's name says that it holds, once its unit and punctuation are gone.
_ROLES = {
    "qx": r"qx",
    "qy": r"qy",
    "dq": rf"{_SPREAD}[qx]|[qx](dev|res\w*|{_SPREAD})|res(olution)?",
    "error": rf"{_SPREAD}(iq?|int\w*|y)|(iq?|int(ensity)?|y)(dev|{_SPREAD})"
    r"|err\w*|σ|sig(ma)?|std\w*|sd|e|unc\w*",
    "q": r"q",
    "intensity": r"iq?|int(ensity)?",
}


def read_measurement(path: Path, q_unit: str | None = None, entry: int = 1) -> Measurement:
    """Every point of data set number `entry` in the file, with q in 1/Å.

    `q_unit`, a key of Q_UNITS, is the unit of q in a text file. Without it the header decides,
    and else it is 1/Å.
    """
    try:
        content = path.read_bytes()
    except OSError as error:
        raise OSError(f"cannot read {path}: {error.strerror}") from error
    if content.startswith(b"\x89HDF"):
        return read_instrument_file(path, "NXcanSAS", entry)
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        raise ValueError(f"{path} is a spreadsheet or an archive; save the curve as text or CSV")
    text = decode_text(content, str(path))
    suffix = path.suffix.lower()
    if suffix in (".ses", ".sesans"):
        raise ValueError(f"{path} holds SESANS data; fit it in SasView or with a bumps script")
    if suffix == ".sans":
        return read_instrument_file(path, "DANSE", entry, text)
    if re.match(r"\s*<(\?xml|!--|SASroot)", text):
        return read_instrument_file(path, "canSAS XML", entry, text)

    if entry != 1:
        raise ValueError(f"{path} holds one data set, so there is no number {entry}")
    if suffix == ".pdh":
        # Anton Paar: five lines of header, q in 1/nm, then XML. sasdata takes q to be in 1/Å.
        body = "\n" * 5 + text.split("\n", 5)[-1].partition("<")[0]
        return _convert_q(_from_table(read_table(body, str(path)), str(path)), q_unit, "1/nm")
    table = read_table(text, str(path))
    if "ASCII data" in table.header and np.any(table.values[:, :2] < 0):
        # sasdata reads a damaged number in this format as 0, so it gets the checked numbers.
        rows = (" ".join(map(repr, row)) for row in table.values.tolist())
        data = read_instrument_file(path, "NIST 2D", entry, "\n".join([table.header, *rows]))
    else:
        data = _from_table(table, str(path))
    return _convert_q(data, q_unit, _stated_unit(table))


def _role(name: str) -> str | None:
    bare = re.sub(rf"[(\[].*|[\s/_]*{_PER_NM}.*|[\s/_]*{_PER_ANGSTROM}.*| 1/.*", "", name)
    bare = re.sub(r"[\W_]", "", bare.lower())
    return next((role for role, pattern in _ROLES.items() if re.fullmatch(pattern, bare)), None)


def _from_table(table: Table, source: str) -> Measurement:
    """Columns by their names where those are clear, and else in the order q, I, dI, dq."""
    count = table.values.shape[1]
    roles = [_role(name) for name in table.names] or [None] * count
    if "q" not in roles and table.names and re.search(r"(?i)theta|θ|tth|angle", table.names[0]):
        raise ValueError(f"{source}: the first column is {table.names[0]!r}; convert it to q")
    if roles.count("intensity") > 1:
        raise ValueError(f"{source} has several intensity columns; save one curve in a file")
    names = table.names if any(roles) else ()  # or else they are the words of a title
    is_image = "qx" in roles and "qy" in roles
    order = ["qx", "qy", "intensity", "error"] if is_image else ["q", "intensity", "error", "dq"]
    for position, role in enumerate(order[:count]):
        # An unknown name such as "fit" or "sample 2" must not turn into an error or a resolution.
        optional = role in ("error", "dq") and names
        hinted = optional and re.search(r"(?i)err|sig|dev|unc|^\W*d", names[position])
        if role not in roles and roles[position] is None and (hinted or not optional):
            roles[position] = role
    columns = {role: table.values[:, roles.index(role)] for role in order if role in roles}
    if "intensity" not in columns or not (is_image or "q" in columns):
        raise ValueError(f"{source}: cannot tell q and I among the columns {names}")

    notes = []
    if table.skipped:
        lines = ", ".join(map(str, table.skipped))
        notes.append(f"took the numbers in line {lines} as header or footer, not as data")
    if unused := [i for i, role in enumerate(roles) if role not in order or roles.index(role) != i]:
        labels = (repr(names[i]) if names else str(i + 1) for i in unused)
        notes.append(f"ignored column {', '.join(labels)}")
    intensity = columns["intensity"]
    error = columns.get("error", np.full(intensity.size, np.nan))
    if is_image:
        qx, qy = columns["qx"], columns["qy"]
        q = np.hypot(qx, qy)
        return Measurement(source, q, intensity, error, qx=qx, qy=qy, notes=tuple(notes))
    q = columns["q"]
    finite = q[np.isfinite(q)]
    if 2 * np.unique(finite).size <= finite.size > 0:
        raise ValueError(
            f"{source}: the values of q repeat. Save one curve in a file, give an image the header "
            "row 'qx qy I dI', and do not use commas both as decimal marks and as separators"
        )
    data = Measurement(source, q, intensity, error, notes=tuple(notes))
    return _with_resolution(data, columns["dq"]) if "dq" in columns else data


def _with_resolution(data: Measurement, dq: Array) -> Measurement:
    known = np.isfinite(dq) & (dq != 0)
    if not known.any():
        return data
    if np.all(dq[known] < 0):  # how NIST's USANS files give the length of the slit
        return replace(data, slit_length=-dq)
    if np.any(dq[known] < 0):
        raise ValueError(
            f"{data.source}: the dq column mixes slit (negative) and pinhole (positive) "
            "resolution; save the two parts as separate files"
        )
    if np.mean(dq[known] > data.q[known]) > 0.5:
        return data.noting("ignored the fourth column: it exceeds q, so it is not a resolution")
    return replace(data, dq=dq)


def _stated_unit(table: Table) -> str | None:
    """The unit of q that the column's name gives, or else a header line about q."""
    about_q = re.findall(r"(?im)(?<![a-z])q(?![a-z]{2})[^\n]{0,24}|q_?units?[^\n]*", table.header)
    for text in (" ".join(table.names), " ".join(about_q)):
        per_nm, per_angstrom = re.search(_PER_NM, text), re.search(_PER_ANGSTROM, text)
        if per_nm and per_angstrom:
            return "both"
        if per_nm or per_angstrom:
            return "1/nm" if per_nm else "1/A"
    return None


def _convert_q(data: Measurement, given: str | None, stated: str | None) -> Measurement:
    if not given and stated == "both":
        raise ValueError(f"{data.source} mentions both 1/nm and 1/A; choose one with --q-unit")
    unit = given or stated or "1/A"
    if stated in Q_UNITS and stated != unit:
        data = data.noting(f"the header gives q in {stated}, but it was read in {unit} as asked")
    if not given and not stated and np.any(data.q > _HIGHEST_LIKELY_Q):
        data = data.noting(
            f"q reaches {np.nanmax(data.q):.3g} and was read in 1/A; if it is in 1/nm, "
            "pass --q-unit 1/nm"
        )
    if unit == "1/A":
        return data
    scaled: dict[str, Any] = {
        name: array * Q_UNITS[unit]
        for name, array in data.columns().items()
        if name not in ("intensity", "error")
    }
    return replace(data, **scaled).noting(f"converted q from {unit} to 1/A")
