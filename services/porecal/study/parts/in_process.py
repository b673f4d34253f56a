"""A part's plan, run one simulation after another with no services."""

import math

from porecal.porosity.generate import generate_voids
from porecal.simulation.engines import simulate
from porecal.simulation.execution import Execution
from porecal.simulation.samples import load_sample
from porecal.study.parts.plan import PartPlan
from porecal.study.parts.results import PartResults
from porecal.study.parts.transfer import Transfer


def run_part(plan: PartPlan) -> PartResults:
    transfer = Transfer(plan)
    while plan.coupons and (planned := transfer.next_round()):
        study = plan.coupons.study
        meshes = [generate_voids(planned.pores, planned.elements, seed) for seed in planned.seeds]
        pairs = zip(meshes, map(study.material_at, planned.specimens), strict=True)
        transfer.record([simulate(mesh, material, study.test) for mesh, material in pairs])
    samples = transfer.samples()
    execution = Execution(time_limit_seconds=plan.time_limit_seconds or math.inf)
    every = [*samples, *transfer.size_checks(samples[0])]
    runs, fields = zip(*(load_sample(each, plan.test, execution) for each in every), strict=True)
    return PartResults(
        plan=plan,
        refit=transfer.refit,
        materials=[sample.material for sample in samples],
        runs=runs[: len(samples)],
        size_checks=runs[len(samples) :],
        fields_vtu=fields[0],
    )
