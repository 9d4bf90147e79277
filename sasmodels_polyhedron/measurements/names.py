"""What the name of a column says that it holds."""

import re
from dataclasses import dataclass, replace

from . import units

TWO_THETA = r"(?:(?:2|two)[ _*.-]*(?:theta|th(?![a-z]))|(?<![a-z])tth(?:eta)?(?![a-z]))"
_SINE = r"[ *]*sin[ (]*theta[ )]*/[ (]*(?:lambda|l\b|wavelength)"
ONE_OVER_D = rf"(?<![\d.])2{_SINE}|(?<![\d.])1 ?/ ?d(?![a-z])|\bq ?/ ?\(?2[ *]*pi"

_Q = r"q|qq|qvec|qvector|modq|qmod|qval(?:ue)?s?|wavevector|momentum"
_I = r"i|iq|int|intens|intensit(?:y|ies|e|é|ät|aet)|counts?|cts|cps|signal"
_SPREAD = (
    r"delta|d?sig|sigmas?|std|stdev|stddev|stderr|sd|sem|esd|su|dev|deviation|err|errors?|errs"
    r"|errorbars?|erreur|fehler|unc|uncert|uncertaint(?:y|ies)|var|variance|sqrt|noise"
)
_WIDTH = r"res|resol|resolutions?|fwhm|hwhm|smearing"
_MEASURED = r"exp|expt|experiment(?:al)?|obs|observed|meas|measured|data|mean|avg|average|abs|mod"
_MODEL = r"fit|fitted|model|calc|calculated|theory|theo|theor|sim|smooth(?:ed)?|reg"
_UNUSED = r"resid(?:uals?)?|weights?|shadow|shadowfactor|background|bkg|bg|buffer|blank|monitor"
_QUALIFIER = r"rel|relative|frac|fractional|pct|percent|log|lg|ln|standard|scattered|scattering|of"
_OTHER_AXES = (
    r"r|radius|radial|distance|pix|pixels?|px|channels?|chan|time|lag|tau|tof|energy|wavelength"
    r"|lambda|chi|phi|psi|azimuth(?:al)?|omega|temperature|diameter|size"
)
_FUSED = (  # two words written as one, such as errint and qres
    rf"(log|lg|ln|rel|{_SPREAD}|{_WIDTH}|[dseu])({_Q}|{_I}|{_SPREAD}|[xy])",
    rf"({_Q}|{_I}|[xys])({_SPREAD}|{_WIDTH}|{_MEASURED}|{_MODEL})",
)
_KNOWN = rf"{_Q}|{_I}|{_SPREAD}|{_WIDTH}|{_MEASURED}|{_QUALIFIER}"

_ANGLE = rf"{TWO_THETA}|theta|angle|winkel|^2 ?[tq?](?![a-z])"  # θ is q in the Symbol font
_CROSS_SECTION = r"^d ?(sigma|s) ?/ ?d ?(omega|o|w)|^(\w+ )?cross.?section|^[ps]\(q\)"
_PLOT_AXIS = (  # of Guinier, Kratky, Porod and Zimm plots
    r"(?<![a-z])i?[qs] ?(\^|\*\*)?[24](?![\d_])|d\*2|[i)] ?[*·×] ?q|q ?[*·×] ?i|^1 ?/ ?i(?![a-z])"
)
# One letter marks a spread, as in dI, sI, u(I), DSM_dQ or a lone E. This matches the words.
_SPREAD_LETTER = rf"(^(rel |frac )?[seu]|\bd) ((log|lg|ln) )?({_Q}|{_I}|[xy]$)\b|^d (tth|theta)|^e$"

