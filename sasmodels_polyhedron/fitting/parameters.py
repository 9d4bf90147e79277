"""The parameters of a whole fit: shared by its data sets, separate for each, or tied.

With several data sets, a parameter of the second alone is called NAME.2. Each has its own levels
and contrasts, and whatever the user names with a number. They share the rest.
"""

import difflib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from graphlib import CycleError, TopologicalSorter
from typing import Any

from sasmodels.modelinfo import ModelInfo

from ..parsing.ties import Tie, parse_tie
from ..shapes.parameters import Role
from .choices import Choices, limits_of, name_and_number
from .descent import Variable
from .forward.faint_coat import COAT_START
from .forward.peak import PEAK_START
from .plan import plan_fit
from .sample import Sample
from .terms import Values, roles_of, terms_of


class Parameters:
    """Its `values` go by their full names, such as scale.2."""

    def __init__(self, info: ModelInfo, samples: Sequence[Sample], choices: Choices) -> None:
        self.choices, self.terms, count = choices, terms_of(info), len(samples)
        self.roles = roles_of(info, self.terms)
        self._own = {n for n in self.roles if self.roles[n] in _PER_FILE} if count > 1 else set()
        self._own |= {n.partition(".")[0] for n in choices.names if "." in n and count > 1}
        any_blank = any(sample.blank for sample in samples)
        self.plans = []
        for i, sample in enumerate(samples):
            omitted = ["blank_scale"] if any_blank and not sample.blank else []
            own = choices.for_file(i + 1, count, omitted)
            self.plans.append(plan_fit(info, self.terms, sample, own))
        each = [plan.values | PEAK_START | COAT_START for plan in self.plans]
        self._labels = [{n: self.label(n, i) for n in own} for i, own in enumerate(each)]
        self.sides = {name: sides for plan in self.plans for name, sides in plan.sides.items()}
        if clash := set(self.sides) & self._own:
            raise ValueError(f"{clash.pop()} can be free only for all the files together")
        self.values = self.merged(each)
        self.units = self.merged([plan.units for plan in self.plans])
        #: The parameters whose value the user chose.
        self.given = set(self.merged([plan.choices.values for plan in self.plans]))
        self.ties = self._ties()
        self.values = self.tied(self.values)
        self.free = {name: v for name, v in self._variables().items() if name not in self.ties}
        #: The free levels that follow from linear least squares. Ties, and bounds on one term of
        #: a sum, are not linear, and leave a level to the descent.
        bound = {name for tie in self.ties.values() for name in tie.names}
        scales = [term.scale for term in self.terms if term.scale != "scale"]
        for i, plan in enumerate(self.plans):
            bound |= {self.label(name, i) for name in scales if name in plan.choices.bounds}
            bound |= {self.label(name, i) for name in scales[:1] if "scale" in plan.free}
        self.linear = {n for n, v in self.free.items() if v.role is Role.LEVEL} - bound

        points, unknown = sum(s.data.q.size for s in samples), len(self.free) + len(self.sides)
        if points <= unknown + 1:
            raise ValueError(f"{points} points are too few for {unknown} free parameters")
        geometry = self.labels(n for t in self.terms for n in t.lengths + t.named(Role.PROPORTION))
        if not any(self.is_unknown(name) or name in self.ties for name in geometry):
            self.check(self.values)

    def is_unknown(self, name: str) -> bool:
        """Whether it is free, and has no start from the user."""
        return name in self.free and name not in self.given

    def label(self, name: str, index: int) -> str:
        """The full name of a parameter of the data set at `index`."""
        return f"{name}.{index + 1}" if name in self._own else name

    def labels(self, names: Iterable[str], indices: Iterable[int] | None = None) -> list[str]:
        """The full names in these data sets, or in all."""
        chosen = self._labels if indices is None else [self._labels[i] for i in indices]
        return list(dict.fromkeys(own[name] for name in names for own in chosen if name in own))

    def merged(self, each: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
        """One mapping by full names, from one for each data set."""
        return {self.label(k, i): v for i, own in enumerate(each) for k, v in own.items()}

    def tied(self, values: Values) -> Values:
        values = dict(values)
        for name, tie in self.ties.items():
            values[name] = tie.value(values)
        return values

    def split(self, values: Values) -> list[Values]:
        """The values of each data set, with the ties applied."""
        values = self.tied(values)
        return [{name: values[full] for name, full in own.items()} for own in self._labels]

    def check(self, values: Values) -> None:
        """Raise a ValueError that names the parameter, if these values describe no particle."""
        for i, (plan, own) in enumerate(zip(self.plans, self.split(values), strict=True)):
            for name, value in own.items():
                low, high = limits_of(name, plan.table)
                if (tie := self.ties.get(self.label(name, i))) and not low <= value <= high:
                    raise ValueError(
                        f"the tie {name} = {tie.text} gives {value:g}, outside {low:g} to {high:g}"
                    )
            for term in self.terms:
                if term.shape:
                    term.shape.check(term.own(own))

    def _variables(self) -> dict[str, Variable]:
        """The free parameters, shared ones first. A shared one's bounds cover those of all the data
        sets, which differ with the range of q."""
        variables: dict[str, Variable] = {}
        for i, plan in enumerate(self.plans):
            for name, variable in plan.free.items():
                name = self.label(name, i)
                other = variables.get(name, variable)
                low, high = min(variable.low, other.low), max(variable.high, other.high)
                variables[name] = replace(other, name=name, low=low, high=high)
        return dict(sorted(variables.items(), key=lambda item: "." in item[0]))

    def _ties(self) -> dict[str, Tie]:
        """The ties, each after those whose results it needs."""
        ties: dict[str, Tie] = {}
        for i, plan in enumerate(self.plans):
            for name, text in plan.choices.ties.items():
                target = self.label(name, i)
                tie = parse_tie(text, partial(self._resolved, index=i))
                if ties.get(target, tie).names != tie.names:
                    raise ValueError(
                        f"all files share {name}, so its tie must name one file: {tie.text}"
                    )
                ties[target] = tie
        try:
            order = TopologicalSorter({n: tie.names for n, tie in ties.items()}).static_order()
            return {name: ties[name] for name in order if name in ties}
        except CycleError as error:
            raise ValueError(f"the ties go in a circle: {', '.join(error.args[1])}") from None

    def _resolved(self, written: str, index: int) -> str:
        name, number = name_and_number(written, len(self.plans))
        label = self.label(name, index if number is None else number - 1)
        if not isinstance(self.values.get(label), int | float):
            close = difflib.get_close_matches(label, list(self.units), n=1)
            hint = f"; did you mean {close[0]}?" if close else ""
            raise ValueError(f"a tie names {written!r}, which is no parameter of this fit{hint}")
        return label


_PER_FILE = (Role.LEVEL, Role.CONTRAST, Role.MAGNETIC)
