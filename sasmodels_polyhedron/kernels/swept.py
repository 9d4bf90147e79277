"""The C code that averages a particle with free parameters over all orientations."""

import numpy as np

from .ctext import arrays, defines, files, gauss_source
from .panels import EXACT_LIMIT, PANEL_NODES, panels_source


def average_source() -> str:
    """From build_particle and a Particle's amplitudes to shape_average."""
    cosines = np.cos(np.pi * np.arange(4 * PANEL_NODES) / (2 * PANEL_NODES))
    return (
        gauss_source()
        + panels_source()
        + defines(EXACT_LIMIT=EXACT_LIMIT)
        + arrays(PANEL_COSINE=cosines)
        + files("average/direct", "average/peaks", "average/regimes", "average/cache")
    )
