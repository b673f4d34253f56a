"""Groups of several porosities, against dense Gaussians and a synthetic simulator."""

from dataclasses import replace

import numpy as np
import pytest
from report.known_results import run
from sampling_error import allowed_gap, assert_mean_is
from scipy import special, stats

from porecal import open_result
from porecal.calibration.groups import ROOT_POROSITY, GroupLikelihood, Groups
from porecal.calibration.series import calibrate_series
from porecal.calibration.settings import SamplerSettings
from porecal.errors import InputError
from porecal.material.parameters import PAPER_RANGES
from porecal.report.series import series_files
from porecal.simulation.tension import Outcome
from porecal.study.file.row_checks import as_series
from porecal.study.file.study_file import parse_study
from porecal.study.grouping import series_of
from porecal.study.results.rows import SpecimenRow
from porecal.study.results.series_results import SeriesResults
from porecal.study.results.series_warnings import all_series_warnings
from porecal.surrogate.box import ParameterBox
from porecal.surrogate.design import space_filling
from porecal.surrogate.fitting import fit_surrogate
from porecal.surrogate.runs import Run
from porecal.tensile.quantities import Quantities
from porecal.tensile.specimen import Spread
from porecal.wiring.group_messages import group_messages, groups_from

NAME = "failure_strain"
POROSITIES = np.array([0.002, 0.005, 0.01, 0.015, 0.02, 0.03])
BOX = ParameterBox.from_ranges({"m": (2, 30), ROOT_POROSITY: (0.04, 0.18)})


def groups_of(means, share=0.06, count=5, porosities=POROSITIES):
    means = np.array(means, float)[:, None]
    return Groups((NAME,), porosities, means, share * means, count * np.isfinite(means))


def strain_at(m, porosity):
    """Where growth alone breaks a uniform bar."""
    return -np.log1p(-((1 - porosity) ** (m + 1))) / (0.55 * (m + 1))


def dense_cases(likelihood, porosities, reference, share=0.06, count=5):
    """The covariance of the groups at each level, and that of the corrections with them."""
    basis = np.column_stack([np.ones(len(porosities)), porosities - reference])
    for sizes, between in zip(likelihood.sizes, likelihood.between, strict=True):
        cross = sizes[:, None] ** 2 * basis.T
        yield basis @ cross + (between**2 + share**2 / count) * np.eye(len(basis)), cross


def test_the_likelihood_and_the_corrections_are_those_of_the_dense_mixture():
    means = np.array([0.2, 0.13, np.nan, 0.1, 0.06, 0.05])
    likelihood = GroupLikelihood(groups_of(means), NAME, 0.01)
    simulated, known = np.log(strain_at(20, POROSITIES)), np.isfinite(means)
    gaps = (np.log(means) - simulated)[known]
    cases = list(dense_cases(likelihood, POROSITIES[known], POROSITIES.mean()))
    logs = [stats.multivariate_normal.logpdf(gaps, cov=covariance) for covariance, _ in cases]
    logs += np.log(likelihood.chances)
    assert likelihood(simulated[None]) == pytest.approx(special.logsumexp(logs), rel=1e-9)

    chances = special.softmax(logs)
    centres = np.array([cross @ np.linalg.solve(covariance, gaps) for covariance, cross in cases])
    explained = np.array([np.diag(c @ np.linalg.solve(whole, c.T)) for whole, c in cases])
    draws = likelihood.corrections(np.tile(simulated, (8000, 1)), np.random.default_rng(0))
    squares = chances @ (likelihood.sizes**2 - explained + centres**2)
    wanted = [*chances @ centres, chances @ likelihood.between, *squares]
    for values, expected in zip(np.hstack([draws, draws[:, :2] ** 2]).T, wanted, strict=True):
        assert_mean_is(values, expected, checks=5)


@pytest.fixture(scope="module")
def surrogate():
    runs = [
        Run(
            point=(m, root),
            realization=index % 2,
            wave=1,
            outcome=Outcome.FRACTURED,
            quantities=Quantities(failure_strain=strain_at(m, root**2)),
            final_strain=1,
            final_stress=1,
        )
        for index, (m, root) in enumerate(space_filling(BOX, 40, 0))
    ]
    return fit_surrogate(BOX, runs, [NAME])[0]


