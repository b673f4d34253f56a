"""Limits on what one study can make the service hold. docs/services.md states the main ones."""

from porecal.errors import InputError
from porecal.runtime.jobs.size_limits import check_total_size
from porecal.runtime.store.bus import Bus
from porecal.tensile.limits import MAX_SPECIMENS
from porecal.v1.studies_pb2 import StudyDefinition

# The report holds them several times over.
_MOST_CURVE_BYTES = 2**28


async def check_definition_size(definition: StudyDefinition, bus: Bus) -> None:
    if (count := len(definition.specimens)) > MAX_SPECIMENS:
        raise InputError(f"there are {count:,} specimens: the limit is {MAX_SPECIMENS:,}")
    curves = (specimen.curve for specimen in definition.specimens)
    await check_total_size(curves, "the specimens' curves", bus, _MOST_CURVE_BYTES)
