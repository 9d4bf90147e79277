"""A solid's measures, as a microscope sees them."""

import math
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from ..geometry.loops import Array
from ..geometry.surface import fan_triangles
from ..geometry.symmetry import diameter
from .shape import Layer
from .solids import Mesh

#: The first three are the extents along the solid's own axes, from the longest to the shortest.
MEASURES = ("length", "width", "height", "tip_to_tip", "equal_volume_diameter", "volume")


def layer_measures(layer: Layer, is_core: bool, frames: dict[bool, Array]) -> dict[str, float]:
    """`frames` keeps the axes found for a mesh, by whether it is the core. A shell shares them."""
    body = layer.body
    if not layer.values[body.size] > 0:
        return {}
    if body.is_sphere:
        across = 2 * layer.values[body.size]
        return measures([across] * 3, across, math.pi / 6 * across**3)
    points, faces = layer.surface()
    if isinstance(body.symbolic, Mesh) and is_core not in frames:
        frames[is_core] = _tightest_frame(points)
    frame = frames.get(is_core, np.eye(3))
    # A square rod is as wide as a side, not a diagonal.
    for sides in (layer.values[p.name] for p in body.parameters if p.is_count):
        frame = Rotation.from_euler("z", math.pi / sides).as_matrix()
    extents = np.ptp(points @ frame, axis=0)
    return measures(extents, diameter(points), _volume(points, faces))


def _tightest_frame(points: Array) -> Array:
    """A mesh's own axes, unless it lies askew in them."""
    from trimesh.bounds import oriented_bounds

    transform, extents = oriented_bounds(points)
    askew = np.prod(extents) < 0.99 * np.prod(np.ptp(points, axis=0))
    return transform[:3, :3].T if askew else np.eye(3)


def measures(extents: Any, tip_to_tip: float, volume: float) -> dict[str, float]:
    lengths = map(float, [*sorted(extents, reverse=True), tip_to_tip])
    return dict(zip(MEASURES, lengths, strict=False)) | volume_measures(volume)


def volume_measures(volume: float) -> dict[str, float]:
    return {"equal_volume_diameter": (6 / math.pi * volume) ** (1 / 3), "volume": volume}


def _volume(points: Array, faces: Any) -> float:
    return abs(float(np.linalg.det(points[fan_triangles(faces)]).sum())) / 6
