"""The generated half of solids/hull.c: tables and a straight-line vertex sum, from the topology."""

from collections.abc import Sequence
from itertools import combinations, pairwise

import numpy as np

from ..geometry.fans import vertex_fans
from ..geometry.loops import Array, Faces
from ..geometry.surface import fan_triangles
from ..geometry.symmetry import NEARLY_EXACT, face_images, inversion_half, point_group
from ..shapes.body import Topology
from ..shapes.expression import Expression, Value, c_text
from .ctext import defines, files
from .tables import Tables
from .triangles import triangle_bits

Q = [Expression(name) for name in ("qa", "qb", "qc")]


class HullWriter:
    """`source` declares the solid; `assignments` are the statements that fill one in."""

    def __init__(self, topology: Topology, tables: Tables, tabulated: bool) -> None:
        self.points, self.faces = topology.hull.points, topology.faces
        self.samples = topology.samples
        self.slots: dict[Value, int] = {}

        half = inversion_half(self.samples[0], self.faces)
        listed = half or self.faces
        places = tables.add(
            HULL_COORDINATE=[self._slot(x) for point in self.points for x in point],
            HULL_FACE_START=np.cumsum([0, *map(len, listed)]),
            HULL_CORNER=np.concatenate(listed),
        )
        if not tabulated:
            places += self._for_the_average(topology.axes, tables, half is not None)
        terms = " \\\n    ".join(self._terms(centrosymmetric=half is not None))
        volume = c_text(self._volume())
        self.source = (
            f"typedef struct {{ double x[{len(self.slots)}]; }} Solid;\n"
            + defines(HULL_CENTROSYMMETRIC=half is not None, HULL_FACES=len(listed))
            + defines(HULL_VERTICES=self.vertices)
            + places
            + f"#define HULL_VOLUME(x) {volume}\n"
            + f"#define HULL_TERMS(x) \\\n    {terms}\n"
            + files("solids/hull")
        )
        self.assignments = [f"solid->x[{k}] = {c_text(x)};" for x, k in self.slots.items()]

    def _slot(self, value: Value) -> int:
        return self.slots.setdefault(value, len(self.slots))

    def _held(self, value: Value) -> Value:
        """A constant as it is, and anything else as a reference to its place in the solid."""
        if not isinstance(value, Expression):
            return value
        return Expression(f"x[{self._slot(Expression(value.text))}]", value.negative)

    def _project(self, vector: Sequence[Value]) -> Value:
        return sum(q * self._held(x) for q, x in zip(Q, vector, strict=True))

    def _direction(self, start: int, end: int) -> tuple[Value, ...]:
        """Along an edge. Constant where it can be, so that it survives when the edge vanishes."""
        first, second = (points[end] - points[start] for points in self.samples)
        first, second = first / np.abs(first).max(), second / np.abs(second).max()
        if np.abs(first - second).max() < 1e-12:
            return tuple(
                np.where(np.abs(first - first.round()) < 1e-12, first.round(), first).tolist()
            )
        return tuple(b - a for a, b in zip(self.points[start], self.points[end], strict=True))

    def _terms(self, centrosymmetric: bool) -> list[str]:
        unit = self.samples[0]
        known: list[tuple[Array, tuple[Value, ...]]] = []

        def spoke(start: int, end: int) -> tuple[int, tuple[Value, ...]]:
            """The number of the line that an edge is parallel to, and a vector along that line."""
            edge = (unit[end] - unit[start]) / np.linalg.norm(unit[end] - unit[start])
            for k, (line, vector) in enumerate(known):
                if abs(edge @ line) > 1 - 1e-12:
                    return k, vector
            known.append((edge, self._direction(start, end)))
            return len(known) - 1, known[-1][1]

        lines, self.vertices = [], 0
        for vertex, neighbours in vertex_fans(self.faces):
            if centrosymmetric and unit[vertex] @ [1, np.pi, np.e] < 0:
                continue
            # A cone's term keeps its value when one of its edges is reversed or rescaled.
            (i, a), *rest = [spoke(vertex, end) for end in neighbours]
            for (j, b), (k, c) in pairwise(rest):
                weight = self._held(_determinant(a, b, c) * (2 if centrosymmetric else 1))
                lines.append(f"CONE({c_text(weight)}*r{i}*r{j}*r{k});")
            lines[-1] += f" VERTEX({self.vertices}, {self._project(self.points[vertex])});"
            self.vertices += 1
        poles = [f"const lanes r{k} = 1.0/{self._project(v)};" for k, (_, v) in enumerate(known)]
        return poles + lines

    def _volume(self) -> Value:
        """Of the faces that the symmetry about c makes alike, one stands for all."""
        unit = self.samples[0]
        group = [m for m in point_group(unit, self.faces) if abs(m[2, 2]) > 1 - 1e-9]
        images = [face_images(unit @ m.T, unit, self.faces, 4 * NEARLY_EXACT) for m in group]
        classes = dict(zip(map(frozenset, np.array(images).T.tolist()), self.faces, strict=True))
        points = [[self._held(x) for x in point] for point in self.points]
        return sum(
            _determinant(*(points[v] for v in triangle)) * (len(members) / 6)
            for members, face in classes.items()
            for triangle in fan_triangles([face])
        )

    def _for_the_average(self, axes: Array, tables: Tables, centrosymmetric: bool) -> str:
        unit = self.samples[0]
        # One chord of each length, whatever the axes. With a centre, the longest pass through it.
        chords: dict[tuple[float, ...], tuple[int, int]] = {}
        for a, b in combinations(range(len(unit)), 2):
            if not centrosymmetric or np.abs(unit[a] + unit[b]).max() < 1e-12:
                chords.setdefault(tuple(np.abs(unit[a] - unit[b]).round(10)), (a, b))
        return tables.add(HULL_CHORD=list(chords.values())) + defines(
            HULL_CHORDS=len(chords),
            HULL_SYMMETRY=symmetry_arguments(unit * axes / axes.max(), self.faces),
            HULL_SYMMETRY_IF_SQUARE=symmetry_arguments(unit, self.faces),
        )


