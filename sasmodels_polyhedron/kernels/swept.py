"""The C code that averages a particle with free parameters over all orientations."""

from . import grid
from .bins import bins_source
from .ctext import arrays, defines, files, gauss_source, movable
from .panels import DEVICE_EXACT_LIMIT, EXACT_LIMIT, in_full_range
from .triangles import triangle_source


def recurrence_source(binned: bool = False) -> str:
    """What a program that sweeps needs ahead of its solids."""
    return grid.grid_sizes() + (bins_source() if binned else "") + files("average/recurrence")


def wedge_source() -> str:
    return gauss_source() + triangle_source() + files("average/wedge")


def average_source() -> str:
    """From `prepare` and a Particle's amplitudes to shape_average."""
    # The last block may overshoot by a group of nodes.
    swept = defines(
        EXACT_LIMIT=EXACT_LIMIT, GRID_NODES=grid.nodes_needed(EXACT_LIMIT) + grid.NODE_GROUP
    )
    layers = ("direct", "peaks", "regimes", "sweep", "pieces", "grid", "cache")
    return (
        wedge_source()
        + in_full_range(swept, defines(EXACT_LIMIT=DEVICE_EXACT_LIMIT))
        + movable(in_full_range(arrays(GRID_FILTER=grid.grid_filter())))
        + files(*(f"average/{name}" for name in layers))
    )
