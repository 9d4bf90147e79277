"""SANS from gold cubes with a ligand shell, in mixtures of H2O and D2O."""

import matplotlib.pyplot as plt
import numpy as np
from sasmodels.data import empty_data1D
from sasmodels.direct_model import DirectModel

from sasmodels_polyhedron import load_model

H2O, D2O, GOLD, LIGAND = -0.56, 6.36, 4.5, -0.3  # neutron SLDs in 1e-6/Ang^2
q = np.geomspace(1e-3, 0.3, 300)
cubes = DirectModel(empty_data1D(q), load_model("core_shell_cube"))


def intensity(heavy):
    """The curve in water with this fraction of D2O."""
    slds = {"sld_core": GOLD, "sld_shell": LIGAND, "sld_solvent": H2O + heavy * (D2O - H2O)}
    return cubes(edge=100, thickness=15, scale=0.01, background=0, **slds)


# The forward intensity is a parabola in the solvent's SLD, and 0 at the match point.
fractions = np.linspace(0, 1, 11)
forward = [intensity(heavy)[0] for heavy in fractions]
parabola = np.polynomial.Polynomial.fit(fractions, forward, 2)
(match_point,) = parabola.deriv().roots()
print(f"match point: {match_point:.1%} D2O")

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
for label, heavy in {
    "shell matched": (LIGAND - H2O) / (D2O - H2O),
    "match point": match_point,
    "core matched": (GOLD - H2O) / (D2O - H2O),
    "heavy water": 1,
}.items():
    left.loglog(q, intensity(heavy), label=f"{heavy:.0%} D₂O: {label}")
left.set(xlabel="q (1/Å)", ylabel="I (1/cm)", ylim=(1e-4, 1e3))
left.legend(loc="upper right")
right.plot(fractions, forward, "o", *parabola.linspace())
right.set(xlabel="fraction of D₂O", ylabel="forward intensity (1/cm)")
figure.savefig("contrast_variation.png")
