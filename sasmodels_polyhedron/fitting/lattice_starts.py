"""Where the search for an assembly starts: from the Bragg peaks, and the room that they leave."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..bragg.starts import start_at, starts_within
from ..shapes.assembly import least_spacing
from ..shapes.parameters import Role
from .descent import Minimum
from .problem import Problem
from .proposers import Subject
from .terms import Values

#: The sizes that are tried, over that at which the particles touch.
_FILLINGS = np.linspace(0.1, 1, 13)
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


class AssembledSubject(Subject):
    """A lattice does not grow with its particles, so each size takes a curve of its own."""

    def starts(self, base: Values) -> Iterator[Values]:
        """With the spacing and the order of each likely numbering of the peaks."""
        parameters, term = self.problem.parameters, self.problem.terms[self.index]
        assert term.assembly
        (period,) = parameters.labels(term.named(Role.PERIOD), self.files[:1])
        curves = [self.problem.samples[i].data for i in self.files]
        if parameters.is_unknown(period):
            free = parameters.free[period]
            starts = starts_within(term.assembly, curves, free.low, free.high)
        else:
            starts = [start_at(term.assembly, curves, parameters.tied(base)[period])]
        if not starts:
            raise ValueError(
                f"{curves[0].source} shows no peak from which to take the lattice's {period}; "
                f"widen the range of q, or give a start with --set {period}=VALUE"
            )
        for start in starts:
            own = {parameters.label(term.prefix + n, self.files[0]): v for n, v in start.items()}
            unknown = filter(parameters.is_unknown, own)
            yield base | {name: parameters.free[name].clip(own[name]) for name in unknown}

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
        trials.sort(key=lambda trial: problem.costed(problem.with_first_levels(trial)))
        yield from trials[:count]
