"""The generated half of solids/hull.c: tables and a straight-line vertex sum, from the topology."""

from collections.abc import Sequence
from functools import reduce
from itertools import combinations, pairwise
from typing import Any

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from ..geometry.fans import vertex_fans
from ..geometry.loops import Array
from ..geometry.surface import fan_triangles
from ..geometry.symmetry import shared_group
from ..shapes.expression import (
    Expression,
    Value,
    c_text,
    cross,
    difference,
    dot,
    maximum,
    minimum,
    total,
)
from ..shapes.topology import Topology, are_parallel
from .kind import kind_of
from .tables import Tables
from .triangles import triangle_bits

Q = [Expression(name) for name in ("qa", "qb", "qc")]
#: The rounding of its ends tilts a shorter edge of a unit solid by more than error bounds allow.
SHORT_EDGE = 0.1


class HullWriter:
    """`kind` declares the solid; `assignments` are the statements that fill one in."""

    def __init__(self, topology: Topology, tables: Tables, tabulated: bool) -> None:
        self.points, self.faces = topology.hull.points, topology.faces
        self.topology, self.samples = topology, topology.samples
        self.slots: dict[Value, int] = {}
        self._squared_lengths: list[Value] = []

        half = topology.inversion_half
        listed = half or self.faces
        macros: dict[str, Any] = tables.add(
            HULL_COORDINATE=[self._slot(x) for point in self.points for x in point],
            HULL_FACE_START=np.cumsum([0, *map(len, listed)]),
            HULL_CORNER=np.concatenate(listed),
        )
        if not tabulated:
            macros |= self._for_the_average(tables, half is not None)
        terms = "".join(f"\\\n    {line} " for line in self._terms(half is not None)).rstrip()
        macros |= {
            "HULL_CENTROSYMMETRIC": half is not None,
            "HULL_FACES": len(listed),
            "HULL_VERTICES": self.vertices,
            "HULL_VOLUME(x)": c_text(self._volume()),
            "HULL_DOUBT(x)": c_text(self._doubt()),
            "HULL_TERMS(x)": terms,
        }
        fields = f"typedef struct {{ double x[{len(self.slots)}]; }} Solid;\n"
        self.kind = kind_of("hull", macros=macros, before=fields)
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
        if steady := self.topology.steady_edge(start, end):
            return steady
        edge = difference(self.points[end], self.points[start])
        self._squared_lengths.append(dot(edge, edge))
        return edge

    def _terms(self, centrosymmetric: bool) -> list[str]:
        unit = self.samples[0]
        known: list[tuple[Array, tuple[Value, ...]]] = []

        def spoke(start: int, end: int) -> tuple[int, tuple[Value, ...]]:
            """The number of the line that an edge is parallel to, and a vector along that line."""
            edge = self.samples[:, end] - self.samples[:, start]
            others = np.reshape([line for line, _ in known], (-1, *edge.shape))
            for k in np.flatnonzero(are_parallel(others, edge)).tolist():
                return k, known[k][1]
            known.append((edge, self._direction(start, end)))
            return len(known) - 1, known[-1][1]

        lines, self.vertices = [], 0
        for vertex, neighbours in vertex_fans(self.faces):
            # A point within an edge spans no cone.
            if len(neighbours) < 3 or (centrosymmetric and unit[vertex] @ [1, np.pi, np.e] < 0):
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

    def _doubt(self) -> Value:
        """The factor on the squared error, where a short edge gets its direction from its ends."""
        lengths = [*dict.fromkeys(self._squared_lengths)]
        while len(lengths) > 1:  # in pairs, since compilers limit how deeply calls may nest
            lengths = [reduce(minimum, lengths[k : k + 2]) for k in range(0, len(lengths), 2)]
        return self._held(maximum(SHORT_EDGE**2 / lengths[0], 1.0)) if lengths else 1.0

    def _volume(self) -> Value:
        """The volume, as a sum over faces. Those alike by symmetry about c share one term."""
        numbers = {frozenset(face): k for k, face in enumerate(self.faces)}
        alike = DisjointSet(range(len(self.faces)))
        for matrix, target in self.topology.group:
            for k, face in enumerate(self.faces if abs(matrix[2, 2]) > 1 - 1e-9 else ()):
                alike.merge(k, numbers.get(frozenset(target[list(face)].tolist()), k))
        points = [[self._held(x) for x in point] for point in self.points]
        return total(
            _determinant(*(points[v] for v in triangle)) * (len(members) / 6)
            for members in alike.subsets()
            for triangle in fan_triangles([self.faces[max(members)]])
        )

    def _for_the_average(self, tables: Tables, centrosymmetric: bool) -> dict[str, Any]:
        samples = self.samples
        # One chord of each length, whatever the axes. With a centre, the longest pass through it.
        chords: dict[bytes, tuple[int, int]] = {}
        for a, b in combinations(range(samples.shape[1]), 2):
            if not centrosymmetric or np.abs(samples[0, a] + samples[0, b]).max() < 1e-12:
                chords.setdefault(np.abs(samples[:, a] - samples[:, b]).round(10).tobytes(), (a, b))
        stretched = shared_group(samples * self.topology.axes[:, None], self.faces)
        return tables.add(HULL_CHORD=list(chords.values())) | dict(
            HULL_CHORDS=len(chords),
            HULL_SYMMETRY=symmetry_arguments([matrix for matrix, _ in stretched]),
            HULL_SYMMETRY_IF_SQUARE=symmetry_arguments([m for m, _ in self.topology.group]),
        )


def symmetry_arguments(group: list[Array]) -> str:
    """The fields of the `Symmetry` in solids/symmetry.c, from the maps of a solid onto itself."""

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
    return dot(a, cross(b, c))
