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


def race(plugins, q, parameters, changed, budget):
    """The median time of each plugin, and the largest relative difference between their curves.

    They take turns, and the parameter `changed` changes slightly in each round, as in a fit. This
    is the clock's time, since Windows counts CPU time in steps of 10 ms or more.
    """
    kernels = [_kernel(plugin, q) for plugin in plugins]
    for kernel in kernels:  # loads the library, and leaves the cache as a fit's last step would
        call_kernel(kernel, dict(parameters))
    rounds, difference = [], 0.0
    while len(rounds) < 3 or np.sum(rounds) < budget:
        parameters[changed] *= 1 + 1e-5
        times, curves = [], []
        for kernel in kernels:
            start = time.perf_counter()
            curves.append(call_kernel(kernel, dict(parameters)))
            times.append(time.perf_counter() - start)
        rounds.append(times)
        difference = np.maximum(difference, np.abs(np.array(curves) / curves[0] - 1).max())
    return [*np.median(rounds, axis=0), difference]


if __name__ == "__main__":
    steps = json.loads(Path("steps.json").read_text())
    results = [globals()[name](*arguments) for name, *arguments in steps]
    Path("results.json").write_text(json.dumps(results))
