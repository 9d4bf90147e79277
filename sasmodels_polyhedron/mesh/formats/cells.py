"""The surface of the cells of a VTK unstructured grid."""

from collections import Counter

from .strips import strip_triangles

_POINTS_AND_LINES, _STRIP, _PIXEL, _POLYHEDRON = (0, 1, 2, 3, 4, 21), 6, 8, 42
_POLYGONS = (5, 7, 9)
#: For each type of cell with a volume, its faces as positions in its list of points.
_SOLIDS = {
    10: "021 013 123 203",  # tetrahedron
    11: "0231 4576 0154 1375 3267 2046",  # voxel
    12: "0321 4567 0154 1265 2376 3047",  # hexahedron
    13: "012 354 0341 1452 2530",  # wedge
    14: "0321 014 124 234 304",  # pyramid
    15: "43210 56789 0165 1276 2387 3498 4059",  # pentagonal prism
    16: "543210 6789ab 0176 1287 2398 34a9 45ba 506b",  # hexagonal prism
}
_SIDES = {
    kind: [[int(digit, 16) for digit in side] for side in sides.split()]
    for kind, sides in _SOLIDS.items()
}


def grid_surface(cells: list[list[int]], kinds: list[int]) -> list[list[int]]:
    """The faces that belong to one solid cell alone; without such cells, the flat cells.

    Meshers list the surface of a solid grid among its cells too, where it would count twice.
    """
    if len(cells) != len(kinds):
        raise ValueError(f"there are {len(cells):,} CELLS, but {len(kinds):,} CELL_TYPES")
    flat: list[list[int]] = []
    sides: list[list[int]] = []
    for number, (cell, kind) in enumerate(zip(cells, kinds, strict=True)):
        if kind in _POLYGONS:
            flat.append(cell)
        elif kind == _STRIP:
            flat += strip_triangles(cell)
        elif kind == _PIXEL and len(cell) == 4:
            flat.append([cell[k] for k in (0, 1, 3, 2)])
        elif kind in _SIDES and len(cell) == 1 + max(map(max, _SIDES[kind])):
            sides += [[cell[k] for k in side] for side in _SIDES[kind]]
        elif kind == _POLYHEDRON and cell:
            sides += counted_lists(cell[1:], cell[0], f"cell {number}")
        elif kind not in _POINTS_AND_LINES:
            raise ValueError(
                f"cell {number} has the type {kind} and {len(cell)} points, which is not read; "
                "save linear cells, or extract the surface"
            )
    uses = Counter(map(frozenset, sides))
    return [side for side in sides if uses[frozenset(side)] == 1] if sides else flat


def counted_lists(values: list[int], number: int, what: str) -> list[list[int]]:
    """That `number` of lists, from values in which each follows its length."""
    lists, at = [], 0
    while at < len(values) and values[at] >= 0:
        lists.append(values[at + 1 : at + 1 + values[at]])
        at += 1 + values[at]
    if at != len(values) or len(lists) != number:
        raise ValueError(f"the lists of {what} do not match its counts, {number} and {len(values)}")
    return lists
