"""A shape as a sasmodels Python model: 1D, with no compiler, for validation."""

from dataclasses import dataclass
from functools import lru_cache
from types import ModuleType
from typing import Any, NoReturn

import numpy as np
from sasmodels.modelinfo import ModelInfo, make_model_info

from ..geometry.loops import Array
from ..reference.assembly import assembly_intensity
from ..reference.layers import Layers
from ..shapes import MODELS, Shape
from ..shapes.assembly import SIZE_SPREAD, Assembly
from ..shapes.composed import shape_from
from ..shapes.parameters import longest_length, reduced_values
from .assembly import describe_assembly
from .plugin import CATEGORY, RADIUS_MODES, describe, parameter_table


@lru_cache(maxsize=64)
def _layers(shape: Shape, reduced: tuple[float, ...]) -> Layers:
    return Layers(shape.unchecked_parts(dict(zip(shape.defaults, reduced, strict=True))))


@dataclass(frozen=True)
class Functions:
    """What sasmodels calls. As methods of this class they can be pickled, which a shape cannot."""

    name: str
    #: Of a model that a user has made.
    recipe: str | None

    @property
    def shape(self) -> Shape:
        return shape_from(self.name, self.recipe) if self.recipe else MODELS[self.name]

    def _reduced(self, given: Any) -> tuple[float, Layers]:
        shape = self.shape
        values = dict(zip(shape.defaults, map(float, given), strict=True))
        shape.check(values)
        if isinstance(shape, Assembly):
            shape = shape.particle
        values = {name: values[name] for name in shape.defaults}
        longest = longest_length(shape.parameters, values) if shape.scales else 1.0
        unit, reduced = reduced_values(shape.parameters, values, longest)
        return unit, _layers(shape, tuple(reduced.values()))

    def Fq(self, q: Array, *given: Any) -> tuple[Array, Array]:
        count = len(self.shape.parameters)
        try:
            unit, layers = self._reduced(given[-count:])
        except ValueError:
            # sasmodels skips such a point of a dispersity mesh. With no dispersity, it goes on
            # to form_volume, which raises the error.
            return np.full(len(q), np.nan), np.full(len(q), np.nan)
        return layers.average(_steps(given[:-count], unit), np.abs(q) * unit)

    Fq.vectorized = True  # type: ignore[attr-defined]

    def Iqxy(self, *given: Any) -> NoReturn:
        raise ValueError("the NumPy models are 1D only; for 2D use the C or the OpenCL back end")

    Iqxy.vectorized = True  # type: ignore[attr-defined]

    def form_volume(self, *values: Any) -> float:
        unit, layers = self._reduced(values)
        return unit**3 * layers.volumes[0]

    def shell_volume(self, *values: Any) -> float:
        unit, layers = self._reduced(values)
        return unit**3 * layers.volumes[1]

    def radius_effective(self, mode: int, *values: Any) -> float:
        unit, layers = self._reduced(values)
        if mode in (2, 3):
            return unit * layers.radii[int(mode) - 2]
        return unit * float(np.cbrt(layers.volumes[0] * 3 / (4 * np.pi)))


class AssemblyFunctions(Functions):
    """A powder has an intensity, and no mean amplitude. Its volumes are means over the sizes."""

    def Iq(self, q: Array, *given: Any) -> Array:
        assembly = self.shape
        assert isinstance(assembly, Assembly)
        count, own = len(assembly.parameters), assembly.lattice_parameters
        try:
            unit, layers = self._reduced(given[-count:])
        except ValueError:
            return np.full(len(q), np.nan)
        values = zip(own, map(float, given[-len(own) :]), strict=True)
        order = [value / unit if p.is_length else value for p, value in values]
        steps = _steps(given[:-count], unit)
        return assembly_intensity(layers, steps, assembly.lattice, order, np.abs(q) * unit)

    Iq.vectorized = True  # type: ignore[attr-defined]

    def form_volume(self, *values: Any) -> float:
        return self._mean_cube(values) * super().form_volume(*values)

    def shell_volume(self, *values: Any) -> float:
        return self._mean_cube(values) * super().shell_volume(*values)

    def _mean_cube(self, values: Any) -> float:
        return 1 + 3 * float(values[self.shape.parameters.index(SIZE_SPREAD)]) ** 2


def _steps(slds: Any, unit: float) -> list[float]:
    """The steps in SLD from the outside in, scaled so that the intensity comes out in 1/cm."""
    return list(np.diff(np.array(slds[::-1], dtype=float)) * 1e-2 * unit**3)


def numpy_model_info(shape: Shape, recipe: str | None, random: Any) -> ModelInfo:
    kind: type[Functions]
    if isinstance(shape, Assembly):
        kind, curve, description = AssemblyFunctions, "Iq", describe_assembly(shape)
    else:
        kind, curve, description = Functions, "Fq", describe(shape)
    functions, module = kind(shape.name, recipe), ModuleType(shape.model_name, description)
    names = [curve, "Iqxy", "form_volume", "radius_effective"] + ["shell_volume"] * bool(recipe)
    vars(module).update(
        {name: getattr(functions, name) for name in names},
        __file__=f"{shape.model_name}.py",
        name=shape.model_name,
        title=shape.title,
        description=module.__doc__,
        category=CATEGORY,
        parameters=parameter_table(shape.parameters, shape.slds),
        radius_effective_modes=RADIUS_MODES,
        random=random,
    )
    info = make_model_info(module)
    info.recipe = recipe
    for parameter in shape.parameters:
        info.parameters[parameter.name].polydisperse = not parameter.is_count
    return info
