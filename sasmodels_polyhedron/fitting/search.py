"""The search: minima of a quick approximation to the problem, from the data alone.

Only a shape's proportions cost kernel calls, so only they are sampled, and every size is tried for
each. The method is topographical multistart: go downhill from those samples that are better than
their neighbours.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from ..shapes.parameters import Role
from .descent import FAST, Minimum
from .forward.peak import AXIS_HELD
from .lattice_starts import AssembledSubject
from .problem import ORIENT, SEARCH, Problem, Progress
from .proposers import Subject, even_points, is_same_solid, neighbours, orientations
from .terms import SECONDARY, Values

# The shapes to try if one proportion is unknown. A second proportion, or a shell or core, triples
# their number, up to nine times this.
_SAMPLES = 11
_ORIENTATIONS = 1500
#: A minimum that costs this many times the best is followed no further.
HOPELESS = 4.0
_NEAR = 0.3  # in a variable's steps: minima that are closer than this are one


def search(problem: Problem, progress: Progress, known: Values | None = None) -> list[Minimum]:
    """The distinct minima, best first. Every start has the `known` values."""
    rough, parameters, known = problem.at(SEARCH), problem.parameters, known or {}
    subjects: list[Subject] = []
    for index, term in enumerate(problem.terms):
        sizes = [parameters.label(term.size, i) for i in range(len(problem.samples))]
        for size in dict.fromkeys(sizes):
            kind = AssembledSubject if term.assembly else Subject
            subject = kind(rough, index, [i for i, s in enumerate(sizes) if s == size], known)
            if subject.growing or subject.sampled or term.assembly or not subjects:
                subjects.append(subject)
    # In a sum, the term that is searched first takes the curve's strongest feature. So if the
    # terms are different models, each goes first once.
    kinds = {problem.terms[subject.index].info.id for subject in subjects}
    orders = [subjects[i:] + subjects[:i] for i in range(len(subjects) if len(kinds) > 1 else 1)]
    first = parameters.values | known
    bases = [first | {name: n} for name, own in parameters.sides.items() for n in own]
    for subject in subjects:
        bases = [start for base in bases or [first] for start in subject.starts(base)]
    pool: list[Minimum] = []
    for base in bases:
        for order in orders:
            found: list[Minimum] = []
            for subject in order:  # each term fits what the earlier ones leave unexplained
                start = found[0].values if found else base
                found = distinct(rough, found + _minima_of(subject, start, progress))
            nearby = neighbours(rough, found[0].values, [Role.PROPORTION])[:1]
            pool += race(rough, nearby, progress, found)
    pool = distinct(rough, pool)
    if problem.is_oriented:
        oriented = problem.at(ORIENT)
        starts = [one.values for one in plausible(pool)]
        trials = []
        for values in orientations(oriented, starts, _ORIENTATIONS):
            trials.append(oriented.costed(values))
            progress("orienting")
        pool = race(oriented, [one.values for one in sorted(trials)[:24]], progress)
    return pool


def search_from(problem: Problem, others: Iterable[Minimum], progress: Progress) -> list[Minimum]:
    """A cheap substitute for `search`, which starts from the same shape's minima with other numbers
    of sides."""
    rough, size, starts = problem.at(SEARCH), problem.parameters.free[problem.terms[0].size], []
    for one in others:
        sides = problem.terms[0].named(Role.COUNT)
        values = one.values | {name: problem.parameters.values[name] for name in sides}
        # Scale the cross-section so that the volume stays the same.
        factor = (rough.solids(one.values)[0] / rough.solids(values)[0]) ** 1.5
        starts.append(values | {size.name: size.clip(values[size.name] * factor)})
    return race(rough, starts, progress)


def _minima_of(subject: Subject, base: Values, progress: Progress) -> list[Minimum]:
    problem, dimensions = subject.problem, len(subject.sampled)
    is_layered = problem.terms[subject.index].is_layered
    count = _SAMPLES * 3 ** (min(dimensions + is_layered, 3) - 1) if dimensions else 1
    points, trials = [], []
    for point in even_points(dimensions, 10 * count):  # some give no valid solid
        # A shape with no proportions has only one scan of sizes, so take its three best dips.
        for values in subject.scanned(subject.sample(base, point), 1 if dimensions else 3):
            points.append(point)
            trials.append(problem.costed(problem.with_first_levels(values)))
        progress("searching")
        if len(trials) >= count:
            break
    if dimensions and len(trials) > dimensions + 2:
        costs = np.array([trial.cost for trial in trials])
        nearest = KDTree(points).query(points, dimensions + 2)[1]
        trials = [trials[i] for i in np.flatnonzero(costs <= costs[nearest].min(axis=1))]
    starts = distinct(problem, trials)[: dimensions + 3]
    return race(problem, [start.values for start in starts] or [base], progress)


def race(
    problem: Problem, starts: Iterable[Values], progress: Progress, known: Sequence[Minimum] = ()
) -> list[Minimum]:
    """The distinct minima from `starts`. Each gets a short descent, and the best few a full one."""

    def descended(values: Values, gain: float = 0.0) -> Minimum:
        progress("searching" if problem.stage.tolerance else "fitting")
        return problem.descended(values, gain)

    pool = [replace(descended(values, FAST), converged=False) for values in starts]
    pool = distinct(problem, [*known, *pool])
    for i, one in enumerate(plausible(pool)[: problem.stage.survivors]):
        if not (one.converged or any(one is other for other in known)):
            pool[i] = descended(one.values)
    return distinct(problem, pool)


def plausible(pool: Sequence[Minimum]) -> list[Minimum]:
    """The minima, of a list that is best first, that are worth following. The small constant keeps
    some in play where the best fit is perfect."""
    return [one for one in pool if one.cost <= HOPELESS * (pool[0].cost + 5)]


def distinct(problem: Problem, minima: Iterable[Minimum]) -> list[Minimum]:
    """The minima by rising cost, without those that repeat a better one."""
    free = problem.parameters.free
    moving = [v for v in problem.variables if v.name in free and v.role not in SECONDARY]
    choices = [AXIS_HELD, *problem.parameters.sides]

    def is_same(one: Minimum, other: Minimum) -> bool:
        a, b = one.values, other.values
        if any(a[name] != b[name] for name in choices):
            return False
        is_near = all(abs(v.steps(a[v.name], b[v.name])) < _NEAR for v in moving)
        return is_near or (one.cost < 1.02 * other.cost and is_same_solid(problem, a, b))

    kept: list[Minimum] = []
    for one in sorted(minima):
        if not any(is_same(one, other) for other in kept):
            kept.append(one)
    return kept
