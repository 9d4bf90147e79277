"""When the best shape misses systematically: what else would explain the curve?"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from sasmodels.kernel import KernelModel

from ..fitting.floor import SYSTEMATIC, neighbour_correlation
from .contest import Final
from .entrants import Entrant, Outcome, enter
from .places import DECISIVE, best_first, gain, is_close

#: Rounded edges and the spread of shapes in a good sample leave a misfit of up to this fraction.
TOLERATED = 0.04
_POOR_CHISQ = 1.5
# Only the shell's contrast over the core's matters.
CONTRASTS = {"sld_core": 1.0, "sld_solvent": 0.0}
LAYERED = ("core_shell_sphere", "core_shell_cubic_crystal", "core_shell_prism")


@dataclass(frozen=True)
class Remedy:
    kind: Literal["shell", "structure factor"]
    outcome: Outcome
    leader: Outcome  # without it

    @property
    def gain(self) -> float:
        return gain(self.outcome, self.leader)

    @property
    def helps(self) -> bool:
        """Further parameters take up a little of any misfit, so this asks for much of it."""
        imitated = self.leader.free is not None and self.outcome.squares < self.leader.squares
        return self.gain > DECISIVE and (imitated or not is_close(self.leader, self.outcome))


def misses(outcome: Outcome, error: np.ndarray, tolerance: float = 0.0) -> bool:
    """Whether the misfit is smooth in q, and beyond both `error` and this share of I."""
    data = outcome.data
    error = np.maximum(error, tolerance * abs(data.intensity))
    residuals = (data.intensity - outcome.intensity) / error
    large = np.mean(residuals**2) > _POOR_CHISQ
    return bool(large and neighbour_correlation(residuals) > SYSTEMATIC)


def try_remedies(
    final: Final,
    outcomes: Sequence[Outcome],
    leader: Outcome,
    model: Callable[[str], KernelModel],
    progress: Callable[[str], object],
) -> list[Remedy]:
    """The best fit with a shell, and that with a structure factor. `outcomes` are best first."""
    remedies = []
    kinds: list[tuple[Literal["shell", "structure factor"], Iterator[Entrant]]] = [
        ("shell", _layered(final, outcomes, model)),
        ("structure factor", _interacting(final, outcomes[0], model)),
    ]
    for kind, entrants in kinds:
        progress(f"trying a {kind}")
        tried = []
        for entrant in entrants:
            entrant.minima += final.contest.search(entrant)
            if entrant.minima:
                entrant.minima.sort(key=lambda trial: trial.cost)
                tried.append(final.fit(entrant))
        if tried:
            # The sphere comes first, and gives way only to a shape that is clearly better.
            best = best_first(tried)[0]
            clear = gain(best, tried[0]) > DECISIVE and not is_close(tried[0], best)
            remedies.append(Remedy(kind, best if clear else tried[0], leader))
    return sorted(remedies, key=lambda remedy: (not remedy.helps, -remedy.gain))


def _layered(
    final: Final, outcomes: Sequence[Outcome], model: Callable[[str], KernelModel]
) -> Iterator[Entrant]:
    """A sphere, and those ranked shapes that have a version with a shell."""
    for name in LAYERED:
        plain = [o for o in outcomes if o.entrant.name == name.removeprefix("core_shell_")]
        if plain or name == LAYERED[0]:
            sides = {"n_sides": plain[0].entrant.sides} if plain and plain[0].entrant.sides else {}
            yield from enter(model(name), final.data, CONTRASTS | sides, ["thickness", "sld_shell"])


def _interacting(
    final: Final, leader: Outcome, model: Callable[[str], KernelModel]
) -> Iterator[Entrant]:
    """Hard spheres' structure factor, on a sphere and on the leader."""
    for name in dict.fromkeys(["sphere", leader.entrant.name]):
        own = name == leader.entrant.name
        sides = {"n_sides": leader.entrant.sides} if own and leader.entrant.sides else {}
        for entrant in enter(model(f"{name}@hardsphere"), final.data, sides):
            if own:
                start = leader.entrant.minima[0]
                entrant.minima = [replace(start, values=entrant.plan.values | start.values)]
            yield entrant
