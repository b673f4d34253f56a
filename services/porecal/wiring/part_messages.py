"""Conversions between a part or its run, and their messages."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from porecal.arrays import from_npy, to_npy
from porecal.errors import InputError
from porecal.porosity.mesh import Mesh
from porecal.simulation.part import Part, PartRun, StressState
from porecal.simulation.samples import refused_run
from porecal.v1.common_pb2 import Artifact
from porecal.v1.simulation_pb2 import LoadPartRequest, LoadPartResponse
from porecal.wiring.messages import OUTCOME_MESSAGES, OUTCOMES

Read = Callable[[Artifact], bytes]
Write = Callable[[bytes], Artifact]

_HELD, _MOVED = 1, 2
_DIRECTIONS = {
    f"{name}{mark}": (axis, sign)
    for axis, name in enumerate("xyz")
    for mark, sign in (("+", 1), ("-", -1))
}


def shape_message(part: Part, voids: Mesh | None, write: Write) -> LoadPartRequest:
    """A request with the part's grid, its supports and any known pores, and nothing else."""
    supports = np.uint8(_HELD) * part.held + np.uint8(_MOVED) * part.moved
    return LoadPartRequest(
        fill=write(to_npy(part.fill)),
        supports=write(to_npy(supports)),
        voids=None if voids is None else write(to_npy(voids)),
        element_mm=part.element_mm,
        origin_mm=part.origin_mm,
        direction=next(k for k, v in _DIRECTIONS.items() if v == (part.axis, part.sign)),
    )


def shape_from(request: LoadPartRequest, read: Read) -> tuple[Part, Mesh | None]:
    def array(name: str, most: int) -> NDArray[Any]:
        if not (artifact := getattr(request, name)).sha256:
            raise InputError(f"the request has no {name}: set it to an artifact")
        values = from_npy(read(artifact))
        if values.dtype.kind not in "biuf" or not ((values >= 0) & (values <= most)).all():
            raise InputError(f"the part's {name} must hold numbers from 0 to {most}")
        return values

    if request.direction not in _DIRECTIONS:
        raise InputError(
            f"the direction is '{request.direction[:16]}': give one of {', '.join(_DIRECTIONS)}"
        )
    origin = tuple(request.origin_mm) or (0.0, 0.0, 0.0)
    if len(origin) != 3 or not all(map(math.isfinite, origin)):
        raise InputError("origin_mm needs three finite numbers: correct it, or leave it empty")
    fill, supports = array("fill", 1), array("supports", _MOVED)
    axis, sign = _DIRECTIONS[request.direction]
    part = Part(
        fill=fill.astype(np.float32, copy=False),
        element_mm=request.element_mm,
        origin_mm=origin,
        held=supports == _HELD,
        moved=supports == _MOVED,
        axis=axis,
        sign=sign,
    )
    if not request.voids.sha256:
        return part, None
    if (voids := array("voids", 1)).shape != fill.shape:
        raise InputError(
            f"the part's voids have shape {voids.shape}: give that of its fill, {fill.shape}"
        )
    return part, voids


def run_message(run: PartRun, write: Write) -> LoadPartResponse:
    return LoadPartResponse(
        outcome=OUTCOME_MESSAGES[run.outcome],
        failure_reason=run.failure_reason,
        curve=write(to_npy(np.array([run.displacement_mm, run.load_n]))),
        peak_load_n=run.peak_load_n,
        has_peaked=run.has_peaked,
        break_displacement_mm=run.break_displacement_mm,
        broken=write(to_npy(run.broken)),
        stress_state=vars(run.stress_state) if run.stress_state else None,
        inertia_share=run.inertia_share,
        quasi_static=run.is_quasi_static,
        speed_mm_per_s=run.speed_mm_per_s,
        core_seconds=run.core_seconds,
        timed_out=run.timed_out,
    )


def run_from(response: LoadPartResponse, read: Read) -> PartRun:
    """A response with no curve stands for a job that gave an error."""
    if not response.curve.sha256:
        return refused_run(response.failure_reason)
    displacement, load = from_npy(read(response.curve))
    state, has = response.stress_state, response.HasField
    return PartRun(
        displacement_mm=displacement,
        load_n=load,
        outcome=OUTCOMES[response.outcome],
        failure_reason=response.failure_reason,
        timed_out=response.timed_out,
        break_displacement_mm=response.break_displacement_mm
        if has("break_displacement_mm")
        else None,
        broken=from_npy(read(response.broken)),
        stress_state=StressState(state.triaxiality, state.lode, state.plastic_strain)
        if has("stress_state")
        else None,
        inertia_share=response.inertia_share,
        is_quasi_static=response.quasi_static,
        speed_mm_per_s=response.speed_mm_per_s,
        core_seconds=response.core_seconds,
    )
