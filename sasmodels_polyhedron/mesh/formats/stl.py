"""STL, ASCII and binary. The stored normals are ignored."""

import io

import numpy as np

from ...geometry.loops import Array, Corners, Faces
from ..arrays import leaders
from ..limits import check_count
from .lines import lines, point, text_of

_TITLE, _HEADER, _RECORD = 80, 84, 50  # in bytes


def parse(data: bytes) -> tuple[Array, Faces]:
    # The first word proves nothing: many binary files start with "solid" too.
    try:
        text = text_of(data).lower()
    except ValueError:
        text = ""
    faces: Faces
    if "facet" in text:
        corners, faces = _ascii(text)
    elif b"\0" not in data:
        raise ValueError("there are no facets: the file is cut off, or is not STL")
    else:
        corners = _binary(data)
        faces = np.arange(len(corners)).reshape(-1, 3).tolist()
    for k in np.flatnonzero(~np.isfinite(corners).all(axis=1)):
        raise ValueError(f"triangle {k // 3 + 1} has a coordinate that is not finite")
    first, number = np.unique(leaders(corners), return_inverse=True)
    return corners[first] + 0.0, Corners(faces).faces(number)


def _binary(data: bytes) -> Array:
    from trimesh.exchange.stl import load_stl_binary

    claimed = check_count(int.from_bytes(data[_TITLE:_HEADER], "little"), "faces")
    end = _HEADER + _RECORD * claimed
    if not claimed or len(data) < end or len(data[end:].rstrip(b"\0")) >= _RECORD:
        raise ValueError(
            f"the binary STL header announces {claimed:,} triangles, but the file holds "
            f"{max(len(data) - _HEADER, 0) // _RECORD:,}: it is empty, cut off or damaged"
        )
    # The title is blanked, since trimesh needs an optional package for one that is not UTF-8.
    loaded = load_stl_binary(io.BytesIO(bytes(_TITLE) + data[_TITLE:end]))
    with np.errstate(invalid="ignore"):
        return np.array(loaded["vertices"], dtype=float)


def _ascii(text: str) -> tuple[Array, Faces]:
    check_count(text.count("endfacet"), "faces")
    corners: list[list[float]] = []
    faces = []
    start, last = 0, ""
    for number, words in lines(text):
        keyword = "".join(words[:2]) if words[0] == "end" else words[0]
        if keyword == "vertex":
            if len(words) > 4:
                raise ValueError(f"line {number}: a vertex has 3 coordinates, not {len(words) - 1}")
            corners.append(point(words[1:], number))
        elif keyword == "endfacet":
            if last == "endfacet":  # a spare one, which closes nothing
                continue
            if len(corners) - start < 3:
                raise ValueError(f"line {number}: the facet has fewer than 3 vertices")
            faces.append(range(start, len(corners)))
            start = len(corners)
        elif keyword in ("facet", "solid", "endsolid"):
            if start < len(corners):
                raise ValueError(f"line {number}: the facet before it has no 'endfacet'")
        elif keyword not in ("outer", "endloop", "color") and last not in ("", "endsolid"):
            raise ValueError(f"line {number}: {words[0][:40]!r} is not an STL keyword")
        else:
            continue
        last = keyword
    if last != "endsolid":
        raise ValueError("the file ends without 'endsolid', so it seems to be cut off")
    return np.array(corners).reshape(-1, 3), faces
