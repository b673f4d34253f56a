"""The doubt in a prediction, with synthetic runs in closed form."""

import math
from dataclasses import replace

import numpy as np
import pytest
from report.known_results import run
from scipy import stats

from porecal.errors import InputError
from porecal.material.parameters import Material
from porecal.material.uniform_bar import uniaxial_response
from porecal.porosity.model import PoreModel
from porecal.study import harm_range
from porecal.study.file.study_file import parse_study
from porecal.study.paired_runs import PairedRuns
from porecal.study.results.outlook import OWN, Outlook, Outlooks, last_met
from porecal.study.results.prediction import Case, summarise_change
from porecal.tensile.quantities import Quantities

NAME, COUNT = "failure_strain", 12
PORES = PoreModel(porosity=0.01, crust_um=0, coarsening="fraction")
SCORES = stats.zscore(np.arange(COUNT), ddof=1)
STUDY = parse_study("")
MIDDLE = dict(zip(STUDY.box.names, STUDY.box.low + STUDY.box.width / 2, strict=True))
ONE = PairedRuns(
    calibrated=PORES,
    changed=replace(PORES, porosity=0.03),
    elements=(24, 6, 6),
    materials=[MIDDLE] * COUNT,
    hidden_scale=1,
    seed=0,
)
SERIES = replace(
    ONE,
    group_porosities=[0.005, 0.015],
    corrections=[
        {f"offset_{NAME}": 0.1, f"drift_{NAME}": -10 + 4 * z}
        | {f"between_{NAME}": 0.03, f"within_{NAME}": 0.05}
        for z in SCORES
    ],
)


def predicted(pairs, rates, misses=None):
    """Under each name of `rates`, the strain is 0.1 exp(−rate × added porosity)."""

    def outlook(pores):
        strains = {k: 0.1 * math.exp(-rate * (pores.porosity - 0.01)) for k, rate in rates.items()}
        rows = {k: replace(run(0), quantities=Quantities(**{NAME: s})) for k, s in strains.items()}
        return Outlook(pores, {key: [row] * COUNT for key, row in rows.items()})

    before, after, *ladder = map(outlook, [pairs.calibrated, pairs.changed, *pairs.ladder()])
    cases = (Case(each.pores, 1, 0, each.runs[OWN]) for each in (before, after))
    summary = summarise_change(*cases, [NAME], [])
    return Outlooks(pairs, before, after, ladder, misses).with_doubt(summary)


def test_one_porosity_gives_the_range_of_all_constants_that_match_it():
    pairs = replace(ONE, margins={NAME: 0.1}, required={NAME: 0.06})
    found = predicted(pairs, {OWN: 1, "harsh": 30}, {"harsh": 0.2})
    qoi, limit, text = (
        found["qois"][NAME],
        found["most_porosity"][NAME],
        " ".join(found["warnings"]),
    )
    assert (qoi["change_low"], qoi["change_high"]) == pytest.approx(0.1 * np.expm1([-0.6, -0.02]))
    assert qoi["changed_low"] == pytest.approx(0.09 * math.exp(-0.6))
    assert qoi["changed_high"] == pytest.approx(0.11 * math.exp(-0.02))
    assert limit["met_up_to"] == pytest.approx(0.01 + math.log(0.09 / 0.06) / 30, rel=0.02)
    assert limit["missed_from"] == limit["searched"][1]
    for words in ("second porosity would narrow", "beyond the calibrated 0.01", "Flat", "by +22%"):
        assert words in text


def test_the_range_is_not_narrow_even_where_all_constants_agree():
    qoi = predicted(ONE, {OWN: 1, "harsh": 1})["qois"][NAME]
    assert qoi["change_low"] == pytest.approx(0.1 * math.expm1(-5 * 0.02))


def test_a_series_adds_its_corrections_and_the_scatter_between_groups():
    found = predicted(replace(SERIES, required={NAME: 0.1 * math.exp(0.1 - 0.4)}), {OWN: 30})
    qoi, centre = found["qois"][NAME], 0.1 * math.exp(0.1 - 40 * 0.02)
    spread = math.sqrt((4 * 0.02) ** 2 * (1 + 1 / COUNT) + 0.03**2)
    interval = np.exp(stats.t.interval(0.95, COUNT - 1, math.log(centre), spread))
    assert (qoi["changed_mean"], qoi["changed_sd"]) == pytest.approx((centre, 0.05 * centre))
    assert (qoi["changed_low"], qoi["changed_high"]) == pytest.approx(interval)
    limit = found["most_porosity"][NAME]
    assert 0.015 < limit["met_up_to"] < 0.02 < limit["missed_from"] < 0.025
    assert "beyond the calibrated 0.005 to 0.015" in " ".join(found["warnings"])
    inside = predicted(replace(SERIES, changed=replace(PORES, porosity=0.012)), {OWN: 30})
    assert [text[:4] for text in inside["warnings"]] == ["This"]


@pytest.mark.parametrize(("least", "wanted"), [(9, None), (4, 0.04), (1, 0.16), (8**0.5, 0.0625)])
def test_a_requirement_is_met_up_to_where_it_is_first_missed(least, wanted):
    found = last_met(np.array([0.01, 0.04, 0.09, 0.16]), np.array([8, 4, 2, 5]), least)
    assert found == (wanted and pytest.approx(wanted))


@pytest.mark.parametrize("root", [0.03, 0.4, 0.62, 0.97, -0.5, 1.5])
def test_the_search_finds_the_place_or_stops_at_the_end_of_the_path(root):
    gaps = {}
    while (place := harm_range.next_place(gaps)) is not None:
        gaps[place] = math.exp(2 * root) - math.exp(2 * place)
    assert harm_range.best_place(gaps) == pytest.approx(np.clip(root, 0, 1), abs=0.01)


def test_a_weaker_metal_with_no_hidden_porosity_has_the_same_curve():
    material, strains = Material(phi0=0.12), np.linspace(0.002, 0.02, 10)
    folded = material.with_values(**harm_range.harsh(material, 0))
    before, after = (uniaxial_response(each, strains, 1e-3).stress for each in (material, folded))
    assert folded.phi0 == 0
    assert after == pytest.approx(before, rel=0.003)


@pytest.mark.parametrize("phi_max", [0.1, 0.5, 0.95])
def test_the_harsh_path_stays_within_what_a_material_takes(phi_max):
    material = Material(phi0=0, phi_max=phi_max, N3=9e4)
    end = material.with_values(**harm_range.harsh(material, 1))
    assert np.float32(1 - phi_max) ** np.float32(end.m) > np.finfo(np.float32).tiny
    with pytest.raises(InputError, match="m = "):
        end.with_values(m=end.m + 1)


@pytest.mark.parametrize(
    ("pairs", "message"),
    [
        (replace(ONE, required={NAME: 10}), "plain ratios"),
        (replace(ONE, required={NAME: math.nan}), "plain ratios"),
        (replace(ONE, required={"elongation": 0.1}), "quantity"),
        (replace(ONE, margins={NAME: 2}), "margin"),
        (replace(SERIES, required={"yield_stress": 900}), "not calibrated on it"),
        (replace(SERIES, corrections=[{}] * COUNT), "corrections"),
    ],
)
def test_a_question_that_cannot_be_answered_is_refused(pairs, message):
    SERIES.check(STUDY)
    with pytest.raises(InputError, match=message):
        pairs.check(STUDY)
