"""What the user asks of a fit, and the checks that need no calculation."""

import difflib
import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from sasmodels.modelinfo import ModelInfo, Parameter
from sasmodels.weights import DISTRIBUTIONS

SIZES = ("gaussian", "peak", "free")
SETTINGS = ("_pd_n", "_pd_nsigma", "_pd_type")  # of a distribution, in sasmodels


@dataclass(frozen=True)
class Choices:
    """The first five go by parameter name. A bound frees its parameter."""

    values: Mapping[str, float | str] = field(default_factory=dict)
    free: Collection[str] = ()
    fixed: Collection[str] = ()
    bounds: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    ties: Mapping[str, str] = field(default_factory=dict)
    sizes: str = "gaussian"
    faint_coat: bool = False

    def __post_init__(self) -> None:
        if self.sizes not in SIZES:
            raise ValueError(f"sizes must be 'peak', 'gaussian' or 'free', not {self.sizes!r}")
        if self.faint_coat and self.sizes != "peak":
            raise ValueError("a faint coat goes with --sizes peak; for other sizes use --shell")

    @property
    def names(self) -> list[str]:
        return [*self.values, *self.free, *self.fixed, *self.bounds, *self.ties]

    def for_file(self, number: int, files: int, omitted: Collection[str]) -> "Choices":
        """A choice that names the file's number, as NAME.2, overrides one that names none."""
        parsed = {name: name_and_number(name, files) for name in self.names}

        def numbered(*groups: Any) -> set[str]:
            return {parsed[n][0] for group in groups for n in group if parsed[n][1] == number}

        def chosen(group: Any, overridden: set[str]) -> dict[str, Any]:
            given = group if isinstance(group, Mapping) else dict.fromkeys(group)
            dropped = overridden.union(omitted)
            general = {k: v for k, v in given.items() if "." not in k and k not in dropped}
            return general | {parsed[k][0]: v for k, v in given.items() if parsed[k][1] == number}

        tied, fixed = numbered(self.ties), numbered(self.fixed)
        freed = numbered(self.free, self.bounds)
        # Under NAME=NAME.1, the first file's stays whatever it is, and the others follow.
        shared = {name for name, text in self.ties.items() if text.strip() == f"{name}.{number}"}
        ties = chosen(self.ties, numbered(self.names) | shared)
        follows = tied | {name for name in ties if self.ties.get(name, "").startswith(name + ".")}
        return Choices(
            chosen(self.values, follows),
            list(chosen(self.free, follows | fixed)),
            list(chosen(self.fixed, follows | freed)),
            chosen(self.bounds, follows | fixed),
            ties,
            self.sizes,
            self.faint_coat,
        )


def name_and_number(name: str, files: int) -> tuple[str, int | None]:
    bare, dot, number = name.partition(".")
    if not dot:
        return name, None
    if not (number.isdecimal() and 1 <= int(number) <= files):
        raise ValueError(f"{name}: after the dot comes the number of a file, from 1 to {files}")
    return bare, int(number)


def limits_of(name: str, table: Mapping[str, Parameter]) -> tuple[float, float]:
    if name.endswith("_pd_n"):
        return 1, 1000
    if name in table and table[name].choices:  # sasmodels' own limits count too few
        return 0, len(table[name].choices) - 1
    return table[name].limits if name in table else (0, math.inf)


def check_choices(choices: Choices, table: Mapping[str, Parameter], info: ModelInfo) -> None:
    dispersed = [name for name, p in table.items() if p.polydisperse]
    fittable = [*table, *(name + "_pd" for name in dispersed)]
    settings = [name + suffix for name in dispersed for suffix in SETTINGS]
    for name in choices.names:
        if name in fittable or name in settings:
            continue
        if name == "blank_scale":
            raise ValueError("blank_scale needs a blank")
        if any(name.removesuffix("_pd") == p.name for p in info.parameters.call_parameters):
            reason = "matters only to 2D data of oriented particles (see --no-powder)"
            reason = "cannot be dispersed" if name[:-3] in table else reason
            raise ValueError(f"{name.removesuffix('_pd')} {reason}")
        close = difflib.get_close_matches(name, fittable, n=1)
        hint = f"did you mean {close[0]}?" if close else f"it has {', '.join(table)}"
        raise ValueError(f"{info.name} has no parameter {name!r}; {hint}")
    for name in choices.ties:
        if name in (*choices.values, *choices.free, *choices.fixed, *choices.bounds):
            raise ValueError(f"{name} is tied, so it cannot also be set, fixed, free or bounded")
    for name in [*choices.free, *choices.bounds, *choices.ties]:
        if name in choices.fixed:
            raise ValueError(f"{name} cannot be both fixed and free or bounded")
        if name in settings or (name in table and (table[name].choices or table[name].is_control)):
            raise ValueError(f"{name} is a setting, which cannot be fitted; use --set")
    for name, value in choices.values.items():
        low, high = limits_of(name, table)
        if name.endswith("_pd_type"):
            known = sorted(set(DISTRIBUTIONS) - {"array"})
            if value not in known:
                raise ValueError(f"{name} is one of {', '.join(known)}, not {value!r}")
        elif isinstance(value, str) or not math.isfinite(value):
            raise ValueError(f"{name} must be a finite number, not {value!r}")
        elif not low <= value <= high:
            raise ValueError(f"{name} = {value:g} is outside its range, {low:g} to {high:g}")
        elif value % 1 and (name.endswith("_pd_n") or (name in table and table[name].choices)):
            raise ValueError(f"{name} must be a whole number, not {value:g}")
    for name, (low, high) in choices.bounds.items():
        lowest, highest = limits_of(name, table)
        if not low < high:
            raise ValueError(f"the lower bound of {name} must be below the upper")
        if not max(low, lowest) < min(high, highest):
            raise ValueError(
                f"the bounds of {name} lie outside its range, {lowest:g} to {highest:g}"
            )
        if name in choices.values and not low <= float(choices.values[name]) <= high:
            raise ValueError(f"the value set for {name} is outside its bounds, {low:g} to {high:g}")
