"""The generated half of solids/hull.c: tables and a straight-line vertex sum, from the topology."""

from collections.abc import Sequence
from itertools import combinations, pairwise

import numpy as np

from ..geometry.fans import vertex_fans
from ..geometry.loops import Array, Faces
from ..geometry.surface import fan_triangles
from ..geometry.symmetry import NEARLY_EXACT, face_images, inversion_half, point_group, wedge_about
from ..shapes.expression import Expression, Value, c_text
from ..shapes.shape import Shape
from ..shapes.solids import Hull
from .ctext import defines, files, packed

Q = [Expression(name) for name in ("qa", "qb", "qc")]


class HullWriter:
    """`source` declares the solid; `assignments` are the statements that fill one in."""

    def __init__(self, shape: Shape, symbolic: Hull, tabulated: bool) -> None:
        self.points = symbolic.points
        self.faces = shape.hull_faces
        self.samples = [shape.unit_solid(shape.generic(which))[0] for which in (0, 1)]
        self.axes = shape.unit_solid(shape.generic())[1]
        self.slots: dict[Value, int] = {}

        unit = self.samples[0]
        half = inversion_half(unit, self.faces)
        listed = half or self.faces
        tables = packed(
            "HULL_TOPOLOGY",
            HULL_COORDINATE=[self._slot(x) for point in self.points for x in point],
            HULL_FACE_START=np.cumsum([0, *map(len, listed)]),
            HULL_CORNER=np.concatenate(listed),
        )
        terms = " \\\n    ".join(self._terms(centrosymmetric=half is not None))
        volume = c_text(self._volume())
        self.source = (
            f"typedef struct {{ double x[{len(self.slots)}]; }} Solid;\n"
            + defines(HULL_CENTROSYMMETRIC=half is not None, HULL_FACES=len(listed))
            + tables
            + ("" if tabulated else self._average_tables(listed, half is not None))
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

        lines = []
        for vertex, neighbours in vertex_fans(self.faces):
            if centrosymmetric and unit[vertex] @ [1, np.pi, np.e] < 0:
                continue
            # A cone's term keeps its value when one of its edges is reversed or rescaled.
            (i, a), *rest = [spoke(vertex, end) for end in neighbours]
            for (j, b), (k, c) in pairwise(rest):
                weight = self._held(_determinant(a, b, c) * (2 if centrosymmetric else 1))
                lines.append(f"CONE({c_text(weight)}*r{i}*r{j}*r{k});")
            lines[-1] += f" VERTEX({self._project(self.points[vertex])});"
        poles = [f"const lanes r{k} = 1.0/{self._project(v)};" for k, (_, v) in enumerate(known)]
        return poles + lines

    def _classes(self, points: Array, listed: Faces) -> list[tuple[Sequence[int], int]]:
        """The faces that are alike in the wedge: one of `listed` for each class, and its size."""
        group = [m for m in point_group(points, self.faces) if abs(m[2, 2]) > 1 - 1e-9]
        images = [face_images(points @ m.T, points, self.faces, 4 * NEARLY_EXACT) for m in group]
        orbits = np.array(images).T.tolist()
        leaders = {frozenset(orbits[self.faces.index(face)]): face for face in listed}
        return [(face, len(orbit)) for orbit, face in leaders.items()]

    def _volume(self) -> Value:
        points = [[self._held(x) for x in point] for point in self.points]
        return sum(
            _determinant(*(points[v] for v in triangle)) * (count / 6)
            for face, count in self._classes(self.samples[0], self.faces)
            for triangle in fan_triangles([face])
        )

    def _average_tables(self, listed: Faces, centrosymmetric: bool) -> str:
        unit = self.samples[0]
        stretched = unit * self.axes / self.axes.max()
        wedges = [
            wedge_about(np.eye(3)[2], points, point_group(points, self.faces))
            for points in (stretched, unit)
        ]
        if not all(wedge.mirror and abs(wedge.axes[0, 0]) > 1 - 1e-12 for wedge in wedges):
            raise ValueError("the intensity of a catalogue shape must be even in qb")

        leaders = [(listed.index(face), count) for face, count in self._classes(stretched, listed)]

        # One chord of each length, whatever the axes. With a centre, the longest pass through it.
        chords: dict[tuple[float, ...], tuple[int, int]] = {}
        for a, b in combinations(range(len(unit)), 2):
            if not centrosymmetric or np.abs(unit[a] + unit[b]).max() < 1e-12:
                chords.setdefault(tuple(np.abs(unit[a] - unit[b]).round(10)), (a, b))
        return packed("HULL_WEDGE", HULL_CLASS=leaders, HULL_CHORD=list(chords.values())) + defines(
            FACE_CLASSES=len(leaders),
            HULL_CHORDS=len(chords),
            HULL_COPIES=wedges[0].copies,
            HULL_COPIES_IF_SQUARE=wedges[1].copies,
        )


def _determinant(a: Sequence[Value], b: Sequence[Value], c: Sequence[Value]) -> Value:
    return sum(a[i] * (b[i - 2] * c[i - 1] - b[i - 1] * c[i - 2]) for i in range(3))
