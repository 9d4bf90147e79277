"""`Polygon` and `Polyhedron`: geometry, mesh input and the back ends behind two classes."""

import os
import sys
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .backends import check_backend
from .bulk.amplitudes import outline_amplitudes, solid_amplitudes
from .bulk.averages import SolidAverage
from .geometry.loops import Array
from .geometry.outline import Outline
from .geometry.surface import Surface
from .geometry.symmetry import Wedge, cheapest_wedge, diameter
from .kernels.mesh import Tables, mesh_tables
from .parsing.text import printable
from .reference.average import orientation_average
from .reference.faces import Numbers
from .reference.solid import Solid, outline_form_factor
from .saving import Inputs, Output, as_inputs
from .shapes import MODELS, get_shape

if TYPE_CHECKING:
    from .mesh import Mesh


class Polygon:
    """A simple polygon, convex or not, from its vertices in order: shape (n, 2) or (n, 3).

    Vertices with two coordinates lie in the plane z = 0.
    """

    def __init__(self, vertices: ArrayLike) -> None:
        self._outline = Outline(vertices)

    def __repr__(self) -> str:
        return f"<Polygon: {len(self.vertices)} vertices, area {self.area:.6g}>"

    @property
    def vertices(self) -> Array:
        return self._outline.vertices[:, : self._outline.dimension]

    @property
    def area(self) -> float:
        return self._outline.area

    @property
    def centroid(self) -> Array:
        """The centre of area, with as many coordinates as the vertices."""
        return self._outline.centroid[: self._outline.dimension].copy()

    def extrude(self, height: float) -> "Polyhedron":
        """The right prism that reaches `height`/2 to each side of the polygon."""
        return Polyhedron(*self._outline.extrusion(height))

    def form_factor(
        self, q: ArrayLike, backend: str = "numpy", *, device: Any = None
    ) -> NDArray[np.complex128]:
        """The integral of exp(i q.r) over the polygon. See `Polyhedron.form_factor`."""
        if _is_numpy(backend, device):
            return _shifted(lambda k: outline_form_factor(self._outline, k), self._outline, q)
        return _shifted(
            lambda k: outline_amplitudes(self._outline, k, backend, device), self._outline, q
        )


