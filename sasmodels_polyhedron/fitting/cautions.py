"""The warnings of a fit: what was assumed, and what should not be believed."""

import math
from collections.abc import Iterator

from .floor import FIRST_FLOOR
from .result import Fit
from .uncertainty import bound_reached, run_length

POOR_CHISQ = 2.0
_WIDE_FLOOR = 0.045  # a model that misses by more describes the sample only roughly
_MUCH_OUTSIDE = 0.1  # a share of the volume
_ANOTHER_SOLID = 0.5  # a difference in a proportion's steps, which are 15% of its range
_NOTABLE_WIDENING = 1.4


def cautions(fit: Fit) -> list[str]:
    found = (*_on_parameters(fit), *_on_the_particle(fit), *_on_sizes(fit), *_on_the_misfit(fit))
    return list(dict.fromkeys(found))


def _on_parameters(fit: Fit) -> Iterator[str]:
    joint = fit.joint
    if failures := sum(misfit.failures for misfit in joint.misfits):
        yield f"the model gave NaN or infinity at {failures} trial points"
    for name, estimate in fit.estimates.items():
        if estimate.status == "at_bound":
            yield f"{name} ended on {bound_reached(joint.free[name], fit.values)}"
        elif estimate.status == "undetermined":
            yield f"{name} is undetermined: the data do not fix it, or it trades off with another"
    window = math.pi / min(curve.data.q.min() for curve in fit.curves)
    lengths = {name for term in joint.terms for name in term.lengths}
    for name, estimate in fit.estimates.items():
        is_length = name.partition(".")[0] in lengths
        if is_length and estimate.status == "fitted" and estimate.value > window:
            yield (
                f"{name} exceeds pi/qmin = {window:.4g} A, so it depends strongly on the "
                "assumed shape"
            )


def _on_the_particle(fit: Fit) -> Iterator[str]:
    joint = fit.joint
    for rival in fit.rivals:
        errors = {name: fit.estimates[name].stderr or math.inf for name in rival}
        if any(abs(rival[name] - fit.values[name]) > 2 * errors[name] for name in rival):
            listed = ", ".join(f"{name} = {value:.4g}" for name, value in rival.items())
            yield f"another solid fits about as well, which the uncertainties leave out: {listed}"
    for term in joint.terms:
        # With one contrast, only the scale depends on it. With layers, so do their sizes.
        untouched = [
            joint.label(name, i)
            for name in term.slds * (len(term.slds) > 2)
            for i, misfit in enumerate(joint.misfits)
            if name not in misfit.plan.given
            and fit.estimates[joint.label(name, i)].status == "fixed"
        ]
        if untouched:
            listed = ", ".join(f"{name} = {fit.values[name]:g}" for name in untouched)
            kind = "default X-ray contrasts" if term.shape else "model's default contrasts"
            yield (
                f"the {kind} decide the sizes of the layers: {listed}. Give your sample's "
                "with --set, in 1e-6/A^2"
            )
        thickness = term.prefix + "thickness"
        is_named = any(name.partition(".")[0] == thickness for name in joint.choices.names)
        if term.has_shell and not is_named and thickness not in joint.free:
            yield f"{thickness} is only the model's default; --set it, or --free it"
        if term.shape:
            yield from term.shape.warnings(term.own(joint.split(joint.values | fit.values)[0]))


def _on_sizes(fit: Fit) -> Iterator[str]:
    if fit.sizes is None:
        return
    for name in fit.joint.terms[0].proportions if fit.gaussian else ():
        estimate, other = fit.estimates.get(name), (fit.gaussian or {}).get(name, 0.0)
        if estimate and estimate.status == "fitted" and estimate.stderr:
            steps = abs(fit.joint.free[name].steps(estimate.value, other))
            if abs(other - estimate.value) > 3 * estimate.stderr and steps > _ANOTHER_SOLID:
                yield (
                    f"Gaussian sizes, which follow the curve to about {FIRST_FLOOR:.0%}, give "
                    f"{name} = {other:.3g}. Free sizes can imitate another shape, so take the "
                    "difference as its uncertainty"
                )
    if fit.sizes.outside > _MUCH_OUTSIDE:
        yield (
            f"{fit.sizes.outside:.0%} of the volume lies at sizes that the data cannot see, and is "
            "left out of the statistics; it may stand for aggregates, or for a background"
        )
    if len(fit.sizes.peaks) > 1:
        yield (
            f"the distribution has {len(fit.sizes.peaks)} peaks; a wrong shape or a missing blank "
            "makes peaks too, so check them against a micrograph"
        )


def _on_the_misfit(fit: Fit) -> Iterator[str]:
    for curve in fit.curves:
        data, chisq, run = curve.data, fit.chisq_of(curve), run_length(curve.residuals)
        where = f" of {data.source}" * (len(fit.curves) > 1)
        reasons = []
        if chisq > POOR_CHISQ and not data.errors_assumed:
            reasons.append(f"is {math.sqrt(chisq):.3g} times the error bars")
        if run > 1 and curve.widening > _NOTABLE_WIDENING:
            reasons.append(f"is systematic, so that {run:.0f} points count as one")
        if reasons:
            yield (
                f"the misfit{where} {' and '.join(reasons)}; the uncertainties are widened by a "
                f"factor of {curve.widening:.2g}, and still leave out the error of the model itself"
            )
        if data.error_floor * math.sqrt(chisq) > _WIDE_FLOOR:
            options = [
                "`rank`",
                *["--sizes free"] * (not fit.sizes),
                *["--blank"] * (curve.blank is None),
            ]
            yield (
                f"the model misses the curve{where} by about {data.error_floor * chisq**0.5:.0%}, "
                f"so it describes the sample only roughly; try {', '.join(options)} or a narrower "
                "range of q"
            )
