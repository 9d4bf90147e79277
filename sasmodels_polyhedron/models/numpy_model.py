"""A catalogue shape as a sasmodels Python model: 1D, with no compiler, for validation."""

from dataclasses import dataclass
from functools import lru_cache
from types import ModuleType
from typing import Any, NoReturn

import numpy as np
from sasmodels.modelinfo import ModelInfo, make_model_info

from ..geometry.loops import Array
from ..geometry.surface import Surface
from ..geometry.symmetry import NEARLY_EXACT, Wedge, face_images, point_group, wedge_about
from ..reference.average import orientation_average
from ..reference.solid import Solid
from ..shapes import CATALOGUE, Shape
from .plugin import CATEGORY, RADIUS_MODES, describe, parameter_table


@lru_cache(maxsize=64)
def _layers(shape: Shape, reduced: tuple[float, ...]) -> tuple[list[Solid], Wedge]:
    """The solids from the outside in, without a core of no volume, and their common wedge."""
    values = dict(zip(shape.defaults, reduced, strict=True))
    surfaces = [Surface(*shape.mesh(values))]
    group = point_group(surfaces[0].points, surfaces[0].loops)
    if shape.core and min(values[p.name] for p in shape.core.parameters) > 1e-13:
        core = Surface(*shape.core.mesh(values))
        tolerance = NEARLY_EXACT * core.radius
        kept = [face_images(core.points @ m.T, core.points, core.loops, tolerance) for m in group]
        group = [matrix for matrix, images in zip(group, kept, strict=True) if images is not None]
        surfaces.append(core)
    return [Solid(s) for s in surfaces], wedge_about(np.eye(3)[2], surfaces[0].points, group)


@dataclass(frozen=True)
class Functions:
    """What sasmodels calls. As methods of this class they can be pickled."""

    name: str

    def _reduced(self, given: Any) -> tuple[float, list[Solid], Wedge]:
        shape = CATALOGUE[self.name]
        values = [float(value) for value in given]
        shape.check(dict(zip(shape.defaults, values, strict=True)))
        pairs = list(zip(shape.parameters, values, strict=True))
        unit = max(value for p, value in pairs if p.is_length)
        return unit, *_layers(shape, tuple(v / unit if p.is_length else v for p, v in pairs))

    def Fq(self, q: Array, *given: Any) -> tuple[Array, Array]:
        shape = CATALOGUE[self.name]
        slds, values = given[: -len(shape.parameters)], given[-len(shape.parameters) :]
        try:
            shape.check(dict(zip(shape.defaults, map(float, values), strict=True)))
        except ValueError:
            # sasmodels skips such a point of a dispersity mesh. With no dispersity, it goes on
            # to form_volume, which raises the error.
            return np.full(len(q), np.nan), np.full(len(q), np.nan)
        unit, solids, wedge = self._reduced(values)
        steps = np.diff(np.array(slds[::-1], dtype=float)) * 1e-2 * unit**3  # to 1/cm

        def amplitude(vectors: Any) -> Any:
            return sum(step * solid(vectors) for step, solid in zip(steps, solids, strict=False))

        return orientation_average(amplitude, wedge, np.abs(q) * unit)

    Fq.vectorized = True  # type: ignore[attr-defined]

    def Iqxy(self, *given: Any) -> NoReturn:
        raise ValueError("the NumPy models are 1D only; for 2D use the C or the OpenCL back end")

    Iqxy.vectorized = True  # type: ignore[attr-defined]

    def form_volume(self, *values: Any) -> float:
        unit, solids, _ = self._reduced(values)
        return unit**3 * solids[0].surface.volume

    def radius_effective(self, mode: int, *values: Any) -> float:
        unit, solids, _ = self._reduced(values)
        outer = solids[0].surface
        equivalent = float(np.cbrt(outer.volume * 3 / (4 * np.pi)))
        return unit * (outer.radius if mode == 2 else outer.inradius if mode == 3 else equivalent)


def numpy_model_info(shape: Shape, random: Any) -> ModelInfo:
    functions = Functions(shape.name)
    module = ModuleType(shape.model_name, describe(shape))
    vars(module).update(
        {
            name: getattr(functions, name)
            for name in ("Fq", "Iqxy", "form_volume", "radius_effective")
        },
        __file__=f"{shape.model_name}.py",
        name=shape.model_name,
        title=shape.title,
        description=module.__doc__,
        category=CATEGORY,
        parameters=parameter_table(shape.parameters, 2 if shape.core else 1),
        radius_effective_modes=RADIUS_MODES,
        random=random,
    )
    info = make_model_info(module)
    for parameter in shape.parameters:
        info.parameters[parameter.name].polydisperse = not parameter.is_count
    return info
