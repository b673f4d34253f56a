"""How often basis values lie below the true percentiles, over repeated synthetic data sets.

The population is 1,500 simulated specimens of the demo's material, each with pores of its own.
A data set is 30 of them. Several surrogates, each on its own 12 realizations, take turns.
"""

import argparse

import numpy as np
from pulls import BOX, TRUTH, pull, specimens_of

from porecal.calibration.allowables import normal_basis, posterior_bases
from porecal.calibration.measurements import Measurements, measurements_of
from porecal.calibration.placement import training_points
from porecal.calibration.posterior import prior_for, sample_posterior
from porecal.calibration.settings import METROPOLIS, SamplerSettings
from porecal.surrogate.design import space_filling
from porecal.surrogate.fitting import fit_surrogate

ELEMENTS, VOXEL_UM = (32, 8, 8), 25.0
POPULATION, SPECIMENS, REALIZATIONS, SURROGATES, RUNS = 1500, 30, 12, 10, 60
EMBED = ["kappa0", "phi0"]


def posterior_of(surrogate, population, seed):
    rows = np.random.default_rng(seed).choice(len(population.values), SPECIMENS, replace=False)
    data = Measurements(population.names, population.values[rows])
    settings = SamplerSettings(
        sampler=METROPOLIS, ensembles=2, warmup_steps=800, max_steps=400, seed=seed
    )
    return sample_posterior(surrogate, prior_for(surrogate, data, EMBED), settings)


def surrogate_of(number, population):
    """In two waves, as a study makes it."""
    meshes = REALIZATIONS * number + np.arange(RUNS) % REALIZATIONS
    first = space_filling(BOX, RUNS, number)
    runs = [pull(p, mesh, ELEMENTS, VOXEL_UM) for p, mesh in zip(first, meshes, strict=True)]
    scout = posterior_of(fit_surrogate(BOX, runs, population.names)[0], population, 10**6 + number)
    second = training_points(scout.prior, scout.draws, RUNS, np.random.default_rng(number))
    runs += [pull(p, mesh, ELEMENTS, VOXEL_UM, 2) for p, mesh in zip(second, meshes, strict=True)]
    return fit_surrogate(BOX, runs, population.names)[0]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--repeats", type=int, default=20, help="data sets for each surrogate")
    repeats = parser.parse_args().repeats
    points = specimens_of(TRUTH, POPULATION, np.random.default_rng(0))
    runs = [pull(point, 10_000 + i, ELEMENTS, VOXEL_UM) for i, point in enumerate(points)]
    population = measurements_of([run.quantities for run in runs])
    percentiles = np.nanquantile(population.values, (0.01, 0.1), axis=0)

    bases, covered = [], []
    for number in range(SURROGATES):
        surrogate = surrogate_of(number, population)
        for seed in range(number * repeats, (number + 1) * repeats):
            posterior = posterior_of(surrogate, population, seed)
            data, found = posterior.prior.data, posterior.parameters
            normal = [
                [normal_basis(data.known(n), tail) for n in data.names] for tail in (0.01, 0.1)
            ]
            bases.append([posterior_bases(posterior), normal])
            covered.append([found[n].q05 < value < found[n].q95 for n, value in TRUTH.items()])
        share = np.mean(np.array(bases)[-repeats:, 0, 1] < percentiles[1], axis=0)
        print(
            f"surrogate {number}: B-basis below the truth", *(f"{s:.2f}" for s in share), flush=True
        )

    print(f"\n{len(bases)} data sets: the share below the truth (and the mean margin, in sd)")
    print(" " * 12, *(f"{name:>15}" for name in population.names))
    margins = (percentiles - np.array(bases)) / population.sd
    for level, letter in ((1, "B"), (0, "A")):
        for method, title in enumerate(("posterior", "normal")):
            cells = (f"{(m > 0).mean():.3f} ({m.mean():.2f})" for m in margins[:, method, level].T)
            print(f"{letter}, {title:9}", *(f"{cell:>15}" for cell in cells))
    print("\n90 % intervals that hold the truth:")
    print(*(f"{name} {share:.2f}" for name, share in zip(TRUTH, np.mean(covered, 0), strict=True)))


if __name__ == "__main__":
    main()
