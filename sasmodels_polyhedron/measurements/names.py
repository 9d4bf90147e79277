"""What the name of a column says that it holds."""

import re
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from .measurement import Array
from .units import ANGSTROMS, Q_UNITS, RADIANS, SPELLINGS, intensity_unit_in, spelled_out
from .words import SPREADS, WIDTHS, first, is_number, split_words

SYMBOLS = {"q": "q", "qx": "qx", "qy": "qy", "intensity": "I", "error": "dI", "dq": "dq"}
SYMBOLS |= {"dq_across": "dq across q", "dqx": "dq along x", "dqy": "dq along y"}
SYMBOLS |= {"slit_length": "slit length", "slit_width": "slit width", "mask": "mask"}
ANGLES = {"2theta", "theta"}
_FUNCTIONS = {"log", "ln", "ln1p", "arcsinh"}
_FORMS = {"percent", "relative", "variance", "fwhm", "hwhm", "sigma", *_FUNCTIONS}
_KNOWN = {"q", "i", "measured", "mean", "of", *"dseuxy", *SPREADS, *WIDTHS, *_FORMS}
_NOT_NAMES = {"arbitrary", "(q)", "=", ",", "*", *SPELLINGS}
_OTHER_AXES = {"r", "radius", "radial", "distance", "pixel", "time", "lag", "tau", "tof", "energy"}
_OTHER_AXES |= {"wavelength", "azimuth", "omega", "temperature", "diameter", "size"}

# Names that say their role whole, as their words joined together.
_WHOLE_NAMES = {
    "qx": r"qx",
    "qy": r"qy",
    "unused": r"qz|meanq|qmean|qbar|fsubs.*|index|idx|no|n|npix\w*|id|row|point|i0|pr",
    "error": r"esd|su|sd|e",
    "dq": r"(d|sigma|error)q(par\w*|r|radial)",
    "dq_across": r"(d|sigma|error)q(perp\w*|phi|azimuth)",
    "dqx": r"(d|sigma|error)qx|qx(sigma|error)",
    "dqy": r"(d|sigma|error)qy|qy(sigma|error)",
    "slit_length": r"d[qx]l|dqv|slit(length|height)?",
    "slit_width": r"d[qx]w|slitwidth",
    "mask": r"mask(ed)?",
}


@dataclass
class Column:
    """`role` is a key of SYMBOLS, or model, unused, other, or unknown.

    "other" is a quantity that must never stand in for q or I. `forms` says how the numbers
    differ from the role's own: the words in _FORMS, and
    - of q: 2theta, theta, d, 1/d, sin/lambda; s; x, an axis only assumed to be q; and scaled,
      for a unit with a factor or an unknown one;
    - of an error: "of I" where the name says so, and "of q" for the ambiguous sigma(q);
    - of another quantity: axis, such as r or time.
    """

    role: str = "unknown"
    forms: set[str] = field(default_factory=set)
    unit: str | None = None
    label: str = ""  # how the user knows it: its name in quotes, or its number
    values: Array = field(default_factory=lambda: np.empty(0))
    exact: bool = True  # False if the name has words that are not understood

    def has(self, *forms: str) -> bool:
        return not self.forms.isdisjoint(forms)


def column_named(name: str) -> Column:
    name = re.sub(r"\s\w\w+=\w+$", "", name)  # Mantid's "E Distribution=true"
    every = split_words(name)
    words = [word for word in every if word not in _NOT_NAMES and not is_number(word)]
    role, *more = _role(words, every) or _axis(words, every, spelled_out(name).lower())
    if role in ("q", "intensity"):  # q_log is q in logarithmic steps
        forms = _FUNCTIONS.intersection(words[:1] if role == "q" else words)
    else:
        forms = _FORMS.intersection(words)
    if role in ("intensity", "error", "model", "unknown") and "of q" not in more:
        unit = intensity_unit_in(name)
    else:
        unit = first(every, RADIANS) if ANGLES & {*more} else q_unit_in(name)
    return Column(role, {*forms, *more}, unit, exact=_KNOWN.issuperset(words))


