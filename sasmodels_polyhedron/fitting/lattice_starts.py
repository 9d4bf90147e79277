"""Where the search for an assembly starts: from the Bragg peaks, and the room that they leave."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.signal import argrelmin

from ..bragg.indexing import numberings
from ..bragg.peaks import bragg_peaks, maxima
from ..shapes.assembly import least_spacing
from ..shapes.parameters import Role
from .descent import Minimum
from .problem import Problem
from .proposers import Subject
from .terms import Values

_NUMBERINGS = 3  # that are followed, at most
_HOPELESS = 8.0  # a numbering's evidence, behind the best
#: The sizes that are tried, over that at which the particles touch.
_FILLINGS = np.linspace(0.1, 1, 13)
#: The multiples of a length that are tried by itself, and how many dips among them are followed.
_FACTORS, _DIPS = np.geomspace(1 / 4, 4, 37), 5
#: Spacings that differ by less than this share number the peaks alike.
_SAME_NUMBERING = 0.1


def is_numbered_alike(problem: Problem, one: Values, other: Values) -> bool:
    """True too where there is no lattice."""
    ratios = problem.spacings(one) / problem.spacings(other)
    return bool(np.all(abs(np.log(ratios)) < _SAME_NUMBERING))


def each_numbering_first(problem: Problem, pool: Sequence[Minimum]) -> list[Minimum]:
    """Of minima that are best first, so that those of one numbering do not crowd out another."""
    repeats = [
        any(is_numbered_alike(problem, one.values, better.values) for better in pool[:place])
        for place, one in enumerate(pool)
    ]
    return [pool[place] for place in np.argsort(repeats, kind="stable")]


def other_lengths(problem: Problem, values: Values) -> Iterator[Values]:
    """Each length of an assembly's particles alone, at the deepest other dips of chi-square.

    Aligned particles keep their fringes, so the length of a rod in a layer has many narrow minima.
    """
    term, parameters = problem.terms[0], problem.parameters
    for name in term.named(Role.LENGTH, Role.AXIAL) if term.assembly else ():
        if parameters.is_unknown(name):
            line = [values | {name: parameters.free[name].clip(values[name] * f)} for f in _FACTORS]
            costs = np.array([np.sum(problem.residuals(one) ** 2) for one in line])
            dips = [k for k in argrelmin(costs)[0] if k != _FACTORS.size // 2]
            yield from (line[k] for k in sorted(dips, key=costs.__getitem__)[:_DIPS])


class AssembledSubject(Subject):
    """A lattice does not grow with its particles, so each size takes a curve of its own."""

    def starts(self, base: Values) -> Iterator[Values]:
        """With the spacing and the order of each likely numbering of the peaks."""
        parameters, term = self.problem.parameters, self.problem.terms[self.index]
        assert term.assembly
        labels = {
            n: parameters.label(term.prefix + n, self.files[0]) for n in term.assembly.defaults
        }
        label = labels["spacing"]
        curves = [self.problem.samples[i].data for i in self.files]
        # The user says that there is a lattice, so failing clear peaks, any bump may be one.
        found = [(find(data), data) for find in (bragg_peaks, maxima) for data in curves]
        peaks, data = next((own for own in found if own[0]), ([], curves[0]))
        spacings = [parameters.tied(base)[label]]
        if parameters.is_unknown(label):
            if not peaks:
                raise ValueError(
                    f"{data.source} shows no peak from which to take the lattice's {label}; widen "
                    f"the range of q, or give a start with --set {label}=VALUE"
                )
            ways, variable = (
                numberings(peaks, term.assembly.lattice, data.q.min()),
                parameters.free[label],
            )
            ways = [way for way in ways if variable.low <= way.spacing <= variable.high] or ways[:1]
            likely = [way for way in ways if way.evidence > ways[0].evidence - _HOPELESS]
            spacings = [variable.clip(way.spacing) for way in likely[:_NUMBERINGS]]
        for spacing in spacings:
            width = max(peaks, key=lambda peak: peak.rise).width if peaks else 0.5 / spacing
            start = term.assembly.usual_order(spacing, width / 2)
            unknown = {labels[n]: v for n, v in start.items() if parameters.is_unknown(labels[n])}
            yield base | {name: parameters.free[name].clip(v) for name, v in unknown.items()}

    def scanned(self, values: Values, count: int) -> Iterator[Values]:
        """The solid in `values` at its `count` best sizes, of those at which it has room."""
        problem, term = self.problem, self.problem.terms[self.index]
        assert term.assembly
        lengths = problem.parameters.labels(term.named(Role.LENGTH, Role.AXIAL), self.files)
        if not (names := self.growing or [name for name in self.sampled if name in lengths]):
            yield values
            return
        own = term.own(problem.parameters.split(values)[self.files[0]])
        try:
            least = least_spacing(term.assembly.parts(own)[0], term.assembly.lattice)
        except ValueError:  # no valid solid
            return
        free = [problem.parameters.free[name] for name in names]
        trials = [
            values | {v.name: v.clip(values[v.name] * factor) for v in free}
            for factor in (_FILLINGS * own["spacing"] / least).tolist()
        ]
        costs = [np.sum(problem.residuals(problem.with_first_levels(v)) ** 2) for v in trials]
        yield from (trials[k] for k in np.argsort(costs)[:count])
