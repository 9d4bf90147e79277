"""Any crystal: from a point group, a cell and Miller indices to the planes that bound it."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product
from numbers import Integral, Real
from typing import Any

import numpy as np
from scipy.optimize import nnls

from ..geometry.loops import Array, Indices
from .body import Body
from .parameters import length
from .solids import Planes

Miller = tuple[int, ...]

#: Equal distances give every family its facets, so a fit can start from there.
DISTANCE = 50.0
#: Each face is cut by every other plane, for each pixel of an image.
MOST_PLANES = 200
#: Past this, neighbouring planes are too nearly parallel to be told from one plane.
LARGEST_INDEX = 99
#: A cell must have the group's symmetry to rounding, or the solid would not have it.
SAME_CELL = 1e-13


def crystal_body(name: str, recipe: Mapping[str, Any]) -> Body:
    families = {tuple(f["indices"]): np.array(f["normals"]) for f in recipe["families"]}
    normals = np.vstack(list(families.values()))
    counts = list(map(len, families.values()))
    parameters = [
        replace(
            length(
                parameter_name(indices),
                DISTANCE,
                f"Distance of the {symbol(indices)} planes from the group's fixed point",
            ),
            typical=(0.7 * DISTANCE, 1.4 * DISTANCE),
        )
        for indices in families
    ]
    return Body(
        name,
        f"Crystal of class {recipe['symmetry']} with {', '.join(map(symbol, families))} facets",
        "The cell's c lies along c, and its a in the plane of a and c. A family of planes that "
        "misses the solid cuts nothing.",
        parameters,
        lambda *p: Planes(normals, [d for d, n in zip(p, counts, strict=True) for _ in range(n)]),
        families={symbol(indices): own for indices, own in families.items()},
        prefix="",
    )


def symbol(indices: Miller) -> str:
    """Such as {101} and {00-1}, or {10 1 0} where an index has two digits."""
    return "{" + (" " if max(map(abs, indices)) > 9 else "").join(map(str, indices)) + "}"


def parameter_name(indices: Miller) -> str:
    return "distance_" + symbol(indices).strip("{}").replace("-", "m").replace(" ", "_")


def crystal_recipe(symmetry: str, cell: Sequence[float], facets: Iterable[Any]) -> dict[str, Any]:
    """The recipe for `crystal_body`. Raises a ValueError unless the facets enclose a solid."""
    rotations, basis = _setting(symmetry, cell)
    to_normal = np.linalg.inv(basis)

    def normals(indices: Miller) -> Array:
        vectors = np.unique(np.array(indices) @ rotations, axis=0) @ to_normal
        vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
        return np.where(np.abs(vectors) < 1e-15, 0.0, vectors)

    if isinstance(facets, str) or not isinstance(facets, Iterable) or not (facets := list(facets)):
        raise ValueError("facets must be a list of one or more Miller indices (h, k, l)")
    families: dict[Miller, Array] = {}
    for indices in map(_indices, facets):
        own = normals(indices)
        for twin in (k for k, other in families.items() if (other @ own[0]).max() > 1 - 1e-12):
            raise ValueError(
                f"{symbol(twin)} and {symbol(indices)} are the same family in {symmetry}; list one"
            )
        families[indices] = own
    planes = np.vstack(list(families.values()))
    if len(planes) > MOST_PLANES:
        raise ValueError(f"these families have {len(planes)} planes, and {MOST_PLANES} is the most")
    if not _encloses(planes):
        # The simplest family that closes the form; or several, each of which opens a new side.
        simplest = sorted(product((0, 1, -1), repeat=3), key=np.count_nonzero)[1:]
        missing = [hkl for hkl in simplest if _encloses(np.vstack([planes, normals(hkl)]))][:1]
        for hkl in simplest if not missing else ():
            if _is_open_towards(planes, normals(hkl)[0]):
                missing.append(hkl)
                planes = np.vstack([planes, normals(hkl)])
        raise ValueError(
            f"in {symmetry}, {', '.join(map(symbol, families))} is an open form, which encloses no "
            f"solid; to close it, add {' and '.join(','.join(map(str, hkl)) for hkl in missing)}"
        )
    return {
        "symmetry": symmetry,
        "families": [{"indices": k, "normals": own.tolist()} for k, own in families.items()],
    }


def _encloses(normals: Array) -> bool:
    return not any(_is_open_towards(normals, way) for way in np.vstack([np.eye(3), -np.eye(3)]))


def _is_open_towards(normals: Array, direction: Array) -> bool:
    """Whether the solid reaches arbitrarily far in a direction, as it does unless that direction
    is a sum of positive multiples of its normals."""
    return bool(nnls(normals.T, direction)[1] > 1e-9)


def _indices(given: Any) -> Miller:
    """The three Miller indices, from h, k, l or from the hexagonal h, k, i, l."""
    own = list(given) if isinstance(given, Iterable) else []
    if not (len(own) in (3, 4) and all(isinstance(x, Integral) for x in own) and any(own)):
        raise ValueError(f"a facet is three whole numbers h, k, l, not all 0, and not {given!r}")
    if len(own) == 4 and own.pop(2) != -own[0] - own[1]:
        raise ValueError(f"in the four indices h, k, i, l, i must be -(h + k), unlike in {given!r}")
    if max(map(abs, own)) > LARGEST_INDEX:
        raise ValueError(f"a Miller index may be at most {LARGEST_INDEX}, unlike in {given!r}")
    return tuple(map(int, own))


def _setting(symmetry: str, cell: Sequence[float]) -> tuple[Indices, Array]:
    """The group's matrices, in the first setting that suits the cell; and the cell's axes."""
    cell = list(cell) if isinstance(cell, Iterable) else []
    if len(cell) not in (3, 6) or not all(isinstance(x, Real) and 0 < x < math.inf for x in cell):
        raise ValueError(
            f"a cell is the positive numbers a, b, c, or a, b, c, alpha, beta, gamma, not {cell!r}"
        )
    cells = [cell] if len(cell) == 6 else [[*cell, 90, 90, gamma] for gamma in (90, 120)]
    systems = []
    for (system, rotations), each in product(_settings(symmetry), cells):
        basis = _basis(*each)
        turns = basis @ rotations @ np.linalg.inv(basis)
        if np.abs(turns @ turns.transpose(0, 2, 1) - np.eye(3)).max() < SAME_CELL:
            return rotations, basis
        systems.append(system)
    raise ValueError(
        f"the cell {', '.join(f'{x:g}' for x in cell)} lacks the symmetry {symmetry}, which is "
        f"{systems[0]} and needs {_CELLS[systems[0]]}"
    )


_CELLS = {
    "monoclinic": "two angles of 90 degrees, usually alpha and gamma",
    "orthorhombic": "three angles of 90 degrees",
    "tetragonal": "a = b and three angles of 90 degrees",
    "trigonal": "a = b and the angles 90, 90, 120; or a = b = c and three equal angles",
    "hexagonal": "a = b and the angles 90, 90, 120",
    "cubic": "a = b = c and three angles of 90 degrees",
    "triclinic": "a cell that is less flat",
}


def _settings(symmetry: str) -> Iterator[tuple[str, Indices]]:
    """The crystal system and the matrices of each symmorphic space group with this symbol.

    The short 32, 3m and -3m are those of the rhombohedral groups, and so mean 321, 3m1 and -3m1.
    """
    import gemmi  # which a plugin that is only loaded has no need of

    groups = [g for g in gemmi.spacegroup_table() if g.hm[0] in "PR" and g.is_symmorphic()]
    wanted = str(symmetry).replace(" ", "")
    found = [g for g in groups if g.hm[1:].replace(" ", "") == wanted]
    found = found or [g for g in groups if g.point_group_hm() == wanted]
    if not found:
        known = " ".join(dict.fromkeys(g.point_group_hm() for g in groups))
        raise ValueError(f"there is no point group {symmetry!r}; the 32 are {known}")
    for group in found:
        matrices = np.array([op.rot for op in group.operations().sym_ops]) // gemmi.Op.DEN
        yield group.crystal_system_str(), matrices


def _basis(a: float, b: float, c: float, *angles: float) -> Array:
    """The cell's axes as columns, with c along z and a in the plane of x and z."""
    alpha, beta, gamma = (math.sin(math.radians(90 - angle)) for angle in angles)  # cosines
    flatness = 1 - alpha**2 - beta**2 - gamma**2 + 2 * alpha * beta * gamma
    if max(angles) >= 180 or flatness < 1e-6:
        raise ValueError(f"no cell has the angles {', '.join(f'{x:g}' for x in angles)}")
    sine = math.sqrt(1 - beta**2)
    along_b = [(gamma - alpha * beta) / sine, math.sqrt(flatness) / sine, alpha]
    return np.transpose([[sine, 0, beta], along_b, [0, 0, 1]]) * [a, b, c] / c
