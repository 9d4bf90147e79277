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
from .parameters import Condition, Parameter, Role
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
    #: The size factor, for a body that does not scale with its lengths. Kernels have it in their
    #: unit of length, and so ignore it here.
    scale: Value = 1.0

    def surface(self) -> tuple[Array, Faces]:
        """Before it is turned and moved."""
        points, faces = self.body.surface(self.values)
        return points * self.scale, faces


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
    #: Of a crystal: the family of each face, such as "{101}".
    families: Sequence[str] = ()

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
    #: Whether multiplying every length by one number only magnifies the particle.
    scales: bool = True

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
                problem = "must not be negative" if (low, high) == (0, math.inf) else problem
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

    def parts(self, values: Mapping[str, float]) -> list[Part]:
        """The layers' surfaces from the outside in, without a core of no volume.

        The values are checked. Missing ones take their defaults, and other keys are ignored.
        """
        self.check(values)
        return self.unchecked_parts({k: float(values.get(k, v)) for k, v in self.defaults.items()})

    def unchecked_parts(self, values: Mapping[str, float]) -> list[Part]:
        """For a value of every parameter. In another unit of length, they may pass their limits."""
        parts: list[Part] = []
        for layer in self.layers(values):
            points, faces = layer.surface()
            if parts and np.ptp(points, axis=0).min() <= NEGLIGIBLE * np.ptp(parts[0].vertices):
                break
            families = layer.body.families_of(points, faces)
            if layer.angles is not None:
                points = points @ Rotation.from_euler("ZYZ", layer.angles, True).as_matrix().T
            centre = np.array(layer.offset, dtype=float)
            radius = layer.values[layer.body.size] if layer.body.is_sphere else None
            is_mesh = layer.body.is_mesh
            parts.append(Part(layer.sld, points + centre, faces, centre, radius, is_mesh, families))
        return parts

    def mesh(self, values: Mapping[str, float]) -> tuple[Array, Faces]:
        """Vertices and faces of the outermost surface."""
        outer = self.parts(values)[0]
        return outer.vertices, outer.faces
