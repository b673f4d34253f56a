"""Telling people what a study will cost."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from porecal.system import memory_bytes
from porecal_cli import display

if TYPE_CHECKING:
    from porecal.study.estimate import Estimate
    from porecal.study.file.study_file import StudyFile
    from porecal.tensile.specimen import Specimen


def cost_sentence(
    study: "StudyFile", specimens: Sequence["Specimen"], workers: int, ranks: int = 1
) -> str:
    from porecal.speed import unit_seconds
    from porecal.study.estimate import estimate
    from porecal.study.grouping import data_of

    data = data_of(specimens, study.calibration.quantities)
    found = estimate(study, data, unit_seconds(), workers, ranks)
    further = (study.surrogate.most_runs or 0) - sum(study.runs)
    more = f" A rough surrogate adds up to {further} simulations." if further > 0 else ""
    return sentence_of(found, workers) + more


def sentence_of(found: "Estimate", workers: int) -> str:
    """It also warns if the machine has too little memory."""
    if found.memory_bytes > (memory := memory_bytes()):
        advice = "lower --workers, or use fewer elements"
        display.warn(
            [f"the study may need more than this machine's {memory / 1e9:.0f} GB: {advice}"]
        )
    return (
        f"Estimate: {found.simulations} simulations, about {_duration(found.wall_seconds)} on "
        f"{workers} {'core' if workers == 1 else 'cores'} ({_duration(found.core_seconds)} of CPU) "
        f"and {found.memory_bytes / 1e9:.1f} GB of memory. Stored runs shorten it."
    )


def _duration(seconds: float) -> str:
    if seconds < 115:
        return f"{10 * max(round(seconds / 10), 1)} s"
    if seconds < 5400:
        return f"{seconds / 60:.0f} min"
    return f"{seconds / 3600:.1f} h" if seconds < 36_000 else f"{seconds / 3600:,.0f} h"
