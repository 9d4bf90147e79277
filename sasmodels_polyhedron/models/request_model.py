"""Our models on OpenCL, where our own kernel takes a whole curve and sweeps each shape once."""

from collections.abc import Iterator
from functools import lru_cache
from types import SimpleNamespace
from typing import Any

import numpy as np
from sasmodels import kernelcl
from sasmodels.details import CallDetails
from sasmodels.kernel import Kernel

from ..bulk.program import Program
from ..bulk.requests import Requests
from ..geometry.loops import Array
from ..kernels.request import request_source, takes_whole_requests
from .opencl_model import OpenCLModel

#: Of the dispersity mesh, so that memory is bounded however large that is.
POINTS_AT_ONCE = 2**15


class RequestModel(OpenCLModel):
    """A pattern has nothing to average, and keeps sasmodels' own kernel."""

    _fits: bool | None = None  # whether the source, perhaps an older pickle's, is this release's

    def make_kernel(self, q_vectors: Any) -> Any:
        if self._fits is None:
            self._fits = takes_whole_requests(self.source["opencl"])
        if len(q_vectors) != 1 or not self._fits:
            return super().make_kernel(q_vectors)
        if not self._has_started:
            self._start()
        return CurveKernel(self, q_vectors[0])

    def requests(self) -> Requests:
        # Asked each time, since the device can change and a forked child must get an error.
        queue = kernelcl.environment().queue[self.dtype]
        return _requests(
            self.source["opencl"], len(self.info.base.iq_parameters), self.dtype, queue
        )


@lru_cache(maxsize=64)
def _requests(source: str, key_length: int, dtype: np.dtype, queue: Any) -> Requests:
    own = request_source(source, key_length)
    built = kernelcl.compile_model(queue.context, own.code, dtype)
    return Requests(own, Program(built, queue, dtype))


class CurveKernel(Kernel):
    """It holds nothing on the device, so a new one for new q costs next to nothing."""

    dim = "1d"

    def __init__(self, model: RequestModel, q: Array) -> None:
        self._model, self.info, self.dtype = model, model.info, model.dtype
        q = np.array(q, self.dtype).ravel()
        self.q_input = SimpleNamespace(q=q, nq=len(q), is_2d=False)
        self.result = np.empty(2 * len(q) + 4, self.dtype)

    def _call_kernel(
        self,
        call_details: CallDetails,
        values: Array,
        cutoff: float,
        magnetic: bool,
        radius_effective_mode: int,
    ) -> None:
        requests, q = self._model.requests(), np.abs(self.q_input.q)
        self.result[:] = 0
        for rows, weights in self._mesh(call_details, np.asarray(values, self.dtype), cutoff):
            sums, measures = requests(q, rows, weights, int(radius_effective_mode))
            self.result += np.concatenate([sums[:, ::-1].ravel(), measures])

    def _mesh(
        self, details: CallDetails, values: Array, cutoff: float
    ) -> Iterator[tuple[Array, Array]]:
        """Rows of parameters and their weights: the points of sasmodels' dispersity loop."""
        table, total = self.info.parameters, int(details.num_eval)
        loops = details.pd_par, details.pd_length, details.pd_offset, details.pd_stride
        for start in range(0, total, POINTS_AT_ONCE):
            steps = np.arange(start, min(start + POINTS_AT_ONCE, total))
            rows = np.empty((len(steps), table.npars), self.dtype)
            rows[:], weights = values[2 : 2 + table.npars], np.ones(len(steps), self.dtype)
            for column, length, offset, stride in np.transpose(loops).tolist():
                index = table.nvalues + offset + (steps // stride % length if length > 1 else 0)
                rows[:, column] = values[index]
                weights *= values[index + details.num_weights]
            if (kept := weights > cutoff).any():
                yield rows[kept], weights[kept]
