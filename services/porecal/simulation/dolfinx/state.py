"""All that one step hands to the next."""

from dataclasses import dataclass

import numpy as np

from porecal.arrays import Floats
from porecal.material.parameters import Material
from porecal.simulation.dolfinx.domain import Domain
from porecal.simulation.dolfinx.forms import HOURGLASS_MODES

UNDEFORMED = (1.0, 1.0, 1.0, 0.0, 0.0, 0.0)
NODAL_FIELDS = ("displacement", "velocity")


@dataclass(frozen=True, kw_only=True)
class State:
    """One rank's share. Rates are per unit of the specimen's strain, over the last step."""

    displacement: Floats
    """(nodes, 3)"""
    velocity: Floats
    """(nodes, 3)"""
    plastic_metric: Floats
    """(cells, 6)"""
    hourglass: Floats
    """(cells, HOURGLASS_MODES)"""
    hourglass_force: Floats
    """(cells, HOURGLASS_MODES)"""
    further_terms: Floats
    """(cells, the hardening law's terms after its first)"""
    stress: Floats
    """(cells, 6). The Cauchy stress, with damage."""
    plastic_strain: Floats
    """(cells,), as are the rest."""
    kappa: Floats
    volume: Floats
    phi: Floats
    """phi_max in a dead element."""
    phi_rate: Floats
    eta: Floats


def unloaded(domain: Domain, material: Material) -> State:
    """It already moves as a uniform elastic bar, which is the first step's first guess."""
    cells = len(domain.cell_ids)
    centre = np.array([0, domain.shape[1] / 2, domain.shape[2] / 2])
    return State(
        displacement=np.zeros(domain.nodes.shape),
        velocity=(domain.nodes - centre) * (1.0, -material.nu, -material.nu),
        plastic_metric=np.tile(UNDEFORMED, (cells, 1)),
        hourglass=np.zeros((cells, HOURGLASS_MODES)),
        hourglass_force=np.zeros((cells, HOURGLASS_MODES)),
        kappa=np.full(cells, float(material.kappa0)),
        further_terms=np.zeros((cells, len(material.law.terms) - 1)),
        stress=np.zeros((cells, 6)),
        plastic_strain=np.zeros(cells),
        volume=np.ones(cells),
        phi=material.initial_damage(domain.void_fractions),
        phi_rate=np.zeros(cells),
        eta=np.full(cells, float(material.eta0)),
    )
