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

from ..geometry.symmetry import diameter
from ..models.loading import backend_of
from ..polyhedron import Polyhedron
from .solid import draw_solid

_Q_UNIT, _INTENSITY = "Å$^{-1}$", "I (cm$^{-1}$)"
_DECADES = 8


def fringe_limit(solid: Polyhedron) -> float:
    """The q of about the sixth fringe of the solid's thickness."""
    return 40 / (6 * solid.volume / solid.area)


def draw_overview(
    figure: Figure,
    layers: Sequence[Polyhedron],
    model: KernelModel,
    values: Mapping[str, Any],
    qmax: float,
) -> None:
    """`values` are the model's parameters, and `layers` the solids that they describe."""
    picture, curve, pattern = figure.subplots(1, 3)
    draw_solid(picture, layers)
    across = diameter(layers[-1].vertices)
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
        _draw_pattern(figure, pattern, model, values, layers[-1])


def _draw_pattern(
    figure: Figure, panel: Axes, model: KernelModel, values: Mapping[str, Any], solid: Polyhedron
) -> None:
    theta, phi, psi = (values.get(name, 0) for name in ("theta", "phi", "psi"))
    shadow = (
        solid.vertices @ Rotation.from_euler("YZ", [theta, psi], degrees=True).as_matrix()[:2].T
    )
    reach = 50 / np.ptp(shadow, axis=0).min()  # eight fringes of the narrower side
    half = 100 if len(solid.faces) < 1000 else 60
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
    figure.colorbar(image, label=_INTENSITY, shrink=0.85)
