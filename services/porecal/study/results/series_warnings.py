"""The warnings of a porosity series."""

from collections.abc import Iterator

import numpy as np

from porecal.basis.design import design_warnings
from porecal.porosity.mesh import without_neck_warnings
from porecal.study.grouping import series_warnings
from porecal.study.results.series_results import SeriesResults
from porecal.study.results.study_warnings import lost_runs
from porecal.study.series_plan import rough_in_series
from porecal.tensile.specimen import grouped_notes

_FEW_GROUPS = 4
# In standard errors of a group's own mean.
_SAMPLING_REACH = 2.0


def all_series_warnings(results: SeriesResults) -> list[str]:
    return [
        *results.calibration.warnings,
        *_of_the_groups(results),
        *_of_the_fit(results),
        *design_warnings(results.design),
        *series_warnings(results.specimens),
        *without_neck_warnings(results.mesh_warnings, results.study.specimen.taper),
        *results.study.specimen.warnings,
        *lost_runs(results),
        *_poor_surrogates(results),
        *grouped_notes((specimen.name, specimen.notes) for specimen in results.specimens),
    ]


def _of_the_groups(results: SeriesResults) -> Iterator[str]:
    yield (
        "The design values take the groups as random builds, whatever their porosity. For one "
        "process setting, use that group's own."
    )
    if (count := len(results.series.names)) < _FEW_GROUPS:
        yield (
            f"{count} groups cannot tell what pores do from other differences between them, so "
            "the intervals rest partly on how much builds are assumed to differ."
        )
    if "failure_strain" not in results.groups.quantities:
        yield (
            "The series is not calibrated on failure strain, so when its simulations break is an "
            "assumption. Do not use the material past its peak."
        )


def _of_the_fit(results: SeriesResults) -> Iterator[str]:
    groups, trend = results.groups, results.at_groups
    reach = np.exp(_SAMPLING_REACH * np.sqrt(groups.sampling_variances))
    are_outside = (groups.means * reach < trend.low.T) | (groups.means / reach > trend.high.T)
    gaps = trend.predicted / trend.simulated - 1
    for name, outside, gap, tolerance in zip(
        groups.quantities, are_outside.T, gaps, groups.tolerances, strict=True
    ):
        if outside.any():
            listed = ", ".join(np.array(results.series.names)[outside])
            yield (
                f"The {name} of group {listed} lies outside the band. Its pores or its metal may "
                "be of another kind: flat pores do far more harm than their volume."
            )
        if abs(gap[worst := np.abs(gap).argmax()]) > tolerance:
            yield (
                f"The simulated pores do not explain all of {name}: at a porosity of "
                f"{groups.porosities[worst]:.3g} the groups lie {100 * abs(gap[worst]):.1f} % "
                f"{'above' if gap[worst] > 0 else 'below'} the simulations. The band and `porecal "
                "predict` allow for that, and the material's parameters alone do not."
            )


def _poor_surrogates(results: SeriesResults) -> Iterator[str]:
    checked = results.check_rmse
    worst = {name: max(rmse, checked[name] or 0) for name, rmse in results.surrogate_rmse.items()}
    for name in rough_in_series(results.groups, worst):
        share = worst[name] / results.qois[name]["data_mean"]
        yield (
            f"The surrogate of {name} is rough: it errs by {100 * share:.2g} % of the mean. "
            "Raise most_runs under [surrogate], or add a wave to runs."
        )
    for name in (name for name, rmse in checked.items() if rmse is None):
        yield f"No simulation at the posterior gave {name}, so its prediction is unchecked."
