"""From the columns that any reader found to a Measurement, saying what was made of each."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .limits import check_count
from .measurement import HIGHEST_POSSIBLE_Q, Array, Measurement
from .names import Meaning
from .units import PER_CM, Q_UNITS, RADIANS, intensity_unit_in, plain, q_unit_named

_FWHM_PER_SIGMA = math.sqrt(8 * math.log(2))
_HIGHEST_USUAL_Q = 1.0  # 1/Å; most small-angle curves end before this
_LARGEST_VALUE = 1e30  # of q or I, in any unit

SYMBOLS = {
    "q": "q",
    "qx": "qx",
    "qy": "qy",
    "intensity": "I",
    "error": "dI",
    "dq": "dq",
    "dq_across": "dq across q",
    "dqx": "dq along x",
    "dqy": "dq along y",
    "slit_length": "slit length",
    "slit_width": "slit width",
    "mask": "mask",
}
_WIDTHS = ("dq", "dq_across", "dqx", "dqy", "slit_length", "slit_width")


@dataclass(frozen=True)
class Column:
    label: str  # how the user knows it: its name in quotes, or its number
    meaning: Meaning
    values: Array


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

    def add(self, role: str, label: str, values: Any, unit: str = "") -> None:
        """Add a column whose role a format defines, with its unit as the file spells it."""
        if role in ("intensity", "error"):
            meaning = Meaning(role, unit=intensity_unit_in(plain(unit)))
        else:
            meaning = Meaning(role, unit=q_unit_named(unit))
            if unit.strip() and not meaning.unit and role != "mask":
                meaning, label = meaning.also("scaled"), f"{label} in {unit!r}"
        self.by_role[role] = Column(label, meaning, np.asarray(values, dtype=float).ravel())


def to_measurement(found: Columns, q_unit: str | None, wavelength: float | None) -> Measurement:
    """The columns in 1/Å and, if I is absolute, 1/cm. The user's unit and wavelength go first."""
    columns, source = found.by_role, found.source
    is_image, size = "qx" in columns, columns["intensity"].values.size
    check_count(size, "pixels" if is_image else "points", source)
    for column in columns.values():
        if column.values.size != size:
            raise ValueError(
                f"{source} has {size} intensities but {column.values.size} values of {column.label}"
            )
    taken = ", ".join(f"{SYMBOLS[r]} = {columns[r].label}" for r in SYMBOLS if r in columns)
    ignored = ", ".join(found.ignored[:6] + ["..."] * (len(found.ignored) > 6))
    heading = "columns, ASSUMED from their order" if found.by_order else "columns"
    notes = [f"{heading}: {taken}" + f"; ignored {ignored}" * bool(ignored), *found.notes]

    for role in ("q", "intensity"):
        if role in columns and {"log", "ln"} & columns[role].meaning.forms:
            _check_logarithm(columns[role], source)
    with np.errstate(all="ignore"):  # what is not finite is dropped later, and counted
        arrays: dict[str, Any] = {}
        q, slope = _axis(found, q_unit, wavelength, notes)
        if is_image:
            qy = columns["qy"]
            own_unit = qy.meaning.unit not in (None, found.axis.meaning.unit)
            factor = Q_UNITS[qy.meaning.unit] if own_unit and qy.meaning.unit else slope
            arrays = {"qx": q, "qy": qy.values * factor}
            q = np.hypot(q, arrays["qy"])
        intensity, error, unit = _intensity(columns, notes)
        widths = {
            role: _width(columns[role], found.axis, q, slope, notes)
            for role in _WIDTHS
            if role in columns and np.any(np.nan_to_num(columns[role].values))
        }
        arrays |= _of_image(widths, arrays, notes) if is_image else _of_curve(widths, source, notes)
    data = Measurement(
        source, q, intensity, error, intensity_unit=unit, notes=tuple(notes), **arrays
    )
    return _masked(data, columns["mask"].values != 0) if "mask" in columns else data


