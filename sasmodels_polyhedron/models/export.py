"""A user's own solid or outline as a plugin, with its 1D curve computed beforehand."""

import math
import os
import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from sasmodels.modelinfo import ModelInfo
from scipy.spatial.transform import Rotation
from tqdm import tqdm

from ..backends import check_backend
from ..bulk.averages import SolidAverage
from ..bulk.fastest import fastest_backend
from ..geometry.loops import Array
from ..geometry.surface import Surface
from ..geometry.symmetry import diameter
from ..kernels.exported import EXTRUSION_LIMIT, extrusion_source, solid_source
from ..kernels.panels import Curve, sample
from ..polyhedron import Polygon, Polyhedron, read_figure
from ..reference.average import plane_average
from ..shapes.parameters import Parameter
from .destination import plugin_paths, write_plugin
from .infos import info_from_text
from .plugin import REFERENCE, Plugin, sasmodels_tests

Source = Polyhedron | Polygon | str | os.PathLike[str]

ANGSTROMS = {"angstrom": 1.0, "nm": 10.0, "um": 1e4}
#: q times the diameter, up to which the curve is exact: at least, and at most.
LEAST_RANGE, MOST_RANGE = 60.0, 10000.0
#: An exported curve promises 1e-6, a hundred times what the catalogue does.
LOOSENESS = 100.0


def export_model(
    source: Source,
    name: str,
    directory: str | os.PathLike[str] | None = None,
    *,
    unit: str = "angstrom",
    qmax: float | None = None,
    title: str | None = None,
    overwrite: bool = False,
    backend: str | None = None,
    progress: bool = True,
) -> list[Path]:
    """Write the plugin `name`.py for a `Polyhedron`, a `Polygon` or a file, and return its paths.

    A polygon, or a table with two columns, becomes a prism with a free `length`. `unit` is that of
    the coordinates: "angstrom", "nm" or "um". The 1D curve is exact up to `qmax` (1/Ang) at the
    size in the file; by default, until q times the diameter is 400, or less for over 125 faces.
    Without a `directory`, the file goes where SasView and sasmodels look.
    """
    paths = plugin_paths(name, directory, overwrite)
    figure = _figure(source)
    text = _plugin(figure, name, title or _title(source), unit, qmax, backend, progress).text()
    write_plugin(paths, text)
    return paths


def mesh_model_info(source: Source, unit: str = "angstrom", qmax: float | None = None) -> ModelInfo:
    """The model that `export_model` would write, without a file."""
    name = "mesh"
    if not isinstance(source, Polyhedron | Polygon):
        name += "_" + re.sub(r"\W", "_", Path(source).stem, flags=re.ASCII)
    plugin = _plugin(_figure(source), name, _title(source), unit, qmax, None, True)
    return info_from_text(name, plugin.text())


def _figure(source: Source) -> Polyhedron | Polygon:
    if isinstance(source, Polyhedron | Polygon):
        return source
    figure = read_figure(source)
    for repair in getattr(figure, "repairs", ()):
        print(f"{source}: {repair}", file=sys.stderr)
    return figure


def _title(source: Source) -> str:
    if isinstance(source, Polyhedron | Polygon):
        return "Prism on a polygon" if isinstance(source, Polygon) else "Polyhedron"
    return f"The shape in {Path(source).name}"


