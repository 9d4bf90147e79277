"""A whole ranking: search every shape, fit them, and look for what they all miss."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from ..bragg.report import Order, order_in
from ..fitting.noise import TOLERATED, check_floor
from ..fitting.problem import Progress
from ..fitting.sample import Sample
from ..models.preloading import loading
from ..shapes import PREFIX
from ..shapes.contained import innermost_first
from .comparison import Place, behind, placed
from .contest import contest
from .entries import Entry, Field, ranked_models
from .remedies import Cause, Remedy, helpful_remedies

_NEGLIGIBLE = 0.01  # a relative misfit that is worth no remedy


@dataclass(frozen=True)
class Ranking:
    places: list[Place]  # best first
    fits: bool  # whether the leader describes the curve well enough to name the sample's shape
    remedies: list[Remedy]  # the likeliest first
    spheres_imitate: bool  # whether spheres, though ruled out, would do with sizes of any form
    floor_was_given: bool
    command: Sequence[str]  # the data's part of a command line
    order: Order  # the Bragg peaks, if there are any

    @property
    def leader(self) -> Entry:
        return self.places[0].entry

    @property
    def is_assembled(self) -> bool:
        """Whether Bragg peaks are the likeliest reason that no shape fits."""
        return bool(self.order.peaks) and not (self.fits or self.remedies)

    @property
    def leaders(self) -> list[Entry]:
        return [place.entry for place in self.places if place.tied]


def rank_shapes(
    sample: Sample,
    floor: float | None,
    backend: str | None,
    models: Sequence[str] | None,
    progress: Progress,
    command: Sequence[str],
) -> Ranking:
    """Rank `models`, or all of `ranked_models`. `floor` is None for the rule's."""
    if sample.oriented:
        raise ValueError(
            f"{sample.data.source} is an image of oriented particles, and ranking needs a curve. "
            "Use `fit`, or --powder to rank its average around the beam"
        )
    check_floor(floor)
    names = ranked_models() if models is None else [str(n).removeprefix(PREFIX) for n in models]
    if not names:
        raise ValueError("there is no model to rank")
    names, stage = innermost_first(names), "preparing the models"
    progress(stage)
    order = order_in(sample.data)
    with loading(names, backend) as model:
        field = Field(sample, model, lambda _: progress(stage))
        while True:
            entries = []
            for number, name in enumerate(names, start=1):
                stage = f"searching {name} ({number} of {len(names)})"
                entries += field.enter(name, floor)
            stage = "fitting"
            entries = contest(field, entries, floor)
            places, remedies = placed(entries), []
            leader = places[0].entry
            if order.peaks and leader.answer.misses(TOLERATED):
                break  # no remedy for free particles gives Bragg peaks
            if field.sizes == "peak" and leader.answer.misses(_NEGLIGIBLE):
                stage = "looking for the cause of the misfit"
                remedies = helpful_remedies(field, places, floor)
            # An upturn, or several populations, leave the question of the shape open. So every
            # shape gets that remedy.
            cause = remedies[0].cause if remedies else None
            if cause is Cause.UPTURN:
                field = replace(field, upturn=True)
            elif cause is Cause.SIZES and _needs_free_sizes(leader, remedies[0].entry):
                field = replace(field, sizes="free")
            else:
                break
        remedies = [remedy for remedy in remedies if remedy.cause in (Cause.SHELL, Cause.CROWDING)]
        for remedy in remedies[:1]:
            remedy.entry.solver.finish()
        fits = not (remedies or leader.answer.misses(TOLERATED))
        is_out = any(place.entry.name == "sphere" and not place.tied for place in places)
        imitate = fits and is_out and field.sizes == "peak" and _spheres_would_do(field, leader)
    return Ranking(places, fits, remedies, imitate, floor is not None, command, order)


def _needs_free_sizes(leader: Entry, freed: Entry) -> bool:
    """Spheres with free sizes imitate other shapes, so they count only where one peak fails."""
    agree = (freed.name == "sphere") == (leader.name == "sphere")
    return agree or (leader.answer.misses(TOLERATED) and not freed.answer.misses(TOLERATED))


def _spheres_would_do(field: Field, leader: Entry) -> bool:
    with suppress(ValueError):  # no size adds anything to the background
        (spheres,) = replace(field, sizes="free").enter("sphere", leader.solver.problem.floors[0])
        spheres.solver.begin()
        return behind([leader, spheres])[spheres] <= 1
    return False
