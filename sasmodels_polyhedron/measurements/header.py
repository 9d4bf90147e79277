"""What the text above and below a table says: the columns' names, the axis, the wavelength."""

import re
from collections.abc import Iterator, Sequence

from ..parsing.cells import split_cells
from ..parsing.table import Table
from . import units
from .names import ONE_OVER_D, TWO_THETA, meaning_of

_LINES_SEARCHED = 40  # above the table, for the names; more would only find prose
_LONGEST_LINE = 500  # a longer one is a list of files or the like
_KEV_ANGSTROMS = 12.398420  # a photon's energy times its wavelength

_NUMBER = r"(?:\d+(?:[.,]\d+)?|\.\d+)(?:e[+-]?\d+)?"
_MARK = r"^\s*(?:#[LC]\s|[#%!;*']+|//)\s*"
_INTRODUCTION = (
    r"(?i)^.{0,30}?\b(?:columns?|order of|format|labels|fields)\b(?:\s+are)?\s*[:=|]?\s*"
)
_PROSE = (  # a cell that is a piece of a sentence, a setting, or of LaTeX cut at a comma
    r"(?i)vs\.?|versus|against|and|or|of|in|is|for|at|to|from|=.*|.*[:\\]"
    r"|(.*\w\s*[=:]\s*)?[-+]?[\d.]+|.*\b(is|where)\s.*"
)
_UNIT_CELL = (
    rf"[(\[]?(?:(?:10\S* ?)?{units.INVERSE_LENGTH}.{{0,8}}|{units.ANGLE_UNIT}|{units.LENGTH}"
    r"|a\.? ?u\.?|arb.*|counts?|cps|%|-*|1|none)[)\]]?"
)
_ANGLE_UNIT = rf"{units.ANGLE_UNIT}|degrees"  # Bruker joins it to the axis: XDegrees
_AXIS = (
    r"(?<![a-z/])(?:q[xy]?(?:min|max|range|units?|axis)?|s|x(?:units?|axis|label)?|angular|abscissa"
    r"|radial|scattering.?vectors?|momentum.transfer|wave.?vectors?)(?![a-z])"
)
_LINK = (
    r"[\W_]|units?|in|is|are|was|the|of|given|expressed|measured|converted|to|values?|axis|scale"
    r"|label|vector|column|data|modulus|transfer|here|range|min|max|from"
)


def column_names(table: Table) -> tuple[str, ...]:
    """One name for each column, empty where the header gives none."""
    width = table.values.shape[1]
    lines = [line for line in table.header.split("\n") if re.search(r"[^\W\d_]", line)]
    lines = [re.sub(_MARK, "", line[:_LONGEST_LINE]) for line in lines[-_LINES_SEARCHED:]]
    if _are_names(table.names, near=True) and not _is_unit_row(table.names):
        return table.names
    for distance, line in enumerate(reversed(lines)):
        for cells in _splits(line, width):
            if _are_names(cells, near=distance == 0) and not _is_unit_row(cells):
                names = _with_units(cells, lines[-distance] if distance else "")
                return tuple((names + [""] * width)[:width])
    return tuple(_one_a_line(lines, width))


def _splits(line: str, width: int) -> Iterator[list[str]]:
    """The ways to read `line` as a row of names: first those with a name for each column."""
    found = []
    for text in dict.fromkeys([line, re.sub(_INTRODUCTION, "", line)][::-1]):
        text = re.sub(r"\\[,;! ]", "", text.strip(" |"))  # LaTeX's spaces
        words = re.sub(r"\s*/\s*", "/", text)
        # A word keeps the brackets that follow it, and a unit or the like after a space.
        parts = re.findall(r"(?:[^\s(\[,;]|\s*[(\[][^)\]]*[)\]]+)+", words)
        joined: list[str] = []
        for part in parts:
            is_unit = units.q_unit_named(part) or re.fullmatch(r"(?i)in|a\.u\.|fwhm|%", part)
            if joined and (is_unit or joined[-1].endswith(" in")):
                joined[-1] += f" {part}"
            else:
                joined.append(part)
        separated = [re.split(mark, text) for mark in (r"\s+-\s+", r"\s{2,}|\t", r",(?![^(]*\))")]
        for cells in (split_cells(text), *separated, parts, joined):
            cells = [cell.strip() for cell in cells]
            while len(cells) > width and re.search(r"[=:]|^$", cells[-1]):
                cells.pop()  # such as the chi-square after the names in a fit file
            found.append(cells)
    yield from (cells for cells in found if len(cells) == width)
    for cells in found:
        roles = [meaning_of(cell).role for cell in cells]
        if len(cells) > 1 and roles[0] in ("q", "qx") and "unknown" not in roles:
            yield cells


