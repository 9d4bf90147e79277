"""A user's own solid or outline as a plugin, with its 1D curve computed beforehand."""

import math
import os
import re
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from sasmodels.modelinfo import ModelInfo
from scipy.spatial.transform import Rotation
from tqdm import tqdm

from ..backends import check_backend
from ..bulk.fastest import fastest_backend
from ..geometry.loops import Array
from ..geometry.symmetry import diameter
from ..kernels.exported import EXTRUSION_LIMIT, extrusion_source, solid_source
from ..mesh.units import ANGSTROMS
from ..polyhedron import Polygon, Polyhedron, figure_and_unit
from ..reference.average import orientation_average
from ..reference.moments import small_q_form_factor
from ..shapes.composed import mesh_recipe
from ..shapes.parameters import Parameter
from .destination import Destination
from .export_curve import LEAST_RANGE, MOST_RANGE, RESOLVED, CurveMaker
from .infos import info_from_text
from .inputs import model_inputs
from .plugin import REFERENCE, Plugin, sasmodels_tests

Source = Polyhedron | Polygon | str | os.PathLike[str]


def export_model(
    source: Source,
    name: str,
    directory: str | os.PathLike[str] | None = None,
    *,
    unit: str | None = None,
    qmax: float | None = None,
    title: str | None = None,
    overwrite: bool = False,
    backend: str | None = None,
    progress: bool = True,
    optimize: bool = False,
    target: str | None = None,
) -> list[Path]:
    """Write the plugin `name`.py for a `Polyhedron`, a `Polygon` or a file, and return its paths.

    A polygon, or a table with two columns, becomes a prism with a free `length`. `unit` is that of
    the coordinates, such as "nm"; by default the file's, or else "angstrom". The 1D curve is exact
    up to `qmax` (1/Ang) at the size in the file; by default, until q times the diameter is 400, or
    further if that is needed to resolve a needle's or a plate's thickness.
    Without a `directory`, the file goes where SasView and sasmodels look. It replaces an earlier
    plugin of ours of that name; one that was edited, or any other file, only with `overwrite`.
    `optimize` builds a library beside it that makes it faster in SasView on Windows; on another
    system, that takes `target="windows"` too.
    """
    destination = Destination(name, directory, model_inputs(source), overwrite, optimize, target)
    text = _plugin(source, name, title or _title(source), unit, qmax, backend, progress).text()
    return destination.write(text, progress)


def mesh_model_info(
    source: Source, unit: str | None = None, qmax: float | None = None
) -> ModelInfo:
    """The model that `export_model` would write, without a file."""
    name = "mesh"
    if not isinstance(source, Polyhedron | Polygon):
        name += "_" + re.sub(r"\W", "_", Path(source).stem, flags=re.ASCII)
    plugin = _plugin(source, name, _title(source), unit, qmax, None, True)
    info = info_from_text(name, plugin.text())
    info._inputs = model_inputs(source)
    return info


def _title(source: Source) -> str:
    if isinstance(source, Polyhedron | Polygon):
        return "Prism on a polygon" if isinstance(source, Polygon) else "Polyhedron"
    return f"The shape in {Path(source).name}"


