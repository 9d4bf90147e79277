"""3MF and GLB, which place parts by transforms and state a unit. trimesh reads them.

What trimesh would pass over in silence, and so change the solid, is refused here first.
"""

import io
import json
import re
import zipfile
import zlib
from typing import Any
from urllib.parse import unquote
from xml.etree import ElementTree

import numpy as np

from ...geometry.loops import Array, Faces
from ..limits import check_count
from ..units import ANGSTROMS

#: The names of 3MF and of trimesh, without a plural s, that are not ours too.
_UNITS = {"micron": "um", "micrometer": "um", "millimeter": "mm", "centimeter": "cm", "meter": "m"}
_UNITS |= {"nanometer": "nm", "in": "inch", "inche": "inch", "ft": "foot", "feet": "foot"}
_NOT_MATERIAL = re.compile(
    rb"""<(?:\w+:)?(beamlattice|booleanshape|levelset|displacementmesh)\b"""
    rb"""|(?:type|value)=["']((?:solid)?support|NegativeVolume|ParameterModifier"""
    rb"""|Support(?:Blocker|Enforcer)|(?:negative|modifier)_part|support_(?:blocker|enforcer))["']"""
)
_GEOMETRY_EXTENSIONS = re.compile(r"draco|meshopt|quantization|instancing")
_IDENTITY = "1 0 0 0 1 0 0 0 1 0 0 0"
_TRIANGLE_FAN = 6  # a mode of glTF


def parse_3mf(data: bytes) -> tuple[Array, Faces, str]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            wanted = (".model", ".rels", "model.config", "model_settings.config")
            members = [m for m in archive.infolist() if m.filename.lower().endswith(wanted)]
            check_count(sum(member.file_size for member in members), "bytes")
            parts = {_part_name(member.filename): archive.read(member) for member in members}
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise ValueError(f"3MF is a ZIP archive, and this is none or is damaged: {error}") from None
    if found := _NOT_MATERIAL.search(b"".join(parts.values())):
        raise ValueError(
            f"it holds a {(found[1] or found[2]).decode()!r}, which is not read; "
            "export the finished solid as a plain mesh"
        )
    plain = io.BytesIO()
    with zipfile.ZipFile(plain, "w") as archive:
        archive.writestr("3D/3dmodel.model", _as_one_model(parts))
    return _load(plain.getvalue(), "3mf", postprocess=False)


def _part_name(path: str) -> str:
    return unquote(path).replace("\\", "/").lstrip("/").lower()


def _as_one_model(parts: dict[str, bytes]) -> bytes:
    """The root model, holding the objects of all models under numbers of their own.

    In the Production Extension an item or a component may name the model that holds its object,
    and only the root model's build counts. trimesh gets both wrong.
    """
    try:
        models = {n: ElementTree.fromstring(p) for n, p in parts.items() if n.endswith(".model")}
        links = ElementTree.fromstring(parts.get("_rels/.rels", b"<none/>"))
    except ElementTree.ParseError as error:
        raise ValueError(f"it is damaged or is not 3MF: {error}") from None
    if not models:
        raise ValueError("the archive holds no 3D model")
    targets = [_part_name(link.get("Target", "")) for link in links]
    root = next(name for name in [*targets, "3d/3dmodel.model", *models] if name in models)
    if len(units := {model.get("unit", "") for model in models.values()} - {""}) > 1:
        raise ValueError(f"its models differ in their unit: {' and '.join(sorted(units))}")
    objects = {
        (name, element.get("id")): element
        for name, model in models.items()
        for element in model.iterfind("{*}resources/{*}object")
    }
    for number, element in enumerate(objects.values(), 1):
        element.attrib = {"id": str(number)}
    for name, model in models.items():
        items = model.findall("{*}build/{*}item") if name == root else []
        for use in items + model.findall(".//{*}component"):
            path = next((value for key, value in use.items() if key.endswith("}path")), name)
            wanted = _part_name(path), use.get("objectid")
            if wanted not in objects:
                raise ValueError(f"it places object {wanted[1]}, which {path} does not define")
            # No part number is kept: trimesh keeps only one of the copies that share one.
            transform = use.get("transform") or _IDENTITY
            use.attrib = {"objectid": objects[wanted].attrib["id"], "transform": transform}
    for resources in models[root].findall("{*}resources")[:1]:
        resources[:] = objects.values()
    return ElementTree.tostring(models[root])


def parse_glb(data: bytes) -> tuple[Array, Faces, str]:
    if not data.startswith(b"glTF"):
        raise ValueError("it does not start with 'glTF', so this is not a GLB file")
    if len(data) < max(int.from_bytes(data[8:12], "little"), 20):
        raise ValueError("the file is shorter than its header announces: it is cut off")
    try:
        header = json.loads(data[20 : 20 + int.from_bytes(data[12:16], "little")])
        features = list(filter(_GEOMETRY_EXTENSIONS.search, header.get("extensionsUsed", [])))
        primitives = [p for mesh in header.get("meshes", []) for p in mesh["primitives"]]
        features += ["triangle fans" for p in primitives if p.get("mode") == _TRIANGLE_FAN]
        features += ["morph targets" for m in header.get("meshes", []) if any(m.get("weights", []))]
        features += ["a second file" for buffer in header.get("buffers", []) if "uri" in buffer]
        accessors = [header["accessors"][p["attributes"]["POSITION"]] for p in primitives]
        features += ["sparse accessors" for accessor in accessors if "sparse" in accessor]
        check_count(sum(accessor["count"] for accessor in accessors), "vertices")
    except (LookupError, TypeError, AttributeError, UnicodeError, json.JSONDecodeError) as error:
        raise ValueError(f"its GLB header is damaged: {error}") from None
    for feature in features:
        raise ValueError(f"it uses {feature}, which is not read; export plain triangles")
    return _load(data, "glb", skip_materials=True)


def _load(data: bytes, kind: str, **options: Any) -> tuple[Array, Faces, str]:
    """All copies of all parts, moved into place. Lines and points are left out."""
    import trimesh

    try:
        scene: Any = trimesh.load(io.BytesIO(data), kind, force="scene", process=False, **options)
        placed = [scene.graph[node] for node in scene.graph.nodes_geometry]
        parts = [(matrix, scene.geometry[name]) for matrix, name in placed]
    except (ImportError, MemoryError):
        raise
    except Exception as error:  # trimesh lets through whatever a damaged file causes
        raise ValueError(f"it is damaged or is not {kind.upper()}: {error!r}") from None
    parts = [(matrix, part) for matrix, part in parts if len(getattr(part, "faces", ()))]
    if not parts:
        raise ValueError("there are no faces in its scene")
    check_count(sum(len(part.faces) for _, part in parts), "faces")
    vertices, faces, count = [], [], 0
    for matrix, part in parts:
        if not 0 <= part.faces.min() <= part.faces.max() < len(part.vertices):
            raise ValueError(f"a face uses a vertex that its part, of {len(part.vertices)}, lacks")
        vertices.append(np.asarray(part.vertices) @ matrix[:3, :3].T + matrix[:3, 3])
        mirrored = np.linalg.det(matrix[:3, :3]) < 0
        faces += (part.faces[:, :: -1 if mirrored else 1] + count).tolist()
        count += len(part.vertices)
    names = {str(part.units).lower().removesuffix("s") for _, part in parts}
    units = {_UNITS.get(name, name) for name in names}
    if len(units) > 1 or not units <= ANGSTROMS.keys():
        raise ValueError(f"it needs one known unit of length, not {' and '.join(sorted(names))}")
    return np.concatenate(vertices), faces, units.pop()
