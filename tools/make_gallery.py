"""Write docs/gallery.md and its pictures from the catalogue: `python -m tools.make_gallery`."""

from pathlib import Path

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from sasmodels_polyhedron.commands.listing import allowed_range
from sasmodels_polyhedron.drawing.raster import rasterize
from sasmodels_polyhedron.drawing.solid import VIEW, draw_solid
from sasmodels_polyhedron.geometry.surface import fan_triangles
from sasmodels_polyhedron.shapes import CATALOGUE

from .crystal_map import draw_map

DOCS = Path(__file__).resolve().parents[1] / "docs"
PER_ROW = 6
INTRODUCTION = """\
<!-- Written by tools/make_gallery.py from the catalogue. Do not edit. -->
# Gallery

Besides the parameters in its table, each model has `scale`, `background`, `sld`, `sld_solvent`, and
the angles `theta`, `phi`, `psi`. With a shell, `sld_core` and `sld_shell` replace `sld`. Every
parameter in a table but `n_sides` can have dispersity.

The origin is the centroid. With all angles 0, c lies along the beam, a along qx and b along qy.
`sasmodels-polyhedron show NAME --set PARAMETER=VALUE` draws a shape at any values, with its curve
and its pattern. [`compose`](compose.md) puts a shell on any convex solid, or one inside another.
[Any other crystal or solid](own-shapes.md) can be a model too.
"""
CRYSTAL_MAP = """
The two ratios set the shape. A plane that misses the solid cuts nothing, so the intensity is
continuous over the whole map, and does not depend on `ratio_110` where there are no {110} facets,
nor on `ratio_111` where there are no {111} facets. The ends of the ranges are 1/√2 and √2, and 1/√3
and √3, rounded outwards.

![The solids of the cubic crystal, over its two ratios](crystal_map.png)"""
CRYSTAL_SHELL = """
Each of the 26 planes moves in until it touches the core, and then out by `thickness`. So a sharp
core gets a blunt coat, as ligands give it."""
PYRAMIDS = """
The volume is 1 + `apex` times that of the bare solid. The solid is convex only for `apex` from 0 to
{}, so it takes no shell. Its "inscribed sphere" reaches to the nearest face plane."""
NOTES = {
    "cubic_crystal": CRYSTAL_MAP,
    "core_shell_cubic_crystal": CRYSTAL_SHELL,
    "tetrahexahedron": PYRAMIDS.format(1),
    "trisoctahedron": PYRAMIDS.format(0.5),
}


def pictured(shape):
    """What differs from the defaults, where those would hide a cut or a shell."""
    if shape.name == "core_shell_prism":
        return {"length": 2000, "thickness": 200}
    return {p.name: p.limits[1] / 2 for p in shape.parameters if p.default == 0}


def picture(shape):
    figure = Figure(figsize=(2.6, 2.6), dpi=100)
    parts = reversed(shape.parts(pictured(shape)))
    draw_solid(figure.add_axes((0, 0, 1, 1)), [(part.vertices, part.faces) for part in parts])
    return rendered(figure)


def crystal_map():
    figure = Figure(figsize=(8, 7), dpi=100)
    draw_map(figure)
    return rendered(figure)


def contact_sheet():
    """All solids without a shell in one picture, for the README."""
    solids = [shape for shape in CATALOGUE.values() if not shape.name.startswith("core_shell")]
    figure = Figure(figsize=(10.4, 2.8), dpi=100)
    panels = figure.subplots(2, -(-len(solids) // 2))
    figure.subplots_adjust(0.01, 0.13, 0.99, 0.98, wspace=0.1, hspace=0.42)
    for panel, shape in zip(panels.flat, solids, strict=False):
        vertices, faces = shape.mesh(pictured(shape))
        seen = vertices @ VIEW.T / np.linalg.norm(vertices, axis=1).max()
        image = rasterize(140 * seen[fan_triangles(faces)] + 150, 300).paint((1, 0.8, 0.35), 1, 1)
        panel.imshow(image, origin="lower", extent=(-1.07, 1.07) * 2)
        panel.text(0, -1.05, shape.name.replace("_", "\n"), size=8, ha="center", va="top")
        panel.set(xlim=(-1, 1), ylim=(-1, 1), aspect=1)
    for panel in panels.flat:
        panel.set_axis_off()
    return rendered(figure)


def rendered(figure):
    pixels, size = FigureCanvasAgg(figure).print_to_buffer()
    return Image.frombytes("RGBA", size, pixels).convert("RGB")


def save(image, path):
    image.quantize(128, Image.Quantize.FASTOCTREE).save(path, optimize=True)


def section(shape):
    shown = ", ".join(f"`{name}` = {value:g}" for name, value in pictured(shape).items())
    lines = [
        f"## {shape.model_name}\n",
        f"![{shape.title}](gallery/{shape.name}.png)\n",
        f"{shape.title}. {shape.orientation}" + (f" Drawn with {shown}.\n" if shown else "\n"),
        "| Parameter | Default | Range | Meaning |\n|---|---|---|---|",
    ]
    for p in shape.parameters:
        default = f"{p.default:g} {'Å' if p.is_length else p.unit}".strip()
        meaning = p.description.replace("*", r"\*")
        lines.append(f"| `{p.name}` | {default} | {allowed_range(p)} | {meaning} |")
    if shape.conditions:
        lines.append("\nFurther limits, as the error messages put them:\n")
        lines += [f"- {condition.message}" for condition in shape.conditions]
    if shape.name in NOTES:
        lines.append(NOTES[shape.name])
    return "\n".join(lines) + "\n"


def page():
    cells = [
        f'[<img src="gallery/{name}.png" width="110" alt="">](#{shape.model_name})<br>'
        + name.replace("_", " ")
        for name, shape in CATALOGUE.items()
    ]
    cells += [""] * (-len(cells) % PER_ROW)
    rows = [[""] * PER_ROW, [":-:"] * PER_ROW]
    rows += [cells[k : k + PER_ROW] for k in range(0, len(cells), PER_ROW)]
    index = "".join(f"| {' | '.join(row)} |\n" for row in rows)
    return "\n".join([INTRODUCTION, index, *map(section, CATALOGUE.values())])


if __name__ == "__main__":
    (DOCS / "gallery.md").write_text(page(), encoding="utf-8", newline="\n")
    (DOCS / "gallery").mkdir(exist_ok=True)
    for stale in (DOCS / "gallery").glob("*.png"):
        stale.unlink()
    for name, shape in CATALOGUE.items():
        save(picture(shape), DOCS / "gallery" / f"{name}.png")
    save(crystal_map(), DOCS / "crystal_map.png")
    save(contact_sheet(), DOCS / "shapes.png")
