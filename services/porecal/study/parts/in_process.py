"""A part's plan, run one simulation after another with no services."""

import math

from porecal.errors import InputError
from porecal.porosity.generate import generate_voids
from porecal.simulation.engines import simulate
from porecal.simulation.execution import Execution
from porecal.simulation.installation import check_installed
from porecal.simulation.part import PartRun
from porecal.simulation.samples import Sample, load_sample, refused_run
from porecal.study.parts.plan import PartPlan
from porecal.study.parts.results import PartResults
from porecal.study.parts.transfer import Transfer


def run_part(plan: PartPlan) -> PartResults:
    check_installed(plan.engine)
    transfer = Transfer(plan)
    while plan.coupons and (planned := transfer.next_round()):
        study = plan.coupons.study
        meshes = [generate_voids(planned.pores, planned.elements, seed) for seed in planned.seeds]
        pairs = zip(meshes, map(study.material_at, planned.specimens), strict=True)
        transfer.record([simulate(mesh, material, study.test) for mesh, material in pairs])
    samples = transfer.samples()
    runs, fields = zip(*(_load(sample, plan) for sample in samples), strict=True)
    return PartResults(
        plan=plan,
        refit=transfer.refit,
        materials=[sample.material for sample in samples],
        runs=runs,
        checks={name: _load(each, plan)[0] for name, each in transfer.checks(samples[0]).items()},
        fields_vtu=fields[0],
    )


def _load(sample: Sample, plan: PartPlan) -> tuple[PartRun, bytes | None]:
    execution = Execution(time_limit_seconds=plan.time_limit_seconds or math.inf)
    try:
        return load_sample(sample, plan.test, execution)
    except InputError as error:  # Its pores may cut a thin wall through.
        return refused_run(str(error)), None
