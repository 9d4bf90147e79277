"""A shape's parameters: their limits, and their reduction to a shape of unit size."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import reduce

from .expression import Value, c_text, maximum

#: The name of `FACTOR`, which multiplies every length but `thickness`.
SIZE_FACTOR = "size_factor"


class Role(Enum):
    """What a parameter means. Fits go by this, and never by its name."""

    LENGTH = auto()  # of a solid; the first is the particle's size
    AXIAL = auto()  # a length along the main axis, which need not grow with the cross-section
    COAT = auto()  # a shell's thickness, which is the same on particles of every size
    SPACING = auto()  # a distance inside a particle that is not one of its lengths
    OFFSET = auto()  # a shift, which may be negative
    FACTOR = auto()  # multiplies every length but a coat's
    PROPORTION = auto()  # any other number that shapes the particle
    COUNT = auto()  # a whole number of sides
    PERIOD = auto()  # a lattice's spacing, which its Bragg peaks fix
    REACH = auto()  # how far an assembly's order extends
    ORDER = auto()  # any other measure of how regular an assembly is
    # The rest are not in a shape's definition.
    CONTRAST = auto()
    ORIENTATION = auto()
    MAGNETIC = auto()
    WIDTH = auto()  # of a distribution
    LEVEL = auto()  # a scale, a background or a share of the blank: the intensity is linear in it
    OTHER = auto()


@dataclass(frozen=True)
class Parameter:
    name: str
    unit: str
    default: float
    limits: tuple[float, float]
    description: str
    #: The range that `random()` draws from; on a log scale for sizes.
    typical: tuple[float, float]
    #: False where the solid has no volume at the lower limit.
    may_vanish: bool = True
    role: Role = Role.PROPORTION
    #: Its values in some named solids. A fit maps chi-square over two parameters that have these.
    landmarks: tuple[tuple[str, float], ...] = ()

    @property
    def is_length(self) -> bool:
        return self.unit == "Ang"

    @property
    def is_size(self) -> bool:
        """A length that cannot be negative, as an offset can."""
        return self.is_length and self.limits[0] >= 0

    @property
    def is_count(self) -> bool:
        return self.role is Role.COUNT


@dataclass(frozen=True)
class Condition:
    """A requirement beyond the limits: `margin` of all parameters, in order, must be positive."""

    margin: Callable[..., Value]
    message: str


def length(
    name: str, default: float, text: str, may_vanish: bool = False, role: Role = Role.LENGTH
) -> Parameter:
    return Parameter(name, "Ang", default, (0, math.inf), text, (10, 500), may_vanish, role)


THICKNESS = Parameter(
    "thickness",
    "Ang",
    20,
    (0, math.inf),
    "Distance by which the shell moves each face out",
    (5, 50),
    role=Role.COAT,
)
FACTOR = Parameter(
    SIZE_FACTOR,
    "",
    1,
    (0, math.inf),
    "Multiplies every length but thickness; its dispersity keeps the proportions",
    (0.8, 1.25),
    may_vanish=False,
    role=Role.FACTOR,
)


def validity(parameters: Sequence[Parameter]) -> list[str]:
    """The limits as C conditions. sasmodels does not enforce limits when it evaluates."""
    lower = [
        f"{p.name} {'>=' if p.may_vanish else '>'} {c_text(p.limits[0])}"
        if p.limits[0] > -math.inf
        else f"fabs({p.name}) < INFINITY"
        for p in parameters
    ]
    return lower + [
        f"{p.name} <= {c_text(p.limits[1])}" for p in parameters if p.limits[1] < math.inf
    ]


def longest_length(parameters: Sequence[Parameter], values: Mapping[str, Value]) -> Value:
    """The largest of the sizes that change together when the particle is scaled."""
    has_factor = any(p.role is Role.FACTOR for p in parameters)
    scaled = [p for p in parameters if p.is_size and not (has_factor and p.role is Role.COAT)]
    return reduce(maximum, (values[p.name] for p in scaled))


def reduced_values(
    parameters: Sequence[Parameter], values: Mapping[str, Value], longest: Value
) -> tuple[Value, dict[str, Value]]:
    """A unit of length, and the parameters in that unit.

    Those do not depend on `size_factor`, to the last bit, unless a shell keeps its thickness.
    """
    unit = longest * next((values[p.name] for p in parameters if p.role is Role.FACTOR), 1)

    def reduced(p: Parameter) -> Value:
        if p.role is Role.FACTOR:
            return 1.0
        return values[p.name] / (unit if p.role is Role.COAT else longest if p.is_length else 1)

    return unit, {p.name: reduced(p) for p in parameters}
