"""A simulator in closed form, whose surrogate and posterior can be checked against the truth."""

from functools import cache

import numpy as np

from porecal.calibration.measurements import measurements_of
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
