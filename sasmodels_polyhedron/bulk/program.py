"""A built OpenCL program, with the few things that a request does on its device."""

from typing import Any

import numpy as np
import pyopencl as cl
from numpy.typing import DTypeLike, NDArray

from .devices import is_cpu, is_llvmpipe

#: Work items in a group. The size is fixed, or PoCL compiles again for each count.
GROUP = 32


class Program:
    """Each kernel takes the number of items in a row, then other integers, then buffers."""

    def __init__(self, built: Any, queue: Any, dtype: np.dtype) -> None:
        self.dtype, self._queue, self._context = dtype, queue, queue.context
        self._built = built
        # llvmpipe runs a group as a GPU does, and cuts loops short in one that is nearly empty.
        self._is_cpu = is_cpu(queue.device) and not is_llvmpipe(queue.device)
        self._kernels: dict[str, tuple[Any, int]] = {}

    def upload(self, array: NDArray[Any]) -> Any:
        flags = cl.mem_flags.READ_ONLY | cl.mem_flags.COPY_HOST_PTR
        return cl.Buffer(self._context, flags, hostbuf=np.ascontiguousarray(array))

    def allocate(self, count: int, dtype: DTypeLike | None = None) -> Any:
        size = np.dtype(self.dtype if dtype is None else dtype).itemsize
        return cl.Buffer(self._context, cl.mem_flags.READ_WRITE, int(count) * size)

    def download(
        self, buffer: Any, shape: tuple[int, ...], dtype: DTypeLike | None = None
    ) -> NDArray[Any]:
        result = np.empty(shape, self.dtype if dtype is None else dtype)
        cl.enqueue_copy(self._queue, result, buffer)
        return result

    def launch(
        self,
        name: str,
        integers: tuple[int, ...],
        *buffers: Any,
        rows: int = 1,
        long_items: bool = False,
    ) -> None:
        """On a CPU, `long_items` go singly to the cores, whose stacks would not hold a group's."""
        if name not in self._kernels:
            kernel: Any = cl.Kernel(self._built, name)
            kernel.set_scalar_arg_dtypes([np.int32] * len(integers) + [None] * len(buffers))
            info = cl.kernel_work_group_info.WORK_GROUP_SIZE
            group = min(GROUP, kernel.get_work_group_info(info, self._queue.device))
            self._kernels[name] = kernel, 1 if long_items and self._is_cpu else group
        kernel, group = self._kernels[name]
        width = -(-int(integers[0]) // group) * group
        kernel(self._queue, (width, rows), (group, 1), *integers, *buffers)

    def finish(self) -> None:
        self._queue.finish()
