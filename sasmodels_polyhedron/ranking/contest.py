"""Fitting all the shapes to one curve, on equal terms."""

from collections.abc import Sequence
from dataclasses import replace

from ..fitting.forward.peak import AXIS_HELD
from ..fitting.solver import Solver
from ..fitting.terms import GEOMETRY, Values
from ..shapes.contained import cases_of
from .comparison import behind, criteria
from .entries import Entry, Field

# Every shape gets a short fit, and the best _LEADERS a longer search. So does a shape that is ruled
# out, if that is by under _MARGINS times the margin for a tie, or if it has the best shape's number
# of sides.
_LEADERS, _MARGINS = 3, 6.0


def contest(field: Field, entries: Sequence[Entry], floor: float | None) -> list[Entry]:
    """Fit the searched entries, all with one error floor. The leader is then fitted exactly as
    `fit` does it."""
    if floor is None:  # all get the floor that the likely leaders need
        likely = sorted(entries, key=lambda entry: entry.solver.found[0].cost)[:_LEADERS]
        floor = min(_begun(entry, None).solver.problem.floors[0] for entry in likely)
    entries = [_begun(entry, floor) for entry in entries]
    for entry in _one_of_each(list(behind(entries)))[:_LEADERS]:
        entry.solver.explore()
    gaps = behind(entries)
    closest, *others = _one_of_each(list(gaps))
    out = {entry.name: entry for entry in others if gaps[entry] > 1}
    for entry in (entry for entry in entries if entry.name in out):
        is_close = entry is out[entry.name] and gaps[entry] < _MARGINS
        if is_close or (entry.sides and entry.sides == closest.sides):
            entry.solver.explore()
    for _ in range(2 * len(entries) + 1):
        for entry in entries:  # the contained shapes come first
            _offer_contained(entry, entries)
        leader = next(iter(criteria(entries)))
        if not leader.stands_alone:
            entries[entries.index(leader)] = _on_its_own(field, leader, floor)
        elif leader.solver.is_finished:
            break
        else:
            leader.solver.finish()
    return entries


def _begun(entry: Entry, floor: float | None) -> Entry:
    solver = entry.solver
    fresh = Solver(solver.problem, [floor], solver.progress, solver.found)
    return replace(entry, solver=fresh.begin())


def _one_of_each(entries: Sequence[Entry]) -> list[Entry]:
    """The first of each model."""
    return [e for i, e in enumerate(entries) if all(e.name != other.name for other in entries[:i])]


def _offer_contained(outer: Entry, entries: Sequence[Entry]) -> None:
    """Fit a shape again from any special case of it that fits better."""
    term, parameters = outer.term, outer.solver.problem.parameters
    if parameters.given & set(parameters.free):
        return
    for case in cases_of(outer.name, outer.sides):
        for inner in entries:
            is_case = inner.name == case.inner and inner.sides in (None, case.sides or outer.sides)
            if is_case and inner.answer.squares < 0.999 * outer.answer.squares:
                state = inner.answer.state
                solid = {term.prefix + n: v for n, v in case.convert(inner.term.own(state)).items()}
                start: Values = {n: state.get(n, v) for n, v in parameters.values.items()}
                start |= solid | {term.width: state[inner.term.width], AXIS_HELD: state[AXIS_HELD]}
                start |= {name: v.clip(start[name]) for name, v in parameters.free.items()}
                outer.stands_alone &= not outer.solver.offer([start])


def _on_its_own(field: Field, entry: Entry, floor: float) -> Entry:
    """The entry as the `fit` command would find it. If `fit` alone misses this minimum, starting
    values are added to the command."""
    choices, state = entry.solver.problem.choices, entry.answer.state
    names = entry.term.named(*GEOMETRY)
    free = entry.solver.problem.parameters.free
    starts = {n: free[n].clip(float(f"{state[n]:.4g}")) for n in names if n in free}
    for values in (choices.values, {**choices.values, **starts}):
        again = field.entry(entry.expression, replace(choices, values=values), floor)
        if again.solver.begin().finish().answer.squares < 1.03 * entry.answer.squares:
            break
    return again
