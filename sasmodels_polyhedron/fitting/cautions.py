"""The warnings of a fit: what was assumed, and what should not be believed."""

import math
from collections.abc import Iterator, Sequence

from ..bragg.peaks import bragg_peaks
from ..shapes.parameters import Role
from .answer import Answer
from .noise import POOR_CHISQ, TOLERATED
from .terms import GEOMETRY


def cautions(answer: Answer, rivals: Sequence[Answer], converged: bool) -> list[str]:
    found = ["the fit did not converge; set starting values, or fix a parameter"] * (not converged)
    found += [*on_parameters(answer), *_on_the_particle(answer), *_on_sizes(answer)]
    if rivals:
        found.append(
            "another solid fits about as well, which the uncertainties leave out: see the rivals"
        )
    return list(dict.fromkeys([*found, *_on_the_misfit(answer)]))


def on_parameters(answer: Answer) -> Iterator[str]:
    parameters = answer.problem.parameters
    if failures := answer.problem.failures:
        yield f"the model gave NaN or infinity at {failures} trial points"
    for name, estimate in answer.estimates.items():
        if estimate.status == "at_bound":
            side = "lower" if estimate.value == parameters.free[name].low else "upper"
            yield f"{name} ended on its {side} bound, {estimate.value:.4g}"
        elif estimate.status == "undetermined":
            yield f"{name} is undetermined: the data do not fix it, or it trades off with another"
    window = answer.problem.window[1] / 2
    for name in parameters.labels(name for term in parameters.terms for name in term.lengths):
        length = answer.estimates.get(name)
        if length and length.status == "fitted" and length.value > window:
            yield (
                f"{name} exceeds pi/qmin = {window:.4g} A, so it depends strongly on the "
                "assumed shape"
            )


def _on_the_particle(answer: Answer) -> Iterator[str]:
    parameters = answer.problem.parameters
    chosen = {*parameters.given, *parameters.free, *parameters.ties}
    for term in parameters.terms:
        # With one contrast, only the scale depends on it. With layers, so do their sizes.
        contrasts = parameters.labels(term.named(Role.CONTRAST)) if term.is_layered else []
        if untouched := [n for n in contrasts if n not in chosen and n in answer.estimates]:
            listed = ", ".join(f"{name} = {answer.values[name]:g}" for name in untouched)
            kind = "default X-ray contrasts" if term.shape else "model's default contrasts"
            yield (
                f"the {kind} decide the sizes of the layers: {listed}. Give your sample's "
                "with --set, in 1e-6/A^2"
            )
        for name in term.coats:
            if not {*parameters.labels([name])} & {*chosen, *parameters.choices.fixed}:
                yield f"{name} is only the model's default; --set it, or --free it"
        proportions = set(term.named(*GEOMETRY)) & set(parameters.free) - {term.size}
        if proportions and answer.values.get(term.width, 0) > 0.2:
            yield (
                "the sizes are so widely spread that the curve hardly shows the proportions, and "
                "the search may have missed others that fit as well; try starts of your own"
            )
        if term.shape:
            yield from term.shape.warnings(term.own(parameters.split(answer.values)[0]))


def _on_sizes(answer: Answer) -> Iterator[str]:
    if answer.sizes is None:
        return
    if answer.sizes.outside > 0.1:
        yield (
            f"{answer.sizes.outside:.0%} of the volume lies at sizes that the data cannot see, and "
            "is left out of the statistics; it may stand for aggregates, or for a background"
        )
    if len(answer.sizes.peaks) > 1:
        yield (
            f"the distribution has {len(answer.sizes.peaks)} peaks; a wrong shape or a missing "
            "blank makes peaks too, so check them against a micrograph"
        )


def _on_the_misfit(answer: Answer) -> Iterator[str]:
    assembled = any(term.assembly for term in answer.problem.terms)
    may_be_ordered = not (assembled or answer.problem.is_oriented) and answer.misses(TOLERATED)
    for curve, sample in zip(answer.curves, answer.problem.samples, strict=True):
        data, chisq, widening = curve.data, answer.chisq_of(curve), answer.widening(curve)
        where = f" of {data.source}" * (len(answer.curves) > 1)
        reasons = [f"is {math.sqrt(chisq):.3g} times the error bars"] * (chisq > POOR_CHISQ)
        if curve.run_length > 1 and widening**2 > POOR_CHISQ:
            reasons.append(f"is systematic, so that {curve.run_length:.0f} points count as one")
        if reasons:
            yield (
                f"the misfit{where} {' and '.join(reasons)}; the uncertainties are widened by a "
                f"factor of {widening:.2g}, and still leave out the error of the model itself"
            )
        if may_be_ordered and bragg_peaks(sample.data):
            yield (
                f"the curve{where} has Bragg peaks, which free particles do not; `rank` indexes "
                "them, and --lattice fits them"
            )
        if (miss := data.error_floor * math.sqrt(chisq)) > TOLERATED:
            options = "`rank`" + ", --sizes peak" * (not (answer.sizes or assembled))
            options += ", --blank" * (curve.blank is None)
            yield (
                f"the model misses the curve{where} by about {miss:.0%}, so it describes the "
                f"sample only roughly; try {options} or a narrower range of q"
            )
