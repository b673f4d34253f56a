"""How a simulation worker solves, from its environment."""

import os
from dataclasses import dataclass

from porecal.errors import InputError
from porecal.runtime.cpu_limit import cpu_limit
from porecal.runtime.settings import available_cores, checkpoint_seconds, count_in
from porecal.simulation.installation import ENGINES, check_installed, installed_engines


@dataclass(frozen=True, kw_only=True)
class SolverSettings:
    """How a simulation worker solves. None of it is part of a job, or of its key."""

    engines: tuple[str, ...]
    ranks: int
    checkpoint_seconds: float

    @classmethod
    def from_environment(cls, ranks: int | None = None) -> "SolverSettings":
        return cls(
            engines=_engines(),
            ranks=ranks or count_in("PORECAL_RANKS") or 1,
            checkpoint_seconds=checkpoint_seconds(),
        )

    def ranks_of(self, engine: str) -> int:
        return self.ranks if ENGINES[engine].has_ranks else 1

    def check_serves(self, engine: str) -> None:
        if engine not in self.engines:
            check_installed(engine)
            raise InputError(
                f"the {engine} engine is installed here, but is not among the worker's "
                f"({', '.join(self.engines)}): add it to PORECAL_ENGINES, and start that again"
            )

    def check_fits(self, slots: int) -> None:
        """Ranks spin while they wait for each other, so sharing a core slows them greatly."""
        if self.ranks > slots:
            raise InputError(
                f"{self.ranks} ranks need as many workers, one for each core, and there are "
                f"{slots}: lower --ranks (PORECAL_RANKS), or raise --workers (PORECAL_WORKERS)"
                + (f" or the CPU limit, which is {limit:g}" if (limit := cpu_limit()) else "")
            )

    def default_workers(self) -> int:
        """Only a CPU limit says that the cores are this service's to fill."""
        return available_cores() if cpu_limit() else self.ranks


def _engines() -> tuple[str, ...]:
    named = [name.strip() for name in os.environ.get("PORECAL_ENGINES", "").split(",")]
    for name in filter(None, named):
        try:
            check_installed(name)
        except InputError as error:
            raise InputError(f"in PORECAL_ENGINES: {error}") from None
    return tuple([engine for engine in ENGINES if engine in named] or installed_engines())
