"""The same voids in ever smaller elements: the error of the element that both engines share."""

import numpy as np

from porecal.material.parameters import Material
from porecal.porosity.generate import generate_voids
from porecal.porosity.model import PoreModel
from porecal.simulation.engines import simulate
from porecal.simulation.tension import TensionTest

ELEMENTS = (48, 12, 12)
SPLITS = (1, 2, 3)

if __name__ == "__main__":
    voids = generate_voids(PoreModel(), ELEMENTS, seed=0)
    print("split  stress at 8 % without damage  yield stress  ultimate stress  failure strain")
    for split in SPLITS:
        fine = np.kron(voids, np.ones((split,) * 3, bool))
        undamaged = simulate(fine, Material(phi0=0, N1=0, N3=0), TensionTest(max_strain=0.08))
        found = simulate(fine, Material(), TensionTest()).quantities
        print(
            f"{split:5}  {undamaged.stress[-1]:28.1f}  {found.yield_stress:12.1f}  "
            f"{found.ultimate_stress:15.1f}  {found.failure_strain:14.4f}",
            flush=True,
        )
