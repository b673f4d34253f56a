"""What a change of porosity does to each quantity, from pairs of simulations."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from porecal.porosity.model import PoreModel
from porecal.study.results.rows import SimulationRow, tally
from porecal.surrogate.runs import observe


class Case(NamedTuple):
    pores: PoreModel
    hidden_scale: float
    mesh_porosity: float
    runs: list[SimulationRow]


def summarise_change(
    calibrated: Case, changed: Case, names: Sequence[str], mesh_warnings: Sequence[str]
) -> dict[str, Any]:
    """As plain data, under the keys of prediction.json."""
    cases = {"calibrated": calibrated, "changed": changed}
    qois = {name: _compare(name, calibrated, changed) for name in names}
    warnings = [*mesh_warnings, *_lost_pairs(qois, calibrated.runs + changed.runs)]
    return {
        "warnings": warnings,
        "specimen_count": len(calibrated.runs),
        **{
            name: {
                "porosity": case.pores.porosity,
                "crust_porosity": case.pores.crust_porosity if case.pores.crust_um else None,
                "mesh_porosity": case.mesh_porosity,
                "hidden_scale": case.hidden_scale,
            }
            for name, case in cases.items()
        },
        "simulations": tally(calibrated.runs + changed.runs),
        "qois": qois,
    }


def _compare(name: str, calibrated: Case, changed: Case) -> dict[str, Any] | None:
    """An unbroken run counts with its lower bound: dropping it would hide the greatest gains."""
    seen = [
        (observe(before, name), observe(after, name))
        for before, after in zip(calibrated.runs, changed.runs, strict=True)
    ]
    pairs = np.array([pair for pair in seen if all(pair)], float).reshape(-1, 2, 2)
    if len(pairs) < 2:
        return None
    before, after = pairs[..., 0].T
    change = after - before
    margin = stats.t.isf(0.025, len(pairs) - 1) * stats.sem(change)
    return {
        "calibrated_mean": before.mean(),
        "calibrated_sd": before.std(ddof=1),
        "changed_mean": after.mean(),
        "changed_sd": after.std(ddof=1),
        "change": change.mean(),
        "change_low": change.mean() - margin,
        "change_high": change.mean() + margin,
        "pairs": len(pairs),
        "lower_bounds": int(pairs[..., 1].sum()),
    }


def _lost_pairs(qois: dict[str, Any], runs: list[SimulationRow]) -> Iterator[str]:
    if failed := [run.failure_reason for run in runs if run.failure_reason]:
        yield f"{len(failed)} of {len(runs)} simulations failed (the first: {failed[0]})."
    for name, found in qois.items():
        if found is None:
            yield f"Under two pairs of simulations gave {name}, so it has no prediction."
            continue
        if missing := len(runs) // 2 - found["pairs"]:
            yield (
                f"{name} leaves out {missing} of {len(runs) // 2} specimens that failed or did "
                "not break, which may bias it."
            )
        if found["lower_bounds"]:
            yield (
                f"{found['lower_bounds']} simulations reached max_strain unbroken, and count for "
                f"{name} with that lower bound. Its means are too low, and its change too small."
            )
