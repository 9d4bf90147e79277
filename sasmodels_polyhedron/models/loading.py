"""Building a model on a chosen back end, and saying which one it got."""

import os
import warnings
from collections.abc import Iterator

from sasmodels import generate, kernelpy, mixture, product
from sasmodels.kernel import KernelModel
from sasmodels.modelinfo import ModelInfo

from ..backends import BACKENDS, BackendError, check_backend
from ..bulk.devices import all_devices, opencl_setting
from .c_model import CModel
from .infos import with_numpy
from .lookup import load_model_info
from .plugin import CATEGORY

DTYPES = {"double": generate.F64, "single": generate.F32}


def load_model(
    name: str | os.PathLike[str],
    backend: str | None = None,
    dtype: str = "double",
    *,
    unit: str | None = None,
) -> KernelModel:
    """A sasmodels model, for a `name` and a mesh's `unit` as in `load_model_info`.

    `backend` is "c", "opencl" or "numpy" (1D only, slow, needs no compiler); one that cannot run
    raises `BackendError`. The default is OpenCL if SAS_OPENCL names a device, and else C,
    which is the faster on a CPU. If that cannot run, a warning says which is used instead.
    `dtype` is "double" or "single".
    """
    return build_model(load_model_info(name, unit=unit), backend, dtype)


def build_model(
    info: ModelInfo, backend: str | None = None, dtype: str = "double", *, plain: bool = False
) -> KernelModel:
    """If `plain`, OpenCL has one work item for each q, as where sasmodels itself loads a plugin."""
    if dtype not in DTYPES:
        raise ValueError(f"dtype must be 'double' or 'single', not {dtype!r}")
    if backend is not None:
        return _build(info, backend, dtype, plain)
    setting = opencl_setting()
    order: tuple[str, ...] = ("c", "numpy") if setting.is_off else BACKENDS
    if setting.asks_for_a_device:
        order = ("opencl", "c", "numpy")
    reasons: list[str] = []
    for candidate in order:
        try:
            model = _build(info, candidate, dtype, plain)
        except BackendError as error:
            reasons.append(str(error))
            continue
        if reasons:
            warnings.warn(f"using the {candidate} back end: {'; '.join(reasons)}", stacklevel=3)
        return model
    raise BackendError(f"no back end can run {info.id}: {'; '.join(reasons)}")


def backend_of(model: KernelModel) -> str:
    """Where a sasmodels model runs: "c", "opencl", "numpy" or "cuda".

    For a combination of models, this is where its first polyhedron runs.
    """
    parts = list(_parts(model))
    chosen = next((part for part in parts if part.info.category == CATEGORY), parts[0])
    modules = (kind.__module__ for kind in type(chosen).__mro__)
    module = next(m for m in modules if m.startswith("sasmodels.")).removeprefix("sasmodels.kernel")
    return {"dll": "c", "cl": "opencl", "py": "numpy"}.get(module, module)


def _parts(model: KernelModel) -> Iterator[KernelModel]:
    if not model.info.composition:
        yield model
        return
    for part in (model.P, model.S) if model.info.composition[0] == "product" else model.parts:
        yield from _parts(part)


def _leaves(info: ModelInfo) -> list[ModelInfo]:
    if not info.composition:
        return [info]
    return [leaf for part in info.composition[1] for leaf in _leaves(part)]


def _build(info: ModelInfo, backend: str, dtype: str, plain: bool) -> KernelModel:
    if check_backend(backend) == "numpy":
        if dtype != "double":
            raise BackendError("the NumPy models compute in double precision only")
        info = with_numpy(info)
    leaves = _leaves(info)
    main = next((leaf for leaf in leaves if leaf.category == CATEGORY), leaves[0])
    if backend == "numpy" and main.compiled:
        raise BackendError(
            f"{main.id} has no NumPy version; exported meshes and others' models have none"
        )
    if backend == "opencl":
        if not main.opencl:
            raise BackendError(f"{main.id} does not run on OpenCL; a large mesh needs the C path")
        opencl_setting().require_on()
        all_devices()  # which says so if there is none, or if this process was forked
    return _assemble(info, backend, dtype, plain)


def _assemble(info: ModelInfo, backend: str, dtype: str, plain: bool) -> KernelModel:
    """As sasmodels' `build_model` does, but of our own classes, and with no silent fallback."""
    if info.composition:
        kind, infos = info.composition
        parts = [_assemble(part, backend, dtype, plain) for part in infos]
        if kind == "product":
            return product.ProductModel(info, *parts)
        return mixture.MixtureModel(info, parts)
    if not info.compiled:
        return kernelpy.PyModel(info)
    source = generate.make_source(info)
    if backend == "opencl" and info.opencl:
        from .opencl_model import OpenCLModel
        from .request_model import RequestModel

        return (OpenCLModel if plain else RequestModel)(source, info, DTYPES[dtype])
    return CModel(source["dll"], info, DTYPES[dtype])
