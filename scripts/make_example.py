"""Make the demo's synthetic curves from the known parameters in its truth.json.

Each specimen has pores of its own, which the demo's study never sees, and its own kappa0 and
phi0. Those two are spread evenly over their distributions and are uncorrelated, so that a small
set of specimens has the population's mean and scatter.
"""

import json
from pathlib import Path

import numpy as np
from scipy import stats

from porecal.calibration.moments import BETA_SHAPE
from porecal.material.parameters import Material
from porecal.porosity.generate import generate_voids
from porecal.simulation.engines import simulate
from porecal.study.file.study_file import parse_study

EXAMPLE = Path(__file__).parents[1] / "services" / "porecal" / "example"
SPECIMENS = 30
FIRST_PORE_SEED = 1000
STRAIN_PER_ROW = 2e-4
LOAD_CELL_NOISE_MPA = 0.5


def main():
    study = parse_study((EXAMPLE / "study.toml").read_text(encoding="utf-8"))
    truth = json.loads((EXAMPLE / "truth.json").read_bytes())
    embed = [name for name in study.box.names if f"delta_{name}" in truth]
    rng = np.random.default_rng(0)
    cube = stats.qmc.LatinHypercube(len(embed), scramble=False, optimization="random-cd", rng=rng)
    xi = 2 * stats.beta.ppf(cube.random(SPECIMENS), BETA_SHAPE, BETA_SHAPE) - 1

    (EXAMPLE / "curves").mkdir(exist_ok=True)
    for index in range(SPECIMENS):
        values = {name: truth[name] for name in study.box.names}
        for name, deviation in zip(embed, xi[index], strict=True):
            values[name] += truth[f"delta_{name}"] * deviation
        voids = generate_voids(study.pore_model, study.elements, FIRST_PORE_SEED + index)
        result = simulate(voids, Material(**study.fixed, **values), study.test)

        strain = np.arange(0, result.strain[-1], STRAIN_PER_ROW)
        stress = np.interp(strain, result.strain, result.stress)
        stress += rng.normal(0, LOAD_CELL_NOISE_MPA, len(strain))
        rows = [*zip(strain, stress, strict=True), (strain[-1] + STRAIN_PER_ROW, 0.0)]
        lines = ["Synthetic data: simulated by porecal, not measured", "strain,stress_MPa"]
        lines += [f"{e:.4f},{s:.1f}" for e, s in rows]
        path = EXAMPLE / "curves" / f"synthetic-{index + 1:02}.csv"
        path.write_text("\n".join(lines) + "\n")
        print(path.name, result.outcome, f"{result.quantities.failure_strain:.3f}")


if __name__ == "__main__":
    main()
