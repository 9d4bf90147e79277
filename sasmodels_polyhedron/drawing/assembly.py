"""The two panels of `show` for an assembly: a piece of it, and its curve."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from sasmodels.direct_model import call_kernel
from sasmodels.kernel import KernelModel
from scipy.spatial.transform import Rotation

from ..shapes.assembly import Assembly
from ..shapes.shape import Part
from .solid import draw_solid

#: The curve ends at this many times the q of the first peak, or sooner.
_ORDERS = 8
#: Evenly spread in ln q, besides those on the peaks.
_POINTS = 1200


def piece_of(assembly: Assembly, values: Mapping[str, Any]) -> list[Part]:
    """Each layer of a few particles as one surface, from the outside in."""
    lattice = assembly.lattice
    places = lattice.piece() * values.get("spacing", assembly.defaults["spacing"])
    angles = np.random.default_rng(0).uniform(0, 2 * np.pi, len(places)) * (lattice.dimensions == 2)
    turns = Rotation.from_rotvec(np.outer(angles, [0, 0, 1])).as_matrix()
    merged = []
    for part in assembly.parts(values):
        count = len(part.vertices)
        vertices = (part.vertices @ turns.transpose(0, 2, 1) + places[:, None]).reshape(-1, 3)
        faces = [[v + k * count for v in face] for k in range(len(places)) for face in part.faces]
        merged.append(replace(part, vertices=vertices, faces=faces, radius=None, families=()))
    return merged


def draw_assembly(
    figure: Figure, assembly: Assembly, model: KernelModel, values: Mapping[str, Any], qmax: float
) -> None:
    picture, curve = figure.subplots(1, 2, width_ratios=(1, 2))
    parts = piece_of(assembly, values)[::-1]
    draw_solid(picture, parts, names=[part.sld.removeprefix("sld_") for part in parts])
    picture.set_title(f"a piece of the {assembly.lattice.name} lattice")

    spacing = values.get("spacing", assembly.defaults["spacing"])
    first = assembly.lattice.peaks(20)[0][0] / spacing
    qmax = min(max(qmax, 2.5 * first), _ORDERS * first)
    peaks = assembly.lattice.peaks(qmax * spacing)[0] / spacing
    # A peak can be narrower than any even grid, so each gets points that close in on it.
    flanks = np.outer(peaks, 1 + np.outer([-1, 1], np.geomspace(1e-5, 3e-3, 4)))
    q = np.unique(np.concatenate([np.geomspace(first / 10, qmax, _POINTS), peaks, flanks.ravel()]))
    kernel = model.make_kernel([q])
    intensity, free = (call_kernel(kernel, {**values, **own}) for own in ({}, {"free_fraction": 1}))
    if not intensity.max() > 0:
        raise ValueError("the intensity is nowhere positive; check the contrast and the scale")
    curve.loglog(q, intensity, label="assembled")
    curve.loglog(q, free, "--", color="0.5", lw=1, label="the same particles, free")
    curve.legend(frameon=False)
    curve.set(title="powder", xlabel="q (Å$^{-1}$)", ylabel="I (cm$^{-1}$)")
