"""A law, a quantity and an engine, declared as docs/development.md says.

Python imports this at the start of every process that has this folder on its path.
"""

from dataclasses import replace

import numpy as np

from porecal.material.hardening import HardeningLaw, Term, declare_law
from porecal.material.parameter import Parameter
from porecal.simulation.installation import ENGINES
from porecal.tensile.quantities import STRESS, Quantity, declare_quantity

declare_law(
    HardeningLaw(
        "hyperbolic",
        parameters={
            "slope": Parameter("slope of the linear term", "MPa", 500.0, 0.0, 1e4),
            "limit": Parameter("stress that the hyperbola tends to", "MPa", 200.0, 1.0, 1e4),
            "pace": Parameter("pace of the hyperbola", "", 300.0, 0.0, 1e4),
        },
        terms=(
            Term(rate=lambda c, q: c.slope, decay=lambda c, q: 0.0),
            Term(
                rate=lambda c, q: c.pace * (c.limit - q) * (c.limit - q) / c.limit,
                decay=lambda c, q: 2.0 * c.pace * (c.limit - q) / c.limit,
            ),
        ),
        propose=lambda rise: {"slope": 500.0, "limit": (0.3 * rise.stress, 2 * rise.stress)},
    )
)

declare_quantity(
    Quantity(
        "early_load",
        "stress at 1.5 % strain",
        STRESS,
        extract=lambda found: (
            float(np.interp(0.015, found.strain, found.stress))
            if found.strain.max(initial=0) >= 0.015
            else None
        ),
        plausible=(5.0, 5e3),
    )
)

ENGINES["uniform"] = replace(ENGINES["voxel"], module="uniform_engine", cost_per_element=1e-6)
