"""Limits on what one request can make a service hold. docs/services.md states the main ones."""

from collections.abc import Iterable

from porecal.arrays import MAX_ARTIFACT_BYTES
from porecal.errors import InputError
from porecal.runtime.store.bus import Bus
from porecal.v1.common_pb2 import Artifact


async def check_total_size(
    artifacts: Iterable[Artifact], what: str, bus: Bus, most: int = MAX_ARTIFACT_BYTES
) -> None:
    """Before any of them is read. The store gives their sizes, since a request may not."""
    total = 0
    for artifact in artifacts:
        total += await bus.size_of(artifact) if artifact.sha256 else 0
        if total > most:
            raise InputError(
                f"{what} hold more than the limit of {most / 2**30:g} GiB in all: "
                "give fewer, or smaller ones"
            )
