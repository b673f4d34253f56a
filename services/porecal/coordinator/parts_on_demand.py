"""The way in to `parts`, whose numerical code would slow every start of the service."""

import asyncio
from importlib import import_module
from typing import TYPE_CHECKING

from porecal.coordinator.record import Record
from porecal.runtime.jobs.pool import Pool
from porecal.runtime.store.bus import Bus
from porecal.v1.studies_pb2 import StudyDefinition

if TYPE_CHECKING:
    from porecal.study.parts.plan import PartPlan


async def checked_plan(definition: StudyDefinition, bus: Bus) -> "PartPlan":
    await _import_in_a_thread()
    from porecal.coordinator import parts

    return await parts.checked_plan(definition, bus)


async def run_part(record: Record, bus: Bus, pool: Pool) -> None:
    await _import_in_a_thread()
    from porecal.coordinator import parts

    await parts.run_part(record, bus, pool)


async def _import_in_a_thread() -> None:
    """So that the service goes on answering."""
    await asyncio.to_thread(import_module, "porecal.coordinator.parts")
