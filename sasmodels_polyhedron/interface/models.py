"""From the user's words for a model to one that can calculate their data."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from sasmodels.kernel import KernelModel
from sasmodels.modelinfo import ModelInfo

from ..fitting.sample import Sample
from ..mesh import is_mesh_file
from ..models.compose import composed_model_info
from ..models.export import mesh_model_info
from ..models.infos import shape_of
from ..models.loading import backend_of, build_model
from ..models.lookup import Expression
from ..polyhedron import Polygon, Polyhedron
from ..shapes.assembly import Assembly

_ENLARGEMENT = 2.0  # a fit may enlarge a mesh, which then needs its curve beyond the data's range


@dataclass
class ModelSource:
    """Builds the model once. A mesh's is built again only for data that reach further in q."""

    model: Any
    core: Any
    shell: bool
    lattice: str | None
    unit: str | None
    backend: str | None
    _info: ModelInfo | None = None
    #: With a mesh, this gives the model for a highest q instead.
    _info_up_to: Callable[[float], ModelInfo] | None = None
    _built: KernelModel | None = None
    _reach: float = float("inf")

    def __post_init__(self) -> None:
        if not _is_model(self.model):
            raise ValueError(
                f"model must be a name, a path, a Polyhedron or a model, not {self.model!r}"
            )
        composed = self.core is not None or self.shell or self.lattice is not None
        is_text = isinstance(self.model, str | os.PathLike)
        expression = Expression(self.model) if is_text and not composed else None
        has_mesh = (
            expression.has_mesh if expression else any(map(_is_mesh, (self.model, self.core)))
        )
        if self.unit and not has_mesh:
            raise ValueError("--unit is the unit of a mesh file; the unit of q is --q-unit")
        if composed and isinstance(self.model, KernelModel | ModelInfo):
            raise ValueError(
                "a core, a shell or a lattice goes with a solid: a shape's name, sphere or a mesh"
            )
        if isinstance(self.model, KernelModel):
            if self.backend not in (None, backend_of(self.model)):
                raise ValueError(f"the model is built for the {backend_of(self.model)} back end")
            self._built = self.model
        elif composed:
            self._info = composed_model_info(
                self.model, self.core, shell=self.shell, lattice=self.lattice, unit=self.unit
            )
        elif has_mesh:
            make = expression.info if expression else partial(mesh_model_info, self.model)
            self._info_up_to = partial(make, self.unit)
        else:
            self._info = expression.info(None) if expression else self.model

    @property
    def is_assembly(self) -> bool:
        info = self._built.info if self._built else self._info
        return info is not None and isinstance(shape_of(info), Assembly)

    def for_samples(self, samples: Sequence[Sample]) -> KernelModel:
        if self.backend == "numpy" and any(sample.oriented for sample in samples):
            raise ValueError(
                "the numpy back end calculates curves only; use c or opencl for an oriented image"
            )
        qmax = max(float(sample.data.q.max()) for sample in samples)
        if self._built is None or qmax > self._reach:
            info = self._info
            if self._info_up_to:
                info = self._info_up_to(_ENLARGEMENT * qmax)
                self._reach = qmax
            self._built = build_model(info, self.backend)
        return self._built


def _is_model(model: Any) -> bool:
    return isinstance(model, str | os.PathLike | KernelModel | ModelInfo | Polygon | Polyhedron)


def _is_mesh(solid: Any) -> bool:
    if isinstance(solid, str | os.PathLike):
        return is_mesh_file(solid)
    return isinstance(solid, Polygon | Polyhedron)
