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
from .forward.peak import Peak
from .free_errors import spread_of_free_sizes
from .free_sizes import FreeProblem
from .noise import misses
from .problem import EVERY_POINT, FINE, Problem
from .terms import Values
from .uncertainty import Estimate, Spread, Status, by_derivatives, judged, with_faint_features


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
    """With `as_median`, it reports the lengths of the median particle by volume, as a fit with free
    sizes does."""

    def __init__(
        self, problem: Problem, values: Values, as_median: bool = False, levelled: bool = True
    ) -> None:
        self.problem, self._as_median = problem.at(EVERY_POINT), as_median
        solved = self.problem.solved(values, None if levelled else ())
        self.state, self.count = solved.values, self.problem.count(values)
        self.each, self.curves = problem.parameters.split(self.state), []
        for view, model, own in zip(self.problem.views, solved.models, self.each, strict=True):
            blank = own["blank_scale"] * view.levels["blank_scale"] if view.sample.blank else None
            self.curves.append(FittedCurve(view.data, model, blank, view.run_length(model)))
        self.squares = self.squares_against(self)
        #: The degrees of freedom over the number of points.
        self.freedom = max(problem.points - self.count, 1) / problem.points
        self.chisq = self.chisq_against(self)  # per degree of freedom
        #: Ligands and blunt edges are allowed for, unless Gaussian sizes fit down to the noise.
        is_smooth = any(curve.run_length > 1 for curve in self.curves)
        self.has_faint_features = problem.choices.sizes != "gaussian" or is_smooth

    def chisq_of(self, curve: FittedCurve) -> float:
        return float(np.mean(curve.residuals**2)) / self.freedom

    def squares_against(self, other: "Answer") -> float:
        """The sum of squared residuals, with the error bars of another answer for the same data."""
        pairs = zip(self.curves, (curve.data for curve in other.curves), strict=True)
        return sum(float(np.sum(((d.intensity - c.intensity) / d.error) ** 2)) for c, d in pairs)

    def chisq_against(self, other: "Answer") -> float:
        return self.squares_against(other) / (self.freedom * self.problem.points)

    @property
    def coat(self) -> dict[str, float] | None:
        own = {"thickness": self.state[THICKNESS.name], "contrast": self.state[CONTRAST.name]}
        return own if self.problem.choices.faint_coat else None

    @property
    def peak_form(self) -> Values | None:
        if self.problem.choices.sizes != "peak":
            return None
        peak, held = self._peak(self.state), self.problem.scaled[0].held(self.each[0])
        return {"skew": peak.skew, "tails": peak.tails, "held_lengths": held}

    def misses(self, tolerance: float) -> bool:
        """Whether a misfit is systematic, and beyond both the measured errors and `tolerance`."""
        pairs = zip(self.problem.views, self.curves, strict=True)
        return any(misses(v.sample.along_q(v.unfloored), c.intensity, tolerance) for v, c in pairs)

    def widening(self, curve: FittedCurve) -> float:
        """The factor for the errors that covers a misfit which is large, or smooth in q."""
        return math.sqrt(max(self.chisq_of(curve) * curve.run_length, 1.0))

    @property
    def values(self) -> Values:
        """The parameters' values, as they are reported."""
        return self.spread.values

    @cached_property
    def spread(self) -> Spread:
        spread, problem = self._uncertain[0], self.problem
        if self.has_faint_features:
            spread = with_faint_features(spread, problem)
        if self._as_median:
            spread = spread.mapped(lambda v: problem.resized(v, self._peak(v).median))
        return spread.mapped(problem.parameters.tied)

    @cached_property
    def sizes(self) -> SizeDistribution | None:
        """The fitted distribution of sizes; None if it is one of sasmodels' own."""
        found = self._peak_sizes if self.problem.choices.sizes == "peak" else self._uncertain[1]
        if found is None:
            return None
        faint = with_faint_features(Spread(self.state, [], np.zeros((0, 0))), self.problem)
        return found.widened(*faint.errors(lambda values: [math.log(values[found.parameter])]))

    @cached_property
    def particle(self) -> FittedParticle:
        problem, scaled = self.problem, self.problem.scaled.get(0)
        own = self.spread.mapped(lambda values: problem.parameters.split(values)[0])
        return fitted_particle(problem.terms[0], scaled.particle if scaled else None, own)

    @cached_property
    def estimates(self) -> dict[str, Estimate]:
        """The free parameters first. Those that the model does not use are left out."""
        parameters, values, term = self.problem.parameters, self.values, self.problem.terms[0]
        hidden = [*unused(self.problem), *[term.width] * (self.problem.choices.sizes == "free")]
        moving = [name for name in (*parameters.free, *parameters.ties) if name not in hidden]
        errors = self.spread.errors(lambda values: [values[name] for name in moving])
        estimates: dict[str, Estimate] = {}
        for name, stderr in zip(moving, errors, strict=True):
            value, unit = float(values[name]), parameters.units[name]
            if tie := parameters.ties.get(name):
                known = stderr and all(estimates[n].stderr for n in tie.names if n in estimates)
                estimates[name] = Estimate(value, stderr if known else None, unit, "tied")
            else:
                estimates[name] = judged(parameters.free[name], value, stderr, unit)
        for name, value in derived(self.problem, self.state).items():
            estimates[name] = Estimate(value, None, parameters.units[name], "tied")
        for name, unit in parameters.units.items():
            if name in values and name not in estimates and name not in hidden:
                status: Status = "fitted" if name in parameters.sides else "fixed"
                estimates[name] = Estimate(float(values[name]), None, unit, status)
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
        """The fitted peak. Its error band treats the volume fractions as linear in the values."""
        peak, problem = self._peak(self.state), self.problem
        step = min(max(peak.width, 0.004) / 8, 0.01)
        first, fractions = peak.on_grid(step)
        places, spread = first + np.arange(fractions.size), self._uncertain[0]

        def shares(values: Values) -> Array:
            start, own = self._peak(values).on_grid(step)
            return np.interp(places, start + np.arange(own.size), own)

        changes = np.reshape([shares(v) - fractions for v in spread.nudged], (-1, places.size))
        rows = (fractions + spread.draws(problem.draws) @ changes).clip(1e-300)
        extent = problem.scaled[0].extent(self.each[0])
        low, high = (end / (extent.diameter if extent else 1.0) for end in problem.window)
        sizes, fractions = np.exp(step * places), fractions.clip(1e-300)
        return summarise(problem.terms[0].size, sizes, fractions, rows, (low, high), 5.0)
