"""How much pores alone scatter the failure strain, by their size. `porecal init` relies on it."""

import numpy as np

from porecal.material.parameters import Material
from porecal.porosity.generate import generate_voids
from porecal.porosity.model import PoreModel
from porecal.simulation.engines import simulate
from porecal.simulation.tension import TensionTest

ALUMINIUM = Material(E=72_400, Y=133, kappa0=121, H=2800, R=12, phi0=0.12, N3=55)
SPECIMENS = 30

if __name__ == "__main__":
    print("correlation length (µm)  mean failure strain  sd / mean")
    for length_um in (15.0, 26.0, 52.6):
        model = PoreModel(correlation_length_um=length_um)
        meshes = (generate_voids(model, (48, 12, 12), seed) for seed in range(SPECIMENS))
        strains = [simulate(m, ALUMINIUM, TensionTest()).quantities.failure_strain for m in meshes]
        mean = np.mean(strains)
        print(f"{length_um:23}  {mean:19.3f}  {np.std(strains, ddof=1) / mean:9.2f}", flush=True)
