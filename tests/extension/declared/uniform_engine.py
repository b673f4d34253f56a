"""An engine whose bar stays uniform, and has its mesh's mean porosity as damage."""

import numpy as np

from porecal.material.uniform_bar import uniaxial_response
from porecal.porosity.mesh import porosity_of
from porecal.simulation.tension import LoadCurve, Outcome


def prepare(outline, material):
    pass


def pull(voids, outline, material, test, execution):
    porous = material.with_values(phi0=material.initial_damage(porosity_of(voids)))
    strain = test.max_strain * np.linspace(0, 1, 200) ** 2
    stress = uniaxial_response(porous, strain, test.strain_rate).stress
    return LoadCurve(strain, stress, Outcome.UNBROKEN)
