"""One plugin of every kind that we write, and what to ask of it, for the tests of hosts."""

import tempfile
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from sasmodels_polyhedron import Polygon, export_model
from sasmodels_polyhedron.geometry.symmetry import diameter
from sasmodels_polyhedron.kernels.panels import DEVICE_EXACT_LIMIT, EXACT_LIMIT
from sasmodels_polyhedron.models.assembly import named_plugin
from sasmodels_polyhedron.models.compose import composed_plugin
from sasmodels_polyhedron.models.infos import info_from_text, shape_of
from sasmodels_polyhedron.models.loading import build_model
from sasmodels_polyhedron.shapes import CATALOGUE, MODELS
from sasmodels_polyhedron.shapes.assembly import ASSEMBLIES

from ..own_solids import coated_plugin, own_plugin
from ..support import intensity, model

#: All that a plugin may import. SasView itself needs these parts of the standard library, so its
#: frozen apps have them.
IMPORTED = {"numpy", "sasmodels", "ctypes", "hashlib", "logging", "os", "struct", "sys", "zlib"}
OUTLINE = Polygon([[0, 0], [90, 0], [90, 30], [30, 30], [30, 70], [0, 70]])
EXPORTED = {"exported_outline": OUTLINE, "exported_solid": OUTLINE.extrude(50)}
#: The outer solid, the core, and the options.
COMPOSED = {
    "composed_crystal": ("cubic_crystal", "prism", {"movable": True, "shell": True}),
    "composed_planes": ("truncated_octahedron", "sphere", {"movable": True, "shell": True}),
    "composed_sphere": ("sphere", OUTLINE.extrude(50), {}),
}
#: From `define_model`, from `crystal`, and a shell whose planes tilt.
OWN = ["own_channel", "own_zincite", "coated_own_spindle"]
#: These may have little symmetry, and have room for the peaks of many faces.
IRREGULAR = [*COMPOSED, *OWN]
PLUGINS = [*CATALOGUE, *EXPORTED, *IRREGULAR]
#: They are powders, so test_assemblies.py asks other things of them.
COMPOSED_ASSEMBLIES = {
    "composed_honeycomb": ("frustum", "sphere", {"shell": True, "lattice": "honeycomb"}),
    "composed_a15": ("sphere", OUTLINE.extrude(50), {"movable": True, "lattice": "a15"}),
}
ASSEMBLED = [*ASSEMBLIES, *COMPOSED_ASSEMBLIES]
#: One plugin for each kind of kernel.
KINDS = [
    "decahedron",  # a stored curve
    "truncated_tetrahedron",  # a hull
    "core_shell_prism",  # a stack of polygons, with two layers
    "cubic_crystal",  # a solid whose topology changes
    *EXPORTED,
    *IRREGULAR,
]


def every_plugin(*stand_ins, among=PLUGINS):
    """Runs a test for each `name`, but without `-m slow` only for the `stand_ins`."""
    assert set(stand_ins) <= set(among) <= set(PLUGINS)
    marks = {
        name: [pytest.mark.xdist_group(name), *([] if name in stand_ins else [pytest.mark.slow])]
        for name in PLUGINS
    }
    return pytest.mark.parametrize("name", [pytest.param(n, marks=marks[n]) for n in among])


@cache
def plugin_text(name):
    if name in MODELS:
        return named_plugin(MODELS[name])
    if solids := (COMPOSED | COMPOSED_ASSEMBLIES).get(name):
        outer, core, options = solids
        return composed_plugin(name, outer, core, **options)
    if name in OWN:
        bare = name.removeprefix("coated_")
        return own_plugin(name) if name == bare else coated_plugin(bare)
    with tempfile.TemporaryDirectory() as folder:
        (path,) = export_model(EXPORTED[name], name, folder, qmax=1, backend="c", progress=False)
        return Path(path).read_text()


def plugin_info(name, prefix=""):
    """The model, with the lines of `prefix` ahead of its own C code."""
    info = info_from_text(MODELS[name].model_name if name in MODELS else name, plugin_text(name))
    if prefix:
        info.c_code = f"{prefix}\n{info.c_code}"
    return info


@cache
def native(name):
    """The model from this machine's own C compiler, which other tests hold to the oracle."""
    return model(name, "c") if name in MODELS else build_model(plugin_info(name), "c")


def particle(name):
    """Parameters with nothing special about them, and the diameter that they give."""
    if name not in EXPORTED:
        shape = shape_of(plugin_info(name))
        given = shape.generic() | dict(zip(shape.slds, [1.0, 2.5, 1.7], strict=False))
        return given | {"sld_solvent": 0.0}, diameter(shape.parts(given)[0].vertices)
    given = {"size": 120.0, "sld": 1.0, "sld_solvent": 0.0}
    if name == "exported_outline":
        return given | {"length": 50.0}, 130.0
    return given, 120.0


def probes(name, limit=EXACT_LIMIT):
    """Parameters, then q for a curve and for a pattern.

    The curve reaches the series, the vertex sum, the blend at the exact `limit` and the far regime.
    """
    given, across = particle(name)
    # With no symmetry the blend takes tinycc minutes, and its code is the same in every model.
    blend = 300 if name in IRREGULAR else limit + 10
    q = np.array([0, 1e-3, 0.7, 9, 150, blend, 4.5 * EXACT_LIMIT]) / across
    return given, q, (np.tile(q[:5], 2), np.concatenate([0 * q[:5], 0.6 * q[:5]]))


@cache
def native_values(name, limit):
    """What the C path gives at `probes`, with its exact regime ending at `limit`."""
    given, *points = probes(name, limit)
    loaded = native(name)
    if limit != EXACT_LIMIT and name in CATALOGUE and not is_stored(name):
        info = plugin_info(name)
        usual, wanted = (f"#define EXACT_LIMIT {end}" for end in (EXACT_LIMIT, limit))
        assert info.c_code.count(usual) == 1
        info.c_code = info.c_code.replace(usual, wanted)
        loaded = build_model(info, "c")
    return [intensity(loaded, q, **given) for q in points]


def assert_same_values(name, loaded):
    """A model from another C compiler gives what this machine's own does."""
    given, *points = probes(name)
    for q, expected in zip(points, native_values(name, EXACT_LIMIT), strict=True):
        np.testing.assert_allclose(intensity(loaded, q, **given), expected, rtol=1e-9)


def assert_same_on_device(name, curve, pattern, chosen=slice(None), rtol=1e-9):
    """The values of a device at `device_probes`, or at the `chosen` points of their curve.

    A device gets a shorter part of a stored curve than C, so past that it is held to 2%.
    """
    expected = native_values(name, DEVICE_EXACT_LIMIT)
    allowed = np.array([rtol] * 5 + [0.02 if is_stored(name) else rtol] * 2)
    if name == "exported_outline":
        # Past the exported range, where 1e-6 is no longer promised, the integrand has a seam, and
        # a device integrates it on fewer rings than C.
        allowed[4:] = 1e-4
    assert (abs(np.array(curve) / expected[0][chosen] - 1) <= allowed[chosen]).all(), curve
    np.testing.assert_allclose(pattern, expected[1], rtol=rtol)


def device_probes(name):
    return probes(name, DEVICE_EXACT_LIMIT)


def is_stored(name):
    """Whether the curve is a table, of which a device gets a shorter part than C."""
    return name in CATALOGUE and CATALOGUE[name].is_fixed
