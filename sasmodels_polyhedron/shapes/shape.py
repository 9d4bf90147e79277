"""What every model's shape offers: the layers that its parameters give, and their surfaces."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import ConvexHull
from scipy.spatial.transform import Rotation

from ..geometry.loops import Array, Faces
from .expression import Value
from .facets import face_areas
from .form import Form
from .parametrised import Parametrised
from .solids import Point

#: A layer thinner than this share of the whole particle holds less than rounding does.
NEGLIGIBLE = 1e-13
#: A face of less area, in a solid 2 across, has no plane that rounding leaves intact.
SLIVER = 1e-8


@dataclass(frozen=True)
class Layer:
    """A solid within a particle, in numbers or in symbols. Its SLD replaces that around it."""

    body: Form
    values: Mapping[str, Value]
    sld: str
    #: phi, theta and psi in degrees. The solid is turned by Rz(phi) Ry(theta) Rz(psi), then moved.
    angles: Point | None = None
    offset: Point = (0.0, 0.0, 0.0)
    #: The size factor, for a body that does not scale with its lengths. Kernels have it in their
    #: unit of length, and so ignore it here.
    scale: Value = 1.0

    def surface(self) -> tuple[Array, Faces]:
        """The layer's vertices and faces, before it is turned and moved."""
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
class Shape(Parametrised, ABC):
    """One model. The kernel, the NumPy model, the picture and the manual page derive from it."""

    @abstractmethod
    def layers(self, values: Mapping[str, Value]) -> list[Layer]:
        """From the outside in, for a value or a symbol of every parameter."""

    @property
    def core(self) -> Form | None:
        """The solid that has `sld_core`."""
        return None

    @property
    def slds(self) -> list[str]:
        """The names of the layers' SLDs, from the outside in."""
        return [layer.sld for layer in self.layers(self.defaults)]

    def warnings(self, values: Mapping[str, float]) -> list[str]:
        """Sentences on values that are valid, but describe no real particle."""
        return []

    def parts(self, values: Mapping[str, float]) -> list[Part]:
        """The layers' surfaces from the outside in, without a core of no volume.

        The values are checked. Missing ones take their defaults, and other keys are ignored.
        """
        self.check(values)
        return self.unchecked_parts({k: float(values.get(k, v)) for k, v in self.defaults.items()})

    def unchecked_parts(self, values: Mapping[str, float]) -> list[Part]:
        """As `parts`, but for a value of every parameter, which may lie beyond its limits if it is
        in another unit of length."""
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
