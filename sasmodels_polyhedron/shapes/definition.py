"""From a user's function and parameter table to a checked recipe."""

import keyword
import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from ..geometry.loops import Array, Faces
from ..geometry.surface import check_closed
from ..mesh import from_points
from .defined import function_recipe, unit_hull
from .expression import evaluator
from .parameters import Parameter, Role
from .probes import Values, check_surface, lies_behind_its_faces, listed, signed_volume, spread
from .solids import Point, weld
from .tracing import Trace, Traced

#: The vertex sum is written out term by term, and more would take minutes to compile.
MOST_VERTICES = 200
#: sasmodels puts a parameter's name into C, OpenCL and Python, beside its own parameters.
RESERVED = re.compile(
    r"scale|background|theta|phi|psi|sld.*|up_.*|.*_pd(_n|_nsigma|_type)?|.*_(M0|mtheta|mphi)"
    r"|volfraction|radius_effective.*|structure_factor_mode|np|dict|fabs|auto|case|const|default|do"
    r"|enum|extern|goto|inline|register|restrict|signed|sizeof|static|struct|switch|typedef|union"
    r"|unsigned|void|volatile|asm|typeof|kernel|local|constant|private|generic|pipe|true|false|bool"
    r"|linux|unix|errno|(u?(char|short|int|long)|half|float|double)\d*|(read|write)_(only|write)"
)
_ROW = '[name, units, default, [low, high], "volume", description]'


def checked_recipe(solid: Callable[..., Any], rows: Iterable[Any], title: str) -> dict[str, Any]:
    """The recipe that defined.py reads. Raises a ValueError with the values that show a fault."""
    parameters = _parameters(rows)
    function = _Function(solid, {p.name: p.default for p in parameters})
    faces, is_hull = function.faces(_generic(parameters))

    def is_solid(values: Values) -> bool:
        try:
            return signed_volume(function.points(values), faces) != 0
        except ZeroDivisionError:
            return False

    def is_open(p: Parameter, end: int) -> bool:
        limit = p.limits[end]
        return math.isfinite(limit) and not is_solid(function.defaults | {p.name: limit})

    probes, samples, is_convex = [], [], True
    for values in {tuple(v.values()): v for v in spread(parameters)}.values():
        is_end = any(values[p.name] in p.limits for p in parameters)
        if not is_solid(values):
            if is_end and values != function.defaults:
                continue
            raise ValueError(f"at {listed(values)}, the solid has no volume, or divides by zero")
        points = function.points(values)
        function.check_repeats(values, points)
        is_convex = is_convex and lies_behind_its_faces(points, faces)
        try:
            if is_hull and not is_convex and signed_volume(points, faces) > 0:
                raise ValueError(
                    f"the hull of the points has other faces than at {listed(_generic(parameters))}"
                    ", and the faces must stay the same; narrow the ranges, or return faces too"
                )
            may_touch = is_end and values != function.defaults
            check_surface(points, faces, find_crossings=not (may_touch or is_hull))
        except ValueError as error:
            raise ValueError(f"at {listed(values)}, {error}") from None
        probes.append(values)
        samples.append(points)

    def magnifies(names: list[str]) -> bool:
        """Whether halving these parameters halves the solid, which rounding then leaves exact."""
        try:
            halves = [function.points(v | {name: v[name] / 2 for name in names}) for v in probes]
        except (ValueError, ZeroDivisionError):
            return False
        sizes = np.abs(samples).max(axis=1, keepdims=True)
        return bool((np.abs(2 * np.array(halves) - samples) <= 1e-14 * sizes).all())

    lengths = [p.name for p in parameters if p.is_length]
    scales = any(p.is_size for p in parameters) and magnifies(lengths)
    others = [p for p in parameters if p.limits[0] >= 0 and not (scales and p.is_length)]
    factor = next((p for p in others if magnifies([p.name])), None)
    declared = [
        replace(p, may_vanish=not is_open(p, 0), role=Role.FACTOR if p is factor else p.role)
        for p in parameters
    ]
    used = sorted({v for face in faces for v in face})
    loops = [[used.index(v) for v in face] for face in faces]
    if len(used) > MOST_VERTICES:
        raise ValueError(
            f"the solid has {len(used)} vertices, and {MOST_VERTICES} is the most; "
            "`export_model` takes a rigid solid of any size"
        )
    traced = [function.traced[v] for v in used]
    return function_recipe(
        title,
        declared,
        unit_hull(traced, loops, function.trace.steps, np.array(samples)[:, used]),
        probes,
        open_above=[p.name for p in parameters if is_open(p, 1)],
        may_be_concave=not is_convex,
        scales=scales,
    )


