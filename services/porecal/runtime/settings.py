"""A service's settings, which it takes from its environment."""

import os
from dataclasses import dataclass
from pathlib import Path

from porecal.errors import InputError

SERVICES = ("studies", "porosity", "simulation", "surrogate", "calibration")


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@dataclass(frozen=True, kw_only=True)
class Settings:
    token: str
    nats_url: str
    nats_token: str | None
    listen: str
    workers: int
    state_dir: Path

    @classmethod
    def from_environment(cls) -> "Settings":
        token = os.environ.get("PORECAL_TOKEN", "")
        if not token:
            raise InputError(
                "PORECAL_TOKEN is not set: set it to the secret that clients must send"
            )
        workers = os.environ.get("PORECAL_WORKERS", "1")
        if not workers.isdecimal() or int(workers) < 1:
            raise InputError(f"PORECAL_WORKERS is '{workers}': give a whole number from 1")
        return cls(
            token=token,
            nats_url=os.environ.get("PORECAL_NATS_URL", "nats://127.0.0.1:4222"),
            nats_token=os.environ.get("PORECAL_NATS_TOKEN"),
            listen=os.environ.get("PORECAL_LISTEN", "127.0.0.1:0"),
            workers=int(workers),
            state_dir=Path(os.environ.get("PORECAL_STATE_DIR", ".porecal/studies")),
        )
