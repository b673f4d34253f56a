"""What the launcher and the ranks tell each other."""

import math
from dataclasses import dataclass

from porecal.arrays import Floats
from porecal.material.parameters import Material
from porecal.porosity.mesh import Mesh
from porecal.simulation.outline import Outline
from porecal.simulation.part import Part, PartTest
from porecal.simulation.tension import TensionTest

# In a private folder: the pickled order, the socket for rank 0's reports, and one that every rank
# holds open and dies with.
ORDER_FILE, REPORT_SOCKET, LIFELINE_SOCKET = "order", "reports", "lifeline"


@dataclass(frozen=True, kw_only=True)
class Order:
    voids: Mesh
    material: Material
    test: TensionTest
    outline: Outline | None = None
    """None for a straight bar."""
    snapshot_strains: tuple[float, ...] | None = None
    """None for no snapshots, not even the last."""
    checkpoint: bytes | None = None
    checkpoint_seconds: float | None = None
    """None for no checkpoints."""
    deadline: float = math.inf
    """On the machine's monotonic clock."""


@dataclass(frozen=True, kw_only=True)
class PartOrder:
    part: Part
    voids: Mesh
    material: Material
    test: PartTest
    wants_snapshot: bool = False
    deadline: float = math.inf


@dataclass(frozen=True)
class Checkpoint:
    content: bytes


@dataclass(frozen=True)
class Stepped:
    """The curve so far, and the CPU time of all ranks. A part's is in mm and N."""

    strain: Floats
    stress: Floats
    core_seconds: float
