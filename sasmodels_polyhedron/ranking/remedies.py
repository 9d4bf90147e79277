"""When the best shape misses the curve: what else would explain it? Each remedy is one more fit."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from enum import Enum

from ..fitting.choices import Choices
from ..shapes import CATALOGUE
from ..shapes.layered import Layered
from ..shapes.parameters import Role
from .comparison import Place, behind
from .entries import Entry, Field

#: The catalogue's shapes with a shell, by the name of their core.
COATED = {"sphere": "core_shell_sphere"} | {
    shape.outer.body.name: name for name, shape in CATALOGUE.items() if isinstance(shape, Layered)
}


class Cause(Enum):
    """In the order in which they are believed, since free sizes can imitate the others."""

    UPTURN = "aggregates or a missing blank"
    SHELL = "a shell or a core"
    CROWDING = "a structure factor: the particles are too close to be independent"
    SIZES = "sizes that have no single peak"


@dataclass(frozen=True)
class Remedy:
    cause: Cause
    entry: Entry


def helpful_remedies(field: Field, places: Sequence[Place], floor: float | None) -> list[Remedy]:
    """The remedies that fit clearly better than any plain shape, and as well as each other."""
    closest, remedies = min(places, key=lambda place: place.chisq).entry, []
    for cause in Cause:
        if cause is Cause.UPTURN and field.upturn:
            continue
        tried = []
        for entry in _entries(cause, field, places, floor):
            with suppress(ValueError):  # as when no free size adds anything to the background
                entry.solver.begin()
                if cause is Cause.SIZES:  # under one peak, the best solid may be an imitation
                    entry.solver.finish()
                tried.append(entry)
        if tried:
            # The remedy is named on a sphere, unless the other shape fits clearly better with it.
            gaps = behind(tried)
            remedies.append(Remedy(cause, next(entry for entry in tried if gaps[entry] <= 1)))
    gaps = behind([closest, *(remedy.entry for remedy in remedies)])
    return [remedy for remedy in remedies if gaps[remedy.entry] <= 1 < gaps[closest]]


def _entries(
    cause: Cause, field: Field, places: Sequence[Place], floor: float | None
) -> Iterator[Entry]:
    """The remedy on a sphere, and on the closest shape that can have it."""
    closest = sorted(places, key=lambda place: place.chisq)
    able = [p.entry for p in closest if cause is not Cause.SHELL or p.entry.name in COATED]
    plain = [entry for entry in able if not entry.term.is_layered][:1]
    for entry in [None, *(entry for entry in plain if entry.name != "sphere")]:
        name = entry.expression.removesuffix("+power_law") if entry else "sphere"
        counts = entry.term.named(Role.COUNT) if entry else []
        values = entry.term.own({n: entry.answer.state[n] for n in counts}) if entry else {}
        if cause is Cause.SHELL:  # only the shell's contrast over the core's matters
            values |= {"sld_core": 1, "sld_solvent": 0}
            yield from field.enter(COATED[name], floor, Choices(values, ["sld_shell"]))
        elif cause is Cause.CROWDING:
            yield from field.enter(f"{name}@hardsphere", floor, Choices(values))
        elif cause is Cause.UPTURN:
            yield from replace(field, upturn=True).enter(name, floor, Choices(values))
        else:
            yield from replace(field, sizes="free").enter(name, floor, Choices(values))
