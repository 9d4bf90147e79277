"""The C code of a model's solids, and of a `Solid` that is one of several kinds at run time.

Each file of opencl/solids/ is written as if its kind were the only one. Where a model has several,
the preprocessor gives each kind's names a number, and functions written here choose among them.
"""

import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ..geometry.surface import fan_triangles
from ..geometry.symmetry import diameter, point_group
from ..shapes.expression import Value, c_text, evaluator, variable
from ..shapes.form import Form, MovedPlanes
from ..shapes.solids import Ball, Either, Hull, Mesh, Planes, Stack, ring
from .ctext import defines
from .hull import HullWriter, symmetry_arguments
from .kind import INTERFACE, NO_FIELDS, Kind, kind_of, signature
from .mesh import corner_tables, mesh_macros, mesh_tables
from .planes import PlanesWriter
from .tables import Tables

BALL = kind_of("ball", macros={})


@dataclass
class Variant:
    """A body with one topology: the code of its kind, and the statements that fill one in."""

    kind: Kind
    axes: Sequence[Value]
    assignments: Sequence[str] = ("solid->unused = 0;",)
    steps: Sequence[Value] = ()


class Kinds:
    """`source` defines `Solid`, and build_NAME(parameters, solid, axes) for each body."""

    def __init__(self, bodies: Sequence[Form], tabulated: bool) -> None:
        self._layers = len(bodies)
        self.tables = Tables()
        #: The most corners that a solid holds which is cut at run time.
        self.corners = 0
        variants = {body: self._variants(body, tabulated) for body in dict.fromkeys(bodies)}
        kinds = list(dict.fromkeys(each.kind for own in variants.values() for each in own))
        if len(kinds) == 1:
            code = kinds[0].source + "".join(
                _filler(f"build_{body.name}", body, own) for body, (own,) in variants.items()
            )
        else:
            code = "".join(_numbered(k, kinds, variants) for k in range(len(kinds)))
            code += _choice(kinds) + "".join(_builder(*pair, kinds) for pair in variants.items())
        self.source = self.tables.source + code

    def _variants(self, body: Form, tabulated: bool) -> list[Variant]:
        solid = body.symbolic
        if isinstance(solid, Hull | Either):
            writers = [(HullWriter(t, self.tables, tabulated), t.hull) for t in body.topologies]
            return [Variant(w.kind, hull.axes, w.assignments, hull.steps) for w, hull in writers]
        if isinstance(solid, MovedPlanes | Planes):
            writer = PlanesWriter(body, self.tables, self._layers)
            self.corners = max(self.corners, writer.corners)
            return [Variant(writer.kind, writer.axes, writer.assignments, writer.steps)]
        if isinstance(solid, Ball):
            return [Variant(BALL, solid.axes)]
        return [self._stack(body, solid) if isinstance(solid, Stack) else self._mesh(solid)]

    def _stack(self, body: Form, stack: Stack) -> Variant:
        most = max(int(p.limits[1]) for p in body.parameters if p.is_count)
        polygons = np.concatenate([ring(n) for n in range(3, most + 1)])
        macros = {"STACK_LEVELS": len(stack.levels), "STACK_MIRRORED": stack.mirrored}
        kind = kind_of("stack", macros=macros | self.tables.add(STACK_POLYGONS=polygons))
        assignments = [f"solid->sides = (int){stack.sides};"]
        for k, (radius, height) in enumerate(stack.levels):
            assignments.append(f"solid->radius[{k}] = {c_text(radius)};")
            assignments.append(f"solid->height[{k}] = {c_text(height)};")
        return Variant(kind, stack.axes, assignments)

    def _mesh(self, mesh: Mesh) -> Variant:
        counts, tables = mesh_tables(mesh.points, mesh.faces)
        terms = "mesh_cones" if counts["fans"] else "mesh_corners"
        if not counts["fans"]:
            counts, tables = corner_tables(mesh.points, mesh.faces)
        volume = np.linalg.det(mesh.points[fan_triangles(mesh.faces)]).sum() / 6
        axes = np.array(list(map(evaluator({"size": 1.0}), mesh.axes)))
        points = mesh.points * axes / axes[0]
        symmetry = symmetry_arguments(point_group(points, mesh.faces))
        spans = [diameter(points), diameter(points[:, :2])]
        places = self.tables.add(**{f"MESH_{name}": table for name, table in tables.items()})
        lines = [f"span[{i}] = {span!r}*axes[0];" for i, span in enumerate(spans)]
        measures = function(signature(*INTERFACE[-2]), lines)
        measures += function(signature(*INTERFACE[-1]), [f"set_symmetry(symmetry, {symmetry});"])
        macros = mesh_macros(counts, float(volume)) | places
        kind = kind_of("mesh", terms, macros=macros, before=NO_FIELDS, after=measures)
        return Variant(kind, mesh.axes)


