"""A solid with its a, b and c axes, in parallel projection."""

import io
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ..geometry.loops import Array
from ..geometry.surface import enclosed_centroid
from ..shapes.facets import face_areas
from ..shapes.shape import Part
from .raster import blend, rasterize
from .skins import Layer, skins
from .text import plot_text

#: Rows: to the right, upward, and toward the viewer. It is off every symmetry axis.
_AZIMUTH, _ELEVATION = np.radians([22, 15])
_TOWARD = np.array([np.cos(_AZIMUTH), np.sin(_AZIMUTH), np.tan(_ELEVATION)]) * np.cos(_ELEVATION)
_RIGHT = np.array([-np.sin(_AZIMUTH), np.cos(_AZIMUTH), 0])
VIEW = np.array([_RIGHT, np.cross(_TOWARD, _RIGHT), _TOWARD])

_AXIS_COLOURS = {"a": "#c62828", "b": "#2e7d32", "c": "#1a4fc4"}
#: Edges reach one pixel to each side for every so many pixels of the picture's width.
_PIXELS_PER_PEN = 450


def draw_solid(
    panel: Axes, layers: Sequence[Layer], *, pixels: int = 900, names: Sequence[str] = ()
) -> None:
    """A particle, from its `layers` from the inside out, in one frame.

    The innermost is opaque. Further layers are clear, and so is a body with closed cavities.
    The axes start at the centroid of the last layer. `names` label the layers in a legend.
    """
    surfaces = skins(layers)
    centroid = enclosed_centroid(surfaces[-1].corners)
    views = [(skin.corners - centroid) @ VIEW.T for skin in surfaces]
    # Each arrow ends a little beyond the silhouette, however foreshortened it is.
    flat = np.concatenate(views)[..., :2].reshape(-1, 2)
    margin = 0.16 * np.ptp(flat, axis=0).max()
    shortening = np.linalg.norm(VIEW[:2], axis=0)
    along = VIEW[:2] / shortening
    tips = (VIEW * ((flat @ along).max(axis=0) + margin) / shortening).T
    labels = tips[:, :2] + 0.4 * margin * along.T
    everything = np.vstack([flat, labels])
    scale = pixels / (np.ptp(everything, axis=0).max() + margin)
    middle = (everything.min(axis=0) + everything.max(axis=0)) / 2
    origin = np.append(pixels / 2 - scale * middle, 0)

    rasters = [rasterize(origin + scale * view, pixels) for view in views]
    pen = max(1, round(pixels / _PIXELS_PER_PEN))
    images = [
        raster.paint(skin.colour, skin.opacity, pen, skin.creases)
        for raster, skin in zip(rasters, surfaces, strict=True)
    ]
    image = blend(images, [raster.depth for raster in rasters])
    panel.imshow((255 * image).round().astype(np.uint8), origin="lower")

    for (name, colour), tip, label in zip(_AXIS_COLOURS.items(), tips, labels, strict=True):
        x, y, z = (origin + scale * np.linspace(0, 1, 400)[:, None] * tip).T
        seen = z >= rasters[0].depth[y.round().astype(int), x.round().astype(int)]
        panel.plot(x, y, ":", color=colour, lw=0.9)
        panel.plot(x, np.where(seen, y, np.nan), color=colour, lw=1.5)
        head = {"arrowstyle": "-|>", "color": colour, "shrinkA": 0, "shrinkB": 0}
        panel.annotate("", (x[-1], y[-1]), (x[-9], y[-9]), arrowprops=head)
        where = origin[:2] + scale * label
        panel.text(where[0], where[1], name, color=colour, ha="center", va="center", size=12)
    for layer in [each for each in layers if isinstance(each, Part) and each.families][-1:]:
        _label_facets(panel, layer, origin + scale * (layer.vertices - centroid) @ VIEW.T)
    panel.set_axis_off()
    if names and len(surfaces) > 1:
        key = {"cavity" if s.layer is None else names[s.layer]: s.colour for s in surfaces}
        patches = [Patch(facecolor=colour, edgecolor="0.3") for colour in key.values()]
        below: dict[str, Any] = {
            "loc": "upper center",
            "bbox_to_anchor": (0.5, 0.02),
            "ncols": len(key),
        }
        panel.legend(patches, list(map(plot_text, key)), frameon=False, **below)


def _label_facets(panel: Axes, crystal: Part, seen: Array) -> None:
    """Name each family on the facet that looks largest. `seen` holds the vertices in pixels."""
    facing = face_areas(seen, crystal.faces)[:, 2]
    for family in dict.fromkeys(crystal.families):
        own = np.where(np.array(crystal.families) == family, facing, -np.inf)
        x, y, _ = seen[list(crystal.faces[int(own.argmax())])].mean(axis=0)
        is_hidden = own.max() <= 0  # such as the base of a polar crystal
        text = f"{family} (behind)" if is_hidden else family
        box = {"boxstyle": "round,pad=0.15", "facecolor": "white", "alpha": 0.75, "lw": 0}
        panel.text(x, y, text, ha="center", va="center", size=9, bbox=box)


def portrait(layers: Sequence[Layer], caption: str) -> bytes:
    """A small PNG. It needs no display, and leaves pyplot's state alone."""
    figure = Figure(figsize=(3.4, 3.6), dpi=100)
    draw_solid(figure.add_axes((0, 0.06, 1, 0.94)), layers)
    figure.text(0.5, 0.02, plot_text(caption), ha="center", size=9)
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi="figure")
    return picture.getvalue()
