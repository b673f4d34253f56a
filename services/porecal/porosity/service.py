"""PorosityService. The scans' code is loaded only by the jobs that need it."""

from typing import cast

from porecal.arrays import to_npy
from porecal.porosity.elements import default_elements
from porecal.porosity.generate import chosen_coarsening, generate_voids, mesh_warnings
from porecal.porosity.mesh import Shape, porosity_of
from porecal.porosity.model import PoreModel
from porecal.runtime.messages import set_fields
from porecal.runtime.tasks import Job
from porecal.v1.porosity_pb2 import (
    GenerateRequest,
    GenerateResponse,
)


def handle(request: GenerateRequest, job: Job) -> GenerateResponse:
    model = PoreModel(**set_fields(request.model))
    shape = cast(Shape, tuple(request.elements)) or default_elements(model)
    voids = generate_voids(model, shape, request.seed)
    return GenerateResponse(
        voids=job.write(to_npy(voids)),
        void_fraction=porosity_of(voids),
        warnings=list(mesh_warnings(model, shape, voids)),
        coarsening=chosen_coarsening(model, shape),
        elements=shape,
    )
