"""Compiling many models in the background, while the first are already in use."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache, partial

from sasmodels.kernel import KernelModel

from .loading import backend_of, load_model

Loader = Callable[[str], KernelModel]


@contextmanager
def loading(names: Sequence[str], backend: str | None) -> Iterator[Loader]:
    """Gives a function for a model by its name. Those in `names` are compiled meanwhile."""
    backend = backend_of(load_model(names[0], backend=backend))
    load = partial(load_model, backend=backend)
    # Compilers run outside the interpreter's lock. OpenCL has one context, for one thread.
    early = names[1:] if backend == "c" else []
    pool = ThreadPoolExecutor(min(os.cpu_count() or 1, 4))
    futures = {name: pool.submit(load, name) for name in early}
    try:
        yield cache(lambda name: futures[name].result() if name in futures else load(name))
    finally:
        pool.shutdown(cancel_futures=True)
