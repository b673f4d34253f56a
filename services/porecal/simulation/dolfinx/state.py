"""All that one step hands to the next."""

from dataclasses import dataclass

import numpy as np

from porecal.arrays import Floats
from porecal.material.parameters import Material
from porecal.simulation.dolfinx.forms import HOURGLASS_MODES
from porecal.simulation.dolfinx.metal import Metal

UNDEFORMED = (1.0, 1.0, 1.0, 0.0, 0.0, 0.0)
NODAL_FIELDS = ("displacement", "velocity")


@dataclass(frozen=True, kw_only=True)
class State:
    """One rank's share. Rates are per unit of the last step: a bar's strain, or a part's mm."""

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


def unloaded(domain: Metal, material: Material) -> State:
    cells = len(domain.cell_ids)
    return State(
        displacement=np.zeros(domain.nodes.shape),
        velocity=domain.first_velocity(material),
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
