"""Units as people and programs write them. The patterns match `spelled_out` text in lower case."""

import html
import math
import re
import unicodedata

# Each length in Å, and its spellings. An Å from an unknown code page is decoded as U+FFFD.
_LENGTHS = {
    "A": (1.0, r"(?:a|å|\ufffd)ngs?(?:tr(?:o|ö|ø|oe)ms?)?|aa|å|\ufffd|a°|a(?!\.\s?u)"),
    "nm": (10.0, r"n_?m|nano[ -]?met(?:er|re)s?"),
    "pm": (0.01, r"pm"),
    "um": (1e4, r"[uμ]_?m|microns?|micromet(?:er|re)s?"),
    "mm": (1e7, r"mm|millimet(?:er|re)s?"),
    "cm": (1e8, r"cm|centimet(?:er|re)s?"),
    "m": (1e10, r"m|met(?:er|re)s?"),
}
_ANGLES = {
    "degrees": (math.pi / 180, r"(?:deg(?:rees?)?(?![a-z])|°)(?! ?[cf]\b)"),
    "mrad": (1e-3, r"mrad|milliradians?"),
    "urad": (1e-6, r"[uμ]rad|microradians?"),
    "radians": (1.0, r"rad(?:ians?)?(?![a-z])"),
    "arcsec": (math.pi / 180 / 3600, r"arc\W?sec\w*"),
    "arcmin": (math.pi / 180 / 60, r"arc\W?min\w*"),
}
ANGSTROMS = {name: size for name, (size, _) in _LENGTHS.items()}
RADIANS = {name: size for name, (size, _) in _ANGLES.items()}
Q_UNITS = {f"1/{name}": 1 / size for name, size in ANGSTROMS.items()}  # in 1/Å
PER_CM = {"1/cm": 1.0, "1/mm": 10.0, "1/m": 0.01}  # the units of an absolute intensity
WAVELENGTHS = (0.01, 20_000.0)  # in Å: from the hardest X-rays to infrared light

_START, _END = r"(?:(?<![a-zå])|(?<=\b[qx]))", r"(?![a-zåöø])"  # of a word, or after q or x
_NO_POWER = r"(?![\^*]*\(?-?[2-9]|\d)"  # 1/A^2 is a scattering length density
_POWER_MINUS_ONE = rf"(?:[ ^*_(]*-\s?1(?![\d.]\d|\d)|[ _]?inv(?:erse)?{_END})"
_PER = (
    rf"(?:(?:(?:1\s*)?/|{_START}(?:(?:1_?)?over|per|inv(?:erse)?|rec(?:ip(?:rocal)?)?))[ ._(-]*"
    r"|(?<=[qsi)]) ?[*·⋅×] ?|(?<=\bq)(?:\.| x ))"  # the pure number q*nm is q in 1/nm
)
SPELLINGS = {
    **{
        f"1/{name}": rf"(?:(?<=[qsi)]) ?[*·⋅×] ?)?{_START}(?:{length}){_POWER_MINUS_ONE}"
        rf"|{_PER}(?:{length}){_END}{_NO_POWER}(?:[ ^*(]*-1)?"
        for name, (_, length) in _LENGTHS.items()
    },
    **{name: rf"{_START}(?:{length}){_END}" for name, (_, length) in _LENGTHS.items()},
    **{name: rf"{_START}(?:{angle})" for name, (_, angle) in _ANGLES.items()},
}

_REWRITES = (
    ("Ã…|â„«", "Å"),  # UTF-8 that was once read as Windows-1252
    ("â\x81»Â¹|â\ufffd»Â¹", "-1"),
    (r"\\(?:AA|angstrom)(?![a-z])|\\(?:mathring|r)\s*\{A\}|\\overset\{\\?\w+\}\{A\}", "Å"),
    (r"\\S(-1)\\?M?|\\\+\((-1)\)", "-1"),  # the superscripts of Igor and Origin
    (r"\\(?:math\w\w|text\w*|rm|it|left|right)(?![a-z])|\\[,;! ]|</?su[pb]>|[${}]", ""),
    ("[‐-―−¯˗]", "-"),
    ("[θϑΘ]", "theta"),
    ("[λΛ]", "lambda"),
    ("π", "pi"),
    ("[σΣ]", "sigma"),
    ("[δΔ∆]", "delta"),
    ("[Ωω]", "omega"),
    (r"\\mu\s*", "μ"),
    (r"[\\\s~]+", " "),
)


def spelled_out(text: str) -> str:
    """`text` without superscripts, Greek letters, LaTeX or HTML."""
    text = html.unescape(text)
    for number, (pattern, replacement) in enumerate(_REWRITES):
        text = re.sub(pattern, replacement, text)
        if number == 1:  # once the garbled characters are mended, which this would change
            text = unicodedata.normalize("NFKC", text.replace("¯", "-"))
    return text.strip()


def q_unit_named(text: str) -> str | None:
    """The key in Q_UNITS, if `text` is an inverse length and nothing more."""
    text = (
        spelled_out(text).lower().strip("()[] ").removeprefix("q_")
    )  # pyFAI's units start with q_
    return next((unit for unit in Q_UNITS if re.fullmatch(SPELLINGS[unit], text)), None)


def intensity_unit_in(text: str) -> str | None:
    """The key in PER_CM of the unit in `text`. Neither counts/cm nor I/M, for monitor, is one."""
    text = re.sub(r"cm\^?2\s*/\s*cm\^?3", "1/cm", spelled_out(text).lower())
    for unit in PER_CM:
        found = re.search(SPELLINGS[unit], text)
        if found and not re.match(r"/(?!\s*cm)[^1]*$", found[0]):
            return None if re.search("count|cts", text) else unit
    return None
