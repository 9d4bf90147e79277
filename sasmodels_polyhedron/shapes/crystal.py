"""The solid behind the {100}, {110} and {111} planes of a cubic crystal."""

from itertools import permutations

import numpy as np

from .expression import Value, minimum, sqrt
from .form import Coat
from .solids import Either, cyclic, signed, uniform

FAMILIES = {
    "{{{}{}{}}}".format(*indices): np.array(signed(permutations(indices))) / sqrt(sum(indices))
    for indices in ((1, 0, 0), (1, 1, 0), (1, 1, 1))
}


def touching_planes(ratio_110: Value, ratio_111: Value) -> tuple[Value, Value, Value]:
    """a, b and c of the planes x = a, x + y = b and x + y + z = c, moved in until they touch."""
    b = minimum(minimum(sqrt(2) * ratio_110, sqrt(3) * ratio_111), 2)
    return minimum(b, 1), b, minimum(sqrt(3) * ratio_111, 1.5 * b)


def crystal(width: Value, ratio_110: Value, ratio_111: Value) -> Either:
    """Either the {111} faces share edges with the {100} faces, or {110} faces meet between them."""
    a, b, c = touching_planes(ratio_110, ratio_111)
    y, z = b - a, c - b
    return Either(
        y - z,
        uniform(signed(permutations((a, y, z))), width / 2),
        uniform(signed([*cyclic(a, y, y), *cyclic(b - z, z, z)]), width / 2),
    )


def coated_crystal(width: Value, ratio_110: Value, ratio_111: Value, thickness: Value) -> Coat:
    a, b, c = touching_planes(ratio_110, ratio_111)
    grown, *others = (width * x + 2 * thickness for x in (a, b / sqrt(2), c / sqrt(3)))
    return Coat((grown, *(other / grown for other in others)))
