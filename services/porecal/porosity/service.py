"""PorosityService.Generate."""

from typing import cast

from porecal.arrays import to_npy
from porecal.porosity.elements import default_elements
from porecal.porosity.field import correlation_error
from porecal.porosity.generate import chosen_coarsening, generate_voids
from porecal.porosity.mesh import Shape, neck_caution, porosity_of
from porecal.porosity.model import THRESHOLD, PoreModel
from porecal.runtime.messages import set_fields
from porecal.runtime.tasks import Job
from porecal.v1.porosity_pb2 import GenerateRequest, GenerateResponse

_CORRELATION_TOLERANCE = 0.02


def handle(request: GenerateRequest, job: Job) -> GenerateResponse:
    model = PoreModel(**set_fields(request.model))
    shape = cast(Shape, tuple(request.elements)) or default_elements(model)
    voids = generate_voids(model, shape, request.seed)
    coarsening = chosen_coarsening(model, shape)
    response = GenerateResponse(
        voids=job.write(to_npy(voids)),
        void_fraction=porosity_of(voids),
        coarsening=coarsening,
        elements=shape,
    )
    if caution := neck_caution(voids):
        advice = (
            "Raise the porosity, or use more elements."
            if coarsening == THRESHOLD
            else "Check porosity and correlation_length_um."
        )
        response.warnings.append(f"A mesh {caution}. {advice}")
    if coarsening == THRESHOLD and (error := correlation_error(model)) > _CORRELATION_TOLERANCE:
        response.warnings.append(
            f"The generated pores miss the requested correlation by up to {error:.2f}. "
            "Lower correlation_power towards 1, or raise energy."
        )
    return response
