"""What a solid and a whole model have in common: a name, and parameters with their checks."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from numbers import Real

import numpy as np

from .expression import Expression
from .parameters import Condition, Parameter, Role

PREFIX = "polyhedron_"


@dataclass(frozen=True, eq=False)
class Parametrised:
    name: str
    title: str
    orientation: str
    parameters: Sequence[Parameter]
    _: KW_ONLY
    #: The parameters besides the sizes that a fit frees unless told otherwise.
    main: tuple[str, ...] = ()
    conditions: Sequence[Condition] = ()
    prefix: str = PREFIX
    #: Whether multiplying every length by one number only magnifies the particle.
    scales: bool = True

    @property
    def model_name(self) -> str:
        return self.prefix + self.name

    @property
    def size(self) -> str:
        """The name of the first length, or else of the first parameter."""
        return next((p for p in self.parameters if p.is_size), self.parameters[0]).name

    @property
    def dispersed(self) -> str:
        """The parameter whose dispersity is that of the particle's size."""
        return next((p.name for p in self.parameters if p.role is Role.FACTOR), self.size)

    @property
    def defaults(self) -> dict[str, float]:
        return {p.name: p.default for p in self.parameters}

    @property
    def is_fixed(self) -> bool:
        """Whether only the size can change."""
        return len(self.parameters) == 1

    def check(self, values: Mapping[str, float]) -> None:
        """Raise ValueError for parameters outside `valid`. Missing ones take their defaults."""
        own = {p.name: values.get(p.name, p.default) for p in self.parameters}
        for p in self.parameters:
            value, (low, high) = own[p.name], p.limits
            if not (isinstance(value, Real) and math.isfinite(value)):
                problem = "must be a finite number"
            elif value == low and not p.may_vanish:
                problem = f"must be over {low:g}, or the solid has no volume"
            elif not low <= value <= high:
                problem = f"must be from {low:g} to {high:g}"
                problem = "must not be negative" if (low, high) == (0, math.inf) else problem
            else:
                continue
            raise ValueError(f"{self.model_name}: {p.name} = {value} {problem}")
        for condition in self.conditions:
            if not condition.margin(*own.values()) > 0:
                listed = ", ".join(f"{name} = {value:g}" for name, value in own.items())
                raise ValueError(f"{self.model_name}: {condition.message} ({listed})")

    @property
    def c_conditions(self) -> list[str]:
        symbols = [Expression(p.name) for p in self.parameters]
        return [f"{condition.margin(*symbols)} > 0.0" for condition in self.conditions]

    def generic(self, which: int = 0) -> dict[str, float]:
        """Valid parameters that are special in no way, so that they bring no chance symmetry."""
        rng = np.random.default_rng(which)
        while True:
            values = {
                p.name: float(np.interp(rng.uniform(0.2, 0.8), (0, 1), p.typical))
                for p in self.parameters
            }
            if all(c.margin(*values.values()) > 1 for c in self.conditions):
                return values
