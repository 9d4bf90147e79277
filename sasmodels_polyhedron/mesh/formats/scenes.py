"""3MF and GLB, which place parts by transforms and state a unit. trimesh reads them.

What trimesh would pass over in silence, and so change the solid, is refused here first.
"""

import io
import json
import re
import zipfile
import zlib
from typing import Any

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
_TRIANGLE_FAN = 6  # a mode of glTF


def parse_3mf(data: bytes) -> tuple[Array, Faces, str]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            wanted = (".model", ".rels", "model.config", "model_settings.config")
            members = [m for m in archive.infolist() if m.filename.lower().endswith(wanted)]
            check_count(sum(member.file_size for member in members), "bytes")
            parts = {member.filename: archive.read(member) for member in members}
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise ValueError(f"3MF is a ZIP archive, and this is none or is damaged: {error}") from None
    text = b"".join(parts.values())
    if not any(name.lower().endswith(".model") for name in parts):
        raise ValueError("the archive holds no 3D model")
    if found := _NOT_MATERIAL.search(text):
        raise ValueError(
            f"it holds a {(found[1] or found[2]).decode()!r}, which is not read; "
            "export the finished solid as a plain mesh"
        )
    defined = set(re.findall(rb"""<(?:\w+:)?object\b[^>]*?\sid\s*=\s*["'](\d+)""", text))
    for missing in set(re.findall(rb"""\sobjectid\s*=\s*["'](\d+)""", text)) - defined:
        raise ValueError(f"it places object {missing.decode()}, which it does not define")
    plain = io.BytesIO()
    with zipfile.ZipFile(plain, "w") as archive:
        for name, part in parts.items():
            # trimesh keeps only one of the copies that have the same part number.
            archive.writestr(name, re.sub(rb"""\spartnumber=("[^"]*"|'[^']*')""", b"", part))
    return _load(plain.getvalue(), "3mf", postprocess=False)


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
