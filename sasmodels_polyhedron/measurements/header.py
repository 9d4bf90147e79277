"""The text around a table, split into settings: a key, and a value. Only whole words count."""

import re
from dataclasses import dataclass

from .units import ANGSTROMS, Q_UNITS, SPELLINGS, WAVELENGTHS
from .words import first, is_number, split_words

# Words that join a key to its value, and those that add nothing to a key.
_LINKS = {"=", ",", "*", "in", "is", "are", "was", "the", "of", "to", "from", "as"}
FILLERS = {"unit", "axis", "column", "range", "given", "expressed", "measured", "converted"}
FILLERS |= {"value", "values", "vector", "modulus", "here", "used", "formula", "1/d", *_LINKS}
_FILE_KEYS = {"file", "filename", "path", "folder", "directory"}
_NOT_THE_BEAM = {"spread", "resolution", "error", "sigma", "fwhm", "ratio", "range", "alpha2"}
_NOT_THE_BEAM |= {
    "beta",
    "laser",
    "threshold",
    "ring",
    "electron",
    "edge",
    "offset",
    "step",
    "index",
}
_PHOTONS = {"kev": 12.398420, "ev": 12398.420}  # a photon's energy times its wavelength in Å
_X_RAYS = (0.05, 50.0)  # in Å


@dataclass(frozen=True)
class Setting:
    words: list[str]  # of the key, and then of the value
    numbers: list[str]  # among those words
    line: list[str]  # the words of its whole line
    quote: str  # that line, for the user

    def has(self, *words: str) -> bool:
        return bool(first(self.words, words))

    def has_only(self, *words: str) -> bool:
        return FILLERS.issuperset({*self.words} - {*words})


def header_lines(text: str) -> list[str]:
    """The lines with a letter, without their comment marks. A long one is a list of files."""
    lines = (line[:500] for line in text.split("\n") if re.search(r"[^\W\d_]", line))
    return [re.sub(r"^\s*(?:#[LC]\s|[#%!;*']+|//)\s*", "", line) for line in lines]


def read_settings(text: str) -> list[Setting]:
    """A new key starts with the first word that follows a complete value."""
    settings = []
    for line in dict.fromkeys(header_lines(text)):
        words, quote = split_words(line), repr(" ".join(line.split()).rstrip(",;")[:70])
        parts: list[list[str]] = [[]]
        is_complete = False
        for word in words:
            is_value = is_number(word) or word in Q_UNITS
            if is_complete and not (is_value or word in {*_LINKS, *SPELLINGS, *_PHOTONS}):
                parts, is_complete = [*parts, []], False
            parts[-1].append(word)
            is_complete |= is_value or (word == "," and "=" in parts[-1][:-2])
        if "=" in words and first(words[: words.index("=")], _FILE_KEYS):
            parts = parts[1:]
        settings += [Setting(p, [*filter(is_number, p)], words, quote) for p in parts if p]
    return settings


def readings(number: str) -> list[float]:
    """12,000 may be twelve, or else twelve thousand."""
    number = re.sub("[ '’]", "", number).replace(",", ".")
    grouped = [number.replace(".", "", 1)] if re.match(r"[1-9]\d{0,2}\.\d{3}(?!\d)", number) else []
    return [float(text) for text in [number, *grouped] if text.count(".") < 2]


def wavelength_in(settings: list[Setting]) -> tuple[float, str] | None:
    """The wavelength in Å, if one and only one is given, or else that of a photon energy."""
    for key in ("wavelength", "energy"):
        if values := dict(found for s in settings for found in _wavelengths(s, key)[:1]):
            return next(iter(values.items())) if max(values) < 1.01 * min(values) else None
    return None


def _wavelengths(setting: Setting, key: str) -> list[tuple[float, str]]:
    """The readings of a setting, in Å, that a beam can have."""
    if not setting.has(key) or setting.has(*_NOT_THE_BEAM):
        return []
    words = [word.removeprefix("1/") for word in setting.words if word != ","]  # as in lambda/nm
    words, quote = words[words.index(key) + 1 :], setting.quote
    start = words.index("=") if "=" in words else 0
    end = next((i for i in range(start, len(words)) if is_number(words[i])), None)
    if end is None or not {*words[start:end]} <= {"k", "alpha1", *FILLERS, *ANGSTROMS, *_PHOTONS}:
        return []
    unit = first(words[: end + 2], _PHOTONS if key == "energy" else ANGSTROMS)
    values = readings(words[end])
    low, high = _X_RAYS if key == "energy" else WAVELENGTHS
    if key == "energy":
        values = [_PHOTONS[unit] / value for value in values if unit and value]
    elif unit or min(values, default=1) < 1e-8:  # pyFAI and ESRF write metres
        values = [value * ANGSTROMS[unit or "m"] for value in values]
    else:  # a smaller one may be in nm, or of hard X-rays in Å
        low, high, quote = 0.3, 30, f"{quote}, assumed to be in A"
    return [(value, quote) for value in values if low <= value <= high]
