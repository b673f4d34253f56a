"""The warnings of a whole study. Those about the posterior alone come from calibration."""

from collections.abc import Iterator

from porecal.basis.design import design_warnings
from porecal.calibration.posterior_warnings import LARGE_PORE_SHARE
from porecal.porosity.mesh import without_neck_warnings
from porecal.porosity.model import FRACTION
from porecal.simulation.tension import Outcome
from porecal.study.proposal.paper_material import propose_pore_length
from porecal.study.results.cross_check import disagreements, pairs_of
from porecal.study.results.results import Results
from porecal.study.waves import rough_quantities
from porecal.tensile.specimen import grouped_notes


def all_warnings(results: Results) -> list[str]:
    return [
        *_of_the_posterior(results),
        *design_warnings(results.design),
        *_whole_curve(results),
        *_assumed_damage(results),
        *_of_the_meshes(results),
        *(results.scans.pores.warnings if results.scans else ()),
        *results.study.specimen.warnings,
        *_void_fractions(results),
        *_lost_runs(results),
        *disagreements(pairs_of(results)),
        *_poor_surrogates(results),
        *_runs_without_yield(results),
        *_pores_from_the_data(results),
        *grouped_notes((specimen.name, specimen.notes) for specimen in results.specimens),
    ]


def _of_the_posterior(results: Results) -> list[str]:
    """Calibration does not know whether the pores are assumed, and so have no share."""
    is_assumed = not results.study.porosity.is_measured
    found = results.calibration.warnings
    return [text for text in found if not (is_assumed and text.startswith(LARGE_PORE_SHARE))]


def _whole_curve(results: Results) -> Iterator[str]:
    if results.curve_check and results.curve_check.warning:
        yield results.curve_check.warning


def _assumed_damage(results: Results) -> Iterator[str]:
    if "failure_strain" in results.quantities:
        return
    # The assumed damage then makes the peak too, as when an extensometer comes off early.
    limit = "its peak" if "ultimate_strain" in results.quantities else "the measured strains"
    yield (
        "The study is not calibrated on failure strain, so when its simulations break is an "
        f"assumption. Do not use the material past {limit}."
    )


def _of_the_meshes(results: Results) -> list[str]:
    return without_neck_warnings(results.mesh_warnings, results.study.specimen.taper)


def _void_fractions(results: Results) -> Iterator[str]:
    # Pores that stand in for dense metal have no shape to lose.
    if results.coarsening == FRACTION and results.study.porosity.measured is not False:
        edge_um = results.study.element_um
        yield (
            f"The meshes use fraction coarsening: each element of {edge_um:.0f} µm starts with its "
            "pores' volume as damage, and no pore has a shape. The calibration holds for this "
            "coarsening and this element size only."
        )


def _lost_runs(results: Results) -> Iterator[str]:
    """The last wave, unless it is the first, and the checks lie where the posterior does."""
    near = [run for run in results.simulations if run.wave >= max(2, results.training[-1].wave)]
    for outcome in (Outcome.FAILED, Outcome.UNBROKEN):
        lost = [run for run in results.simulations if run.outcome is outcome]
        if not lost:
            continue
        count = f"{len(lost)} of {len(results.simulations)} simulations"
        if outcome is Outcome.FAILED:
            fact = f"{count} failed, and were left out (the first: {lost[0].failure_reason})."
            fix = "Raise step_refinement, or narrow the ranges."
            if late := sum(run.timed_out for run in lost):
                fact += f" {late} of them ran out of time."
                fix = "Raise time_limit_minutes." + ("" if late == len(lost) else f" {fix}")
        else:
            limit = results.study.simulation.max_strain
            fact = (
                f"{count} reached max_strain = {limit:g} unbroken. They count as lower bounds on "
                "failure strain, give no failure stress, and are in neither's stated error."
            )
            fix = "Raise max_strain."
        if nearby := sum(run.outcome is outcome for run in near):
            yield f"{fact} The posterior lies near {nearby} of them, and may be biased. {fix}"
        else:
            yield f"{fact} None is among the {len(near)} runs near the posterior."


def _poor_surrogates(results: Results) -> Iterator[str]:
    study, checked = results.study, results.check_rmse
    worst = {name: max(rmse, checked[name] or 0) for name, rmse in results.surrogate_rmse.items()}
    rough = rough_quantities(study, results.prior.data, worst)
    fix = "Another wave under [surrogate] runs may reduce it."
    if study.surrogate.most_runs and not study.with_further_wave():
        fix = f"The study has spent most_runs = {study.surrogate.most_runs}: more may reduce it."
    for name, prediction in results.calibration.predictions.items():
        validated, fresh = results.surrogate_rmse[name] / prediction.data_sd, checked[name]
        if fresh is None:
            yield f"No simulation at the posterior gave {name}, so its prediction is unchecked."
        if name in rough:
            also = "" if fresh is None else f", and {fresh / prediction.data_sd:.2f} on fresh runs"
            yield (
                f"The surrogate of {name} is rough: its error is {validated:.2f} of the "
                f"specimens' scatter by cross-validation{also}. {fix}"
            )


def _runs_without_yield(results: Results) -> Iterator[str]:
    solved = [run for run in results.simulations if run.outcome is not Outcome.FAILED]
    if count := sum(run.quantities.yield_stress is None for run in solved):
        yield (
            f"{count} of {len(results.simulations)} simulations ended before the yield offset. "
            "The surrogates of the yield point leave them out."
        )


def _pores_from_the_data(results: Results) -> Iterator[str]:
    if results.pore_origins["correlation_length_um"] != "study":
        return
    length = results.study.porosity.correlation_length_um
    if length == propose_pore_length([specimen.quantities for specimen in results.specimens]):
        yield (
            f"correlation_length_um = {length:g} is what `porecal init` derives from these "
            "specimens' scatter. Unless you also measured it, the share of the scatter that "
            "comes from pores is an assumption and not a finding."
        )