def _axis(
    found: Columns, q_unit: str | None, wavelength: float | None, notes: list[str]
) -> tuple[Array, Any]:
    """q in 1/Å, and its derivative by the axis, which converts a width of the axis."""
    axis = found.axis
    values, forms = axis.values, axis.meaning.forms
    if {"2theta", "theta"} & forms:
        return _from_angle(found, wavelength, notes)
    if wavelength is not None:
        if "x" in forms and not axis.meaning.unit:
            raise ValueError(
                f"{found.source}: a wavelength is given, but nothing says that column {axis.label} "
                "is an angle; if it is, pass --columns 2theta,I"
            )
        notes.append("the wavelength was not needed, since the axis is not an angle")
    if {"log", "ln"} & forms:
        values = _from_logarithm(axis, "q", notes)
    if "d" in forms:
        if not (q_unit or axis.meaning.unit):
            raise ValueError(
                f"{found.source}: give the spacing {axis.label} a unit, as in 'd (nm)'"
            )
        values = 2 * np.pi / values
        notes.append(f"{axis.label} is a spacing d: took q = 2 pi / d")
    factor = Q_UNITS[_unit_of_q(found, q_unit, values, notes)]
    if "1/d" in forms:
        factor *= 2 * np.pi
        notes.append(f"{axis.label} is 1/d = 2 sin(theta)/lambda: multiplied it by 2 pi")
    elif "sin/lambda" in forms:
        factor *= 4 * np.pi
        notes.append(f"{axis.label} is sin(theta)/lambda: multiplied it by 4 pi")
    elif "s" in forms:
        notes.append(
            "assumed that s is q = 4 pi sin(theta)/lambda, as in ATSAS; "
            "if it is 2 sin(theta)/lambda, name it 1/d in --columns"
        )
    return values * factor, factor * values / abs(axis.values) if "d" in forms else factor


def _unit_of_q(found: Columns, given: str | None, values: Array, notes: list[str]) -> str:
    axis = found.axis
    stated = axis.meaning.unit
    if "scaled" in axis.meaning.forms:
        if not given:
            raise ValueError(
                f"{found.source}: cannot understand the unit of q, {axis.label}; "
                "give it with --q-unit"
            )
        stated = None
    if stated and (not given or given == stated or found.unit_is_binding):
        unit, reason = stated, found.unit_reason
        if given and given != stated:
            reason += "; --q-unit applies only to the range"
    elif given:
        unit, reason = given, "as asked" + f", although the file says {stated}" * bool(stated)
    else:
        highest = np.max(abs(values), where=np.isfinite(values), initial=0)
        if highest > HIGHEST_POSSIBLE_Q:
            raise ValueError(
                f"{found.source}: column {axis.label} reaches {highest:.3g}, which cannot be q in "
                "1/A; give its unit with --q-unit, or name the columns with --columns"
            )
        doubt = f" (it reaches {highest:.3g}, which is high for 1/A)" * bool(
            highest > _HIGHEST_USUAL_Q
        )
        notes.append(
            f"ASSUMED q in 1/A, since no known unit is stated{doubt}; if it is in 1/nm, pass "
            "--q-unit 1/nm, or every length comes out ten times too small"
        )
        return "1/A"
    done = "read q in 1/A" if unit == "1/A" else f"converted q from {unit} to 1/A"
    notes.append(f"{done}, {reason}")
    return unit


def _from_angle(found: Columns, given: float | None, notes: list[str]) -> tuple[Array, Array]:
    axis = found.axis
    wavelength = (given, "as asked") if given is not None else found.wavelength
    if wavelength is None:
        raise ValueError(
            f"{found.source}: column {axis.label} is an angle, and the file gives no clear "
            "wavelength; pass --wavelength in A to convert it to q"
        )
    length, reason = wavelength
    name = "2theta" if "2theta" in axis.meaning.forms else "theta"
    unit = axis.meaning.unit or "degrees"
    per_unit = RADIANS[unit] / (2 if name == "2theta" else 1)
    theta = axis.values * per_unit
    if np.any(abs(theta) > np.pi / 2):
        raise ValueError(f"{found.source}: column {axis.label} is too large for {name} in {unit}")
    notes.append(
        f"converted {name} in {unit}{'' if axis.meaning.unit else ' (assumed)'} to q in 1/A, "
        f"with the wavelength {length:.6g} A ({reason})"
    )
    return 4 * np.pi / length * np.sin(theta), 4 * np.pi / length * np.cos(theta) * per_unit


def _log_of_base(meaning: Meaning) -> float:
    return 1.0 if "ln" in meaning.forms else math.log(10)


def _check_logarithm(column: Column, source: str) -> None:
    if np.any(column.values * _log_of_base(column.meaning) > math.log(_LARGEST_VALUE)):
        raise ValueError(
            f"{source}: {column.label} is too large for the logarithm that its name suggests; "
            "say what it holds with --columns"
        )


def _from_logarithm(column: Column, symbol: str, notes: list[str]) -> Array:
    if "ln" in column.meaning.forms:
        notes.append(f"took {column.label} as the natural logarithm of {symbol}")
    else:
        notes.append(
            f"took {column.label} as the logarithm of {symbol} to base 10; "
            f"for base e, name it ln{symbol} in --columns"
        )
    return np.exp(column.values * _log_of_base(column.meaning))


