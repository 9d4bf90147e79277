"""A model on the C back end, which compiles its library again wherever that is missing."""

import re
from pathlib import Path

import numpy as np
from sasmodels import generate, kerneldll
from sasmodels.modelinfo import ModelInfo

from ..kernels.compiler import compile_to


class CModel(kerneldll.DllModel):
    """A pickle of sasmodels' own class holds the library's path. This one's holds the source."""

    def __init__(self, source: str, info: ModelInfo, dtype: np.dtype) -> None:
        self.__setstate__((source, info, dtype))
        self._compile()

    def __getstate__(self) -> tuple[str, ModelInfo, np.dtype]:
        return self._source, self.info, self.dtype

    def __setstate__(self, state: tuple[str, ModelInfo, np.dtype]) -> None:
        """Compiling waits for the first calculation, so a result can be read with no compiler."""
        self._source, info, dtype = state
        library = kerneldll.dll_path(f"{info.id}_{generate.tag_source(self._source)}", dtype)
        super().__init__(library, info, dtype)

    def _load_dll(self) -> None:
        self._compile()
        super()._load_dll()

    def _compile(self) -> None:
        """Into sasmodels' cache, but not by its own build, which lets others load half a file."""
        if not Path(self.dllpath).exists():
            # The functions that sasmodels declares plain `inline`, like clip, have nothing to link
            # to where a compiler does not inline them, as under CFLAGS=-O0.
            source = re.sub(r"(?m)^inline ", "static inline ", self._source)
            compile_to(Path(self.dllpath), generate.convert_type(source, self.dtype))