def q_unit_in(name: str) -> str | None:
    """The unit in the name of a column of q. There, a bare nm can only mean its inverse."""
    words = split_words(name)
    bare = first(words[-1:], ANGSTROMS) if re.search(r"[(\[,] ?[^\W\d]+ ?[)\]]?$", name) else None
    if words[:1] in (["q"], ["d"]):
        bare = bare or first(words[1:2], ANGSTROMS if words[0] == "d" else ("nm", "A"))
    return first(words, Q_UNITS) or (bare and f"1/{bare}")


def _role(words: list[str], every: list[str]) -> list[str] | None:
    """The role and the forms that belong to it, of any column but an axis."""
    for role, pattern in _WHOLE_NAMES.items():
        if re.fullmatch(pattern, "".join(words)):
            return [role]
    if "plot" in words:
        return ["other"]
    if "model" in words:
        return ["model"]
    subject = first(words, ("q", "i"))
    of_axis = subject == "q" or (not subject and bool({"x", "angle", *ANGLES} & {*words}))
    # One letter marks a spread, as in dI, sI, u(I) or DSM_dQ.
    letters = [word for word in words if word not in ("relative", "log", "ln")]
    is_spread = bool(SPREADS & {*words}) or any(
        (mark == "d" or (mark in ("s", "e", "u") and not index))
        and (of in ("q", "i", *ANGLES) or (of in ("x", "y") and of == words[-1]))
        for index, (mark, of) in enumerate(pairwise(letters))
    )
    if (WIDTHS & {*words} and subject != "i") or (is_spread and of_axis):
        return ["dq"]
    if is_spread:  # Sig(q) is the error of I at some beamlines, and sigma(Q) the resolution
        return ["error", "of I"] if subject else ["error", *["of q"] * ("(q)" in every)]
    if "unused" in words and not of_axis and "subtracted" not in words:
        return ["unused"]
    return ["intensity"] if subject == "i" else None


def _axis(words: list[str], every: list[str], text: str) -> list[str]:
    """The same for an axis. Arithmetic on q that is not known is never passed over."""
    unit = first(every, Q_UNITS)
    if form := first(words, ("1/d", "sin/lambda")):
        return ["q", form]
    is_function = re.match(r"\w+\([^)]*\bq\b", text) and words[:1] != ["q"]
    if (is_function and not _KNOWN.issuperset(words[:1])) or ("pixel" in words and not unit):
        return ["other", "axis"]
    if "q" in words or "formula" in words:
        times = any(a == "*" and b not in _NOT_NAMES for a, b in pairwise(every))
        factor = re.search(r"10 ?(\^|\*\*|-)|1e[-+]?\d|[x×*/(\[] ?(10+|0\.0*1)(?!\d)", text)
        stray = any(b == "nm" and not is_number(a) for a, b in pairwise(every))
        unclear = times or "relative" in words or (stray and not q_unit_in(text))
        return ["q", "scaled"] if factor or (unclear and "formula" not in words) else ["q"]
    if {"angle", *ANGLES} & {*words} and "azimuth" not in words:
        return ["q"] if unit else ["q", "2theta" if {"2theta", "angle"} & {*words} else "theta"]
    joined = "".join(word for word in words if word not in ("measured", "mean", *_FUNCTIONS))
    if joined in ("d", "dspacing", "dspacings"):
        return ["q", "d"]
    if joined in ("x", "") and first(every, RADIANS):
        return ["q", "2theta"]
    if joined in ("s", "x", "h", "k") or (not joined and unit in ("1/A", "1/nm")):
        return ["q", "s" if joined == "s" else "x"]
    if joined == "y":
        return ["intensity"]
    return ["other", "axis"] if first(words[:1], _OTHER_AXES) else ["unknown"]
