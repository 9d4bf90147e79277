"""Names and header lines as lists of whole words, each in one standard spelling."""

import re
from collections.abc import Container, Iterable
from functools import lru_cache

from .units import SPELLINGS, spelled_out

# Each standard word, and the others that mean the same.
_SYNONYMS = {
    "q": "qq qvec qvector modq qmod qval qvalue qvalues momentum streuvektor",
    "i": "iq int intens intensity intensities intensite intensité intensität intensitaet count "
    "counts cts cps signal",
    "sigma": "sig dsig sigmas std stdev stddev stderr sd sem esd su dev deviation",
    "error": "delta err errors errs errorbar errorbars erreur fehler unc uncert uncertainty "
    "uncertainties sqrt noise dlambda",
    "variance": "var",
    "resolution": "res resol resolutions smearing",
    "relative": "rel frac fractional",
    "percent": "pct percentage",
    "log": "lg logarithm",
    "arcsinh": "asinh arsinh",
    "measured": "exp expt experiment experimental obs observed meas data avg average abs mod "
    "standard scattered scattering",
    "model": "fit fitted calc calculated theory theo theor sim smooth smoothed reg",
    "unused": "resid residual residuals weight weights shadow shadowfactor background bkg bg "
    "buffer blank monitor",
    "subtracted": "sub corr corrected",
    "width": "widths",
    "angle": "winkel angles",
    "azimuth": "azimuthal chi phi psi",
    "pixel": "pix pixels px channel channels chan",
    "wavelength": "lambda wl wl1 lamda wellenlänge",
    "unit": "units",
    "axis": "label abscissa scale",
    "column": "col columns",
    "range": "min max start stop end",
    "converted": "convert conversion transformed",
}
_STANDARD = {word: key for key, words in _SYNONYMS.items() for word in [key, *words.split()]}

SPREADS = {"sigma", "error", "variance"}
WIDTHS = {"resolution", "fwhm", "hwhm"}
# Two words may be written as one, as in errint and qres.
_PREFIXES = {"log", "ln", "relative", "d", "s", "e", "u", *SPREADS, *WIDTHS}
_SUBJECTS = {"q", "qx", "qy", "i", "x", "y", "s"}
_SUFFIXES = {"measured", "mean", "model", "unit", "axis", "range", *SPREADS, *WIDTHS}

