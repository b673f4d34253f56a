"""A simulator in closed form, whose surrogate and posterior can be checked against the truth."""

from functools import cache

import numpy as np
from scipy import stats

from porecal.calibration.measurements import Measurements, measurements_of
from porecal.simulation.tension import Outcome
from porecal.surrogate.box import ParameterBox
from porecal.surrogate.design import space_filling
from porecal.surrogate.fitting import fit_surrogate
from porecal.surrogate.runs import Run
from porecal.surrogate.settings import SurrogateSettings
from porecal.tensile.quantities import Quantities

BOX = ParameterBox.from_ranges({"H": (2000, 10_000), "kappa0": (200, 600), "phi0": (0, 0.2)})
NAMES = ("yield_stress", "ultimate_stress", "failure_strain")
TRUTH = {"H": 6000, "kappa0": 420, "phi0": 0.09, "delta_kappa0": 120, "delta_phi0": 0.05}
PORES = np.random.default_rng(5).normal(size=(8, 2))
XI = stats.beta(5, 5, loc=-1, scale=2)


def respond(point, pores):
    H, kappa0, phi0 = point
    yield_stress = (1 - phi0) * (800 + kappa0) * np.exp(0.005 * pores[0])
    return Quantities(
        yield_stress=yield_stress,
        ultimate_stress=yield_stress + 0.02 * H * (1 - phi0),
        failure_strain=0.2 * np.exp(-6 * phi0 + 0.3 * np.sin(H / 2500) + 0.05 * pores[1]),
    )


def runs(count, seed=0, max_strain=np.inf, repeats=1):
    made = []
    for index, point in enumerate(np.repeat(space_filling(BOX, count, seed), repeats, axis=0)):
        found = respond(point, PORES[index % len(PORES)])
        broke = found.failure_strain < max_strain
        made.append(
            Run(
                point=tuple(point),
                realization=index % len(PORES),
                wave=1,
                outcome=Outcome.FRACTURED if broke else Outcome.UNBROKEN,
                quantities=found if broke else Quantities(yield_stress=found.yield_stress),
                final_strain=min(found.failure_strain, max_strain),
                final_stress=found.yield_stress,
            )
        )
    return made


@cache
def surrogate(kind="gp"):
    training = runs(64, repeats=1 if kind == "gp" else len(PORES))
    return fit_surrogate(BOX, training, NAMES, SurrogateSettings(kind=kind))[0]


def specimens(pores, seed=1, truth=TRUTH):
    means = [truth[name] for name in BOX.names]
    deltas = [truth.get(f"delta_{name}", 0) for name in BOX.names]
    xi = 2 * np.random.default_rng(seed).beta(5, 5, (len(pores), len(means))) - 1
    return [respond(point, own) for point, own in zip(means + xi * deltas, pores, strict=True)]


def new_specimens(count, seed=1, truth=TRUTH):
    """Each has pores of its own."""
    pores = np.random.default_rng([seed, 1]).normal(size=(count, 2))
    return measurements_of(specimens(pores, seed, truth))


def values_at(xi, pores, truth=TRUTH):
    """(specimens, NAMES), from each one's ξ, (specimens, parameters), and its pores."""
    means = [truth[name] for name in BOX.names]
    deltas = [truth.get(f"delta_{name}", 0) for name in BOX.names]
    found = respond((means + xi * deltas).T, pores.T)
    return np.column_stack([getattr(found, name) for name in NAMES])


def population(pores, rng, truth=TRUTH):
    """As `specimens`, but as an array, and quick enough for Monte Carlo."""
    return values_at(XI.rvs((len(pores), len(BOX.names)), rng), pores, truth)


def typical_specimens(count, seed, truth=TRUTH, pore_sds=(1, 1)):
    """Stratified, with exactly the population's mean and covariance of ξ and pores.

    Random specimens put a right posterior two of its standard deviations off once in twenty.
    These leave little but the chain's error, so a test can be both tight and safe.
    """
    cube = stats.qmc.LatinHypercube(5, rng=seed).random(count)
    drawn = stats.zscore(np.hstack([XI.ppf(cube[:, :3]), stats.norm.ppf(cube[:, 3:])]))
    left, _, right = np.linalg.svd(drawn, full_matrices=False)
    xi, pores = np.split(np.sqrt(count - 1) * left @ right, [3], axis=1)
    return Measurements(NAMES, values_at(XI.std() * xi, pores * pore_sds, truth))