class Polyhedron:
    """A solid with flat faces: convex or not, with holes, cavities or several bodies.

    `vertices` has shape (n, 3). Each face lists its vertex indices counter-clockwise as seen from
    outside the material (or all faces clockwise). Faces must not cut through each other. For a
    surface that needs mending, use `from_mesh` or `from_file`.
    """

    #: The unit of the coordinates, such as "um", if they come from a file that states one.
    unit: str | None = None
    #: The file that it was read from, if any.
    _inputs: Inputs = ()

    def __init__(self, vertices: ArrayLike, faces: Iterable[Iterable[int]]) -> None:
        self._surface = Surface(vertices, faces)
        #: What `from_file` or `from_mesh` had to mend, as sentences.
        self.repairs: tuple[str, ...] = ()

    @classmethod
    def from_file(cls, path: str | os.PathLike[str]) -> "Polyhedron":
        """Read STL, OBJ, OFF, PLY, 3MF, GLB, legacy VTK, or a table of points (their hull).

        The coordinates stay in the file's unit. 3MF and GLB state it, and it becomes `unit`.
        """
        from .mesh import read_mesh

        solid = cls._from(read_mesh(path))
        solid._inputs = as_inputs("the file that the solid was read from", [path])
        return solid

    @classmethod
    def from_points(cls, points: ArrayLike) -> "Polyhedron":
        """The convex hull of points of shape (n, 3)."""
        from .mesh import from_points

        return cls._from(from_points(points))

    @classmethod
    def from_planes(cls, normals: ArrayLike, distances: ArrayLike) -> "Polyhedron":
        """The Wulff shape: all that lies within `distances` along the outward `normals`."""
        from .mesh import from_planes

        return cls._from(from_planes(normals, distances))

    @classmethod
    def from_mesh(cls, mesh: Any) -> "Polyhedron":
        """Convert a trimesh or coxeter object, or anything else with `vertices` and `faces`."""
        from .mesh import from_object

        return cls._from(from_object(mesh))

    @classmethod
    def _from(cls, mesh: "Mesh") -> "Polyhedron":
        solid = cls(mesh.vertices, mesh.faces)
        solid.repairs, solid.unit = mesh.repairs, mesh.unit
        return solid

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write STL, OBJ, OFF or PLY, as the suffix says.

        A file that `save` did not write is replaced only with `overwrite`, and the solid's own
        source never.
        """
        from .mesh.writing import MESH, mesh_text

        output = Output(path, MESH, self._inputs, overwrite)
        output.write(mesh_text(output.path.suffix, self.vertices, self.faces))

    def _repr_png_(self) -> bytes:
        """The picture that a notebook shows."""
        from .drawing.solid import portrait

        return portrait([self], repr(self).strip("<>"))

    def __repr__(self) -> str:
        return f"<Polyhedron: {len(self.faces)} faces, volume {self.volume:.6g}>"

    @property
    def vertices(self) -> Array:
        return self._surface.vertices

    @property
    def faces(self) -> tuple[tuple[int, ...], ...]:
        """Vertex indices, counter-clockwise as seen from outside the material."""
        return self._surface.faces

    @property
    def volume(self) -> float:
        return self._surface.volume

    @property
    def area(self) -> float:
        """The surface area, cavity walls included."""
        return self._surface.area

    @property
    def centroid(self) -> Array:
        return self._surface.centroid.copy()

    def form_factor(
        self, q: ArrayLike, backend: str = "numpy", *, device: Any = None
    ) -> NDArray[np.complex128]:
        """F(q), the integral of exp(i q.r) over the solid, for real or complex q of shape (..., 3).

        `backend` is "numpy", "opencl" or "c". For OpenCL, `device` is a `pyopencl.Device`, a
        string "PLATFORM:DEVICE" of two numbers, or part of a device's name.
        """
        if _is_numpy(backend, device):
            return _shifted(self._reference, self._surface, q)
        return _shifted(
            lambda k: solid_amplitudes(self._surface, self._tables, k, backend, device),
            self._surface,
            q,
        )

    def orientation_average(
        self, q: ArrayLike, backend: str = "numpy", *, device: Any = None
    ) -> tuple[Array, Array]:
        """<F> about the centroid and <|F|^2>, over all directions, each with the shape of `q`.

        The result is exact at any q, at a cost that grows as q squared.
        """
        given = _finite(q)
        if np.iscomplexobj(given):
            raise ValueError("q must be real for an orientation average")
        flat = np.abs(given).ravel()
        if flat.size and flat.max() * self._wedge.diameter > 1e5:
            raise ValueError(
                f"q = {flat.max():.3g} times the diameter {self._wedge.diameter:.3g} is over 1e5, "
                "too large for an exact average; are q and the vertices in matching units?"
            )
        if _is_numpy(backend, device):
            mean, mean_square = orientation_average(self._reference, self._wedge, flat)
        else:
            size = self._wedge.diameter
            reduced = SolidAverage(self._surface, self._wedge, backend, device)(flat * size)
            mean, mean_square = reduced[0] * size**3, reduced[1] * size**6
        return mean.reshape(given.shape)[()], mean_square.reshape(given.shape)[()]

    @cached_property
    def _reference(self) -> Solid:
        return Solid(self._surface)

    @cached_property
    def _tables(self) -> tuple[dict[str, int], Tables]:
        return mesh_tables(self._surface.unit, self._surface.loops)

    @cached_property
    def _wedge(self) -> Wedge:
        return cheapest_wedge(self._surface)


def read_figure(path: str | os.PathLike[str]) -> Polygon | Polyhedron:
    """The outline in a table of two columns, or else the solid in a mesh file."""
    from .mesh import read_outline

    outline = read_outline(path)
    return Polyhedron.from_file(path) if outline is None else Polygon(outline)


def figure_and_unit(
    source: Polygon | Polyhedron | str | os.PathLike[str], unit: str | None
) -> tuple[Polygon | Polyhedron, str]:
    """The figure, and its unit: `unit`, else its file's, else "angstrom".

    The repairs of a file, and which unit was taken, go to standard error.
    """
    from .mesh.units import choose_unit

    figure = source if isinstance(source, Polygon | Polyhedron) else read_figure(source)
    points = figure.vertices if isinstance(figure, Polygon) else figure._surface.points
    stated = getattr(figure, "unit", None)
    unit, sentence = choose_unit(unit, stated, diameter(points))
    if figure is not source:
        for note in (*getattr(figure, "repairs", ()), sentence):
            print(f"{printable(source)}: {note}", file=sys.stderr)
    elif stated:
        print(sentence, file=sys.stderr)
    return figure, unit


def list_models() -> list[str]:
    """The names of the catalogue's models, and of the ready-made assemblies."""
    return [shape.model_name for shape in MODELS.values()]


def make_polyhedron(name: str, /, **parameters: float) -> Polyhedron:
    """The solid of a catalogue model, in the model's frame; for a core-shell model, the outer one.

    Parameters left out take their defaults. One that is unknown or invalid raises ValueError.
    """
    shape = get_shape(name)
    for unknown in parameters.keys() - shape.defaults.keys():
        known = ", ".join(shape.defaults)
        raise ValueError(f"{shape.model_name} has no shape parameter {unknown}; it has {known}")
    return Polyhedron(*shape.mesh(parameters))


def _is_numpy(backend: str, device: Any) -> bool:
    if check_backend(backend) != "opencl" and device is not None:
        raise ValueError(f"device applies to backend='opencl' only, not to {backend!r}")
    return backend == "numpy"


def _finite(q: ArrayLike) -> Numbers:
    try:
        values = np.asarray(q, dtype=complex if np.iscomplexobj(q) else float)
    except (TypeError, ValueError) as error:
        raise ValueError(f"q must be an array of numbers: {error}") from None
    if not np.isfinite(values).all():
        raise ValueError("q must be finite, but has NaN or infinity")
    return values


def _shifted(
    centred: Callable[[Numbers], Numbers], figure: Outline | Surface, q: ArrayLike
) -> NDArray[np.complex128]:
    """A form factor about the origin, from the one about the figure's centroid."""
    given = _finite(q)
    if given.shape[-1:] != (3,):
        raise ValueError(f"q must have shape (..., 3), not {given.shape}")
    flat = given.reshape(-1, 3)
    with np.errstate(over="ignore", invalid="ignore"):
        values = np.asarray(centred(flat), dtype=complex)
        if figure.centroid.any():
            values *= np.exp(1j * (flat @ figure.centroid))
    if not np.isfinite(values).all():
        bad = flat[np.argmin(np.isfinite(values))]
        raise ValueError(f"the form factor overflows double precision at q = {bad}")
    return values.reshape(given.shape[:-1])[()]
