"""A simulator in closed form, whose surrogate and posterior can be checked against the truth."""

import numpy as np

from porecal.simulation.tension import Outcome
from porecal.surrogate.box import ParameterBox
from porecal.surrogate.design import space_filling
from porecal.surrogate.runs import Run
from porecal.tensile.quantities import Quantities

BOX = ParameterBox.from_ranges({"H": (2000, 10_000), "kappa0": (200, 600), "phi0": (0, 0.2)})
NAMES = ("yield_stress", "ultimate_stress", "failure_strain")
PORES = np.random.default_rng(5).normal(size=(8, 2))


def respond(point, pores):
    H, kappa0, phi0 = point
    yield_stress = (1 - phi0) * (800 + kappa0) * np.exp(0.005 * pores[0])
    return Quantities(
        yield_stress=yield_stress,
        ultimate_stress=yield_stress + 0.02 * H * (1 - phi0),
        failure_strain=0.2 * np.exp(-6 * phi0 + 0.3 * np.sin(H / 2500) + 0.05 * pores[1]),
    )


def runs(count, seed=0, max_strain=np.inf):
    made = []
    for index, point in enumerate(space_filling(BOX, count, seed)):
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