def symmetry_arguments(points: Array, faces: Faces) -> str:
    """The fields of the `Symmetry` in solids/symmetry.c, for a surface about its centroid."""
    group = point_group(points, faces)

    def has(*diagonal: int) -> bool:
        return any(np.abs(matrix - np.diag(diagonal)).max() < 1e-11 for matrix in group)

    # Turns about c; and maps that reverse c, which Friedel's law makes into such turns.
    plain, conjugating = (
        [
            m
            for m in group
            if np.linalg.det(m) * sign > 0 and np.abs(m[2] - [0, 0, sign]).max() < 1e-11
        ]
        for sign in (1, -1)
    )
    # Of a large group only some members are known, so the order is that of one that was found.
    angles = np.array([np.arctan2(m[1, 0], m[0, 0]) for m in plain])
    turns = round(2 * np.pi / np.abs(angles[np.abs(angles) > 1e-9]).min(initial=2 * np.pi))
    if np.abs(np.abs(angles) * turns - 2 * np.pi).min() > 1e-9:
        turns = 1
    is_real = has(-1, -1, -1)
    steps = [np.arctan2(-m[1, 0], -m[0, 0]) * turns / (2 * np.pi) for m in conjugating]
    halfway = not is_real and any(abs(step % 1 - 0.5) < 1e-9 for step in steps)
    fields = turns, is_real, halfway, has(1, -1, 1), has(-1, 1, -1), triangle_bits(group)
    return ", ".join(str(int(x)) for x in fields)


def _determinant(a: Sequence[Value], b: Sequence[Value], c: Sequence[Value]) -> Value:
    return sum(a[i] * (b[i - 2] * c[i - 1] - b[i - 1] * c[i - 2]) for i in range(3))