class _Function:
    """A user's function, and the calculation that it made of stand-ins for its parameters."""

    def __init__(self, solid: Callable[..., Any], defaults: Values) -> None:
        self._solid, self.defaults, self.trace = solid, defaults, Trace(defaults)
        self._call(defaults, defaults)  # so that a mistake is not blamed on the stand-ins
        try:
            points, self._faces = self._call(self.trace.stand_ins, defaults)
        except ValueError as error:
            hint = f"{error}. It may use arithmetic, and NumPy's sqrt, sin and cos of a parameter"
            raise ValueError(self.trace.refusal or hint) from error
        if self.trace.refusal:
            raise ValueError(self.trace.refusal)
        self.traced: list[Point] = [
            tuple(x.value if isinstance(x, Traced) else float(x) for x in point) for point in points
        ]
        self._steps = self.trace.steps.listed

    def points(self, values: Values) -> Array:
        """The vertices, as the kernel computes them. A ZeroDivisionError is left to the caller."""
        try:
            number = evaluator(values, self._steps)
            points = np.array([list(map(number, point)) for point in self.traced])
        except (ValueError, OverflowError):
            points = np.array(np.nan)
        if not np.isfinite(points).all():
            raise ValueError(
                f"at {listed(values)}, a vertex is not finite, as when a root is taken of a "
                "negative number"
            )
        return points

    def check_repeats(self, values: Values, expected: Array) -> None:
        """The function itself must give what was written down."""
        points, faces = self._call(values, values)
        if not (
            faces == self._faces
            and np.shape(points) == expected.shape
            and np.abs(np.array(points, float) - expected).max() <= 1e-9 * np.abs(expected).max()
        ):
            raise ValueError(
                f"at {listed(values)}, the function gives another solid than its formula did: it "
                "must not branch, draw random numbers or remember earlier calls"
            )

    def faces(self, generic: Values) -> tuple[Faces, bool]:
        """With the points that always coincide as one; and whether they are those of the hull."""
        try:
            points = self.points(generic)
            if self._faces is None:
                mesh = from_points(points)
                number = KDTree(points).query(mesh.vertices)[1]
                return [number[list(face)].tolist() for face in mesh.faces], True
            check_closed(self._faces, points)
        except (ValueError, ZeroDivisionError) as error:
            where = f"at {listed(generic)}, "
            raise ValueError(where + str(error).removeprefix(where)) from None
        kept, faces = weld(points / (np.abs(points).max() or 1), self._faces)
        return [[kept[v] for v in face] for face in faces], False

    def _call(self, given: dict[str, Any], values: Values) -> tuple[list[list[Any]], Faces | None]:
        try:
            with np.errstate(all="ignore"):
                result = self._solid(**given)
        except Exception as error:  # the function is the user's own code
            raise ValueError(f"at {listed(values)}, the function fails: {error!r}") from error
        try:
            parts = list(result)
            vertices, faces = parts if len(parts) == 2 else (parts, None)
            points = [list(point) for point in vertices]
            faces = faces if faces is None else [list(face) for face in faces]
        except TypeError:
            points = []
        if len(points) < 4 or not all(
            len(point) == 3 and all(isinstance(x, Traced | Real) for x in point) for point in points
        ):
            raise ValueError(
                "the function must return four or more points (x, y, z), or (vertices, faces) "
                "where each face is a list of indices into the vertices"
            )
        return points, faces


def _generic(parameters: Sequence[Parameter]) -> Values:
    """Near the defaults, but special in no way."""
    rng = np.random.default_rng(0)
    return {
        p.name: float(f"{p.default + rng.uniform(0.1, 0.2) * (_farther(p) - p.default):.9g}")
        for p in parameters
    }


def _farther(p: Parameter) -> float:
    return max(p.typical, key=lambda end: abs(end - p.default))


def _parameters(rows: Iterable[Any]) -> list[Parameter]:
    if isinstance(rows, str) or not isinstance(rows, Iterable) or not (rows := list(rows)):
        raise ValueError(f"parameters must be a list of one or more rows {_ROW}")
    parameters = list(map(_parameter, rows))
    names = [p.name for p in parameters]
    for name in (name for name in names if names.count(name) > 1):
        raise ValueError(f"there are two parameters named {name!r}")
    return parameters


def _parameter(row: Any) -> Parameter:
    try:
        name, unit, default, (low, high), kind, text = row
    except (TypeError, ValueError):
        raise ValueError(f"a parameter is a row {_ROW}, not {row!r}") from None
    if not (isinstance(name, str) and re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII)):
        raise ValueError(
            f"the parameter name {name!r} must start with a letter, and hold only ASCII letters, "
            "digits and underscores"
        )
    if keyword.iskeyword(name) or RESERVED.fullmatch(name):
        raise ValueError(f"the parameter name {name!r} is reserved by sasmodels, C or Python")
    if kind != "volume":
        raise ValueError(
            f'{name} must have the type "volume", not {kind!r}; the model gets its SLDs and its '
            "angles by itself"
        )
    if not (isinstance(unit, str) and isinstance(text, str)):
        raise ValueError(f"the units and the description of {name} must be text")
    if not all(isinstance(x, Real) for x in (default, low, high)) or not (
        low <= default <= high and low < high and math.isfinite(default)
    ):
        raise ValueError(
            f"{name} needs numbers with low < high and a finite default from low to high, not "
            f"{default!r} and [{low!r}, {high!r}]"
        )
    default, low, high = float(default), float(low), float(high)
    unit = "Ang" if unit in ("A", "Å", "\N{ANGSTROM SIGN}") else unit  # as sasmodels writes it
    role = Role.PROPORTION if unit != "Ang" else Role.LENGTH if low >= 0 else Role.OFFSET
    step = abs(default) or 1.0
    typical = (max(low, default - step / 2), min(high, default + step))
    if math.isfinite(high - low) and not (role is Role.LENGTH and default > 0):
        typical = (low, high)
    return Parameter(name, unit, default, (low, high), text, typical, role=role)
