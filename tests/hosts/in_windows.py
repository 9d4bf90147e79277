"""Works with plugins in a Python for Windows, for wine.py. It must run on Python 3.8.

steps.json in the current folder lists functions of this file, each with its arguments. Their
results go to results.json.
"""

import ctypes
import json
import shutil
import time
from pathlib import Path

import numpy as np
from sasmodels import core, generate, model_test, modelinfo, sasview_model
from sasmodels.direct_model import call_Fq, call_kernel

MODELS = {}


def _info(plugin):
    return modelinfo.make_model_info(generate.load_kernel_module(plugin))


def _kernel(plugin, q, dtype="double"):
    if (plugin, dtype) not in MODELS:
        MODELS[plugin, dtype] = core.build_model(_info(plugin), dtype, "dll")
    return MODELS[plugin, dtype].make_kernel(list(np.atleast_2d(q)))


def describe(plugin):
    """What SasView shows."""
    return sasview_model.load_custom_model(plugin)().description


def intensity(plugin, q, parameters, dtype="double"):
    return call_kernel(_kernel(plugin, q, dtype), parameters).tolist()


def amplitude(plugin, q, parameters):
    """The two means, the effective radius, the volume and the ratio of volumes."""
    return np.hstack(call_Fq(_kernel(plugin, q), parameters)).tolist()


def passes_own_tests(plugin):
    return model_test.check_model(_info(plugin))[0]


def is_loaded(library):
    return bool(ctypes.windll.kernel32.GetModuleHandleW(library))


def copy(source, target):
    shutil.copyfile(source, target)


def c_code(plugin):
    return _info(plugin).c_code


def race(plugins, q, parameters, changed):
    """The CPU time of a curve from each plugin, and the largest relative difference between them.

    They take three turns each, and the parameter `changed` changes slightly on every call, as in a
    fit. A turn lasts a quarter of a second or more, since Windows counts in steps of 10 ms.
    """
    kernels = [_kernel(plugin, q) for plugin in plugins]
    for kernel in kernels:  # loads the library, and leaves the cache as a fit's last step would
        call_kernel(kernel, dict(parameters))
    times, firsts = np.zeros((3, len(kernels))), np.zeros((3, len(kernels), len(q)))
    for turn, k in np.ndindex(times.shape):
        curves, start = [], time.process_time()
        while time.process_time() - start < 0.25:
            value = parameters[changed] * (1 + 1e-3 * (turn + 1) + 1e-6 * len(curves))
            curves.append(call_kernel(kernels[k], {**parameters, changed: value}))
        times[turn, k], firsts[turn, k] = (time.process_time() - start) / len(curves), curves[0]
    return [*np.median(times, axis=0), np.abs(firsts / firsts[:, :1] - 1).max()]


if __name__ == "__main__":
    steps = json.loads(Path("steps.json").read_text())
    results = [globals()[name](*arguments) for name, *arguments in steps]
    Path("results.json").write_text(json.dumps(results))