def _are_names(cells: Sequence[str], near: bool) -> bool:
    """Whether these are the names of columns, and not the words of a title or a setting."""
    if any(re.fullmatch(_PROSE, cell) for cell in cells):
        return False
    roles = [meaning_of(cell).role for cell in cells]
    if roles[:1] == ["intensity"] and " in " in cells[0]:  # "I in 1/cm, q in 1/nm" gives no order
        return False
    if {"q", "intensity"} <= set(roles) or {"qx", "qy"} <= set(roles):
        return True
    if not near:
        return roles[:2] == ["other", "intensity"]
    if roles[:1] == ["other"]:  # "Time resolved run" is a title, "r (mm)  G(r)" is not
        return roles[1] != "unknown" or any(re.search(r"[(\[_]", cell) for cell in cells)
    in_place = zip(roles, ("q", "intensity", "error"), strict=False)
    if any(units.q_unit_named(cell) for cell in cells[1:]):  # such as "q unit 1/nm"
        return False
    return any(role == usual for role, usual in in_place) or roles[:2] == ["unused", "q"]


def _is_unit_row(cells: Sequence[str]) -> bool:
    return all(re.fullmatch(_UNIT_CELL, units.plain(cell)) for cell in cells)


def _with_units(names: list[str], below: str) -> list[str]:
    for cells in (split_cells(below), below.split(), re.split(r"\s{2,}", below.strip())):
        if len(cells) == len(names) and _is_unit_row(cells):
            return [f"{name} {unit}".strip() for name, unit in zip(names, cells, strict=True)]
    return names


def _one_a_line(lines: list[str], width: int) -> list[str]:
    """Names from lines such as "column 1: q", or from Fit2D's lines for its two axes."""
    names = [""] * width
    for line in lines:
        for number, name in re.findall(
            r"(?i)\bcol(?:umn)?[ ._#]*(\d+)\s*[:=-]?\s*(.+?)(?=[,;]?\s*\bcol(?:umn)?[ ._#]*\d|$)",
            line,
        ):
            if 1 <= int(number) <= width:
                names[int(number) - 1] = name.strip()
    if not any(names) and len(lines) > 1:
        axis, value = (meaning_of(line) for line in lines[-2:])
        if axis.role in ("q", "other") and value.role == "intensity" and value.exact:
            names[:2] = (line.strip() for line in lines[-2:])
    return names


class Header:
    """The statements in a file's text. Each comes with its line, to be quoted to the user."""

    def __init__(self, text: str) -> None:
        lines = dict.fromkeys(line.strip()[:_LONGEST_LINE] for line in text.split("\n"))
        self._lines = [(units.plain(line), _quoted(line)) for line in lines if line]

    def q_units(self, ends: tuple[float, float]) -> dict[str, str]:
        """The units that the text gives to the axis, whose least and greatest values are `ends`.

        A line about some value of q, such as a calibrant's peak, says nothing about the column.
        One about the range of q does, if the column has that range.
        """
        stated: dict[str, str] = {}
        by_value: dict[str, str] = {}
        for text, quote in self._lines:
            for unit, link in _units_of_the_axis(text):
                if not re.search(r"\d|range|min|max", link):
                    stated.setdefault(unit, quote)
                elif re.search(r"range|min|max|to|\d ?- ?\d", link) and _has_an_end(text, ends):
                    by_value.setdefault(unit, quote)
        return stated or by_value

    def mention_of_nanometres(self) -> str | None:
        lines = (quote for text, quote in self._lines if units.inverse_length_in(text) == "1/nm")
        return next(lines, None)

    def angle_axis(self, ends: tuple[float, float]) -> tuple[str, str | None] | None:
        """The line which says that the axis is the scattering angle, and the angle's unit."""
        unit_line = rf"(?:(?<![a-z])x[ _-]?units?|units?[ _]x|^\W*units?|^\W*x)\W*(?:{_ANGLE_UNIT})"
        stated = [line for line in self._lines if re.search(unit_line, line[0])]
        named = [line for line in self._lines if _makes_the_axis_an_angle(line[0], ends)]
        if not named + stated:
            return None
        texts = " ".join(text.replace("xdeg", "deg") for text, _ in named[:1] + stated)
        return (named + stated)[0][1], units.angle_unit_in(texts)

    def detector_axis(self) -> str | None:
        """The line which says that the axis is a place on the detector."""
        about_axis = r"(?:(?<![a-z])x[ _-]?(?:axis|units?)|integration.unit|radial.unit|^\W*unit)"
        return self._find(rf"{about_axis}\W+(?:r_m|pixel|channel|radial distance)")

    def defines_s_as_one_over_d(self) -> str | None:
        return self._find(rf"(?<![a-z])[sqhkx] ?= ?\(?(?:{ONE_OVER_D})")

    def gives_resolution_as_fwhm(self) -> str | None:
        about_q = r"(?<![a-z])(d|delta.?)q|resolution|(fourth|4th|last) column|column 4"
        return self._find(
            rf"^(?!.*(wavelength|lambda|beam|energy|not|sigma))(?=.*({about_q})).*fwhm"
        )

    def wavelength(self) -> tuple[float, str] | None:
        """The wavelength in Å, if the text gives one and only one, or else a photon energy."""
        for values in (dict(self._wavelengths()), dict(self._photon_wavelengths())):
            if values:
                agree = max(values) < 1.01 * min(values)
                return next(iter(values.items())) if agree else None
        return None

    def _wavelengths(self) -> Iterator[tuple[float, str]]:
        name = r"wave[ _]?lengths?(?:[ _]?(?:k.?)?alpha1?)?|(?<![a-z/])(?:lambda|wl1?)"
        for value, unit, quote in self._settings(name, units.LENGTH):
            if unit:
                yield value * units.ANGSTROMS[units.length_in(unit) or "A"], quote
            elif value < 1e-8:  # pyFAI and ESRF write metres
                yield value * units.ANGSTROMS["m"], quote
            elif 0.3 < value < 30:  # a smaller one may be in nm, or of hard X-rays in Å
                yield value, f"{quote}, assumed to be in A"

    def _photon_wavelengths(self) -> Iterator[tuple[float, str]]:
        for value, unit, quote in self._settings("energy", "k?ev"):
            if unit:
                yield _KEV_ANGSTROMS / (value if unit == "kev" else value / 1000), quote

    def _settings(self, name: str, unit: str) -> Iterator[tuple[float, str | None, str]]:
        """The positive values of "name (unit) = value" and "name: value unit"."""
        setting = (
            rf"(?:{name})(?:[ _(\[/]+(?:in )?({unit})[)\]]?)?[ :=,;\"']+({_NUMBER})"
            rf"(?:[ (\[,;\"]*({unit})(?![a-z]))?"
        )
        for text, quote in self._lines:
            if not re.search(r"spread|resolution|delta|ratio|alpha.?2|beta|laser", text):
                for found in re.finditer(setting, text):
                    if value := float(found[2].replace(",", ".")):
                        yield value, found[1] or found[3], quote

    def _find(self, pattern: str) -> str | None:
        return next((quote for text, quote in self._lines if re.search(pattern, text)), None)


