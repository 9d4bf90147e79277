"""The spherical triangles that the mirrors of a cube or an icosahedron cut the sphere into."""

import numpy as np

from ..geometry.loops import Array
from .ctext import defines, files, packed, stored

_GOLDEN = (1 + np.sqrt(5)) / 2
#: The corners of one triangle for each point group: the axis of the highest order, the two-fold
#: axis and the three-fold axis. The last two groups are the same but for their frame.
_AXES = np.array(
    [
        [(0, 0, 1), (1, 0, 1), (1, 1, 1)],
        [(0, 1, _GOLDEN), (0, 0, 1), (1, 0, _GOLDEN**2)],
        [(1, 0, _GOLDEN), (0, 0, 1), (0, 1, _GOLDEN**2)],
    ]
)
CORNERS = _AXES / np.linalg.norm(_AXES, axis=2, keepdims=True)
#: How many of each triangle cover the sphere.
ORDERS = (48, 120, 120)


def triangle_bits(group: list[Array]) -> int:
    """Bit k is set if the group holds the mirrors in all three sides of triangle k."""

    def has_mirror(normal: Array) -> bool:
        mirror = np.eye(3) - 2 * np.outer(normal, normal) / (normal @ normal)
        return any(np.abs(matrix - mirror).max() < 1e-11 for matrix in group)

    sides = np.cross(CORNERS, np.roll(CORNERS, 1, axis=1))
    return sum(1 << k for k, normals in enumerate(sides) if all(map(has_mirror, normals)))


def _row(corners: Array, order: int) -> list[float]:
    """In the order of the fields of `Triangle` in average/triangle.c."""
    apex, foot, far = corners
    length, base = np.arccos(apex @ far), np.arccos(foot @ far)
    along = (far - foot * (foot @ far)) / np.sin(base)
    area = abs(np.linalg.det([apex, foot, along])) * base * length / np.sin(length)
    return [*apex, *foot, *along, length, base, 1 / np.sin(length), order * area / (4 * np.pi)]


def triangle_source() -> str:
    rules = stored("band_rules")
    rows = [_row(*each) for each in zip(CORNERS, ORDERS, strict=True)]
    tables = packed("BAND", TRIANGLE_TABLE=rows, **rules)
    return defines(BAND_RULES=len(rules["BAND_RULE"]) // 3) + tables + files("average/triangle")
