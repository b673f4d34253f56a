"""What a part will cost, within a factor of about two, with nothing stored."""

import numpy as np

from porecal.simulation.installation import ENGINES
from porecal.simulation.part import Part, PartTest
from porecal.simulation.parts import expected_part_units
from porecal.study.estimate import Estimate
from porecal.study.parts.plan import PartPlan
from porecal.study.parts.transfer import Transfer

# Times are in the units of `speed.unit_seconds`, and memory is in bytes.
_START_AND_REPORT = 0.8
_USUAL_ROUNDS = 3
_SERVICES, _SOLVER, _PER_GRID_CELL = 1.5e9, 0.25e9, 40


def estimate_part(plan: PartPlan, unit_seconds: float, workers: int, ranks: int = 1) -> Estimate:
    material = plan.calibrated(plan.draws[0]).with_values(**plan.overrides)
    engine, count = ENGINES[plan.engine], len(plan.draws)
    at_once = min(max(workers // ranks, 1) if engine.has_ranks else workers, count)
    samples = count * expected_part_units(plan.part, material, plan.test, plan.engine)

    sizes = [plan.second_size.part] if plan.second_size else []
    sizes += [plan.part] if plan.coupons or engine.has_ranks else []
    others = [expected_part_units(part, material, plan.test) for part in sizes]
    transfer = Transfer(plan)
    if first := transfer.next_round():
        coupon = expected_part_units(_bar(first.elements), material, PartTest())
        others += [coupon] * len(first.seeds) * (_USUAL_ROUNDS if transfer.is_refitted else 1)

    cores = at_once * (ranks if engine.has_ranks else 1)
    mesh = (
        engine.bytes_per_element * plan.part.metal_elements + _PER_GRID_CELL * plan.part.fill.size
    )
    return Estimate(
        simulations=count + len(others),
        core_seconds=unit_seconds * (_START_AND_REPORT + samples + sum(others)),
        wall_seconds=unit_seconds * (_START_AND_REPORT + samples / cores + sum(others) / workers),
        memory_bytes=_SERVICES + workers * _SOLVER + at_once * mesh,
    )


def _bar(elements: tuple[int, int, int]) -> Part:
    held, moved = np.zeros((2, *np.add(elements, 1)), bool)
    held[0] = moved[-1] = True
    fill = np.ones(elements, np.float32)
    return Part(fill=fill, element_mm=1.0, held=held, moved=moved, axis=0, sign=1)
