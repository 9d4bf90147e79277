"""The C code of a model of a user's own solid or outline."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..geometry.loops import Array, Faces
from ..geometry.surface import Surface
from ..shapes.expression import Expression, Value, maximum, sqrt
from ..shapes.parameters import Parameter
from .ctext import defines, files, gauss_source, packed
from .kind import NO_FIELDS
from .mesh import mesh_macros, mesh_tables
from .panels import PANEL_BYTES, PANEL_WIDTH, Curve
from .source import fixed_source, measures_source, model_source, particle_builder

#: An extruded outline needs a single integral, so it can stay exact to a larger qD.
EXTRUSION_LIMIT = 20000.0
#: Most GPUs have 64 KB of constant memory, and the fixed tables take some 2 KB of it.
CONSTANT_MEMORY = 62_000


def solid_source(
    parameters: Sequence[Parameter], surface: Surface, curve: Curve, least_on_device: float
) -> tuple[str, float]:
    """For a solid of diameter 1: the code, and the range that an OpenCL device gets.

    That is 0 if the tables up to `least_on_device` do not fit its constant memory.
    """
    extents = np.abs(surface.points).max(axis=0)
    solid, size = _mesh_source(
        surface.points / extents, surface.loops, surface.volume / extents.prod()
    )
    curve, on_device = _for_device(curve, size, least_on_device)
    particle = particle_builder(["solid->unused = 0;"], [extents])
    particle += fixed_source(curve, 1.0, surface.filled_volume, surface.radius, surface.inradius)
    if surface.has_cavities:
        particle += "static double shell_volume(double size)\n"
        particle += f"{{\n    return size*size*size*{surface.volume!r};\n}}\n"
    return model_source(parameters, solid, particle), on_device


def extrusion_source(
    parameters: Sequence[Parameter], prism: Surface, curve: Curve, least_on_device: float
) -> tuple[str, float]:
    """The same for a prism of length 2 along z, on an outline of diameter 1."""
    size, length = Expression("shape[0]"), Expression("shape[1]")
    extents = np.abs(prism.points).max(axis=0)
    solid, table_size = _mesh_source(
        prism.points / extents, prism.loops, prism.volume / extents.prod()
    )
    axes: list[Value] = [size * extents[0], size * extents[1], length / 2]
    reach = size * np.linalg.norm(prism.points[:, :2], axis=1).max()
    # The sides are nearer than the ends, which are at 1, since the diameter is 1.
    nearest = -maximum(-size * prism.inradius, -length / 2)
    curve, on_device = _for_device(curve, table_size, least_on_device)
    particle = (
        particle_builder(["solid->unused = 0;"], [axes])
        + defines(EXTRUDED=1, EXACT_LIMIT=EXTRUSION_LIMIT)
        + curve.source()
        + gauss_source()
        + files("average/extrusion")
        + measures_source(
            size * size * length * (prism.volume / 2),
            sqrt(reach * reach + length * length / 4),
            nearest,
        )
    )
    return model_source(parameters, solid, particle), on_device


def _for_device(curve: Curve, mesh_bytes: int, least: float) -> tuple[Curve, float]:
    panels = (CONSTANT_MEMORY - mesh_bytes) // PANEL_BYTES
    limit = PANEL_WIDTH * (panels - 1)  # the last panel only blends into the tail
    return (replace(curve, device_limit=limit), limit) if limit >= least else (curve, 0.0)


def _mesh_source(unit: Array, faces: Faces, volume: float) -> tuple[str, int]:
    counts, tables = mesh_tables(unit, faces)
    named = {f"MESH_{name}": table for name, table in tables.items()}
    source = (
        NO_FIELDS
        + defines(**mesh_macros(counts, float(volume)))
        + packed("MESH_NUMBERS", **{k: v for k, v in named.items() if v.dtype.kind == "f"})
        + packed("MESH_INDICES", **{k: v for k, v in named.items() if v.dtype.kind == "i"})
        + files("solids/mesh", "solids/mesh_cones")
    )
    return source, sum(table.nbytes for table in tables.values())
