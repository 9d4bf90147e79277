"""What a catalogue entry is made of, and what follows from it."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from numbers import Real

import numpy as np

from ..geometry.loops import Array, Faces
from .expression import Expression, Value, c_text, evaluate, nearest
from .solids import Hull, Stack, hull_faces, weld

PREFIX = "polyhedron_"


@dataclass(frozen=True)
class Parameter:
    name: str
    unit: str
    default: float
    limits: tuple[float, float]
    description: str
    #: The range that `random()` draws from; on a log scale for lengths.
    typical: tuple[float, float]
    #: False where the solid has no volume at the lower limit.
    may_vanish: bool = True

    @property
    def is_length(self) -> bool:
        return self.unit == "Ang"

    @property
    def is_count(self) -> bool:
        return self.name == "n_sides"


def validity(parameters: Sequence[Parameter]) -> list[str]:
    """The limits as C conditions. sasmodels does not enforce limits when it evaluates."""
    lower = [f"{p.name} {'>=' if p.may_vanish else '>'} {c_text(p.limits[0])}" for p in parameters]
    return lower + [
        f"{p.name} <= {c_text(p.limits[1])}" for p in parameters if p.limits[1] < math.inf
    ]


@dataclass(frozen=True)
class Condition:
    """A requirement beyond the limits: `margin(**parameters)` must be positive."""

    margin: Callable[..., Value]
    message: str


@dataclass(frozen=True, eq=False)
class Shape:
    """One model. The kernel, the NumPy model, the picture and the manual page derive from it.

    `solid` takes the parameters in order. It is called with floats and with `Expression`s, so it
    may use arithmetic and the functions of that module, but may not branch on a parameter.
    """

    name: str
    title: str
    orientation: str
    parameters: Sequence[Parameter]
    solid: Callable[..., Hull | Stack]
    #: The parameters besides the size that a fit frees unless told otherwise.
    main: tuple[str, ...] = ()
    conditions: Sequence[Condition] = ()
    #: For a core-shell model, where `solid` is the outer surface: the shape inside it.
    core: "Shape | None" = None

    @property
    def model_name(self) -> str:
        return PREFIX + self.name

    @property
    def size(self) -> str:
        """The name of the first length."""
        return next(p.name for p in self.parameters if p.is_length)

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
                problem = problem if high < math.inf else "must not be negative"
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

    def build(self, values: Mapping[str, Value]) -> Hull | Stack:
        arguments = ((p, values.get(p.name, p.default)) for p in self.parameters)
        return self.solid(*(nearest(value) if p.is_count else value for p, value in arguments))

    def generic(self, which: int = 0) -> dict[str, float]:
        """Valid parameters that are special in no way: all edges there, no chance symmetry."""
        rng = np.random.default_rng(which)
        while True:
            values = {
                p.name: float(np.interp(rng.uniform(0.2, 0.8), (0, 1), p.typical))
                for p in self.parameters
            }
            if all(c.margin(*values.values()) > 1 for c in self.conditions):
                return values

    def unit_solid(self, values: Mapping[str, float]) -> tuple[Array, Array]:
        """The points of the unit solid, with those that coincide all listed, and its axes."""
        values = self.defaults | {
            name: float(values[name]) for name in self.defaults if name in values
        }
        # A hull is built from symbols, or a special value would change its list of points.
        solid = self._symbolic if isinstance(self._symbolic, Hull) else self.build(values)
        known = {x: evaluate(x, values) for x in {*chain(*solid.points, solid.axes)}}
        points = [[known[x] for x in point] for point in solid.points]
        return np.array(points), np.array([known[x] for x in solid.axes])

    @cached_property
    def _symbolic(self) -> Hull | Stack:
        return self.build({name: Expression(name) for name in self.defaults})

    @cached_property
    def hull_faces(self) -> Faces:
        """The faces of a `Hull`, which are the same for all parameters."""
        return hull_faces(self.unit_solid(self.generic())[0])

    def mesh(self, values: Mapping[str, float]) -> tuple[Array, Faces]:
        """Vertices and faces of the (outer) surface."""
        self.check(values)
        solid = self.build(values)
        points, axes = self.unit_solid(values)
        kept, faces = weld(points, solid.faces if isinstance(solid, Stack) else self.hull_faces)
        return points[kept] * axes, faces
