"""How much random pores scatter each quantity, over what they do to the failure strain.

Each is a standard deviation over a mean. The largest ratios bound the share of unmeasured pores.
"""

import numpy as np

from porecal.material.hardening import MULTI_VOCE
from porecal.material.parameters import Material
from porecal.porosity.generate import generate_voids
from porecal.porosity.model import PoreModel
from porecal.simulation.engines import simulate
from porecal.simulation.tension import TensionTest
from porecal.tensile.quantities import QUANTITIES

SPECIMENS = 16
NAMES = ("yield_strain", "yield_stress", "ultimate_stress")
DENSE = {"hardening": MULTI_VOCE, "kappa0": 0, "phi0": 0, "eta0": 1e-9}
MATERIALS = {
    "the demo's": Material(H=6500, R=9, phi0=0.09, N3=70),
    "soft and ductile": Material(**DENSE, E=195_000, Y=260, Q1=1000, b1=2.5, N3=80),
    "strong, with a neck": Material(**DENSE, E=115_000, Y=700, Q1=200, b1=25, N3=250),
    "breaks before a neck": Material(**DENSE, E=70_000, Y=180, Q1=250, b1=35, N3=1500),
}
BAR = {"diameter_mm": 3, "length_mm": 15, "crust_um": 0, "coarsening": "fraction"}
PORES = {
    "the paper's": (PoreModel(voxel_um=25), (32, 8, 8)),
    "1 % of large ones": (PoreModel(voxel_um=25, porosity=0.01, crust_um=0), (32, 8, 8)),
    "0.3 % in a 3 mm bar": (PoreModel(**BAR, porosity=0.003, correlation_length_um=70), (30, 6, 6)),
}

if __name__ == "__main__":
    print(f"{'':44}failure strain's", *NAMES, sep="  ")
    largest = np.zeros(len(NAMES))
    for kind, (model, elements) in PORES.items():
        meshes = [generate_voids(model, elements, seed) for seed in range(SPECIMENS)]
        for name, material in MATERIALS.items():
            found = [simulate(m, material, TensionTest(taper=0.005, max_strain=1)) for m in meshes]
            values = [[getattr(f.quantities, q) for q in ("failure_strain", *NAMES)] for f in found]
            own, *others = np.std(values, axis=0, ddof=1) / np.mean(values, axis=0)
            largest = np.maximum(largest, ratios := np.array(others) / own)
            print(f"{kind:22}{name:22}{own:16.3f}", *(f"{r:13.3f}" for r in ratios), flush=True)
    print(f"{'largest':60}", *(f"{ratio:13.3f}" for ratio in largest))
    print(f"{'declared':60}", *(f"{QUANTITIES[q].most_from_pores or np.nan:13.3f}" for q in NAMES))