def _intensity(columns: dict[str, Column], notes: list[str]) -> tuple[Array, Array, str | None]:
    """I, its standard deviation, and their unit."""
    column = columns["intensity"]
    is_logarithm = bool({"log", "ln"} & column.meaning.forms)
    unit = column.meaning.unit
    factor = PER_CM.get(unit or "", 1.0)
    intensity = factor * (_from_logarithm(column, "I", notes) if is_logarithm else column.values)
    if factor != 1:
        notes.append(f"converted I from {unit} to 1/cm")
    error = np.full(intensity.size, np.nan)
    if spread := columns.get("error"):
        error, forms = _deviation(spread, "dI", intensity, notes), spread.meaning.forms
        if {"percent", "relative"} & forms:
            pass
        elif {"log", "ln"} & forms or (is_logarithm and "of I" not in forms):
            base = _log_of_base(spread.meaning if {"log", "ln"} & forms else column.meaning)
            error = error * base * abs(intensity)
            notes.append(f"took {spread.label} as the error of the logarithm of I")
        else:
            error = error * PER_CM.get(spread.meaning.unit or "", factor) if unit else error
    return intensity, error, "1/cm" if unit in PER_CM else None


def _deviation(column: Column, symbol: str, of: Array, notes: list[str]) -> Array:
    """The standard deviation, from a variance, a width at half maximum or a share of `of`."""
    values, forms, steps = column.values, column.meaning.forms, []
    if "variance" in forms:
        values, steps = np.sqrt(values), ["a variance"]
    if "fwhm" in forms:
        values, steps = values / _FWHM_PER_SIGMA, ["a FWHM"]
    elif "hwhm" in forms:
        values, steps = 2 * values / _FWHM_PER_SIGMA, ["a HWHM"]
    if "percent" in forms:
        values, steps = values * abs(of) / 100, [*steps, f"in percent of {symbol[1:]}"]
    elif "relative" in forms:
        values, steps = values * abs(of), [*steps, f"relative to {symbol[1:]}"]
    if steps:
        notes.append(f"{column.label} is {' '.join(steps)}: converted it to the deviation {symbol}")
    return values


def _width(column: Column, axis: Column, q: Array, slope: Any, notes: list[str]) -> Array:
    values, unit = _deviation(column, "dq", q, notes), column.meaning.unit
    if {"percent", "relative"} & column.meaning.forms:
        return values
    return values * (Q_UNITS[unit] if unit in Q_UNITS and unit != axis.meaning.unit else slope)


def _of_curve(widths: dict[str, Array], source: str, notes: list[str]) -> dict[str, Array]:
    slit = {role: width for role, width in widths.items() if role.startswith("slit")}
    if "dq" not in widths:
        return slit
    dq = widths["dq"]
    if not np.any(dq > 0):
        notes.append("took the negative dq as the length of a slit, as in NIST's USANS files")
        return {"slit_length": -dq}
    if np.any(dq < 0) or (slit and not np.all(dq > 0)):
        raise ValueError(
            f"{source} mixes slit and pinhole resolution; save the two parts as separate files"
        )
    if slit:
        notes.append("both a pinhole and a slit resolution are given: used the pinhole's")
    return {"dq": dq}


def _of_image(widths: dict[str, Array], q: dict[str, Array], notes: list[str]) -> dict[str, Array]:
    if "dqx" in widths and "dqy" in widths:
        azimuth = np.arctan2(q["qy"], q["qx"])
        x, y, cos, sin = widths["dqx"], widths["dqy"], np.cos(azimuth), np.sin(azimuth)
        return {"dq": np.hypot(x * cos, y * sin), "dq_across": np.hypot(x * sin, y * cos)}
    if "dq" in widths:
        if "dq_across" not in widths:
            notes.append("assumed that the resolution across q equals that along q")
        return {"dq": widths["dq"], "dq_across": widths.get("dq_across", widths["dq"])}
    if widths:
        notes.append("ignored the resolution: an image needs a pinhole's, in both directions")
    return {}


def _masked(data: Measurement, mask: Any) -> Measurement:
    noun = "pixels" if data.is_image else "points"
    if mask.all() and mask.size:
        raise ValueError(f"{data.source}: all {mask.size} {noun} are masked")
    if not mask.any():
        return data
    return data.take(~mask).noting(f"dropped {mask.sum()} masked {noun}")
