"""The unit of a shape's coordinates: what the user gave, else what the file states."""

ANGSTROMS = {"angstrom": 1.0, "nm": 10.0, "um": 1e4, "mm": 1e7, "cm": 1e8, "m": 1e10}
ANGSTROMS |= {"inch": 2.54e8, "foot": 3.048e9}
#: In angstroms. Small-angle scattering sees nothing as large as 0.1 mm, so a stated unit that
#: makes a shape larger is likely a drawing program's default.
_LARGEST_PARTICLE = 1e6


def choose_unit(given: str | None, stated: str | None, across: float) -> tuple[str, str]:
    """The unit of a shape that is `across` units long, and a sentence that says why."""
    unit = given if given is not None else stated or "angstrom"
    if unit not in ANGSTROMS:
        raise ValueError(f"unit must be one of {', '.join(ANGSTROMS)}, not {unit!r}")
    size = across * ANGSTROMS[unit]
    if given:
        reason = "as given" + (f", not the file's {stated}" if stated not in (None, given) else "")
    else:
        reason = "as the file states" if stated else "assumed, since none was given"
    sentence = f"The unit is {unit} ({reason}), so the shape is {size:.4g} Ang across."
    if stated and not given and size > _LARGEST_PARTICLE:
        sentence += " That is too large to scatter: if the numbers mean nm, give the unit nm."
    return unit, sentence
