"""From the columns that any reader found to a Measurement, saying what was made of each."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .limits import check_count
from .measurement import HIGHEST_POSSIBLE_Q, WIDTHS, Array, Measurement
from .names import ANGLES, SYMBOLS, Column, column_named
from .units import PER_CM, Q_UNITS, RADIANS, intensity_unit_in, q_unit_named

_FWHM_PER_SIGMA = math.sqrt(8 * math.log(2))
_HIGHEST_USUAL_Q = 1.0  # 1/Å; most small-angle curves end before this
_LARGEST_VALUE = 1e30  # of q or I, in any unit

# The forms in which a quantity may be saved: how to undo each, and what to tell the user.
_FORMS: dict[str, tuple[Callable[[Array], Array], str]] = {
    "log": (lambda x: 10**x, "the logarithm of {0} to base 10; for base e, use ln{0} in --columns"),
    "ln": (np.exp, "the natural logarithm of {0}"),
    "ln1p": (np.expm1, "the natural logarithm of 1 + {0}"),
    "arcsinh": (np.sinh, "arcsinh({0})"),
    "d": (lambda x: 2 * np.pi / x, "a spacing d, and q = 2 pi / d"),
    "1/d": (lambda x: 2 * np.pi * x, "1/d = 2 sin(theta)/lambda, and multiplied it by 2 pi"),
    "sin/lambda": (lambda x: 4 * np.pi * x, "sin(theta)/lambda, and multiplied it by 4 pi"),
    "s": (lambda x: x, "q, as in ATSAS; if it is 2 sin(theta)/lambda, name it 1/d in --columns"),
    "variance": (np.sqrt, "a variance, and converted it to the deviation {0}"),
    "fwhm": (lambda x: x / _FWHM_PER_SIGMA, "a FWHM, and converted it to the deviation {0}"),
    "hwhm": (lambda x: 2 * x / _FWHM_PER_SIGMA, "a HWHM, and converted it to the deviation {0}"),
    "percent": (lambda x: x / 100, "{0} in percent"),
    "relative": (lambda x: x, "a relative {0}"),
}


@dataclass
class Columns:
    """What a reader found. A mask is nonzero at the points to leave out."""

    source: str
    by_role: dict[str, Column] = field(default_factory=dict)
    ignored: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    by_order: bool = False  # whether some column got its role from its place alone
    unit_reason: str = "as the file says"  # where the axis has its unit from
    unit_is_binding: bool = False  # a format's own unit is not overruled by --q-unit
    wavelength: tuple[float, str] | None = None  # in Å, and the words that give it

    @property
    def axis(self) -> Column:
        return self.by_role["qx" if "qx" in self.by_role else "q"]

    def add(self, role: str, label: str, values: Any, unit: str = "", *forms: str) -> None:
        """Add a column whose role a format defines, with its unit as the file spells it."""
        known = intensity_unit_in(unit) if role in ("intensity", "error") else q_unit_named(unit)
        known = column_named(f"2theta ({unit})").unit if "2theta" in forms else known
        if unit.strip() and not known and role not in ("intensity", "error", "mask"):
            forms, label = ("scaled",), f"{label} in {unit!r}"
        self.by_role[role] = Column(role, {*forms}, known, label, np.asarray(values, float).ravel())


def choose_entry(entry: int | None, count: int, source: str, name: str = "") -> list[str]:
    """Check that there is such a data set, and give a note on which of several it is."""
    if entry is not None and not 1 <= entry <= count:
        sets = "one data set" if count == 1 else f"{count} data sets"
        raise ValueError(f"{source} holds {sets}, so there is no number {entry}")
    return [f"read data set {entry or 1} of {count}{name}; --entry chooses another"] * (count > 1)


@np.errstate(all="ignore")  # what is not finite is dropped later, and counted
def to_measurement(found: Columns, q_unit: str | None, wavelength: float | None) -> Measurement:
    """The columns in 1/Å and, if I is absolute, 1/cm. The user's unit and wavelength go first."""
    columns, source, notes = found.by_role, found.source, found.notes
    is_image, size = "qx" in columns, columns["intensity"].values.size
    noun = "pixels" if is_image else "points"
    check_count(size, noun, source)
    for column in columns.values():
        if (count := column.values.size) != size:
            raise ValueError(f"{source} has {size} values of I, but {count} of {column.label}")
    taken = ", ".join(f"{SYMBOLS[r]} = {columns[r].label}" for r in SYMBOLS if r in columns)
    ignored = ", ".join(found.ignored[:6] + ["..."] * (len(found.ignored) > 6))
    heading = "columns, ASSUMED from their order" if found.by_order else "columns"
    notes.insert(0, f"{heading}: {taken}" + f"; ignored {ignored}" * bool(ignored))

    q, slope = _axis(found, q_unit, wavelength)

    def in_angstroms(column: Column) -> Array:
        has_own_unit = column.unit in Q_UNITS and column.unit != found.axis.unit
        factor = Q_UNITS[column.unit or ""] if has_own_unit else slope
        return _undone(column, found) * (abs(q) if column.has("percent", "relative") else factor)

    arrays: dict[str, Any] = {"qx": q, "qy": in_angstroms(columns["qy"])} if is_image else {}
    q = np.hypot(q, arrays["qy"]) if is_image else q
    intensity, error, unit = _intensity(found)
    widths = {role: in_angstroms(columns[role]) for role in WIDTHS if role in columns}
    widths = {role: width for role, width in widths.items() if np.nan_to_num(width).any()}
    arrays |= _of_image(widths, arrays, notes) if is_image else _of_curve(widths, source, notes)
    data = Measurement(source, q, intensity, error, intensity_unit=unit, notes=(*notes,), **arrays)
    if "mask" not in columns or not (mask := columns["mask"].values != 0).any():
        return data
    if mask.all():
        raise ValueError(f"{source}: all {size} {noun} are masked")
    return data.take(~mask).noting(f"dropped {mask.sum()} masked {noun}")


