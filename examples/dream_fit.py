"""A DREAM fit to a simulated curve of cubes, on many cores or machines. bumps runs this file:

    bumps dream_fit.py --batch --fit=dream --session=dream.h5 --export=dream --parallel=2
    mpiexec -n 2 bumps dream_fit.py --batch --fit=dream --session=dream.h5 --export=dream --mpi

The second needs mpi4py. Set SAS_OPENCL to a device, such as 0:0, to calculate with OpenCL, not C.
"""

import numpy as np
from bumps.fitproblem import FitProblem
from sasmodels.bumps_model import Experiment, Model
from sasmodels.data import Data1D, empty_data1D
from sasmodels.direct_model import DirectModel

from sasmodels_polyhedron import backend_of, load_model

kernel = load_model("cube")
print("back end:", backend_of(kernel))

fixed = {"edge_pd_n": 15, "scale": 1e-4, "background": 0}
q = np.geomspace(0.005, 0.12, 80)
exact = DirectModel(empty_data1D(q), kernel)(edge=200, edge_pd=0.06, **fixed)
data = Data1D(q, np.random.default_rng(1).normal(exact, 0.02 * exact), dy=0.02 * exact)

model = Model(kernel, edge=180, edge_pd=0.1, **fixed)
model.edge.range(150, 250)
model.edge_pd.range(0, 0.2)
problem = FitProblem(Experiment(data, model, name="simulated cubes"))
