"""Assemblies for the tests, each built once."""

from functools import cache

from sasmodels_polyhedron.models.compose import composed_model_info
from sasmodels_polyhedron.models.infos import shape_of
from sasmodels_polyhedron.models.loading import backend_of, build_model

from ..support import intensity


@cache
def assembly_info(outer, lattice, core=None, movable=False, shell=False):
    return composed_model_info(outer, core, movable=movable, shell=shell, lattice=lattice)


@cache
def assembly(backend, *solids, **options):
    model = build_model(assembly_info(*solids, **options), backend)
    assert backend_of(model) == backend
    return model


def curve(model, q, values):
    """With steps in SLD of 1 at the outer surface, and of 1.5 and -0.8 further in."""
    slds = dict(zip(shape_of(model.info).slds, [1.0, 2.5, 1.7], strict=False))
    return intensity(model, q, **slds | {"sld_solvent": 0.0} | values)
