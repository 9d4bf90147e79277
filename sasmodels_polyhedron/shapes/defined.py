"""A user's function as a body like the catalogue's, and as the JSON that its plugin keeps."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..geometry.loops import Array, Faces
from ..geometry.surface import centroid, fan_triangles
from .body import Body
from .expression import Expression, Value, cross, difference, dot, sqrt, total
from .parameters import Condition, Parameter, Role
from .solids import Hull, Point
from .tracing import Steps

#: Coordinates that agree to this share of their size in every sample are the same formula.
SAME = 1e-14


def unit_hull(points: Sequence[Point], faces: Faces, steps: Steps, samples: Array) -> Hull:
    """The solid about its centroid, at about 2 across. `samples` holds its points as numbers.

    An axis is a root mean square, and not the largest coordinate, which would have kinks.
    """
    centres = np.array([centroid(sample, faces) for sample in samples])
    sizes = np.abs(samples).max(axis=1)
    # Rounding moves the centroid of a thin-walled solid more than that of a full one.
    volumes = np.linalg.det((samples / sizes[:, None])[:, fan_triangles(faces)]).sum(axis=1) / 6
    slack = SAME * sizes / np.minimum(volumes, 1)[:, None]

    columns = []
    axes: list[Value] = []
    spreads = np.linalg.norm(samples - centres[:, None], axis=1)
    for i in range(3):
        own, means = [point[i] for point in points], samples[..., i].mean(axis=1)
        if (np.abs(centres[:, i]) <= slack[:, i]).all():
            shift = 0.0
        elif (np.abs(centres[:, i] - means) <= slack[:, i]).all():
            shift = total(own) / len(own)
        else:
            shift = _centroid(points, faces, steps, i)
        own = [steps.named(x - steps.named(shift)) for x in own]
        # Equal axes must be equal to the last bit, which tells the kernel of their symmetry.
        twins = [j for j in range(i) if np.allclose(spreads[:, i], spreads[:, j], SAME, 0)]
        share = float(f"{np.abs(samples[0, :, i] - centres[0, i]).max() / spreads[0, i]:.3g}")
        axis = axes[twins[0]] if twins else steps.named(sqrt(total(x * x for x in own)) * share)
        axes.append(axis)
        columns.append([steps.named(x / axis) if x != 0 else 0.0 for x in own])
    unit = list(zip(*columns, strict=True))
    # No coordinate exceeds the root of the sum of their squares, and no `share` is under this.
    least_share = 0.99 / np.sqrt(len(points))
    return Hull(unit, (axes[0], axes[1], axes[2]), faces, steps.listed, np.sqrt(3) / least_share)


def _centroid(points: Sequence[Point], faces: Faces, steps: Steps, i: int) -> Value:
    """Coordinate i, from the tetrahedra between the first point and each triangle."""
    spokes = [list(map(steps.named, difference(point, points[0]))) for point in points]
    corners = [[spokes[v] for v in triangle] for triangle in fan_triangles(faces)]
    volumes = [steps.named(dot(a, cross(b, c))) for a, b, c in corners]
    moment = total(v * total(p[i] for p in t) for v, t in zip(volumes, corners, strict=True))
    return points[0][i] + moment / (4 * steps.named(total(volumes)))


def function_recipe(
    title: str,
    parameters: Sequence[Parameter],
    hull: Hull,
    probes: Sequence[Mapping[str, float]],
    *,
    open_above: Sequence[str],
    may_be_concave: bool,
    scales: bool,
) -> dict[str, Any]:
    """`open_above` names the parameters at whose upper limit the solid has no volume."""
    return {
        "title": title,
        "parameters": [vars(p) | {"role": p.role.name} for p in parameters],
        "open_above": list(open_above),
        "steps": list(map(_stored, hull.steps)),
        "points": [list(map(_stored, point)) for point in hull.points],
        "axes": list(map(_stored, hull.axes)),
        "faces": hull.faces,
        "radius": float(hull.radius),
        "probes": [[values[p.name] for p in parameters] for values in probes],
        "may_be_concave": may_be_concave,
        "scales": scales,
    }


def defined_body(name: str, recipe: Mapping[str, Any]) -> Body:
    parameters = [
        Parameter(**row | {"role": Role[row["role"]], "limits": tuple(row["limits"])})
        for row in recipe["parameters"]
    ]
    names = [p.name for p in parameters]
    a, b, c = map(_restored, recipe["axes"])
    points = [tuple(map(_restored, point)) for point in recipe["points"]]
    steps = list(map(_restored, recipe["steps"]))
    hull = Hull(points, (a, b, c), recipe["faces"], steps, recipe["radius"])

    def below_limit(k: int) -> Condition:
        (low, _), high = parameters[k].typical, parameters[k].limits[1]
        message = f"{names[k]} must be under {high:g}, or the solid has no volume"
        return Condition(lambda *p: (high - p[k]) * (100 / (high - low)), message)

    return Body(
        name,
        recipe["title"],
        "The axes a, b, c are x, y, z of its definition.",
        parameters,
        lambda *_: hull,  # whose variables are named after the parameters
        may_be_concave=recipe["may_be_concave"],
        probes=[dict(zip(names, row, strict=True)) for row in recipe["probes"]],
        main=tuple(p.name for p in parameters if p.role in (Role.PROPORTION, Role.OFFSET)),
        conditions=[below_limit(names.index(each)) for each in recipe["open_above"]],
        prefix="",
        scales=recipe["scales"],
    )


def _stored(value: Value) -> str | float:
    return "-" * value.negative + value.text if isinstance(value, Expression) else float(value)


def _restored(value: str | float) -> Value:
    return Expression(value.lstrip("-"), value[0] == "-") if isinstance(value, str) else value