def _undone(column: Column, found: Columns) -> Array:
    """The quantity itself, from the form in which it was saved."""
    values = column.values
    for form, (undo, words) in _FORMS.items():
        if form in column.forms:
            values = undo(values)
            found.notes.append(f"took {column.label} as {words.format(SYMBOLS[column.role])}")
    if column.has("log", "ln", "ln1p", "arcsinh") and np.any(values > _LARGEST_VALUE):
        fault = f"{column.label} is too large for the logarithm that its name suggests"
        raise ValueError(f"{found.source}: {fault}; say what it holds with --columns")
    return values


def _axis(found: Columns, q_unit: str | None, wavelength: float | None) -> tuple[Array, Any]:
    """q in 1/Å, and its derivative by the axis, which converts a width of the axis."""
    axis = found.axis
    if axis.has(*ANGLES):
        return _from_angle(found, (wavelength, "as asked") if wavelength else found.wavelength)
    if wavelength and axis.has("x") and not axis.unit:
        fault = f"a wavelength is given, but nothing says that column {axis.label} is an angle"
        raise ValueError(f"{found.source}: {fault}; if it is, pass --columns 2theta,I")
    if wavelength:
        found.notes.append("the wavelength was not needed, since the axis is not an angle")
    values = _undone(axis, found)
    factor = Q_UNITS[_unit_of_q(found, q_unit, values)]
    slope = values / abs(axis.values) if axis.has("d", "1/d", "sin/lambda") else 1
    return factor * values, factor * slope


def _unit_of_q(found: Columns, given: str | None, values: Array) -> str:
    axis, source = found.axis, found.source
    stated = None if axis.has("scaled") else axis.unit
    if stated and (not given or given == stated or found.unit_is_binding):
        unit, reason = stated, found.unit_reason
        reason += "; --q-unit applies only to the range" * (given not in (None, stated))
    elif given:
        unit, reason = given, "as asked" + f", although the file says {stated}" * bool(stated)
    elif axis.has("scaled", "d"):
        raise ValueError(f"{source}: cannot understand the unit of {axis.label}; pass --q-unit")
    elif (top := np.max(abs(values), where=np.isfinite(values), initial=0)) > HIGHEST_POSSIBLE_Q:
        raise ValueError(
            f"{source}: column {axis.label} reaches {top:.3g}, which cannot be q in 1/A; "
            "give its unit with --q-unit, or name the columns with --columns"
        )
    else:
        doubt = f" (it reaches {top:.3g}, which is high for 1/A)" if top > _HIGHEST_USUAL_Q else ""
        found.notes.append(
            f"ASSUMED q in 1/A, since no known unit is stated{doubt}; if it is in 1/nm, pass "
            "--q-unit 1/nm, or every length comes out ten times too small"
        )
        return "1/A"
    done = "read q in 1/A" if unit == "1/A" else f"converted q from {unit} to 1/A"
    found.notes.append(f"{done}, {reason}")
    return unit


