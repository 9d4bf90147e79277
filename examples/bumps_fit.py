"""A least-squares fit with bumps, to a simulated curve of truncated cubes."""

import matplotlib.pyplot as plt
import numpy as np
from bumps.fitproblem import FitProblem
from bumps.fitters import fit
from sasmodels.bumps_model import Experiment, Model
from sasmodels.data import Data1D, empty_data1D
from sasmodels.direct_model import DirectModel

from sasmodels_polyhedron import load_model

kernel = load_model("truncated_cube")
fixed = {"edge_pd_n": 15, "background": 0}

# For a measured curve, use sasmodels.data.load_data(FILE) instead.
truth = {"edge": 200, "edge_pd": 0.05, "truncation": 0.25, "scale": 1e-4}
q = np.geomspace(0.005, 0.12, 120)
exact = DirectModel(empty_data1D(q), kernel)(**truth, **fixed)
data = Data1D(q, np.random.default_rng(1).normal(exact, 0.02 * exact), dy=0.02 * exact)

model = Model(kernel, edge=190, edge_pd=0.08, truncation=0.15, scale=1.2e-4, **fixed)
model.edge.range(100, 300)
model.edge_pd.range(0, 0.3)
model.truncation.range(0, 0.5)
model.scale.range(1e-5, 1e-3)
experiment = Experiment(data, model)
result = fit(FitProblem(experiment), method="lm")

for name, value, error in zip(result.labels, result.x, result.dx, strict=True):
    print(f"{name:10} = {value:.4g} +/- {error:.2g}   (simulated with {truth[name]:g})")
plt.errorbar(q, data.y, data.dy, fmt=".", label="simulated", zorder=1)
plt.loglog(q, experiment.theory(), label=f"fit, χ² = {result.chisq:.2f}")
plt.gca().set(title="Truncated cubes", xlabel="q (1/Å)", ylabel="I (1/cm)")
plt.legend()
plt.savefig("bumps_fit.png")
