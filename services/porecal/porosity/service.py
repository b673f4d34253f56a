"""PorosityService.Generate."""

from typing import cast

from porecal.arrays import to_npy
from porecal.porosity.field import correlation_error
from porecal.porosity.generate import generate_voids
from porecal.porosity.model import PAPER_ELEMENTS, PoreModel, Shape
from porecal.runtime.messages import set_fields
from porecal.runtime.tasks import Job
from porecal.v1.porosity_pb2 import GenerateRequest, GenerateResponse

_CORRELATION_TOLERANCE = 0.02


def handle(request: GenerateRequest, job: Job) -> GenerateResponse:
    model = PoreModel(**set_fields(request.model))
    shape = cast(Shape, tuple(request.elements)) or PAPER_ELEMENTS
    voids = generate_voids(model, shape, request.seed)
    response = GenerateResponse(voids=job.write(to_npy(voids)), void_fraction=float(voids.mean()))
    if not voids.any():
        response.warnings.append(
            "A mesh has no voids, so only round-off starts its neck, and its failure point means "
            "little. Raise the porosity, or use more elements."
        )
    if (error := correlation_error(model)) > _CORRELATION_TOLERANCE:
        response.warnings.append(
            f"The generated pores miss the requested correlation by up to {error:.2f}. "
            "Lower correlation_power towards 1, or raise energy."
        )
    return response