def _from_angle(found: Columns, wavelength: tuple[float, str] | None) -> tuple[Array, Array]:
    axis = found.axis
    if wavelength is None:
        raise ValueError(
            f"{found.source}: column {axis.label} is an angle, and the file gives no clear "
            "wavelength or X-ray energy; pass --wavelength in A to convert it to q"
        )
    length, reason = wavelength
    name, unit = "2theta" if axis.has("2theta") else "theta", axis.unit or "degrees"
    per_unit = RADIANS[unit] / (2 if name == "2theta" else 1)
    theta = axis.values * per_unit
    if np.any(abs(theta) > np.pi / 2):
        raise ValueError(f"{found.source}: column {axis.label} is too large for {name} in {unit}")
    found.notes.append(
        f"converted {name} in {unit}{'' if axis.unit else ' (assumed)'} to q in 1/A, "
        f"with the wavelength {length:.6g} A ({reason})"
    )
    return 4 * np.pi / length * np.sin(theta), 4 * np.pi / length * np.cos(theta) * per_unit


def _intensity(found: Columns) -> tuple[Array, Array, str | None]:
    """I, its standard deviation, and their unit."""
    column = found.by_role["intensity"]
    factor, unit = PER_CM.get(column.unit or "", 1.0), "1/cm" if column.unit else None
    intensity = factor * _undone(column, found)
    if factor != 1:
        found.notes.append(f"converted I from {column.unit} to 1/cm")
    if not (spread := found.by_role.get("error")):
        return intensity, np.full(intensity.size, np.nan), unit
    logarithm = spread.forms & {"log", "ln"}
    spread.forms -= logarithm  # the error of a logarithm is not the logarithm of an error
    if spread.has("percent", "relative"):
        scale: Any = abs(intensity)
    elif logarithm or (column.has("log", "ln") and not spread.has("of I")):
        scale = abs(intensity) * (1 if "ln" in (logarithm or column.forms) else math.log(10))
        found.notes.append(f"took {spread.label} as the error of the logarithm of I")
    else:
        scale = PER_CM.get(spread.unit or "", factor) if unit else 1.0
    return intensity, scale * _undone(spread, found), unit


def _of_curve(widths: dict[str, Array], source: str, notes: list[str]) -> dict[str, Array]:
    slit = {role: width for role, width in widths.items() if role.startswith("slit")}
    if (dq := widths.get("dq", widths.get("dqx"))) is None:
        return slit
    if not np.any(dq > 0):
        notes.append("took the negative dq as the length of a slit, as in NIST's USANS files")
        return {"slit_length": -dq}
    if np.any(dq < 0) or (slit and not np.all(dq > 0)):
        raise ValueError(f"{source} mixes slit and pinhole resolution; save each part in a file")
    if slit:
        notes.append("both a pinhole and a slit resolution are given: used the pinhole's")
    return {"dq": dq}


def _of_image(widths: dict[str, Array], q: dict[str, Array], notes: list[str]) -> dict[str, Array]:
    if "dqx" in widths and "dqy" in widths:
        notes.append("took the widths along the detector's axes; dq and dq_perp would follow q")
        azimuth = np.arctan2(q["qy"], q["qx"])
        x, y, cos, sin = widths["dqx"], widths["dqy"], np.cos(azimuth), np.sin(azimuth)
        along, across = np.hypot(x * cos, y * sin), np.hypot(x * sin, y * cos)
        return {"dqx": x, "dqy": y, "dq": along, "dq_across": across}
    if "dq" in widths:
        if "dq_across" not in widths:
            notes.append("assumed that the resolution across q equals that along q")
        return {"dq": widths["dq"], "dq_across": widths.get("dq_across", widths["dq"])}
    if widths:
        notes.append("ignored the resolution: an image needs a pinhole's, in both directions")
    return {}