def test_the_posterior_is_that_of_a_quadrature_and_holds_the_true_exponent(surrogate):
    groups, streamed = groups_of(strain_at(16, POROSITIES)), []
    settings = SamplerSettings(ensembles=2, warmup_steps=200, max_steps=3000, min_ess=400)
    found = calibrate_series(
        surrogate, groups, {}, settings, lambda names, batch: streamed.append(batch)
    )
    m, grid = found.parameters["m"], np.linspace(2, 30, 2000)
    exact = GroupLikelihood(groups, NAME, 0)(np.log(strain_at(grid[:, None], POROSITIES)))
    assert (found.converged, found.warnings) == (True, [])
    # The surrogate errs by under 0.5 % of the strain, which is a third of that in m.
    gap = allowed_gap(m.sd / m.ess**0.5, bias=0.05)
    assert m.mean == pytest.approx(special.softmax(exact) @ grid, abs=gap)
    assert 14 < m.q05 < 16 < m.q95 < 18
    kept = [batch.positions for batch in streamed if not batch.is_warmup]
    assert np.array_equal(np.concatenate(kept, axis=1), found.draws)


def test_a_truth_beyond_the_range_and_a_short_chain_are_reported(surrogate):
    settings = SamplerSettings(ensembles=2, warmup_steps=100, max_steps=100)
    found = calibrate_series(surrogate, groups_of(strain_at(33, POROSITIES)), {}, settings)
    assert "did not converge" in found.warnings[0]
    assert "upper bound of m, 30" in found.warnings[1]


def test_groups_survive_their_messages():
    groups = groups_of([0.2, 0.13, np.nan, 0.1, 0.06, 0.05])
    again = groups_from(group_messages(groups), [])
    np.testing.assert_equal(vars(again), vars(groups))


@pytest.mark.parametrize(
    ("means", "porosities", "message"),
    [
        ([0.1, 0.2], [0.01, 0.01], "not known at two porosities"),
        ([0.1, -0.2], [0.01, 0.02], "not a positive number"),
        ([0.1, 0.2], [0.01, 2.0], "not a ratio"),
        ([0.1, 0.2], [0.01, 0.2], "outside the range"),
    ],
)
def test_groups_that_cannot_be_calibrated_are_refused(surrogate, means, porosities, message):
    with pytest.raises(InputError, match=message):
        calibrate_series(
            surrogate, groups_of(means, porosities=np.array(porosities)), {}, SamplerSettings()
        )


@pytest.mark.filterwarnings("ignore::porecal.PorecalWarning")
def test_the_output_folder_has_a_band_that_holds_the_truth(surrogate, tmp_path):
    spread = Spread(5, Quantities(failure_strain=0.005))
    rows = [
        SpecimenRow(
            "row",
            Quantities(failure_strain=strain_at(16, porosity)),
            np.empty((2, 0)),
            (),
            group=f"set {index}",
            porosity=porosity,
            spread=spread,
        )
        for index, porosity in enumerate(POROSITIES.tolist())
    ]
    series, settings = (
        series_of(rows),
        SamplerSettings(ensembles=2, warmup_steps=100, max_steps=100),
    )
    check = replace(run(2), parameters={"m": 16, ROOT_POROSITY: 0.1}, quantities=rows[2].quantities)
    fixed = "".join(f"{name} = {low}\n" for name, (low, _) in PAPER_RANGES.items())
    results = SeriesResults(
        name="synthetic",
        study_text="",
        study=as_series(parse_study(f"[material]\nm = [2, 30]\n{fixed}"), series.groups),
        series=series,
        mesh_warnings=[],
        specimens=rows,
        training=[check],
        checks=[check],
        surrogate=surrogate,
        surrogate_rmse={NAME: 0.0},
        calibration=calibrate_series(surrogate, series.groups, {}, settings),
    )
    for name, content in series_files(results, all_series_warnings(results)).items():
        (tmp_path / name).write_bytes(content)
    summary = open_result(tmp_path).summary
    band = summary["series"]["band"]
    truth, found = strain_at(16, np.array(band["porosity"])), band["qois"][NAME]
    assert ((found["low"] < truth) & (truth < found["high"])).all()
    assert found["predicted"] == pytest.approx(truth, rel=0.03)
    assert (summary["specimen_count"], summary["row_count"]) == (30, 6)
    assert summary["qois"][NAME]["check_rmse"] < 0.002
    assert not any("outside the band" in text for text in summary["warnings"])
