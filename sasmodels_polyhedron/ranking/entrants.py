"""The models that are ranked, and one model's fit at one number of sides."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property, partial

from sasmodels.kernel import KernelModel

from ..fitting.parameters import LINEAR, Choices, Plan, Values, plan_fit
from ..fitting.search.proportions import Space, Trial
from ..fitting.search.scaling import Grain, Particle
from ..fitting.sizes.linear import SizeSolution
from ..measurements.measurement import Array, Measurement
from ..models.loading import backend_of, load_model
from ..shapes import CATALOGUE, PREFIX

#: Shapes without facets. A polyhedron is claimed only where it beats them all.
ROUND = ("sphere", "ellipsoid", "cylinder")

_AXIAL = ("length", "height", "cap_height")
_MOST_COMPILERS = 4
_TRACE = 0.1  # of the volume


def ranked_models() -> list[str]:
    """The round shapes, and the catalogue's shapes of one material."""
    return [*ROUND, *(name for name in CATALOGUE if not name.startswith("core_shell_"))]


@contextmanager
def loading(names: Sequence[str], backend: str | None) -> Iterator[Callable[[str], KernelModel]]:
    """Gives a function for a model by its name. Those in `names` are compiled meanwhile."""
    first = load_model(names[0], backend=backend)
    load = partial(load_model, backend=backend_of(first))
    # Compilers run outside the interpreter's lock. OpenCL has one context, for one thread.
    early = names[1:] if backend_of(first) == "c" else []
    pool = ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_COMPILERS))
    futures: dict[str, Future[KernelModel]] = {name: pool.submit(load, name) for name in early}
    models = {names[0]: first}

    def model(name: str) -> KernelModel:
        if name not in models:
            models[name] = futures[name].result() if name in futures else load(name)
        return models[name]

    try:
        yield model
    finally:
        pool.shutdown(cancel_futures=True)


@dataclass(eq=False)
class Entrant:
    """A model with all its proportions free, at one number of sides."""

    model: KernelModel
    plan: Plan
    sides: int | None
    minima: list[Trial] = field(default_factory=list)  # of the search, best first

    @property
    def name(self) -> str:
        return str(self.model.info.id).replace(PREFIX, "")

    @property
    def axial(self) -> tuple[str, ...]:
        """The lengths along the main axis, which need not grow with the cross-section."""
        return tuple(n for n in self.plan.lengths if n in _AXIAL and n != self.plan.size)

    @property
    def count(self) -> int:
        """Of the parameters that this shape has beyond a size: proportions, sides and contrasts."""
        own = [n for n in self.plan.free if n not in LINEAR and not n.endswith("_pd")]
        return len(own) - 1 + bool(self.plan.sides)

    def space(self, grain: Grain) -> Space:
        base = self.plan.values | ({self.plan.sides_name: self.sides} if self.sides else {})
        particle = Particle(self.model, self.plan, grain, interacting=True)
        return Space(self.plan, base, particle.sized_curve)


def enter(
    model: KernelModel, data: Measurement, values: Values | None = None, free: Sequence[str] = ()
) -> list[Entrant]:
    """An entrant for each usual number of sides. `values` are held, and `free` is fitted too."""
    usual = plan_fit(model.info, data, Choices())
    if usual.prefix:
        raise ValueError(f"rank compares single shapes, and {model.info.name} is a combination")
    shape = usual.terms[0].shape
    names = [p.name for p in shape.parameters if p.name not in (values or {})] if shape else []
    names = [name for name in names if name != usual.terms[0].factor]
    plan = plan_fit(model.info, data, Choices(values or {}, [*names, *free]))
    if plan.size is None:
        raise ValueError(f"{model.info.id} has no size, so it cannot be ranked")
    return [
        Entrant(model, plan, sides) for sides in plan.sides or [plan.values.get(plan.sides_name)]
    ]


@dataclass(frozen=True)
class Outcome:
    """An entrant's fit. The sizes are `trial`'s one peak, unless they are `free`."""

    entrant: Entrant
    data: Measurement  # with the errors that were used
    trial: Trial
    intensity: Array
    levels: dict[str, float]  # the scale, and the amplitudes of the terms
    shared: float  # parameters that every shape has: the sizes' and the levels
    free: SizeSolution | None = None

    @cached_property
    def populations(self) -> list[float]:
        """The sizes at the peaks of a free distribution, but for those of traces."""
        peaks = self.free.distribution().peaks if self.free else ()
        return [peak.mode for peak in peaks if peak.volume_share > _TRACE]

    @property
    def residuals(self) -> Array:
        return (self.data.intensity - self.intensity) / self.data.error

    @property
    def squares(self) -> float:
        return float(self.residuals @ self.residuals)

    @property
    def count(self) -> float:
        return self.shared + self.entrant.count

    @property
    def chisq(self) -> float:
        """Chi-square per degree of freedom."""
        return self.squares / max(self.data.q.size - self.count, 1)
