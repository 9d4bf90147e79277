"""The data sets of one fit, and the parameters that they share, own or tie.

With several data sets, a parameter of the second alone is called NAME.2. Each has its own levels
and contrasts, and whatever the user names with a number. They share the rest.
"""

import copy
import difflib
import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from graphlib import CycleError, TopologicalSorter
from typing import Any

import numpy as np
from sasmodels.kernel import KernelModel

from ..measurements.measurement import Array, Measurement
from .blank import Blank
from .floor import floored
from .misfit import Misfit
from .parameters import LINEAR, Choices, Plan, Values, Variable, parameter_table, plan_fit
from .terms import terms_of
from .ties import Tie, parse_tie


@dataclass(frozen=True)
class Sample:
    """A data set with its errors as measured, and its blank."""

    data: Measurement
    blank: Blank | None = None


class Joint:
    """One model against all the samples. Its values go by their full names, such as scale.2."""

    def __init__(self, model: KernelModel, samples: Sequence[Sample], choices: Choices) -> None:
        self.model, self.samples, self.choices = model, list(samples), choices
        self._own = _own_names(model, samples, choices)
        own_choices = _distributed(choices, samples)
        plans = [
            plan_fit(model.info, sample.data, own, sample.blank is not None)
            for sample, own in zip(samples, own_choices, strict=True)
        ]
        self.terms = plans[0].terms
        self._labels = [{n: self.label(n, i) for n in plan.values} for i, plan in enumerate(plans)]
        if any(plan.sides for plan in plans) and plans[0].sides_name in self._own:
            raise ValueError(f"{plans[0].sides_name} can be free only for all the files together")
        self.values = self.merged([plan.values for plan in plans])
        self.units = self.merged([plan.units for plan in plans])
        self.ties = self._ties(own_choices)
        self.values = self.tied(self.values)
        variables = self._variables(plans)
        self.free = {name: v for name, v in variables.items() if name not in self.ties}
        self.count = len(self.free) + bool(plans[0].sides)

        bound = {name for target, tie in self.ties.items() for name in (target, *tie.names)}
        levels = {labels[n] for labels in self._labels for n in LINEAR if n in labels} - bound
        #: The free parameters that levelling does not find.
        self.nonlinear = [v for name, v in self.free.items() if name not in levels]
        self.misfits = [
            Misfit(
                model,
                sample.data,
                self._in_common(plan, i, variables),
                sample.blank,
                [name for name in LINEAR if self.label(name, i) in bound],
            )
            for i, (sample, plan) in enumerate(zip(samples, plans, strict=True))
        ]

    @property
    def points(self) -> int:
        return sum(misfit.data.q.size for misfit in self.misfits)

    def label(self, name: str, index: int) -> str:
        """The full name of a parameter of the data set at `index`."""
        return f"{name}.{index + 1}" if name in self._own else name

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

    def levelled(self, values: Values) -> Values:
        return self.merged([misfit.levelled(own) for misfit, own in self._each(values)])

    def intensities(self, values: Values) -> list[Array]:
        return [misfit.intensity(own) for misfit, own in self._each(values)]

    def residuals(self, values: Values) -> Array:
        return np.concatenate([misfit.residuals(own) for misfit, own in self._each(values)])

    def soft_residuals(self, values: Values) -> Array:
        return np.concatenate([misfit.soft_residuals(own) for misfit, own in self._each(values)])

    def weighed(
        self, values: Values, floors: Sequence[float], chosen: Collection[int] = ()
    ) -> "Joint":
        """With the errors of as much blank as `values` hold, and then these error floors.

        `chosen` are the indices of the floors that the rule chose, and not the user.
        """
        misfits = []
        for i, (misfit, own) in enumerate(self._each(values)):
            data, blank = self.samples[i].data, self.samples[i].blank
            data = blank.carried(data, own["blank_scale"]) if blank else data
            misfits.append(misfit.weighed(floored(data, floors[i], i in chosen)))
        return self._with(misfits)

    def thinned(self, most: int) -> "Joint":
        """With evenly spaced points left out, so that about `most` remain."""
        stride = math.ceil(self.points / most)
        misfits = []
        for one in self.misfits:
            kept = np.arange(0, one.data.q.size, stride)
            blank = one.blank and one.blank.take(kept)
            misfits.append(Misfit(self.model, one.data.take(kept), one.plan, blank, one.held))
        return self._with(misfits)

    def check(self, values: Values) -> None:
        """Raise a ValueError that names the parameter, if these values describe no particle."""
        for i, (misfit, own) in enumerate(self._each(values)):
            table = parameter_table(self.model.info, misfit.data.is_image, bool(misfit.blank))
            for name, value in own.items():
                low, high = table[name].limits if name in table else (0, math.inf)
                if (tie := self.ties.get(self.label(name, i))) and not low <= value <= high:
                    raise ValueError(
                        f"the tie {name} = {tie.text} gives {value:g}, outside {low:g} to {high:g}"
                    )
            misfit.plan.check(own)

    def _each(self, values: Values) -> list[tuple[Misfit, Values]]:
        return list(zip(self.misfits, self.split(values), strict=True))

    def _with(self, misfits: list[Misfit]) -> "Joint":
        other = copy.copy(self)
        other.misfits = misfits
        return other

    def _variables(self, plans: Sequence[Plan]) -> dict[str, Variable]:
        """Shared ones first. Default bounds follow the range of q, so those of all are joined."""
        variables: dict[str, Variable] = {}
        for i, plan in enumerate(plans):
            for name, variable in plan.free.items():
                name = self.label(name, i)
                other = variables.get(name, variable)
                low, high = min(variable.low, other.low), max(variable.high, other.high)
                variables[name] = replace(other, name=name, low=low, high=high)
        return dict(sorted(variables.items(), key=lambda item: "." in item[0]))

    def _in_common(self, plan: Plan, index: int, variables: Mapping[str, Variable]) -> Plan:
        """`plan` with the joined bounds. To its search, tied geometry and levels are free."""
        contrasts = {name for term in self.terms for name in term.slds}
        free = {
            name: replace(variables[self.label(name, index)], name=name)
            for name in plan.free
            if not (name in contrasts and self.label(name, index) in self.ties)
        }
        values = self.split(self.values)[index]
        return replace(plan, free=free, values=values | {n: plan.values[n] for n in free})

    def _ties(self, own_choices: Sequence[Choices]) -> dict[str, Tie]:
        """Each comes after those that it needs."""
        ties: dict[str, Tie] = {}
        for i, choices in enumerate(own_choices):
            for name, text in choices.ties.items():
                target = self.label(name, i)
                tie = parse_tie(text, partial(self._resolved, index=i))
                if ties.get(target, tie).names != tie.names:
                    raise ValueError(
                        f"all files share {name}, so its tie must name one file: {tie.text}"
                    )
                ties[target] = tie
        try:
            order = TopologicalSorter(
                {name: tie.names for name, tie in ties.items()}
            ).static_order()
            return {name: ties[name] for name in order if name in ties}
        except CycleError as error:
            raise ValueError(f"the ties go in a circle: {', '.join(error.args[1])}") from None

    def _resolved(self, written: str, index: int) -> str:
        name, number = _name_and_number(written, len(self.samples))
        label = self.label(name, index if number is None else number - 1)
        if not isinstance(self.values.get(label), int | float):
            close = difflib.get_close_matches(label, list(self.values), n=1)
            hint = f"; did you mean {close[0]}?" if close else ""
            raise ValueError(f"a tie names {written!r}, which is no parameter of this fit{hint}")
        return label


