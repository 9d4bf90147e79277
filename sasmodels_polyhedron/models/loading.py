"""Building a model on a chosen back end, and saying which one it got."""

import os
import re
import warnings
from collections.abc import Iterator
from pathlib import Path

from sasmodels import core, generate, kerneldll
from sasmodels.kernel import KernelModel
from sasmodels.modelinfo import ModelInfo

from ..backends import BACKENDS, BackendError, check_backend
from ..bulk.devices import all_devices, has_doubles, matching, opencl_setting
from ..bulk.forks import guard_sasmodels
from ..kernels.compiler import compile_to
from .infos import load_model_info, with_numpy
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
    raises `BackendError`. The default is OpenCL if SAS_OPENCL names a device, and else C, whose
    cache makes it the faster. If that cannot run, a warning says which is used instead.
    `dtype` is "double" or "single".
    """
    return build_model(load_model_info(name, unit=unit), backend, dtype)


def build_model(info: ModelInfo, backend: str | None = None, dtype: str = "double") -> KernelModel:
    if dtype not in DTYPES:
        raise ValueError(f"dtype must be 'double' or 'single', not {dtype!r}")
    if backend is not None:
        return _build(info, backend, dtype)
    setting = opencl_setting()
    order: tuple[str, ...] = ("c", "numpy") if setting.is_off else BACKENDS
    if setting.asks_for_a_device:
        order = ("opencl", "c", "numpy")
    reasons: list[str] = []
    for candidate in order:
        try:
            model = _build(info, candidate, dtype)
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
    module = type(chosen).__module__.removeprefix("sasmodels.kernel")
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


def _build(info: ModelInfo, backend: str, dtype: str) -> KernelModel:
    if check_backend(backend) == "numpy":
        if dtype != "double":
            raise BackendError("the NumPy models compute in double precision only")
        info = with_numpy(info)
    leaves = _leaves(info)
    main = next((leaf for leaf in leaves if leaf.category == CATEGORY), leaves[0])
    if backend == "numpy" and main.compiled:
        raise BackendError(f"{main.id} has no NumPy version; only the catalogue's models have")
    if backend == "opencl":
        if not main.opencl:
            raise BackendError(f"{main.id} does not run on OpenCL; a large mesh needs the C path")
        _start_opencl(dtype)
    for leaf in leaves:
        if leaf.compiled and not (backend == "opencl" and leaf.opencl):
            _compile(leaf, dtype)
    return core.build_model(info, dtype=dtype, platform="ocl" if backend == "opencl" else "dll")


def _compile(info: ModelInfo, dtype: str) -> None:
    """Put the library where sasmodels will look. Its own build lets others load half a file."""
    source = generate.make_source(info)["dll"]
    library = kerneldll.dll_path(f"{info.id}_{generate.tag_source(source)}", DTYPES[dtype])
    if not os.path.exists(library):
        # The functions that sasmodels declares plain `inline`, like clip, have nothing to link to
        # where a compiler does not inline them, as under CFLAGS=-O0.
        source = re.sub(r"(?m)^inline ", "static inline ", source)
        compile_to(Path(library), generate.convert_type(source, DTYPES[dtype]))


def _start_opencl(dtype: str) -> None:
    """Raise where sasmodels would turn to C, or to another device, in silence."""
    setting = opencl_setting()
    setting.require_on()
    devices = all_devices()
    if setting.device:
        matching(devices, setting.device)

    from sasmodels import kernelcl

    if not kernelcl.use_opencl():
        raise BackendError(f"sasmodels cannot start OpenCL: {kernelcl.OPENCL_ERROR}")
    guard_sasmodels(kernelcl)
    if not kernelcl.environment().has_type(DTYPES[dtype]):
        capable = [key for key, device in devices.items() if has_doubles(device)]
        other = f", or start with SAS_OPENCL={capable[0]}" if capable else ""
        raise BackendError(f"the OpenCL device has no double precision; try dtype='single'{other}")
    if "llvmpipe" in kernelcl.environment().context[DTYPES[dtype]].devices[0].name:
        warnings.warn(
            "the OpenCL device is llvmpipe, which cuts long loops short with no error: a curve "
            "with dispersity may lose its intensity, and one at large q is NaN. Use the C back end",
            stacklevel=5,
        )