def function(head: str, statements: Iterable[str]) -> str:
    wrap = textwrap.TextWrapper(
        100, " " * 4, " " * 8, break_long_words=False, break_on_hyphens=False
    )
    return f"\n{head}\n{{\n" + "".join(wrap.fill(line) + "\n" for line in statements) + "}\n"


def _building(name: str) -> str:
    return f"INLINE void {name}(const double *given, Solid *solid, double *axes)"


def _named(body: Form, statements: list[str], steps: Sequence[Value] = ()) -> list[str]:
    """`statements`, after declarations of the parameters and the steps. Not all need be used."""
    known = {variable(name): f"given[{k}]" for k, name in enumerate(body.defaults)}
    known |= {variable(k): c_text(step) for k, step in enumerate(steps)}
    declarations = [f"const double {name} = {text};" for name, text in known.items()]
    return [*declarations, " ".join(f"(void){name};" for name in known), *statements]


def _filler(name: str, body: Form, variant: Variant) -> str:
    axes = [f"axes[{i}] = {c_text(axis)};" for i, axis in enumerate(variant.axes)]
    return function(_building(name), _named(body, [*axes, *variant.assignments], variant.steps))


def _numbered(number: int, kinds: Sequence[Kind], variants: dict[Form, list[Variant]]) -> str:
    """The code of one kind, and what fills it in, with its macros confined to that."""
    kind = kinds[number]
    code = kind.source + function(signature(*INTERFACE[0]), ["return CENTROSYMMETRIC(solid);"])
    for body, own in variants.items():
        fillers = (each for each in own if each.kind == kind)
        code += "".join(_filler(f"fill_{body.name}_{number}", body, each) for each in fillers)
    return (
        f"\n// ---- kind {number} ----\n"
        + defines(**{name: f"{name}_{number}" for name in kind.names})
        + code
        + "".join(f"#undef {name}\n" for name in [*kind.names, *kind.macros])
    )


_UNION_WARNING = """\
// gcc loses track of which member of the union is in use, and warns that the others are not set.
#if defined(__GNUC__) && !defined(__clang__) && !defined(__TINYC__) && !defined(USE_GPU)
#  pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#endif

"""


def _choice(kinds: Sequence[Kind]) -> str:
    members = " ".join(f"Solid_{k} kind_{k};" for k in range(len(kinds)))
    code = "\n// ---- a solid of any of the kinds above ----\n\n"
    code += _UNION_WARNING
    code += f"typedef struct {{\n    int kind;\n    union {{ {members} }} as;\n}} Solid;\n\n"
    code += "#define CENTROSYMMETRIC(solid) is_centrosymmetric(solid)\n"
    if BALL in kinds:
        code += f"#define IS_BALL(solid) ((solid)->kind == {kinds.index(BALL)})\n"
    for result, name, parameters in INTERFACE:
        arguments = "".join(f", {word}" for word in parameters)
        give = "" if result.endswith("void") else "return "
        calls = [f"{give}{name}_{k}(&solid->as.kind_{k}{arguments});" for k in range(len(kinds))]
        tests = [f"{'else ' * bool(k)}if (solid->kind == {k})" for k in range(len(kinds) - 1)]
        lines = [f"{test} {call}" for test, call in zip([*tests, "else"], calls, strict=True)]
        code += function(signature(result, name, parameters), lines)
    return code


def _builder(body: Form, variants: Sequence[Variant], kinds: Sequence[Kind]) -> str:
    numbers = [kinds.index(variant.kind) for variant in variants]
    fills = [f"fill_{body.name}_{k}(given, &solid->as.kind_{k}, axes);" for k in numbers]
    lines = [f"solid->kind = {numbers[0]};", fills[0]]
    if isinstance(body.symbolic, Either):
        lines = [
            f"solid->kind = {body.symbolic.test} >= 0.0 ? {numbers[0]} : {numbers[1]};",
            f"if (solid->kind == {numbers[0]}) {fills[0]}",
            f"else {fills[1]}",
        ]
    return function(_building(f"build_{body.name}"), _named(body, lines))
