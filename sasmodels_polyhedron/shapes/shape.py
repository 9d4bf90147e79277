"""What every model's shape offers: parameters with their checks, and the layers that they give."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from numbers import Real
from typing import TYPE_CHECKING

import numpy as np
from scipy.spatial import ConvexHull
from scipy.spatial.transform import Rotation

from ..geometry.loops import Array, Faces
from .expression import Expression, Value
from .facets import face_areas
from .parameters import SIZE_FACTOR, Condition, Parameter
from .solids import Point

if TYPE_CHECKING:
    from .body import Body

PREFIX = "polyhedron_"
#: A layer thinner than this share of the whole particle holds less than rounding does.
NEGLIGIBLE = 1e-13
#: A face of less area, in a solid 2 across, has no plane that rounding leaves intact.
SLIVER = 1e-8


@dataclass(frozen=True)
class Layer:
    """A solid within a particle, in numbers or in symbols. Its SLD replaces that around it."""

    body: "Body"
    values: Mapping[str, Value]
    sld: str
    #: phi, theta and psi in degrees. The solid is turned by Rz(phi) Ry(theta) Rz(psi), then moved.
    angles: Point | None = None
    offset: Point = (0.0, 0.0, 0.0)


@dataclass(frozen=True)
class Part:
    """A layer's surface, placed in the particle's frame."""

    sld: str
    vertices: Array
    faces: Faces
    #: Where the layer's own origin lies.
    centre: Array
    #: Of a sphere, whose vertices and faces then only serve to draw it.
    radius: float | None = None
    #: A mesh is measured from outside: by its convex hull, and with its cavities filled.
    is_mesh: bool = False

    @property
    def planes(self) -> tuple[Array, Array]:
        """Each face's unit normal and its plane's distance from the origin; a mesh's hull's."""
        extents = np.abs(self.vertices).max(axis=0)
        unit = self.vertices / extents
        if self.is_mesh:
            equations = ConvexHull(unit).equations
            normals, distances = equations[:, :3], -equations[:, 3]
        else:
            normals = face_areas(unit, self.faces)
            distances = (normals * unit[[face[0] for face in self.faces]]).sum(axis=1)
            is_face = np.linalg.norm(normals, axis=1) > SLIVER
            normals, distances = normals[is_face], distances[is_face]
        sizes = np.linalg.norm(normals / extents, axis=1)
        return normals / extents / sizes[:, None], distances / sizes


@dataclass(frozen=True, eq=False)
class Shape(ABC):
    """One model. The kernel, the NumPy model, the picture and the manual page derive from it."""

    name: str
    title: str
    orientation: str
    parameters: Sequence[Parameter]
    _: KW_ONLY
    #: The parameters besides the sizes that a fit frees unless told otherwise.
    main: tuple[str, ...] = ()
    conditions: Sequence[Condition] = ()
    prefix: str = PREFIX

    @abstractmethod
    def layers(self, values: Mapping[str, Value]) -> list[Layer]:
        """From the outside in, for a value or a symbol of every parameter."""

    @property
    def core(self) -> "Body | None":
        """The solid that has `sld_core`."""
        return None

    @property
    def model_name(self) -> str:
        return self.prefix + self.name

    @property
    def size(self) -> str:
        """The name of the first length."""
        return next(p.name for p in self.parameters if p.is_length)

    @property
    def dispersed(self) -> str:
        """The parameter whose dispersity is that of the particle's size."""
        return SIZE_FACTOR if SIZE_FACTOR in self.defaults else self.size

    @property
    def defaults(self) -> dict[str, float]:
        return {p.name: p.default for p in self.parameters}

    @property
    def symbols(self) -> dict[str, Value]:
        return {p.name: Expression(p.name) for p in self.parameters}

    @property
    def slds(self) -> list[str]:
        """The names of the layers' SLDs, from the outside in."""
        return [layer.sld for layer in self.layers(self.defaults)]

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

    def warnings(self, values: Mapping[str, float]) -> list[str]:
        """Sentences on values that are valid, but describe no real particle."""
        return []

    @property
    def c_conditions(self) -> list[str]:
        symbols = self.symbols.values()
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

    def parts(self, values: Mapping[str, float]) -> list[Part]:
        """The layers' surfaces from the outside in, without a core of no volume.

        The values are checked. Missing ones take their defaults, and other keys are ignored.
        """
        self.check(values)
        parts: list[Part] = []
        for layer in self.layers({k: float(values.get(k, v)) for k, v in self.defaults.items()}):
            points, faces = layer.body.surface(layer.values)
            if parts and np.ptp(points, axis=0).min() <= NEGLIGIBLE * np.ptp(parts[0].vertices):
                break
            if layer.angles is not None:
                points = points @ Rotation.from_euler("ZYZ", layer.angles, True).as_matrix().T
            centre = np.array(layer.offset, dtype=float)
            radius = layer.values[layer.body.size] if layer.body.is_sphere else None
            parts.append(
                Part(layer.sld, points + centre, faces, centre, radius, layer.body.is_mesh)
            )
        return parts

    def mesh(self, values: Mapping[str, float]) -> tuple[Array, Faces]:
        """Vertices and faces of the outermost surface."""
        outer = self.parts(values)[0]
        return outer.vertices, outer.faces
