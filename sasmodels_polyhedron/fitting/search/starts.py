"""Starting values for a whole fit: for each data set and each term, and then together."""

import math
from dataclasses import replace

import numpy as np

from ...measurements.measurement import Array
from ..joint import Joint
from ..misfit import Misfit, bounded_levels, bounds_of, descend, softened
from ..parameters import LINEAR, Choices, Plan, Values, coarse, plan_fit, with_all_points
from ..terms import Term
from .one_term import Candidate, Progress, refine, search

_SEARCHED_FILES = 4  # of a long series; each costs a whole search
_RIVALS = 2  # the starts that go on from the search of one file, or of one term
_TRIAL_STEPS, _FINAL_STEPS = 8, 25
_FACTORS = np.geomspace(0.2, 5, 65)  # of a free size_factor: steps of 5%


def find_start(joint: Joint, progress: Progress) -> Values:
    """Values near the best minimum."""
    if len(joint.misfits) == 1 and not joint.ties:
        misfit = joint.misfits[0]
        return _refined(misfit, _search(misfit, progress), progress)

    # A file's own values come from its own fit, and the shared ones from each file in turn.
    own = [misfit.plan.values for misfit in joint.misfits]
    geometries: list[Values] = []
    failure = None
    for i in np.unique(np.linspace(0, len(own) - 1, _SEARCHED_FILES).round().astype(int)):
        one = joint.misfits[i]
        alone = Misfit(one.model, one.data, _alone(joint, int(i)), one.blank)
        try:
            found = _search(alone, progress)
            own[i] = _refined(alone, found, progress)
        except ValueError as error:  # as at a contrast of zero, where other files may still serve
            failure = error
            continue
        geometries += [own[i], *(own[i] | _geometry(one.plan, v) for _, v in found[1:_RIVALS])]
    if not geometries:
        raise failure or ValueError("no data to fit")

    def soft(values: Values) -> Array:
        progress("fitting together")
        return joint.soft_residuals(values)

    def proposed(geometry: Values) -> Values:
        shared = {name: value for name, value in geometry.items() if joint.label(name, 0) == name}
        each = joint.split(joint.merged(own) | shared)
        for i, misfit in enumerate(joint.misfits):
            if followers := _followers(joint, i):
                each[i] |= {term.scale: misfit.plan.values[term.scale] for term in followers}
                each[i] = _Sum(misfit, progress).with_scales(each[i])
        values = joint.merged(list(map(_freely_levelled, joint.misfits, each)))
        return coarse(values | {v.name: v.clip(values[v.name]) for v in joint.nonlinear})

    trials = [descend(soft, proposed(g), joint.nonlinear, _TRIAL_STEPS) for g in geometries]
    best = min(trials, key=lambda trial: trial[0])[1]
    values = descend(soft, best, joint.nonlinear, _FINAL_STEPS)[1]
    return joint.levelled(with_all_points(values, joint.values))


def term_misfit(misfit: Misfit, index: int) -> Misfit:
    """One term of a sum as a model of its own, with the whole model's choices."""
    whole, term, model = misfit.plan, misfit.plan.terms[index], misfit.model.parts[index]
    bare = plan_fit(term.info, misfit.data, Choices())
    free = term.of_sum(whole.free)
    levels = {"scale": 1.0, "background": whole.values["background"]}
    plan = replace(
        bare,
        values=term.of_sum(whole.values) | levels,
        free={name: replace(v, name=name) for name, v in free.items()}
        | {"scale": bare.free["scale"]}
        | {name: v for name, v in whole.free.items() if name == "background"},
        given=frozenset(term.of_sum(dict.fromkeys(whole.given))),
        sides=whole.sides if index == 0 else (),
        sides_name=whole.sides_name.removeprefix(term.added) if index == 0 else bare.sides_name,
    )
    return Misfit(model, misfit.data, plan)


def _search(misfit: Misfit, progress: Progress) -> list[Candidate]:
    plan = misfit.plan
    unknown = [
        i
        for i, term in enumerate(plan.terms)
        if any(name in plan.free for name in (*term.lengths, *term.proportions))
    ]
    if len(plan.terms) > 1 and (unknown not in ([], [0]) or plan.prefix != "A_"):
        return _Sum(misfit, progress).search(unknown)
    extras = [misfit.blank.intensity] if misfit.blank else []
    found = search(misfit.model, misfit.data, plan, progress, extras)
    if (factor := plan.terms[0].factor) in plan.free and factor not in plan.given:
        variable = plan.free[str(factor)]
        trials = (found[0][1] | {variable.name: variable.clip(value)} for value in _FACTORS)
        return [min(((_cost(misfit, values), values) for values in trials), key=lambda c: c[0])]
    return found


def _refined(misfit: Misfit, starts: list[Candidate], progress: Progress) -> Values:
    """`refine` guesses the scales of a sum's terms, unless told that a start holds them."""
    plan = misfit.plan
    found = {t.scale for t in plan.terms[1:] if starts[0][1][t.scale] != plan.values[t.scale]}
    misfit = misfit.weighed(misfit.data)
    misfit.plan = replace(plan, given=plan.given | found)
    return refine(misfit, starts, progress)


