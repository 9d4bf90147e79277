"""The C code of a model, put together from the files of opencl/."""

from collections.abc import Sequence

import numpy as np

from ..geometry.surface import Surface
from ..geometry.symmetry import diameter
from ..shapes.expression import Expression, Value, c_text, maximum
from ..shapes.shape import Parameter, Shape
from ..shapes.solids import Hull, Stack, ring
from .ctext import DATA, amplitude_source, arrays, defines, files, lanes_source
from .hull import HullWriter
from .panels import Curve
from .swept import average_source, recurrence_source

#: The SLDs of a model with one or with two layers, from the inside out.
SLD_NAMES = {1: ("sld", "sld_solvent"), 2: ("sld_core", "sld_shell", "sld_solvent")}


def catalogue_source(shape: Shape) -> str:
    symbols = {p.name: Expression(f"shape[{k}]") for k, p in enumerate(shape.parameters)}
    layers = [each.build(symbols) for each in (shape, shape.core) if each]
    outer = layers[0]
    # Until tools/make_curves.py has run for it, a new shape takes the general path.
    curve_file = DATA / f"{shape.name}.npy"
    tabulated = shape.is_fixed and curve_file.exists()
    if isinstance(outer, Hull):
        writer = HullWriter(shape, outer, tabulated)
        solid, assignments = writer.source, writer.assignments
    else:
        solid, assignments = _stack_source(shape, outer)
    builder = particle_builder(assignments, [layer.axes for layer in layers])
    if tabulated:
        surface = Surface(*shape.mesh({shape.size: 1.0}))
        across = diameter(surface.points)
        curve = Curve.of_grid(surface, across, np.load(curve_file))
        average = fixed_source(curve, across, surface.volume, surface.radius, surface.inradius)
    else:
        average = files("solids/measures") + average_source()
    head = defines(TABULATED=1) if tabulated else ""
    return model_source(
        shape.parameters, len(layers), head + solid, builder + average, swept=not tabulated
    )


def model_source(
    parameters: Sequence[Parameter], layers: int, solid: str, particle: str, swept: bool = False
) -> str:
    """`solid` defines `Solid`; `particle` defines build_particle and the functions shape_*."""
    slds = SLD_NAMES[layers]
    steps = [f"{slds[k]} - {slds[k + 1]}" for k in reversed(range(layers))]
    first, *others = [Expression(p.name) for p in parameters if p.is_length]
    for other in others:
        first = maximum(first, other)
    reduced = [
        f"{p.name}/unit" if p.is_length and others else "1.0" if p.is_length else p.name
        for p in parameters
    ]
    interface = defines(
        LAYERS=layers,
        SLD_PARAMETERS=", ".join(f"double {name}" for name in slds),
        CONTRASTS=f"{{{', '.join(steps)}}}",
        SHAPE_PARAMETERS=", ".join(f"double {p.name}" for p in parameters),
        SHAPE_LENGTH=len(parameters),
        REDUCE_SHAPE=f"const double unit = {first}, shape[] = {{{', '.join(reduced)}}}",
    )
    numbers = lanes_source(recurrence_source() if swept else "") + files("average/extent")
    return "\n".join(
        [interface, numbers, solid, amplitude_source(), particle, files("entry/model")]
    )


def particle_builder(assignments: Sequence[str], axes: Sequence[Sequence[Value]]) -> str:
    lines = ["Solid *solid = &particle->solid;", *assignments]
    for k, layer in enumerate(axes):
        held = [f"particle->axes[{k}][{i}]" for i in range(3)]
        lines += [f"{place} = {c_text(axis)};" for place, axis in zip(held, layer, strict=True)]
        lines.append(f"particle->weight[{k}] = contrasts[{k}]*{'*'.join(held)};")
    return (
        "static void build_particle(const double *shape, const double *contrasts, "
        "Particle *particle)\n{\n" + "".join(f"    {line}\n" for line in lines) + "}\n"
    )


def measures_source(volume: Value, circumradius: Value, inradius: Value) -> str:
    return (
        f"static double shape_volume(const double *shape) {{ return {c_text(volume)}; }}\n"
        "static double shape_radius(const double *shape, int circumscribed)\n"
        f"{{\n    return circumscribed ? {c_text(circumradius)} : {c_text(inradius)};\n}}\n"
    )


def fixed_source(
    curve: Curve, across: float, volume: float, circumradius: float, inradius: float
) -> str:
    """The functions shape_* of a solid with one parameter, from its measures when that is 1."""
    return (
        defines(TABLE_DIAMETER=across)
        + curve.source()
        + measures_source(volume, circumradius, inradius)
    )


def _stack_source(shape: Shape, stack: Stack) -> tuple[str, list[str]]:
    most = max(int(p.limits[1]) for p in shape.parameters if p.is_count)
    source = (
        defines(STACK_LEVELS=len(stack.levels), STACK_MIRRORED=stack.mirrored)
        + arrays(STACK_POLYGONS=np.concatenate([ring(n) for n in range(3, most + 1)]))
        + files("solids/stack")
    )
    assignments = [f"solid->sides = (int){stack.sides};"]
    for k, (radius, height) in enumerate(stack.levels):
        assignments.append(f"solid->radius[{k}] = {c_text(radius)};")
        assignments.append(f"solid->height[{k}] = {c_text(height)};")
    return source, assignments
