"""The C code of a model, put together from the files of opencl/."""

from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise

import numpy as np

from ..geometry.surface import Surface
from ..geometry.symmetry import diameter
from ..shapes.body import Body
from ..shapes.expression import Expression, Value, c_text, variable
from ..shapes.layered import Layered
from ..shapes.parameters import Parameter, longest_length, reduced_values
from ..shapes.shape import Layer, Shape
from ..shapes.solids import Mesh
from .ctext import DATA, amplitude_source, defines, files, lanes_source
from .kinds import Kinds, function
from .panels import Curve
from .swept import average_source, recurrence_source

#: The peaks that average/peaks.c has room for. A catalogue shape has at most 14 in its wedge, and
#: a turned bipyramid of 50 sides in a cube has 106.
FEW_PEAKS, MANY_PEAKS = 24, 160
#: Most GPUs have 64 KB of constant memory, of which the average's own tables take some.
SOLIDS_CONSTANT_MEMORY = 48_000
#: The corners of a shell that is cut at run time lie in each OpenCL work item's private memory.
MOST_PRIVATE_CORNERS = 300
BUILD_PARTICLE = (
    "static void build_particle(const double *shape, const double *contrasts, Particle *particle)"
)


def shape_source(shape: Shape, oriented: bool = True, memory_taken: int = 0) -> tuple[str, bool]:
    """The code, and whether it fits a GPU beside other tables of `memory_taken` bytes."""
    symbols = {p.name: Expression(f"shape[{k}]") for k, p in enumerate(shape.parameters)}
    layers = shape.layers(symbols)
    # Until tools/make_curves.py has run for it, a new shape takes the general path.
    curve_file = DATA / f"{shape.name}.npy"
    tabulated = shape.is_fixed and curve_file.exists()
    kinds = Kinds([layer.body for layer in layers], tabulated)
    head = (
        defines(TABULATED=1) if tabulated else files("solids/symmetry") + _features(shape, layers)
    )
    entry = ""
    if tabulated:
        surface = Surface(*shape.mesh({shape.size: 1.0}))
        across = diameter(surface.points)
        curve = Curve.of_grid(surface, across, np.load(curve_file))
        average = fixed_source(curve, across, surface.volume, surface.radius, surface.inradius)
    else:
        average = files("amplitude/measures", "amplitude/prepare") + average_source()
    if isinstance(outermost := layers[0].body.symbolic, Mesh):
        measures, entry = _outermost_mesh(outermost.surface)
        head += measures
    particle = _layers_builder(layers, kinds) + average
    particle += files("average/remembered") if kinds.corners else ""
    # A user's names for parameters may mean something else in our C.
    symbol = variable if isinstance(shape, Body) and shape.is_users else Expression
    given = (shape.parameters, head + kinds.source, particle, shape.slds, not tabulated)
    code = model_source(*given, scales=shape.scales, symbol=symbol, oriented=oriented)
    fits = kinds.tables.bytes + memory_taken <= SOLIDS_CONSTANT_MEMORY
    return code + entry, fits and kinds.corners <= MOST_PRIVATE_CORNERS


def model_source(
    parameters: Sequence[Parameter],
    solid: str,
    particle: str,
    slds: Sequence[str] = ("sld",),
    swept: bool = False,
    *,
    scales: bool = True,
    symbol: Callable[[str], Expression] = Expression,
    oriented: bool = True,
) -> str:
    """`solid` defines `Solid`; `particle` defines build_particle and the functions shape_*.

    `slds` names the layers' SLDs from the outside in. `scales` is that of a `Shape`.
    """
    around = ["sld_solvent", *slds]
    symbols = {p.name: symbol(p.name) for p in parameters}
    longest = longest_length(parameters, symbols) if scales else 1.0
    declarations = []
    if scales and longest not in symbols.values():
        declarations, longest = [f"longest = {longest}"], Expression("longest")
    unit, reduced = reduced_values(parameters, symbols, longest)
    declarations += [f"unit = {unit}", f"shape[] = {_braced(reduced.values())}"]
    interface = defines(
        LAYERS=len(slds),
        SLD_PARAMETERS=", ".join(f"double {name}" for name in reversed(around)),
        CONTRASTS=_braced(Expression(f"{b} - {a}") for a, b in pairwise(around)),
        SHAPE_PARAMETERS=", ".join(f"double {name}" for name in symbols.values()),
        SHAPE_LENGTH=len(parameters),
        REDUCE_SHAPE=f"const double {', '.join(declarations)}",
    )
    numbers = lanes_source(recurrence_source() if swept else "") + files("average/extent")
    entry = files("entry/model", *["entry/pattern"] * oriented)
    return "\n".join([interface, numbers, solid, amplitude_source(), particle, entry])


def particle_builder(assignments: Sequence[str], axes: Sequence[Sequence[Value]]) -> str:
    """build_particle for one solid, whose `axes` are written out."""
    lines = ["Solid *solid = &particle->solid[0];", *assignments]
    lines += [f"particle->axes[0][{i}] = {c_text(axis)};" for i, axis in enumerate(axes[0])]
    return function(BUILD_PARTICLE, [*lines, _weight(0)])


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


def _features(shape: Shape, layers: Sequence[Layer]) -> str:
    """The switches of a particle whose average is not stored: docs/kernels.md lists them."""
    has_shell = isinstance(shape, Layered) and shape.has_shell
    has_core = len(layers) - has_shell > 1
    is_irregular = has_core or any(layer.body.is_users for layer in layers)
    text = defines(FREE_SHAPE=1, HAS_SHELL=has_shell, HAS_CORE=has_core)
    text += defines(MOST_PEAKS=MANY_PEAKS if is_irregular else FEW_PEAKS)
    text += defines(LAYERS_MOVE=1) if _move(layers) else ""
    return text + (defines(CORE_TURNS=1) if layers[-1].angles else "")


def _move(layers: Sequence[Layer]) -> bool:
    return any(x != 0 for layer in layers for x in layer.offset)


def _layers_builder(layers: Sequence[Layer], kinds: Kinds) -> str:
    lines = []
    for k, layer in enumerate(layers):
        own = layer.sld.removeprefix("sld").lstrip("_") or "own"
        lines.append(f"const double {own}[] = {_braced(layer.values.values())};")
        lines.append(f"build_{layer.body.name}({own}, &particle->solid[{k}], particle->axes[{k}]);")
        lines.append(_weight(k))
        if _move(layers):
            lines += [
                f"particle->offset[{k}][{i}] = {c_text(x)};" for i, x in enumerate(layer.offset)
            ]
        if layer.angles:
            lines.append(f"set_turn(particle, {', '.join(map(c_text, layer.angles))});")
    return function(BUILD_PARTICLE, lines)


def _weight(layer: int) -> str:
    axes = "*".join(f"particle->axes[{layer}][{i}]" for i in range(3))
    return f"particle->weight[{layer}] = contrasts[{layer}]*{axes};"


def _outermost_mesh(surface: Surface) -> tuple[str, str]:
    """What amplitude/measures.c needs; and, as in an exported model, the volume of material."""
    measures = defines(MESH_INRADIUS=surface.inradius)
    if not surface.has_cavities:
        return measures, ""
    lines = ["REDUCE_SHAPE;", "return unit*unit*unit*shape_volume(shape)/MESH_FILLING;"]
    return (
        measures + defines(MESH_FILLING=surface.filled_volume / surface.volume),
        function("static double shell_volume(SHAPE_PARAMETERS)", lines),
    )


def _braced(values: Iterable[Value]) -> str:
    return f"{{{', '.join(map(c_text, values))}}}"
