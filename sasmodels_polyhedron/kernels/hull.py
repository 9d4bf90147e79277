"""The generated half of opencl/hull.c: tables and a straight-line vertex sum, from the topology."""

from collections.abc import Sequence
from itertools import combinations, pairwise

import numpy as np

from ..geometry.fans import vertex_fans
from ..geometry.loops import Array
from ..geometry.symmetry import NEARLY_EXACT, face_images, inversion_half, point_group, wedge_about
from ..shapes.expression import Expression, Value, c_text
from ..shapes.shape import Shape
from ..shapes.solids import Hull
from .ctext import arrays, defines, files

Q = [Expression(name) for name in ("qa", "qb", "qc")]


class HullWriter:
    """`source` declares the solid; `assignments` are the statements that fill one in."""

    def __init__(self, shape: Shape, symbolic: Hull, tabulated: bool) -> None:
        self.points = symbolic.points
        self.faces = shape.hull_faces
        samples = [shape.build(shape.generic(which)) for which in (0, 1)]
        self.samples = [np.array(sample.points, dtype=float) for sample in samples]
        self.axes = np.array(samples[0].axes)
        self.slots: dict[Value, int] = {}

        unit = self.samples[0]
        half = inversion_half(unit, self.faces)
        listed = half or self.faces
        tables = arrays(
            HULL_COORDINATE=[self._slot(x) for point in self.points for x in point],
            HULL_FACE_START=np.cumsum([0, *map(len, listed)]),
            HULL_CORNER=np.concatenate(listed),
        )
        terms = " \\\n    ".join(self._terms(centrosymmetric=half is not None))
        self.source = (
            f"typedef struct {{ double x[{len(self.slots)}]; }} Solid;\n"
            + defines(HULL_CENTROSYMMETRIC=half is not None, HULL_FACES=len(listed))
            + tables
            + ("" if tabulated else self._average_tables(listed, half is not None))
            + f"#define HULL_TERMS(x) \\\n    {terms}\n"
            + files("hull")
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
                volume = sum(a[m] * (b[m - 2] * c[m - 1] - b[m - 1] * c[m - 2]) for m in range(3))
                weight = self._held(volume * (2 if centrosymmetric else 1))
                lines.append(f"CONE({c_text(weight)}*r{i}*r{j}*r{k});")
            lines[-1] += f" VERTEX({self._project(self.points[vertex])});"
        poles = [f"const lanes r{k} = 1.0/{self._project(v)};" for k, (_, v) in enumerate(known)]
        return poles + lines

    def _average_tables(self, listed: Sequence[Sequence[int]], centrosymmetric: bool) -> str:
        unit = self.samples[0]
        stretched = unit * self.axes / self.axes.max()
        group = point_group(stretched, self.faces)
        wedges = [
            wedge_about(np.eye(3)[2], points, point_group(points, self.faces))
            for points in (stretched, unit)
        ]
        if not all(wedge.mirror and abs(wedge.axes[0, 0]) > 1 - 1e-12 for wedge in wedges):
            raise ValueError("the intensity of a catalogue shape must be even in qb")

        images = [
            face_images(stretched @ m.T, stretched, self.faces, 4 * NEARLY_EXACT) for m in group
        ]
        classes = {frozenset(orbit) for orbit in np.transpose(images).tolist()}  # type: ignore[arg-type]
        leaders = sorted(
            (
                next(k for k, face in enumerate(listed) if self.faces.index(face) in members),
                len(members),
            )
            for members in classes
        )

        # One chord of each length, whatever the axes. With a centre, the longest pass through it.
        chords: dict[tuple[float, ...], tuple[int, int]] = {}
        for a, b in combinations(range(len(unit)), 2):
            if not centrosymmetric or np.abs(unit[a] + unit[b]).max() < 1e-12:
                chords.setdefault(tuple(np.abs(unit[a] - unit[b]).round(10)), (a, b))
        return arrays(HULL_CLASS=leaders, HULL_CHORD=list(chords.values())) + defines(
            HULL_CLASSES=len(leaders),
            HULL_CHORDS=len(chords),
            HULL_COPIES=wedges[0].copies,
            HULL_COPIES_IF_SQUARE=wedges[1].copies,
        )
