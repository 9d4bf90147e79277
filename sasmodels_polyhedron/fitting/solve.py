"""A whole fit: find a start, settle the error floor, descend, and estimate the uncertainties."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..models.loading import backend_of
from .cautions import cautions
from .dimensions import fitted_particle
from .floor import FIRST_FLOOR, check_floor, needed_floor, settle_floors
from .free_solver import FreeSolver, check_free_sizes, check_particles_show
from .joint import Joint
from .parameters import Values, coarse, with_all_points
from .result import Fit, FittedCurve
from .search.one_term import Progress
from .search.starts import find_start
from .solver import Outcome, Solver
from .survey import Survey, survey
from .uncertainty import Estimate, judged

_MOST_SURVEYS = 2  # a better minimum may lower the floor, and the map must then be made again
_FAIR_CHISQ = 1.5  # at the first floor
_SAME_BLANK = 0.01  # a relative change of blank_scale that leaves the error bars as they are


def fit_jointly(
    joint: Joint, floors: Sequence[float | None], sizes: str, progress: Progress
) -> Fit:
    """Fit, with an error floor for each data set, or None for the rule of `floor`."""
    for floor in floors:
        check_floor(floor)
    check_sizes(sizes)
    if sizes == "free":
        check_free_sizes(joint)

    first = [max(floor or 0.0, FIRST_FLOOR) for floor in floors]
    rough = joint.weighed(_with_likely_blanks(joint), first)
    values = find_start(rough, progress)
    rough.check(values)
    if sizes == "free":
        check_particles_show(rough, values)
    # With a shell, each point of a distribution costs a whole curve, so all come in only at last.
    hurried = sizes != "free" and joint.terms[0].has_shell
    kind = FreeSolver if sizes == "free" else Solver
    solver = kind(rough, coarse(values) if hurried else values, progress)
    _settle(solver, floors, first)

    for _ in range(_MOST_SURVEYS):
        surveyed_at, found = _floors(solver), survey(solver, sizes == "free")
        if found.solver is not solver:
            solver = found.solver
            _settle(solver, floors, surveyed_at)
        if _floors(solver) == surveyed_at:
            break
    if hurried:
        solver.values = with_all_points(solver.values, joint.values)
        _settle(solver, floors, _floors(solver))
    solver.joint.check(solver.values)
    # `values` are a Gaussian fit's, which is a second opinion only if it describes the data.
    is_fair = sizes == "free" and np.mean(rough.residuals(values) ** 2) < _FAIR_CHISQ
    return _result(found, rough.tied(values) if is_fair else None)


def _floors(solver: Solver) -> list[float]:
    return [misfit.data.error_floor for misfit in solver.joint.misfits]


def check_sizes(sizes: str) -> None:
    if sizes not in ("gaussian", "free"):
        raise ValueError(f"sizes must be 'gaussian' or 'free', not {sizes!r}")


def _with_likely_blanks(joint: Joint) -> Values:
    """The first values, with about as much of each blank as fits under its sample."""
    values = dict(joint.values)
    for i, sample in enumerate(joint.samples):
        variable = joint.free.get(joint.label("blank_scale", i))
        if sample.blank and variable and "blank_scale" not in joint.misfits[i].plan.given:
            seen = sample.blank.intensity > 0
            ratios = sample.data.intensity[seen] / sample.blank.intensity[seen]
            values[variable.name] = variable.clip(np.percentile(ratios, 10) if seen.any() else 0)
    return values


def _settle(solver: Solver, asked: Sequence[float | None], first: Sequence[float]) -> None:
    """Fit until the error bars, which follow the fitted blank and the misfit, stay as they are."""
    chosen = [i for i, floor in enumerate(asked) if floor is None]

    def blank_scales() -> list[float]:
        return [v for k, v in solver.levelled().items() if k.startswith("blank_scale")]

    def refit(floors: Sequence[float]) -> list[float]:
        for _ in range(3):
            before = blank_scales()
            solver.improve(solver.joint.weighed(solver.levelled(), floors, chosen))
            if np.allclose(before, blank_scales(), rtol=_SAME_BLANK, atol=0):
                break
        joint = solver.joint
        bare = joint.weighed(solver.levelled(), [0.0] * len(asked)).misfits
        share = solver.count / joint.points
        return [
            needed_floor(misfit.data, model, share * model.size) if floor is None else floor
            for floor, misfit, model in zip(asked, bare, solver.intensities(), strict=True)
        ]

    settle_floors(refit, [b if a is None else a for a, b in zip(asked, first, strict=True)])


def _result(found: Survey, gaussian: Values | None) -> Fit:
    solver = found.solver
    joint, outcome = solver.joint, solver.outcome()
    values = outcome.spread.values
    estimates = _estimates(joint, outcome)
    starts = np.cumsum([0, *(misfit.data.q.size for misfit in joint.misfits)])
    curves = [
        FittedCurve(
            misfit.data,
            intensity,
            values[joint.label("blank_scale", i)] * misfit.blank.intensity
            if misfit.blank
            else None,
            float(solver.widenings()[starts[i]]),
        )
        for i, (misfit, intensity) in enumerate(
            zip(joint.misfits, solver.intensities(), strict=True)
        )
    ]
    fitted = [name for name, e in estimates.items() if e.status == "fitted" and e.stderr]
    fit = Fit(
        model=joint.model.info.id,
        backend=backend_of(joint.model),
        joint=joint,
        curves=tuple(curves),
        values=values,
        state=solver.values,
        estimates=estimates,
        count=solver.count,
        correlations=outcome.spread.correlations(fitted),
        particle=fitted_particle(
            joint.model, joint.terms[0], outcome.spread, lambda v: joint.split(joint.values | v)[0]
        ),
        sizes=outcome.sizes,
        facets=found.facets,
        rivals=found.rivals,
        gaussian=gaussian,
    )
    unfinished = ["the fit did not converge; set starting values, or fix a parameter"]
    return replace(fit, warnings=(*unfinished * (not solver.converged), *cautions(fit)))


def _estimates(joint: Joint, outcome: Outcome) -> dict[str, Estimate]:
    """The free parameters first."""
    values, plan = outcome.spread.values, joint.misfits[0].plan
    moving = [*outcome.variables, *joint.ties]
    errors = outcome.spread.errors(lambda values: [values[name] for name in moving])
    estimates: dict[str, Estimate] = {}
    for name, stderr in zip(moving, errors, strict=True):
        value, unit = float(values[name]), joint.units[name]
        if name in joint.ties:
            known = all(estimates[n].stderr for n in joint.ties[name].names if n in estimates)
            estimates[name] = Estimate(value, stderr if known and stderr else None, unit, "tied")
        else:
            estimates[name] = judged(outcome.variables[name], value, stderr, unit)
    for name, unit in joint.units.items():
        if name in values and name not in estimates:
            searched = plan.sides and name == plan.sides_name
            value = float(values[name])
            estimates[name] = Estimate(value, None, unit, "fitted" if searched else "fixed")
    return estimates
