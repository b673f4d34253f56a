"""One sample of a part: its pores, its run and its fields."""

from dataclasses import dataclass, replace

import numpy as np

from porecal.errors import InputError
from porecal.material.parameters import Material
from porecal.porosity.in_shapes import draw_pores
from porecal.porosity.mesh import Mesh
from porecal.porosity.model import PoreModel
from porecal.simulation.execution import Execution
from porecal.simulation.part import Part, PartRun, PartTest
from porecal.simulation.parts import load_part
from porecal.simulation.snapshot import Snapshot
from porecal.simulation.tension import Outcome


@dataclass(frozen=True, eq=False, kw_only=True)
class Sample:
    part: Part
    material: Material
    engine: str
    voids: Mesh | None = None
    """Known pores, such as a scan's."""
    pores: PoreModel | None = None
    """In their place, those of the coupon that random ones are to be like."""
    seed: int = 0
    has_fields: bool = False


def load_sample(
    sample: Sample, test: PartTest, execution: Execution
) -> tuple[PartRun, bytes | None]:
    """The run and, if they are wanted and it left any, its last fields as a .vtu file."""
    part, voids = sample.part, sample.voids
    if sample.pores:
        if voids is not None:
            raise InputError("a part has known voids or random pores: leave out one or the other")
        supported = part.held | part.moved
        voids = draw_pores(sample.pores, part.fill, supported, part.element_mm, sample.seed)
    snapshots: list[Snapshot] = []
    execution = replace(execution, on_snapshot=snapshots.append if sample.has_fields else None)
    run = load_part(part, voids, sample.material, test, engine=sample.engine, execution=execution)
    if not snapshots:
        return run, None
    from porecal.simulation.paraview import (
        part_vtu,
    )  # Few runs have fields, and meshio is slow to load.

    return run, part_vtu(part, voids, snapshots[-1])


def refused_run(reason: str) -> PartRun:
    """Stands for a sample that gave an error, so that it is counted and the others go on."""
    start = np.zeros(1)
    return PartRun(
        displacement_mm=start, load_n=start, outcome=Outcome.FAILED, failure_reason=reason
    )
