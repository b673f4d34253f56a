"""Whether a study file suits its specimens."""

from collections.abc import Sequence

from porecal.calibration.groups import Groups
from porecal.errors import InputError
from porecal.porosity.model import FRACTION, THRESHOLD
from porecal.study.file.study_file import StudyFile
from porecal.study.grouping import data_of, series_of, single_specimens
from porecal.tensile.listing import Listed


def check_rows(study: StudyFile, rows: Sequence[Listed]) -> None:
    """Whether the study can be calibrated on them, as a series or not."""
    data_of(rows, study.calibration.quantities)
    if not (series := series_of(rows, study.calibration.quantities)):
        study.check_specimens(single_specimens(rows))
        return
    study.check_reach([row.quantities for row in rows])
    table = study.porosity
    needs = {
        "remove scans under [porosity]": table.scans,
        "set crust_um = 0 under [porosity]": table.crust_um,
        'set coarsening = "fraction" under [porosity]': table.coarsening == THRESHOLD,
        'set kind = "gp" under [surrogate]': not study.surrogate.settings.is_pooled,
        "remove cross_check under [simulation]": study.simulation.cross_check,
        "remove embed under [calibration]": study.calibration.embed,
        "remove likelihood under [calibration]": "likelihood" in study.calibration.model_fields_set,
        "give m a range under [material], such as [2, 30]": "m" not in study.box.names,
    }
    if fixes := [fix for fix, is_needed in needs.items() if is_needed]:
        raise InputError(
            f"the groups differ in porosity, which makes this a porosity series: "
            f"{', and '.join(fixes)}. `porecal init --group` writes such a study"
        )
    as_series(study, series.groups).check_mesh()
    if study.runs[0] < (fewest := study.surrogate.settings.fewest_runs(len(study.box.names) + 1)):
        raise InputError(f"in [surrogate]: this series needs {fewest} runs in its first wave")


def as_series(study: StudyFile, groups: Groups) -> StudyFile:
    """Void elements could not follow small changes of porosity, and fractions can."""
    return study.with_porosity({"porosity": groups.reference, "coarsening": FRACTION})
