"""The C code of one kind of solid, with the names that it defines.

A model with several kinds must keep those names apart, so they are declared here.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from .ctext import defines, files

#: What every kind gives: the result's type, the name, and the parameters after the solid.
INTERFACE: list[tuple[str, str, dict[str, str]]] = [
    ("INLINE int", "is_centrosymmetric", {}),
    ("INLINE double", "solid_volume", {}),
    ("INLINE int", "face_count", {}),
    ("INLINE int", "corner_count", {"k": "int "}),
    ("INLINE void", "corner", {"k": "int ", "j": "int ", "v": "double *"}),
    ("INLINE void", "vertex_sum", {"q": "const lanes *", "sum": "Sum *"}),
    ("static void", "solid_span", {"axes": "const double *", "span": "double *"}),
    ("static void", "solid_symmetry", {"axes": "const double *", "symmetry": "Symmetry *"}),
]
#: What else each file of opencl/solids/ defines for its own use: functions and types, then macros.
PRIVATE = {
    "ball": ("", "CENTROSYMMETRIC IS_BALL"),
    "hull": ("hull_vertex", "CENTROSYMMETRIC CONE ADD_TERM VERTEX"),
    "stack": ("add_spokes", "CENTROSYMMETRIC POLYGON SHORT_EDGE_LOSS"),
    "planes": (
        "Outline edge_direction start_outline cut_outline is_same_point cut_face cut_solid "
        "centre_solid touch_planes set_normals move_planes merge_corners finish_solid",
        "CENTROSYMMETRIC PLANES_NORMAL NORMAL_OF SAME_POINT ADD_TERM",
    ),
    "mesh": ("mesh_point", "CENTROSYMMETRIC"),
    "mesh_cones": ("Fan weigh_fan", ""),
    "mesh_corners": ("", ""),
}
NO_FIELDS = "typedef struct { int unused; } Solid;\n"


@dataclass(frozen=True)
class Kind:
    source: str
    names: tuple[str, ...]  # of its functions and types
    macros: tuple[str, ...]


def kind_of(*own: str, macros: Mapping[str, Any], before: str = "", after: str = "") -> Kind:
    """From files of opencl/solids/, and the generated `macros` and code that they need."""
    names = ["Solid", *(name for _, name, _ in INTERFACE)]
    defined = [name.partition("(")[0] for name in macros]
    for file in own:
        names += PRIVATE[file][0].split()
        defined += PRIVATE[file][1].split()
    source = before + defines(**macros) + files(*(f"solids/{file}" for file in own)) + after
    return Kind(source, tuple(names), tuple(dict.fromkeys(defined)))


def signature(result: str, name: str, parameters: Mapping[str, str]) -> str:
    """The C signature for a row of INTERFACE."""
    rest = "".join(f", {declared}{parameter}" for parameter, declared in parameters.items())
    return f"{result} {name}(const Solid *solid{rest})"