class _Sum:
    """A sum of several unknown particles. Each is searched in what the others leave."""

    def __init__(self, misfit: Misfit, progress: Progress) -> None:
        self._misfit, self._plan, self._progress = misfit, misfit.plan, progress
        self._parts = [term_misfit(misfit, i) for i in range(len(self._plan.terms))]
        self._blank = [misfit.blank.intensity] if misfit.blank else []

    def search(self, unknown: list[int]) -> list[Candidate]:
        known = [i for i in range(len(self._parts)) if i not in unknown]
        kinds = {self._plan.terms[i].info.id for i in unknown}
        found: list[Candidate] = []
        # Whichever goes first takes the strongest feature, so different models take turns.
        for first in range(len(unknown) if len(kinds) > 1 else 1):
            order = unknown[first:] + unknown[:first]
            best: Candidate = (math.inf, self._plan.values)
            present = list(known)
            for index in order + order * (len(order) > 1):
                others = [i for i in present if i != index]
                trials = self._search_term(index, others, best[1])
                best = min([*trials, *[best] * (index in present)], key=lambda trial: trial[0])
                present = [*others, index]
            found.append((best[0], self.with_scales(best[1])))
        return sorted(found, key=lambda candidate: candidate[0])

    def _search_term(self, index: int, others: list[int], values: Values) -> list[Candidate]:
        part, term, present = self._parts[index], self._plan.terms[index], [index, *others]
        extras = [*self._curves(others, values), *self._blank]
        variables = [
            variable
            for name, variable in self._plan.free.items()
            if any(self._plan.terms[i].of_sum({name: 0}) for i in present)
        ]

        def residuals(values: Values) -> Array:
            self._progress("searching the sum")
            columns = np.array(self._columns(present, values))
            return softened(lambda error: self._levels(columns, error) @ columns, part.data)

        trials = []
        for _, own in search(part.model, part.data, part.plan, self._progress, extras)[:_RIVALS]:
            start = values | {term.added + k: v for k, v in own.items() if k not in LINEAR}
            trials.append(descend(residuals, coarse(start), variables, 2 * _TRIAL_STEPS))
        return trials

    def _curves(self, indices: list[int], values: Values) -> list[Array]:
        terms = self._plan.terms
        return [self._parts[i].unit_curve(terms[i].of_sum(values)) for i in indices]

    def _columns(self, indices: list[int], values: Values) -> list[Array]:
        return [*self._curves(indices, values), *self._blank, np.ones(self._misfit.data.q.size)]

    def _levels(self, columns: Array, error: Array) -> Array:
        bounds = [(0.0, math.inf)] * (len(columns) - 1) + [bounds_of(self._plan, "background")]
        return bounded_levels(list(columns), self._misfit.data.intensity, error, bounds)

    def with_scales(self, values: Values) -> Values:
        """With each term's scale in proportion to the first's. None starts too faint to grow."""
        data, terms = self._misfit.data, self._plan.terms
        columns = np.array(self._columns(list(range(len(terms))), values))
        sigmas = np.linalg.norm(columns / data.error, axis=1)
        levels = np.maximum(self._levels(columns, data.error), 1 / np.where(sigmas, sigmas, 1))
        unit = values[terms[0].scale] / levels[0]
        return values | {
            term.scale: self._plan.free[term.scale].clip(float(level * unit))
            for term, level in zip(terms[1:], levels[1:], strict=False)
            if term.scale in self._plan.free
        }


def _followers(joint: Joint, index: int) -> list[Term]:
    """The later terms of a sum whose size is tied, and so is unknown until the ties apply."""
    return [t for t in joint.terms[1:] if t.size and joint.label(t.size, index) in joint.ties]


def _alone(joint: Joint, index: int) -> Plan:
    """The plan for searching one data set without its ties, and without the `_followers`.

    A contrast that the user has given a start is held, since one file alone may not fix it.
    """
    plan, absent = joint.misfits[index].plan, _followers(joint, index)
    held = {name for term in plan.terms for name in term.slds if name in plan.given}
    held |= {name for term in absent for name in plan.free if name.startswith(term.prefix)}
    return replace(
        plan,
        values=plan.values | {term.scale: 0.0 for term in absent},
        free={name: v for name, v in plan.free.items() if name not in held},
    )


def _geometry(plan: Plan, values: Values) -> Values:
    scales = {*LINEAR, *(term.scale for term in plan.terms)}
    return {name: value for name, value in values.items() if name not in scales}


def _freely_levelled(misfit: Misfit, values: Values) -> Values:
    """Levelled as if no tie bound the levels."""
    misfit = misfit.weighed(misfit.data)
    misfit.held = ()
    return misfit.levelled({name: values[name] for name in misfit.plan.values})


def _cost(misfit: Misfit, values: Values) -> float:
    return float(np.sum(misfit.soft_residuals(coarse(values)) ** 2))