def _name_and_number(name: str, files: int) -> tuple[str, int | None]:
    bare, dot, number = name.partition(".")
    if not dot:
        return name, None
    if not (number.isdecimal() and 1 <= int(number) <= files):
        raise ValueError(f"{name}: after the dot comes the number of a file, from 1 to {files}")
    return bare, int(number)


def _own_names(model: KernelModel, samples: Sequence[Sample], choices: Choices) -> set[str]:
    """The parameters of which each data set has its own."""
    if len(samples) == 1:
        return set()
    own = {p.name for p in model.info.parameters.call_parameters if p.type in ("sld", "magnetic")}
    own |= {*LINEAR, *(term.scale for term in terms_of(model.info))}
    return own | {name.partition(".")[0] for name in choices.names if "." in name}


def _distributed(choices: Choices, samples: Sequence[Sample]) -> list[Choices]:
    """The choices for each data set. One that names its number overrides those that name none."""
    parsed = {name: _name_and_number(name, len(samples)) for name in choices.names}
    some_blank = any(sample.blank for sample in samples)

    def for_file(number: int) -> Choices:
        def numbered(*groups: Any) -> set[str]:
            return {
                parsed[name][0] for group in groups for name in group if parsed[name][1] == number
            }

        def chosen(group: Any, overridden: set[str]) -> dict[str, Any]:
            given = group if isinstance(group, Mapping) else dict.fromkeys(group)
            if some_blank and not samples[number - 1].blank:
                overridden = overridden | {"blank_scale"}
            general = {k: v for k, v in given.items() if "." not in k and k not in overridden}
            return general | {parsed[k][0]: v for k, v in given.items() if parsed[k][1] == number}

        tied, fixed = numbered(choices.ties), numbered(choices.fixed)
        freed = numbered(choices.free, choices.bounds)
        # Under NAME=NAME.1, the first file's stays whatever it is, and the others follow.
        shared = {name for name, text in choices.ties.items() if text.strip() == f"{name}.{number}"}
        ties = chosen(choices.ties, numbered(choices.names) | shared)
        follows = tied | {
            name for name in ties if choices.ties.get(name, "").startswith(name + ".")
        }
        return Choices(
            chosen(choices.values, follows),
            list(chosen(choices.free, follows | fixed)),
            list(chosen(choices.fixed, follows | freed)),
            chosen(choices.bounds, follows | fixed),
            ties,
        )

    return [for_file(number) for number in range(1, len(samples) + 1)]
