"""A service's settings, which it takes from its environment."""

import math
import os
from dataclasses import dataclass
from pathlib import Path

from porecal.errors import InputError
from porecal.simulation.installation import ENGINES, check_installed, installed_engines

SERVICES = ("studies", "porosity", "simulation", "surrogate", "calibration")
MAX_WORKERS = 1024


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def checkpoint_seconds() -> float:
    return _seconds("PORECAL_CHECKPOINT_SECONDS", 60.0)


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
            ranks=ranks or _count("PORECAL_RANKS") or 1,
            checkpoint_seconds=checkpoint_seconds(),
        )

    def ranks_of(self, engine: str) -> int:
        return self.ranks if engine == "dolfinx" else 1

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
            )


@dataclass(frozen=True, kw_only=True)
class Settings:
    token: str
    nats_url: str
    nats_token: str | None
    listen: str
    workers: int
    state_dir: Path

    @classmethod
    def from_environment(cls, default_workers: int = 1) -> "Settings":
        token = os.environ.get("PORECAL_TOKEN", "")
        if not token:
            raise InputError(
                "PORECAL_TOKEN is not set: set it to the secret that clients must send"
            )
        return cls(
            token=token,
            nats_url=os.environ.get("PORECAL_NATS_URL", "nats://127.0.0.1:4222"),
            nats_token=os.environ.get("PORECAL_NATS_TOKEN"),
            listen=os.environ.get("PORECAL_LISTEN", "127.0.0.1:0"),
            workers=_count("PORECAL_WORKERS") or default_workers,
            state_dir=Path(os.environ.get("PORECAL_STATE_DIR", ".porecal/studies")),
        )


def _count(variable: str) -> int | None:
    text = os.environ.get(variable, "")
    if text and not (text.isdecimal() and 1 <= int(text) <= MAX_WORKERS):
        raise InputError(f"{variable} is '{text}': give a whole number from 1 to {MAX_WORKERS}")
    return int(text) if text else None


def _seconds(variable: str, default: float) -> float:
    text = os.environ.get(variable, "")
    try:
        seconds = float(text or default)
    except ValueError:
        seconds = math.nan
    if not 0 < seconds < math.inf:
        raise InputError(f"{variable} is '{text}': give a number of seconds above zero")
    return seconds


def _engines() -> tuple[str, ...]:
    named = [name.strip() for name in os.environ.get("PORECAL_ENGINES", "").split(",")]
    for name in filter(None, named):
        try:
            check_installed(name)
        except InputError as error:
            raise InputError(f"in PORECAL_ENGINES: {error}") from None
    return tuple([engine for engine in ENGINES if engine in named] or installed_engines())