_SINE = r"[ *]*sin[ (]*(?:theta|2 ?theta ?/ ?2)[ )]*/[ (]*(?:lambda|l\b|wavelength)"
# Formulas, units and fixed terms, each with the words that stand for it. The first match wins.
_NOTATION = {
    "formula": rf"\(?4[ *(]*pi[ *)]*(?:{_SINE}|/ ?lambda[ *)]*sin[ (]*2?theta)|2[ *]*pi ?/ ?d",
    "1/d": rf"(?<![\d.])(?:2{_SINE}|1 ?/ ?d(?![a-z]))|\bq ?/ ?\(?2[ *]*pi|\bd\*(?![*2])",
    "sin/lambda": _SINE,
    "2theta": r"(?:(?<![\d.])2|two)[ _*.-]*(?:theta|th(?![a-z]))|(?<![a-z])tth(?:eta)?(?![a-z])"
    r"|scattering.?angle|^2 ?[tq?](?![a-z])",  # θ is q in the Symbol font
    "q": r"(?:scattering|wave).?vectors?|momentum.?transfer",
    "i": r"^d ?(?:sigma|s) ?/ ?d ?(?:omega|o|w)|cross.?section|^[ps]\(q\)",
    "variance": r"(?:(?<=sig|err)|(?<=sigma)|(?<=\bd[iq]))\^?2$",
    # The axes of Guinier, Kratky, Porod and Zimm plots.
    "plot": r"(?<![a-z])i?[qs] ?(?:\^|\*\*)?[24](?![\d_.])|d\*2|(?<=[i)]) ?[*·×] ?q|q ?[*·×] ?i\b"
    r"|^1 ?/ ?[iq](?![a-z])|^q ?rg\b",
    "ln1p": r"(?:ln|log) ?\( ?1 ?\+|log1p",
    "ln": r"(?<![a-z])log_?e(?![a-z])|log(?=\(q\.)",  # pyFAI's log(q.nm) is natural
    "": r"log.?(?:bin|rebin|spac|grid)[a-z]*|(?<![a-z])x.?rays?|small.angle",
    "(q)": r"(?<=[a-z])(?<!ln)(?<!lg)(?<!log|mod|abs|inh)\((?:q|s|qx, ?qy|2 ?theta)\)"
    r"|(?<=\bi) \(q\)",
    "arbitrary": r"(?<![a-z])(?:a\.? ?u\.?|(?:arb|rel)[a-z]*\W*u(?:nits?)?|arb[a-z]*)(?![a-z])",
    "relative": r"/ ?(?:i|q|y|intensity)(?![a-z])|(?<![a-z])fraction(?![\W_]*\d|[a-z])",
    "percent": r"(?<!\d)(?<!\d )%",
    "error": r"±|\+/?-",
    "fwhm": r"full.width(?:.at)?(?:.half.max[a-z]*)?",
    "hwhm": r"half.width(?:.at)?(?:.half.max[a-z]*)?",
    "kev": r"kev(?![a-z])",
    "ev": r"(?<![a-z])ev(?![a-z])",
    "fourth": r"\b4th\b",
    "wavelength": r"wave[ _]?lengths?",
    **SPELLINGS,
    "=": r"[=:]",
    ",": r"[;|\t]|(?<!\d),|,(?!\d)",
    "*": r"[*·⋅×/^]",
}
_MEANINGS = ["", *_NOTATION]  # by the number of the group that matches
_ANY_NOTATION = re.compile("|".join(f"({pattern})" for pattern in _NOTATION.values()), re.I)
_NUMBER = r"(?:\d{1,3}(?:[ '’]\d{3})+(?!\d)|\d+|(?=\.\d))(?:[.,]\d+){0,2}(?:[eE][+-]?\d+)?"


def split_words(text: str) -> list[str]:
    """For "errInt_7(q) [cm-1]", these are error, i, 7, (q) and 1/cm. Units keep their case."""
    text, start, words = spelled_out(text), 0, []
    for found in _ANY_NOTATION.finditer(text):
        words += _plain_words(text[start : found.start()]) + _MEANINGS[found.lastindex or 0].split()
        start = found.end()
    return words + _plain_words(text[start:])


def first(words: Iterable[str], among: Container[str]) -> str | None:
    return next((word for word in words if word in among), None)


def is_number(word: str) -> bool:
    return bool(re.fullmatch(_NUMBER, word))


def _plain_words(text: str) -> list[str]:
    words: list[str] = []
    for chunk in re.findall(rf"{_NUMBER}|[^\W\d_]+\d*", text):
        is_whole = is_number(chunk) or chunk.lower() in _STANDARD
        for part in [chunk] if is_whole else re.split(r"(?<=[a-z])(?=[A-Z])", chunk):
            words += [part] if is_number(part) else _standard(part.lower())
    return words


@lru_cache(maxsize=4096)
def _standard(word: str) -> list[str]:
    """A known word loses the digits at its end, as Int0183 does; I0, q0 and wl2 are other words."""
    stem = word if re.fullmatch(r"[iq]0|wl\d|log2", word) else word.rstrip("0123456789")
    if stem in _STANDARD:
        return [_STANDARD[stem]]
    for cut in range(1, min(len(stem), 16)):
        head, tail = (_STANDARD.get(part, part) for part in (stem[:cut], stem[cut:]))
        is_prefixed = head in _PREFIXES and tail in _SUBJECTS | SPREADS and tail != "s"
        if is_prefixed or (head in _SUBJECTS and tail in _SUFFIXES):
            return [head, tail]
    return [stem if stem in _SUBJECTS else word]