def _plugin(
    source: Source,
    name: str,
    title: str,
    unit: str | None,
    qmax: float | None,
    backend: str | None,
    progress: bool,
) -> Plugin:
    backend = check_backend(backend or fastest_backend())
    figure, unit = figure_and_unit(source, unit)
    points = _centred(figure)
    across = diameter(points)
    size = across * ANGSTROMS[unit]
    if qmax is not None and not 0 < qmax * size <= MOST_RANGE:
        raise ValueError(
            f"qmax must be over 0 and at most {MOST_RANGE / size:.3g} 1/Ang for this shape, which "
            f"is {size:.4g} Ang across, not {qmax:g}; is the unit right?"
        )
    reduced: Polygon | Polyhedron
    if isinstance(figure, Polygon):
        reduced = Polygon(points / across)
    else:
        reduced = Polyhedron(figure.vertices / across, figure.faces)
    maker = CurveMaker(reduced, backend)
    reach = maker.default_range() if qmax is None else max(qmax * size, LEAST_RANGE)
    layout = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
    with tqdm(
        total=1.0, desc=f"1D curve on {backend}", bar_format=layout, disable=not progress
    ) as bar:
        curve = maker.curve(reach, lambda share: bar.update(min(share, 1 - bar.n)))
        bar.update(1 - bar.n)

    # A range that was asked for holds everywhere. A default one may be cut to fit a device.
    least_on_device = reach if qmax is not None else min(reach, LEAST_RANGE)
    if isinstance(reduced, Polygon):
        parameters = [
            _length("size", size, "Largest distance across the outline; scales the outline"),
            _length("length", size, "Length of the prism"),
        ]
        prism = reduced.extrude(2)._surface
        code, on_device = extrusion_source(parameters, prism, curve, least_on_device)
        solid = reduced.extrude(1)
        frame = f"Past q*length = {EXTRUSION_LIMIT:g} it is good to 2%. The axis is c."
    else:
        text = "Largest distance between two points; scales the shape"
        parameters, solid = [_length("size", size, text)], reduced
        code, on_device = solid_source(parameters, solid._surface, curve, least_on_device)
        frame = "The axes a, b, c are x, y, z of the coordinates."
    limits = f"{_limits(reach, on_device, size, maker.thickness)} {frame}"

    listed = " ".join(f"{p.name}: {p.description}." for p in parameters)
    description = (
        f"{title}. {listed} {limits} The intensity is normalised by the volume of material. "
        + REFERENCE
    )
    tests = sasmodels_tests(_expected(solid, size))
    recipe: dict[str, Any] = {
        "mesh": mesh_recipe(solid._surface.points, solid._surface.loops, size)
    }
    recipe |= {"length": size} if isinstance(reduced, Polygon) else {}
    return Plugin(
        name, title, description, parameters, code, tests, opencl=on_device > 0, recipe=recipe
    )


def _limits(reach: float, on_device: float, size: float, thickness: float) -> str:
    shorter = f", or {on_device:g} under OpenCL" if 0 < on_device < reach else ""
    text = (
        f"The 1D curve is good to 1e-6 while q*size is at most {reach:.6g} (q = {reach / size:.4g} "
        f"1/Ang at the default size){shorter}, and tends to Porod's law beyond."
    )
    if reach * thickness < RESOLVED / 2:
        text += (
            f" That range does not resolve the thickness of about {thickness * size:.3g} Ang, so "
            "the curve past it is only a rough estimate."
        )
    return text


def _length(name: str, default: float, text: str) -> Parameter:
    return Parameter(name, "Ang", default, (0, math.inf), text, (default / 2, default * 2), False)


def _centred(figure: Polyhedron | Polygon) -> Array:
    """The vertices about the centroid; of a polygon, turned into the xy plane, as (n, 2)."""
    if isinstance(figure, Polyhedron):
        return figure._surface.points
    outline = figure._outline
    upward = outline.normal if outline.normal[2] >= 0 else -outline.normal
    turn = Rotation.align_vectors([[0, 0, 1]], [upward])[0]
    return (outline.vertices - outline.centroid) @ turn.as_matrix()[:2].T


def _expected(solid: Polyhedron, size: float) -> dict[str, Any]:
    """Values for the plugin's `tests`, from NumPy, for a solid that is scaled by `size`."""
    x = np.array([0.5, 3.0])
    amplitude = partial(small_q_form_factor, solid._surface)
    mean, mean_square = orientation_average(amplitude, solid._wedge, x)
    volume, filled = solid.volume, solid._surface.filled_volume
    oriented = abs(amplitude(np.array([[1.5, 1.0, 0.0]]))[0]) ** 2 / volume
    return {
        "parameters": {"sld": 1.0, "sld_solvent": 0.0},
        "q": (x / size).tolist(),
        "mean": (1e-2 * size**3 * mean).tolist(),
        "mean_square": (1e-4 * size**6 * mean_square).tolist(),
        "radius": size * math.cbrt(filled * 3 / (4 * math.pi)),
        "volume": size**3 * volume,
        "volume_ratio": filled / volume,
        "angles": {"theta": 0.0, "phi": 0.0, "psi": 0.0},
        "qxy": [[1.5 / size, 1.0 / size]],
        "oriented": [float(1e-4 * size**3 * oriented)],
    }
