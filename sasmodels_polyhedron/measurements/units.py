"""Units as people and programs spell them. The patterns here match the output of `plain`."""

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
ANGSTROMS = {name: size for name, (size, _) in _LENGTHS.items()}
Q_UNITS = {f"1/{name}": 1 / size for name, size in ANGSTROMS.items()}  # in 1/Å
PER_CM = {"1/cm": 1.0, "1/mm": 10.0, "1/m": 0.01}  # the units of an absolute intensity

_ANGLES = {
    "degrees": (math.pi / 180, r"deg(?:rees?)?(?![a-z])|°"),
    "mrad": (1e-3, r"mrad|milliradians?"),
    "urad": (1e-6, r"[uμ]rad|microradians?"),
    "radians": (1.0, r"rad(?:ians?)?(?![a-z])"),
    "arcsec": (math.pi / 180 / 3600, r"arc\W?sec\w*"),
    "arcmin": (math.pi / 180 / 60, r"arc\W?min\w*"),
}
RADIANS = {name: size for name, (size, _) in _ANGLES.items()}

LENGTH = rf"(?:{'|'.join(spelling for _, spelling in _LENGTHS.values())})"
_ENDS = r"(?![a-zåöø])"
_NO_POWER = r"(?![\^*]*\(?-?[2-9]|\d)"  # 1/A^2 is a scattering length density
INVERSE_LENGTH = (
    rf"(?:(?:(?<![a-zå])|(?<=\bq)){LENGTH}(?:[ ^*_(]*-\s?1(?![\d.]\d|\d)|[ _]?inv(?:erse)?{_ENDS})"
    rf"|(?:(?:1\s*)?/|(?:1_?)?over|per|inv(?:erse)?|rec(?:ip(?:rocal)?)?)[ ._(-]*"
    rf"{LENGTH}{_ENDS}{_NO_POWER}(?:[ ^*(]*-1)?)"
)
ANGLE_UNIT = rf"(?<![a-z])(?:{'|'.join(spelling for _, spelling in _ANGLES.values())})"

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


def plain(text: str) -> str:
    return spelled_out(text).lower()


def length_in(text: str) -> str | None:
    """The key in ANGSTROMS of the first length that is a word of `text`."""
    found = re.search(rf"(?<![a-zå]){LENGTH}{_ENDS}", text)
    if not found:
        return None
    return next(
        name for name, (_, spelling) in _LENGTHS.items() if re.fullmatch(spelling, found[0])
    )


def inverse_length_in(text: str) -> str | None:
    """The key in Q_UNITS of the first inverse length in `text`."""
    found = re.search(INVERSE_LENGTH, text)
    if not found:
        return None
    words = re.sub(r"over|per|inv(erse)?|rec(ip(rocal)?)?", " ", found[0])
    return f"1/{length_in(words)}"


def angle_unit_in(text: str) -> str | None:
    found = re.search(ANGLE_UNIT, text)
    if not found:
        return None
    return next(name for name, (_, spelling) in _ANGLES.items() if re.fullmatch(spelling, found[0]))


def q_unit_named(text: str) -> str | None:
    """The key in Q_UNITS, if `text` is an inverse length and nothing more."""
    text = plain(text).strip("()[] ")
    return inverse_length_in(text) if re.fullmatch(INVERSE_LENGTH, text) else None


def intensity_unit_in(text: str) -> str | None:
    """The key in PER_CM of the unit in `text`. Neither counts/cm nor I/M, for monitor, is one."""
    if re.search(r"cm\^?2\s*/\s*cm\^?3", text):
        return "1/cm"
    found = re.search(INVERSE_LENGTH, text)
    if not found or not re.search(r"1|inv|per|^/\s*cm", found[0]) or re.search("count|cts", text):
        return None
    unit = inverse_length_in(found[0])
    return unit if unit in PER_CM else None