def _plugin(
    figure: Polyhedron | Polygon,
    name: str,
    title: str,
    unit: str,
    qmax: float | None,
    backend: str | None,
    progress: bool,
) -> Plugin:
    if unit not in ANGSTROMS:
        raise ValueError(f"unit must be one of {', '.join(ANGSTROMS)}, not {unit!r}")
    backend = check_backend(backend or fastest_backend())
    points = _centred(figure)
    across = diameter(points)
    size = across * ANGSTROMS[unit]
    if qmax is not None and not 0 < qmax * size <= MOST_RANGE:
        raise ValueError(
            f"qmax must be over 0 and at most {MOST_RANGE / size:.3g} 1/Ang for this shape, which "
            f"is {size:.4g} Ang across, not {qmax:g}; is the unit right?"
        )
    reach = _default_range(figure) if qmax is None else max(qmax * size, LEAST_RANGE)
    parameters = [_length("size", size, "Largest distance between two points; scales the shape")]
    limits = (
        f"The 1D curve is good to 1e-6 while q*size is at most {reach:.6g} (q = {reach / size:.4g} "
        "1/Ang at the default size), and tends to Porod's law beyond."
    )
    layout = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
    with tqdm(
        total=1.0, desc=f"1D curve on {backend}", bar_format=layout, disable=not progress
    ) as bar:

        def advance(share: float) -> None:
            bar.update(min(share, 1 - bar.n))

        if isinstance(figure, Polygon):
            outline = Polygon(points / across)
            parameters = [
                _length("size", size, "Largest distance across the outline; scales the outline"),
                _length("length", size, "Length of the prism"),
            ]
            curve = _outline_curve(outline, reach, backend, advance)
            code, fits_gpu = extrusion_source(parameters, outline.extrude(2)._surface, curve)
            solid = outline.extrude(1)
            limits += f" Past q*length = {EXTRUSION_LIMIT:g} it is good to 2%. The axis is c."
        else:
            solid = Polyhedron(figure.vertices / across, figure.faces)
            curve = _solid_curve(solid, reach, backend, advance)
            code, fits_gpu = solid_source(parameters, solid._surface, curve)
            limits += " The axes a, b, c are x, y, z of the coordinates."
        advance(1.0)

    listed = " ".join(f"{p.name}: {p.description}." for p in parameters)
    description = (
        f"{title}. {listed} {limits} The intensity is normalised by the volume of material. "
        + REFERENCE
    )
    tests = sasmodels_tests(_expected(solid, size))
    return Plugin(name, title, description, parameters, code, tests, opencl=fits_gpu)


def _default_range(figure: Polyhedron | Polygon) -> float:
    """Shorter for many faces, whose curve costs their number times the cube of the range."""
    if isinstance(figure, Polygon):
        return 400.0
    return float(np.clip(20 * round(100 / math.cbrt(len(figure.faces))), 100, 400))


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


def _solid_curve(
    solid: Polyhedron, reach: float, backend: str, advance: Callable[[float], None]
) -> Curve:
    surface: Surface = solid._surface

    def average(x: Array) -> tuple[Array, Array]:
        if backend != "numpy":
            return SolidAverage(surface, solid._wedge, backend, None, LOOSENESS)(x, advance)
        return _in_steps(solid.orientation_average, x, advance)

    return Curve.of_solid(surface, 1.0, sample(average, reach))


def _outline_curve(
    outline: Polygon, reach: float, backend: str, advance: Callable[[float], None]
) -> Curve:
    def average(x: Array) -> tuple[Array, Array]:
        return plane_average(lambda q: outline.form_factor(q, backend), x)

    return Curve.of_outline(
        outline.vertices, sample(lambda x: _in_steps(average, x, advance), reach)
    )


def _in_steps(
    average: Callable[[Array], tuple[Array, Array]], x: Array, advance: Callable[[float], None]
) -> tuple[Array, Array]:
    results = []
    for part in np.array_split(x, len(x) // 32):
        results.append(average(part))
        advance(float(part @ part / (x @ x)))
    mean, mean_square = np.hstack(results)
    return mean, mean_square


def _expected(solid: Polyhedron, size: float) -> dict[str, Any]:
    """Values for the plugin's `tests`, from NumPy, for a solid that is scaled by `size`."""
    x = np.array([0.5, 3.0])
    mean, mean_square = solid.orientation_average(x)
    volume, filled = solid.volume, solid._surface.filled_volume
    oriented = abs(solid.form_factor([1.5, 1.0, 0.0])) ** 2 / volume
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
