"""How far float32 strays from double precision over a model's `random()` range."""

import numpy as np

from ..support import intensity, model, model_with, random_cases

#: sasmodels' own criterion, and the q range of its `compare_many`.
LIMIT = 5e-5
Q = np.geomspace(1e-3, 1, 100)


def single_models(name):
    """The plugin in float32 under plain sasmodels: on the CPU path and the one-lane GPU path."""
    prefixes = "", "#define USE_SINCOS"
    return [model_with(prefix, name, "opencl", "single", plain=True) for prefix in prefixes]


def worst_error(shape, singles, draws):
    """The largest relative error of the float32 models `singles`, and the number of its draw."""
    cases = random_cases(shape, max(draws) + 1)
    errors = {}
    for k in draws:
        exact = intensity(model(shape.name, "c"), Q, **cases[k])
        errors[k] = max(np.abs(intensity(m, Q, **cases[k]) / exact - 1).max() for m in singles)
    worst = max(errors, key=errors.get)
    return float(errors[worst]), worst
