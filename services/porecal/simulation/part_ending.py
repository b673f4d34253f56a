"""When a part's run ends, and what its end says, in the same way for every engine."""

import numpy as np

from porecal.arrays import Floats
from porecal.material.parameters import Material
from porecal.simulation.crack import critical_deaths
from porecal.simulation.part import Part, PartTest, StressState
from porecal.simulation.tension import CRACKED_LOAD_SHARE, Outcome
from porecal.tensile.curve.fracture import COLLAPSED_LOAD_SHARE

# Where nothing broke, the metal with this share of the greatest plastic strain stands in.
_MOST_STRAINED = 0.7


def outcome_so_far(load_n: Floats, dead_elements: float) -> Outcome | None:
    """None while the run goes on. A load that halves with no crack has buckled or necked."""
    if load_n[-1] >= COLLAPSED_LOAD_SHARE * load_n.max():
        return None
    return Outcome.FRACTURED if dead_elements else Outcome.UNBROKEN


def break_displacement(
    displacement_mm: Floats,
    load_n: Floats,
    dead_elements: Floats,
    part: Part,
    material: Material,
    test: PartTest,
) -> float:
    """Of a fractured run, by a bar's rule. `dead_elements` counts each by its fill, at each point.

    A part has no one section, so it is that of a bar which yields at the part's peak load.
    """
    flow_stress = material.yield_stress_at(test.strain_rate) + material.kappa0
    section = load_n.max() / flow_stress / part.element_mm**2
    has_fallen = load_n < CRACKED_LOAD_SHARE * load_n.max()
    has_fallen[: load_n.argmax()] = False
    runs = has_fallen & (dead_elements >= critical_deaths(section))
    return float(displacement_mm[runs.argmax() if runs.any() else -1])


def stress_state_of(histories: Floats, fill: Floats, first_dead: Floats) -> StressState | None:
    """`histories` is (3, elements): the plastic strain, and the integrals over it of triaxiality
    and of the Lode parameter. `first_dead` is 1 for the elements that died up to the break."""
    plastic = histories[0]
    weights = fill * first_dead
    if not (weights * plastic).any():
        # Slivers at the surface only follow their neighbours, and may overshoot them.
        solid = fill >= fill.max() / 2
        weights = fill * (plastic >= _MOST_STRAINED * plastic[solid].max())
    strain, triaxiality, lode = histories @ weights
    if not strain > 0:
        return None
    return StressState(
        triaxiality=float(triaxiality / strain),
        lode=float(np.clip(lode / strain, -1, 1)),
        plastic_strain=float(strain / weights.sum()),
    )
