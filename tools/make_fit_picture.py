"""Draw the fits of simulated data that the README and the manual show.

python -m tools.make_fit_picture
"""

from pathlib import Path

import numpy as np
from sasmodels.data import empty_data1D
from sasmodels.direct_model import DirectModel

from sasmodels_polyhedron import fit, load_model

DOCS, EXAMPLES = (Path(__file__).parents[1] / name for name in ("docs", "examples"))
FACETS = {"ratio_110": 1.25, "ratio_111": 1.3}
#: The volume fraction, median width and lognormal spread of each population.
POPULATIONS = [(0.8e-4, 400, 0.05), (0.2e-4, 260, 0.07)]


def main() -> None:
    q = np.geomspace(0.004, 0.1, 220)
    calculate = DirectModel(empty_data1D(q), load_model("cubic_crystal"))
    spread = {"width_pd_type": "lognormal", "width_pd_n": 81, "width_pd_nsigma": 5}
    exact = sum(
        calculate(scale=scale, background=0.005, width=width, width_pd=pd, **FACETS, **spread)
        for scale, width, pd in POPULATIONS
    )
    error = exact * 0.005 * (1 + 4 * q / q[-1])
    result = fit(
        (q, np.random.default_rng(0).normal(exact, error), error), "cubic_crystal", sizes="free"
    )
    print(result)
    figure = result.plot()
    figure.suptitle("Simulated blunt cubes of two sizes, fitted with no starting values")
    figure.savefig(DOCS / "fit.png", dpi=90)

    sample, blank = (EXAMPLES / f"simulated_{name}.dat" for name in ("tetrahedra", "solvent"))
    result = fit(sample, "truncated_tetrahedron", blank=blank, sizes="peak")
    result.plot().savefig(DOCS / "walkthrough_fit.png", dpi=70)
    fit(EXAMPLES / "simulated_image.dat", "cube").plot().savefig(DOCS / "image_fit.png", dpi=60)


if __name__ == "__main__":
    main()
