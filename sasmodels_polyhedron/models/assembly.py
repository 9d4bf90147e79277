"""The plugin file of an assembly, composed or ready-made."""

from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np

from ..kernels.assembly import assembly_source
from ..kernels.panels import EXACT_LIMIT
from ..reference.assembly import assembly_intensity
from ..reference.layers import Layers
from ..shapes import Shape
from ..shapes.assembly import Assembly
from .plugin import Plugin, catalogue_plugin, introduction

#: For each number of dimensions of the lattice: how the particles lie, and the accuracy.
_ARRANGEMENTS = {
    1: "The particles lie in a row along c, all turned alike.",
    2: "The particles lie in one layer across c, each turned at random about c.",
    3: "The particles have their axes along those of the cell.",
}
_EXACT = f"The intensity is good to 1e-6 while q times the diameter is under {EXACT_LIMIT / 4:g}."
_APPROXIMATE = (
    "The interference between the particles is an approximation: the intensity is within 4% rms "
    "of the full sum over neighbours, as long as the particles do not overlap."
)


def describe_assembly(assembly: Assembly) -> str:
    """SasView shows no help page for a plugin, so this has to stand alone."""
    dimensions = assembly.lattice.dimensions
    return " ".join(
        [
            introduction(assembly),
            _ARRANGEMENTS[dimensions],
            "The sample is a powder of such assemblies. size_spread scales each particle by "
            "itself; a dispersity on top of it means that whole assemblies differ. Keep the "
            "spacing large enough: the model cannot warn when particles overlap. Fit above the q "
            "at which an assembly scatters as a whole. A peak that is narrower than the step in q "
            "can fall between two points.",
            _APPROXIMATE if dimensions == 3 else _EXACT,
        ]
    )


def assembly_plugin(
    assembly: Assembly, title: str | None = None, recipe: Mapping[str, Any] | None = None
) -> Plugin:
    code, fits_gpu = assembly_source(assembly)
    return Plugin(
        assembly.model_name,
        title or assembly.title,
        describe_assembly(assembly),
        assembly.parameters,
        code,
        _tests(assembly),
        slds=assembly.slds,
        conditions=assembly.c_conditions,
        opencl=fits_gpu,
        recipe=recipe,
        oriented=False,
    )


@cache
def named_plugin(shape: Shape) -> str:
    """The text of any model that `install` writes."""
    return assembly_plugin(shape).text() if isinstance(shape, Assembly) else catalogue_plugin(shape)


def _tests(assembly: Assembly) -> list[Any]:
    """From NumPy, with an order short enough to sum at once. NumPy does not approximate a cubic
    lattice as the kernel does, so there the particles are free."""
    *_, reach, _ = assembly.lattice_parameters
    spacing = assembly.defaults["spacing"]
    values = {"size_spread": 0.0, reach.name: spacing / 2 if reach.is_length else 2.0}
    values["free_fraction"] = 1.0 if assembly.lattice.dimensions == 3 else 0.25
    order = [values.get(p.name, p.default) for p in assembly.lattice_parameters]
    steps = [1.0, 1.5, -0.5][: len(assembly.slds)]
    layers = Layers(assembly.parts(values))
    q = float(f"{min(5 / spacing, 2.5 / layers.radii[0]):.2g}")
    (square,) = assembly_intensity(layers, steps, assembly.lattice, order, np.array([q]))
    values |= dict(zip(assembly.slds, np.cumsum(steps).tolist(), strict=True))
    values |= {"sld_solvent": 0.0, "scale": 1.0, "background": 0.0}
    # Further digits depend on the machine, and would make an installed file look out of date.
    return [[values, q, float(f"{1e-4 * square / layers.volumes[1]:.7g}")]]
