"""The three panels of `show`: the solid, its 1D curve and its 2D pattern."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from sasmodels.direct_model import call_kernel
from sasmodels.kernel import KernelModel
from scipy.spatial.transform import Rotation
from tqdm import tqdm

from ..drawing.skins import layer_triangles
from ..drawing.solid import draw_solid
from ..geometry.loops import Array
from ..geometry.symmetry import diameter
from ..models.loading import backend_of
from ..polyhedron import Polyhedron
from ..shapes.shape import Part

_Q_UNIT, _INTENSITY = "Å$^{-1}$", "I (cm$^{-1}$)"
_DECADES = 8
#: Pixels from the middle of the pattern to its edge: up to these numbers of faces, which cost time.
_HALF_WIDTHS = {1000: 100, 20_000: 60, np.inf: 40}


def outer_solid(parts: Sequence[Part]) -> Polyhedron:
    """The outermost of the `parts`. A sphere is finely divided."""
    outer = parts[0]
    if outer.radius is None:
        return Polyhedron(outer.vertices, outer.faces)
    return Polyhedron(*layer_triangles(outer))


def fringe_limit(solid: Polyhedron) -> float:
    """The q of about the sixth fringe of the solid's thickness."""
    return 40 / (6 * solid.volume / solid.area)


def draw_overview(
    figure: Figure,
    parts: Sequence[Part],
    model: KernelModel,
    values: Mapping[str, Any],
    qmax: float,
) -> None:
    """`values` are the model's parameters, and `parts` what they describe, from the outside in."""
    picture, curve, pattern = figure.subplots(1, 3)
    names = [part.sld.removeprefix("sld").strip("_") or "material" for part in parts]
    draw_solid(picture, parts[::-1], names=names[::-1])
    points = np.concatenate([layer_triangles(part)[0] for part in parts])
    across = diameter(points)
    picture.set_title(f"{across:.4g} Å across")

    q = np.geomspace(0.5 / across, qmax, 400)
    intensity = call_kernel(model.make_kernel([q]), dict(values))
    if not intensity.max() > 0:
        raise ValueError("the intensity is nowhere positive; check the contrast and the scale")
    curve.loglog(q, intensity)
    curve.set(title="average over all orientations", xlabel=f"q ({_Q_UNIT})", ylabel=_INTENSITY)

    if backend_of(model) == "numpy":
        pattern.text(0.5, 0.5, "The 2D pattern needs\na C compiler or OpenCL.", ha="center")
        pattern.set_axis_off()
    else:
        faces = sum(len(part.faces) for part in parts if part.radius is None)
        half = next(half for most, half in _HALF_WIDTHS.items() if faces < most)
        _draw_pattern(pattern, model, values, points, half)


def _draw_pattern(
    panel: Axes, model: KernelModel, values: Mapping[str, Any], points: Array, half: int
) -> None:
    theta, phi, psi = (values.get(name, 0) for name in ("theta", "phi", "psi"))
    shadow = points @ Rotation.from_euler("YZ", [theta, psi], degrees=True).as_matrix()[:2].T
    reach = 50 / np.ptp(shadow, axis=0).min()  # eight fringes of the narrower side
    side = np.linspace(-reach, reach, 2 * half + 1)
    bands = np.array_split(side[: half + 1], 10)
    grids = (np.reshape(np.meshgrid(side, band), (2, -1)) for band in bands)
    parts = [
        call_kernel(model.make_kernel(list(grid)), dict(values))
        for grid in tqdm(grids, "2D pattern", len(bands), leave=False, disable=None, delay=1)
    ]
    lower = np.concatenate(parts).reshape(half + 1, -1)
    intensity = np.vstack([lower, lower[-2::-1, ::-1]])  # Friedel's law
    floor = intensity.max() / 10**_DECADES
    image = panel.imshow(
        np.maximum(intensity, floor),
        origin="lower",
        extent=(-reach, reach, -reach, reach),
        norm=LogNorm(floor, intensity.max()),
    )
    title = f"θ = {theta:g}°, φ = {phi:g}°, ψ = {psi:g}°" + ("" if theta else ": beam along c")
    panel.set(title=title, xlabel=f"$q_x$ ({_Q_UNIT})", ylabel=f"$q_y$ ({_Q_UNIT})")
    panel.locator_params(nbins=5)
    panel.figure.colorbar(image, label=_INTENSITY, shrink=0.85)
