"""Which models of the catalogue a test takes by default. The others are among the slow tests."""

import pytest

from .support import NAMES, SHAPES

#: It takes as long as five other models. By default, models/test_crystal.py checks it, and the bare
#: crystal and the other shells stand in.
COSTLY = ["core_shell_cubic_crystal"]
#: PoCL takes seconds to compile a model. These have every kind of solid and average between them,
#: so the other models' tests on OpenCL are among the slow ones.
OPENCL_STAND_INS = {
    "tetrahedron",
    "cube",
    "truncated_tetrahedron",
    "truncated_octahedron",
    "cubic_crystal",
    "prism",
    "bifrustum",
    "core_shell_cube",
    "core_shell_prism",
}


def for_models(wanted=lambda shape: True):
    """Runs a test for each `name`. One worker takes all tests of a model, and compiles it once."""
    names = [shape.name for shape in SHAPES if wanted(shape)]
    marks = {n: [pytest.mark.xdist_group(n), *[pytest.mark.slow] * (n in COSTLY)] for n in names}
    return pytest.mark.parametrize("name", [pytest.param(n, marks=marks[n]) for n in names])


def slow_except(*stand_ins):
    """Runs a test for each `name`, but by default only for the `stand_ins`."""
    names = [n if n in stand_ins else pytest.param(n, marks=pytest.mark.slow) for n in NAMES]
    return pytest.mark.parametrize("name", names)


def is_slow_on_opencl(item):
    """Whether a test in tests/models would compile for OpenCL a model that is no stand-in."""
    given = item.callspec.params if hasattr(item, "callspec") else {}
    others = [name for name in NAMES if name not in OPENCL_STAND_INS]
    on_opencl = "opencl" in (given.get("backend"), given.get("compiled"))
    has_other = any(given.get(key) in others for key in ("name", "first", "second"))
    return on_opencl and item.path.parent.name == "models" and has_other


every_model = for_models()