# Names that say their role whole, without unit and punctuation.
_WHOLE_NAMES = {
    "qx": r"qx",
    "qy": r"qy",
    "unused": r"qz|meanq|qmean|qbar|fsubs.*|index|idx|no|n|npix\w*|id|row|point|i0|pr",
    "error": r"esd|su|sd|sem|±|\+/?-",
    "dq": rf"(?:d|{_SPREAD})q(?:par\w*|r|radial)|dqx",  # dqx and dqy as SasView means them
    "dq_across": rf"(?:d|{_SPREAD})q(?:perp\w*|phi)|dqy",
    "dqx": rf"(?:{_SPREAD})qx|qx(?:{_SPREAD})",
    "dqy": rf"(?:{_SPREAD})qy|qy(?:{_SPREAD})",
    "slit_length": r"d[qx]l|dqv|slit(?:length|height)?",
    "slit_width": r"d[qx]w|slitwidth",
    "mask": r"mask(?:ed)?",
}
_FORMS = {
    "percent": r"(?<!\d)(?<!\d )%|percent|(?<![a-z])pct",
    "relative": r"(?<![a-z])(?:rel(?!\w*\W*u(nit|\b))|frac(?!tion[\W_]*\d))"
    r"|/ ?(?:i|q|y|intensity)(?![a-z])",
    "variance": r"(?<![a-z])var|(?:sigma|sig|err|dq|di)\^?2$",
    "fwhm": r"fwhm|full.width",
    "hwhm": r"hwhm|half.width",
    "sigma": r"sig|std|dev",
    "ln": r"(?<![a-z])(?:ln|log_?e(?![a-z]))",
    "log": r"(?<![a-z])(?:log(?!_?e(?![a-z])|.?(?:bin|rebin|spac|grid))|lg)",
}


@dataclass(frozen=True)
class Meaning:
    """`role` is a field of Measurement, or mask, dqx, dqy, model, unused, other, or unknown.

    "other" is a quantity that must never stand in for q or I. `forms` says how the numbers
    differ from the role's own: the keys of _FORMS, and
    - of q: 2theta, theta, d, 1/d, sin/lambda; s; x, an axis only assumed to be q; and scaled,
      for a unit with a factor or an unknown one;
    - of an error: "of I" where the name says so, and "of q" for the ambiguous sigma(q);
    - of another quantity: axis, such as r or time.
    """

    role: str = "unknown"
    forms: frozenset[str] = frozenset()
    unit: str | None = None
    exact: bool = True  # False if the name has words that are not understood

    def also(self, *forms: str) -> "Meaning":
        return replace(self, forms=self.forms | set(forms))


def meaning_of(name: str) -> Meaning:
    name = re.sub(r"\s\w\w+=\w+$", "", name)  # Mantid's "E Distribution=true"
    text = units.plain(name)
    words = _words(name)
    forms = frozenset(form for form, pattern in _FORMS.items() if re.search(pattern, text))
    role, more, exact = _role(text, words)
    if role == "q" and not text.startswith(("log", "lg", "ln")):
        forms -= {"log", "ln"}  # q_log is q in logarithmic steps
    meaning = Meaning(role, forms, exact=exact).also(*more)
    if role in ("intensity", "error", "model", "unknown") and "of q" not in more:
        return replace(meaning, unit=units.intensity_unit_in(text))
    if {"2theta", "theta"} & meaning.forms:
        return replace(meaning, unit=units.angle_unit_in(text))
    return replace(meaning, unit=q_unit_in(text))


def q_unit_in(text: str) -> str | None:
    """The unit in the name of a column of q. There, a bare nm can only mean its inverse."""
    bare = re.search(rf"[(\[,] ?({units.LENGTH}) ?[)\]]?$|^[qd][ _.]?(nm|å|ang\w*|a)\b", text)
    return units.inverse_length_in(text) or (
        f"1/{units.length_in(bare[1] or bare[2])}" if bare else None
    )


