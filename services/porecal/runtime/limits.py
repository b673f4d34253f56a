"""Limits on what one request can make a service hold. docs/services.md states every limit."""

from collections.abc import Iterable

from porecal.arrays import MAX_ARTIFACT_BYTES
from porecal.errors import InputError
from porecal.runtime.bus import Bus
from porecal.tensile.limits import MAX_SPECIMENS
from porecal.v1.common_pb2 import Artifact
from porecal.v1.studies_pb2 import StudyDefinition

# The report holds them several times over.
_MOST_CURVE_BYTES = 2**28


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


async def check_definition_size(definition: StudyDefinition, bus: Bus) -> None:
    if (count := len(definition.specimens)) > MAX_SPECIMENS:
        raise InputError(f"there are {count:,} specimens: the limit is {MAX_SPECIMENS:,}")
    curves = (specimen.curve for specimen in definition.specimens)
    await check_total_size(curves, "the specimens' curves", bus, _MOST_CURVE_BYTES)
