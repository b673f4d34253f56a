"""How a simulation is run and watched, as opposed to what it simulates."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from porecal.errors import InputError
from porecal.simulation.snapshot import Snapshot

MAX_RANKS = 1024


@dataclass(frozen=True, kw_only=True)
class Execution:
    ranks: int = 1
    """MPI processes, for an engine that has them."""
    threads: int = 1
    """For the voxel engine. They do not change its result."""
    time_limit_seconds: float = math.inf
    """Of wall time. A run that exceeds it has FAILED, and `timed_out`."""
    on_progress: Callable[[float], None] = lambda strain: None

    on_snapshot: Callable[[Snapshot], None] | None = None
    """Gets the fields at each of `snapshot_strains` that the run reaches, and at its end."""
    snapshot_strains: tuple[float, ...] = ()

    checkpoint: bytes | None = None
    """What `on_checkpoint` got from an earlier run of the same problem, to carry on from."""
    on_checkpoint: Callable[[bytes], None] | None = None
    """Only the dolfinx engine calls it: a voxel run is too short to need it."""
    checkpoint_seconds: float = 60.0

    def __post_init__(self) -> None:
        for name, count in (("ranks", self.ranks), ("threads", self.threads)):
            if not 1 <= count <= MAX_RANKS:
                raise InputError(f"{name} is {count}: give a number from 1 to {MAX_RANKS}")
        if not self.time_limit_seconds > 0:
            raise InputError(f"the time limit is {self.time_limit_seconds:g}: give one above zero")
        for strain in self.snapshot_strains:
            if not 0 < strain < math.inf:
                raise InputError(f"cannot write fields at a strain of {strain:g}: give one above 0")