def _words(name: str) -> list[str]:
    """The words of a name, without its unit and its argument: errInt_7(q) has err and int."""
    text = re.sub(r"(?i)(?<=[a-z])\((q|s|qx, ?qy|2 ?theta)\)", r" \g<0> ", units.spelled_out(name))
    text = re.sub(r"(?i)\b(log|lg|ln|mod|abs) \((q)\)", r"\1 \2", text)
    text = re.sub(r"(?i) \((q|s|qx, ?qy|2 ?theta)\) ", " ", text)
    text = re.sub(rf"(?i){units.INVERSE_LENGTH}|{units.ANGLE_UNIT}", " ", text)
    text = re.sub(rf"(?i)(?<=.)[(\[_ ]({units.LENGTH}|a\.? ?u\.?|arb[^)\]]*)([)\]]|$)", " ", text)
    words: list[str] = []
    for chunk in re.findall(r"[^\W\d_]+", text):
        known = re.fullmatch(_KNOWN, chunk.lower())
        for word in [chunk] if known else re.split(r"(?<=[a-z])(?=[A-Z])", chunk):
            word = word.lower()
            fused = (re.fullmatch(pattern, word) for pattern in _FUSED)
            found = None if re.fullmatch(_KNOWN, word) else next(filter(None, fused), None)
            words += found.groups() if found else [word]
    return words


def _role(text: str, words: list[str]) -> tuple[str, list[str], bool]:
    """The role, the forms that belong to it, and whether every word was understood."""

    def has(pattern: str) -> bool:
        return any(re.fullmatch(pattern, word) for word in words)

    for role, pattern in _WHOLE_NAMES.items():
        if re.fullmatch(pattern, "".join(words)) or re.fullmatch(pattern, text):
            return role, [], True
    if re.search(_CROSS_SECTION, text):
        return ("error" if has("err|error|unc") else "intensity"), [], False
    if re.search(_PLOT_AXIS, text):
        return "other", [], True

    exact = all(re.fullmatch(rf"{_KNOWN}|[dseuxy]", word) for word in words)
    subject = next((word for word in words if re.fullmatch(rf"{_Q}|{_I}", word)), "")
    of_intensity = bool(re.fullmatch(_I, subject))
    of_axis = not of_intensity and bool(subject or has("x") or re.search(_ANGLE, text))
    is_spread = has(_SPREAD) or re.search(_SPREAD_LETTER, " ".join(words))
    if has(_MODEL):
        return "model", [], exact
    if (has(_WIDTH) and not of_intensity) or (is_spread and of_axis):
        return "dq", [], exact
    if is_spread:
        # Sig(q) is the error of I at some beamlines, and sigma(Q) the resolution at others.
        return "error", ["of I"] if subject else ["of q"] * ("(q)" in text), exact
    if has(_UNUSED) and not of_axis and not has("sub|subtracted|corr|corrected"):
        return "unused", [], exact
    if of_intensity:
        return "intensity", [], exact
    return _axis(text, words, bool(subject), exact)


def _axis(text: str, words: list[str], is_q: bool, exact: bool) -> tuple[str, list[str], bool]:
    joined = "".join(word for word in words if not re.fullmatch(rf"{_MEASURED}|log|lg|ln", word))
    if re.search(ONE_OVER_D, text) and not re.search(r"pi ?/ ?d", text):
        return "q", ["1/d"], True
    if re.search(_SINE, text):
        return "q", [] if "pi" in text else ["sin/lambda"], True
    if is_q or re.search(r"scattering.?vector|wave.?vector|streuvektor", text):
        if re.search(r"pix|channel", text) and not q_unit_in(text):
            return "other", [], True
        factor = re.search(r"10 ?(\^|\*\*|-)|1e[-+]?\d|[x×*/(\[] ?(10+|0\.0*1)(?!\d)", text)
        return "q", ["scaled"] if factor else [], exact
    if re.search(_ANGLE, text) and not re.search("azim|chi|phi", text):
        if units.inverse_length_in(text):
            return "q", [], False
        return (
            "q",
            ["2theta" if re.search(rf"{TWO_THETA}|angle|winkel|^2", text) else "theta"],
            True,
        )
    if re.fullmatch(r"d|dspacings?", joined):
        return "q", ["d"], True
    if joined in ("x", "") and units.angle_unit_in(text):
        return "q", ["2theta"], False
    if joined in ("s", "x", "h", "k") or (
        not joined and units.inverse_length_in(text) in ("1/A", "1/nm")
    ):
        return "q", ["s"] if joined == "s" else ["x"], False
    if joined == "y":
        return "intensity", [], False
    if words and re.fullmatch(_OTHER_AXES, words[0]):
        return "other", ["axis"], False
    return "unknown", [], False