def _quoted(line: str) -> str:
    return repr(" ".join(re.sub(_MARK, "", line).split()).rstrip(",;")[:70])


def _units_of_the_axis(text: str) -> Iterator[tuple[str, str]]:
    """Each unit that a line gives to q, with the words that link it to q."""
    if bare := re.search(rf"(?:\bq|angular)[ _-]?units?[ :=\"]+({units.LENGTH})\W*$", text):
        yield f"1/{units.length_in(bare[1])}", ""
    text = re.sub(r"(?<=[a-z])\((q|s|qx, ?qy)\)|(?<=\bi) \(q\)", "", text)  # of I(q)
    text = re.sub(rf"from {units.INVERSE_LENGTH}\)? (?=to)", "", text)
    text = re.sub(r"= ?(\(?[24][ *(]*(pi)?[ *)]*sin.{3,16}?lambda|(1|2 ?pi) ?/ ?d)", "", text)
    for found in re.finditer(units.INVERSE_LENGTH, text):
        before, unit = text[: found.start()][-80:], units.inverse_length_in(found[0]) or ""
        link = re.search(rf"{_AXIS}(?>{_LINK}|\d|(?<=\d)e)*$", before)
        usual = unit in ("1/A", "1/nm")  # 1/cm and 1/m are more often of the intensity
        if link and (usual or link[0].startswith(("q", "scat", "mom"))):
            yield unit, link[0]
        elif usual and re.fullmatch(r"[\W_]*((data|axis)?[ _]?units?( are| in)?[\W_]*)?", before):
            yield unit, ""


def _makes_the_axis_an_angle(text: str, ends: tuple[float, float]) -> bool:
    """Not so a detector's position, "2theta = 0", nor the definition of q."""
    text = text.replace("thetacounts", "theta counts")  # Bruker
    if not re.search(rf"{TWO_THETA}|scattering.angle|(start|stop|end).?angle", text):
        return False
    if re.search(r"(?<![a-z])sin|convert", text):
        return False
    rest = re.sub(TWO_THETA, " ", text)
    if re.search(r"\d", rest):
        return bool(re.search("range|start|stop|end|from", rest)) and _has_an_end(rest, ends, 0.03)
    about_axis = r"axis|scan|column|units?|counts|intensity|drive|(?<![a-z])(x|vs|versus)\b"
    is_label = re.fullmatch(rf"\W*(angle)?\W*({units.ANGLE_UNIT})?\W*", rest)
    return bool(is_label or re.search(about_axis, rest))


def _has_an_end(text: str, ends: tuple[float, float], tolerance: float = 0.25) -> bool:
    """Whether a number in `text` is an end of the axis, as far as people round it."""
    numbers = re.findall(_NUMBER, re.sub(units.INVERSE_LENGTH, " ", text))
    values = [float(number.replace(",", ".")) for number in numbers]
    return any(abs(value - end) < tolerance * end for value in values for end in ends)
