"""One minimum of a problem: its curves, its parameters with their errors, its sizes, its solid."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..measurements.measurement import Array, Measurement
from .dimensions import FittedParticle, fitted_particle
from .distribution import SizeDistribution, summarise
from .effects import derived, unused
from .forward.exact import with_tails
from .forward.faint_coat import CONTRAST, THICKNESS
from .forward.peak import SKEW, TAILS, Peak
from .free_errors import spread_of_free_sizes
from .free_sizes import FreeProblem
from .noise import misses
from .problem import EVERY_POINT, FINE, Problem
from .terms import Values
from .uncertainty import Estimate, Spread, by_derivatives, judged, with_faint_features


@dataclass(frozen=True)
class FittedCurve:
    """One data set, with the error bars that the fit used, and the model at its points."""

    data: Measurement
    intensity: Array
    blank: Array | None  # its share of `intensity`
    run_length: float  # how many neighbouring points count as one

    @property
    def residuals(self) -> Array:
        return (self.data.intensity - self.intensity) / self.data.error


class Answer:
    """With `as_median`, its lengths are the median particle's by volume, as for free sizes."""

    def __init__(
        self, problem: Problem, values: Values, as_median: bool = False, levelled: bool = True
    ) -> None:
        self.problem, self._as_median = problem.at(EVERY_POINT), as_median
        solved = self.problem.solved(values, None if levelled else ())
        self.state, self.count = solved.values, self.problem.count(values)
        self.curves = []
        each = zip(
            self.problem.views, solved.models, problem.parameters.split(self.state), strict=True
        )
        for view, model, own in each:
            blank = own["blank_scale"] * view.levels["blank_scale"] if view.sample.blank else None
            self.curves.append(FittedCurve(view.data, model, blank, view.run_length(model)))
        self.squares = sum(float(curve.residuals @ curve.residuals) for curve in self.curves)
        #: A Gaussian fit is taken for a textbook case, unless the data show otherwise.
        self.has_faint_features = problem.choices.sizes != "gaussian" or any(
            curve.run_length > 1 for curve in self.curves
        )

    @property
    def freedom(self) -> float:
        """The share of the points that the parameters leave."""
        return max(self.problem.points - self.count, 1) / self.problem.points

    @property
    def chisq(self) -> float:
        """Chi-square per degree of freedom."""
        return self.squares / (self.freedom * self.problem.points)

    def chisq_of(self, curve: FittedCurve) -> float:
        return float(np.mean(curve.residuals**2)) / self.freedom

    def chisq_against(self, other: "Answer") -> float:
        """With the error bars of another answer for the same data."""
        pairs = zip(self.curves, other.curves, strict=True)
        misses = np.concatenate([(b.data.intensity - a.intensity) / b.data.error for a, b in pairs])
        return float(np.mean(misses**2)) / self.freedom

    @property
    def coat(self) -> dict[str, float] | None:
        own = {"thickness": self.state[THICKNESS.name], "contrast": self.state[CONTRAST.name]}
        return own if self.problem.choices.faint_coat else None

    @property
    def peak_form(self) -> Values | None:
        if self.problem.choices.sizes != "peak":
            return None
        held = self.problem.scaled[0].held(self.problem.parameters.split(self.state)[0])
        return {
            "skew": self.state[SKEW.name],
            "tails": self.state[TAILS.name],
            "held_lengths": held,
        }

    def misses(self, tolerance: float) -> bool:
        """Whether a misfit is systematic, and beyond both the measured errors and `tolerance`."""
        pairs = zip(self.problem.views, self.curves, strict=True)
        return any(misses(v.sample.along_q(v.unfloored), c.intensity, tolerance) for v, c in pairs)

    def widening(self, curve: FittedCurve) -> float:
        """The factor for the errors that covers a misfit which is large, or smooth in q."""
        return math.sqrt(max(self.chisq_of(curve) * curve.run_length, 1.0))

    @property
    def values(self) -> Values:
        """As they are reported."""
        return self.spread.values

    @cached_property
    def spread(self) -> Spread:
        spread, problem = self._uncertain[0], self.problem
        if self.has_faint_features:
            spread = with_faint_features(spread, problem)
        if self._as_median:
            spread = spread.mapped(lambda v: problem.resized(v, self._peak(v).median))
        return spread.mapped(problem.parameters.tied)

    @property
    def sizes(self) -> SizeDistribution | None:
        """Unless the distribution is one of sasmodels'."""
        return self._peak_sizes if self.problem.choices.sizes == "peak" else self._uncertain[1]

    @cached_property
    def particle(self) -> FittedParticle:
        parameters = self.problem.parameters
        own = self.spread.mapped(lambda values: parameters.split(values)[0])
        return fitted_particle(self.problem.model, parameters.terms[0], own)

    @cached_property
    def estimates(self) -> dict[str, Estimate]:
        """The free parameters first. Those that the model does not use are left out."""
        parameters, values, term = self.problem.parameters, self.values, self.problem.terms[0]
        hidden = unused(self.problem) | (
            {term.width} if self.problem.choices.sizes == "free" else set()
        )
        moving = [name for name in (*parameters.free, *parameters.ties) if name not in hidden]
        errors = self.spread.errors(lambda values: [values[name] for name in moving])
        estimates: dict[str, Estimate] = {}
        for name, stderr in zip(moving, errors, strict=True):
            value, unit = float(values[name]), parameters.units[name]
            if tie := parameters.ties.get(name):
                known = all(estimates[n].stderr for n in tie.names if n in estimates)
                estimates[name] = Estimate(
                    value, stderr if known and stderr else None, unit, "tied"
                )
            else:
                estimates[name] = judged(parameters.free[name], value, stderr, unit)
        for name, value in derived(self.problem, self.state).items():
            estimates[name] = Estimate(value, None, parameters.units[name], "tied")
        for name, unit in parameters.units.items():
            if name in values and name not in estimates and name not in hidden:
                is_searched = name in parameters.sides
                value = float(values[name])
                estimates[name] = Estimate(value, None, unit, "fitted" if is_searched else "fixed")
        return estimates

    @property
    def correlations(self) -> dict[tuple[str, str], float]:
        fitted = [name for name, e in self.estimates.items() if e.status == "fitted" and e.stderr]
        return self.spread.correlations(fitted)

    @property
    def distributions(self) -> dict[str, Values]:
        """For each dispersed parameter, the settings of its distribution."""
        parameters, found = self.problem.parameters, {}
        for i, own in enumerate(parameters.split(self.values)):
            own = with_tails(own, parameters.plans[i].choices.values)
            for name in (name for name in own if parameters.label(name, i) in self.estimates):
                if name.endswith("_pd"):
                    settings = [own.get(name + "_type", "gaussian"), int(own[name + "_n"])]
                    settings.append(own.get(name + "_nsigma", 3.0))
                    if name == self.problem.terms[0].width and self.sizes:
                        settings = ["skewed", self.sizes.sizes.size, 4.5]
                    key = parameters.label(name, i).replace(name, name.removesuffix("_pd"))
                    found[key] = dict(zip(("type", "points", "nsigmas"), settings, strict=True))
        return found

    @cached_property
    def _uncertain(self) -> tuple[Spread, SizeDistribution | None]:
        problem = self.problem.at(FINE)
        if isinstance(problem, FreeProblem):
            return spread_of_free_sizes(problem, self.state)
        widenings = list(map(self.widening, self.curves))
        true = np.repeat(widenings, [view.error.size for view in problem.views])

        def residuals(values: Values) -> Array:
            return problem.solved(values, ()).residuals / true

        return by_derivatives(residuals, self.state, problem.explicit), None

    def _peak(self, values: Values) -> Peak:
        return self.problem.scaled[0].peak(self.problem.parameters.split(values)[0])

    @cached_property
    def _peak_sizes(self) -> SizeDistribution:
        """Its band follows from the covariance, as if the fractions were linear in the values."""
        peak, problem = self._peak(self.state), self.problem
        step = min(max(peak.width, 0.004) / 8, 0.01)
        first, fractions = peak.on_lattice(step)
        places, spread = first + np.arange(fractions.size), self._uncertain[0]

        def shares(values: Values) -> Array:
            start, own = self._peak(values).on_lattice(step)
            return np.interp(places, start + np.arange(own.size), own)

        changes = np.reshape([shares(v) - fractions for v in spread.nudged], (-1, places.size))
        rows = (fractions + spread.draws(problem.draws) @ changes).clip(1e-300)
        extent = problem.scaled[0].extent(problem.parameters.split(self.state)[0])
        low, high = (end / (extent.diameter if extent else 1.0) for end in problem.window)
        sizes, fractions = np.exp(step * places), fractions.clip(1e-300)
        return summarise(problem.terms[0].size, sizes, fractions, rows, (low, high), 5.0)
