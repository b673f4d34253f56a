"""What a part's samples are made of, and what is refused before any run."""

import math
import tarfile
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from sampling_error import assert_mean_is
from small_parts import PULLED, qoi, write_box, write_results

import porecal
from porecal.errors import InputError
from porecal.simulation.tension import Outcome
from porecal.study.parts.preparing import PartOptions, prepare_part
from porecal.study.parts.transfer import Transfer
from porecal.tensile.quantities import Quantities

pytestmark = pytest.mark.filterwarnings("ignore::porecal.PorecalWarning")

RELEASE = Path(__file__).parents[1] / "promises/releases/0.1.0/stored.tar.xz"
GROUPS = [{"porosity": p, "qois": {"ultimate_stress": {"count": 5}}} for p in (0.004, 0.016)]


@pytest.fixture(scope="module")
def box(tmp_path_factory):
    return write_box(tmp_path_factory.mktemp("shape") / "box.stl")


def planned(box, folder, **options):
    return prepare_part(
        box, PartOptions(**PULLED, material=folder, **{"element_mm": 0.5} | options)
    )


def assert_scatters(values, mean, sd):
    values = np.array(values)
    assert_mean_is(np.column_stack([values, (values - mean) ** 2]), [mean, sd**2])


def test_samples_hold_the_posteriors_doubt_its_specimens_scatter_and_its_noise(
    box, tmp_path, random_seed
):
    draws = {"kappa0": np.tile([380, 420], 200), "noise_ultimate_stress": 42}
    # The model is 2 % too strong, and its specimens scatter by 56 MPa too little.
    strength = qoi(1400, 70, predicted_mean=1428, predicted_sd=42)
    folder = write_results(tmp_path / "results", draws, qois={"ultimate_stress": strength})
    plan = planned(box, folder, samples=600, seed=random_seed)
    assert_scatters([d.values["kappa0"] for d in plan.draws], 400, math.hypot(20, 100 / 11**0.5))
    assert_scatters([d.strength_factor for d in plan.draws], 1 / 1.02, 0.05 / 1.02)
    assert planned(box, folder, samples=5, seed=random_seed).draws == plan.draws[:5]

    draw, material = plan.draws[0], Transfer(plan).samples()[0].material
    assert material.Y + material.kappa0 == pytest.approx(
        draw.strength_factor * (600 + draw.values["kappa0"])
    )


def test_noise_in_ductility_takes_the_damage_that_the_coupons_show_it_to_need(box, tmp_path):
    plan = planned(box, write_results(tmp_path / "results", {"noise_failure_strain": 0.02}))
    transfer = Transfer(plan)

    def failure_strain(rate):
        return 0.1 * (120 / rate) ** 0.8

    ends = [
        Quantities(failure_strain=failure_strain(m["N3"])) for m in transfer.next_round().specimens
    ]
    transfer.record([SimpleNamespace(outcome=Outcome.FRACTURED, quantities=end) for end in ends])
    assert transfer.next_round() is None
    found = [failure_strain(sample.material.N3) / 0.1 for sample in transfer.samples()]
    assert found == pytest.approx([draw.ductility_factor for draw in plan.draws])


def test_a_series_needs_the_parts_porosity_and_draws_a_new_build(box, tmp_path, random_seed):
    draws = {
        "offset_ultimate_stress": 0.01,
        "drift_ultimate_stress": -5,
        "between_ultimate_stress": 0.03,
    }
    qois = {"ultimate_stress": {"within_group_share": 0.04}}
    folder = write_results(tmp_path / "series", draws, series={"groups": GROUPS}, qois=qois)
    for porosity in (None, 0.03):
        with pytest.raises(InputError, match=r"0\.004 to 0\.016.*--porosity"):
            planned(box, folder, porosity=porosity)
    plan = planned(box, folder, porosity=0.016, samples=600, seed=random_seed)
    assert (plan.coupons.study.pore_model.porosity, plan.coupons.count) == (0.016, 5)
    assert_scatters(
        [d.strength_factor for d in plan.draws], math.exp(-0.02), 0.05 * math.exp(-0.02)
    )


@pytest.mark.parametrize("words", ["are of several populations", "the machine's own stretch"])
def test_mixed_coupons_and_a_crossheads_strain_are_warned_of(box, tmp_path, words):
    plan = planned(box, write_results(tmp_path / "results", warnings=[words]))
    assert f"From the calibration: {words}" in plan.warnings


def test_the_calibrations_serious_warnings_are_the_parts_and_the_others_are_noted(box, tmp_path):
    texts = ["The model misses failure_strain: it predicts 0.2.", "a.csv: the load jolts."]
    plan = planned(box, write_results(tmp_path / "results", warnings=texts), values={"N3": 5})
    assert "--set replaces the calibrated N3" in plan.warnings[0]
    assert [texts[0] in text for text in plan.warnings].count(True) == 1
    assert texts[1] in plan.notes[-1]
    assert {sample.material.N3 for sample in Transfer(plan).samples()} == {5}


def test_the_first_releases_results_load_a_part(tmp_path):
    with tarfile.open(RELEASE) as archive:
        archive.extractall(tmp_path, filter="data")
    stored = porecal.open_result(tmp_path / "results").summary
    edge = stored["element_um"] / 1000
    coupon = write_box(tmp_path / "coupon.stl", edge * np.array(stored["elements"]))
    found = porecal.part(
        coupon, material=tmp_path / "results", **PULLED, element_mm=edge, samples=3
    )
    strength = stored["qois"]["ultimate_stress"]
    stresses = np.array(found["peak_load_n"]["values"]) / (6 * edge) ** 2
    assert stresses == pytest.approx(strength["data_mean"], abs=4 * strength["predicted_sd"])
    assert (found["refit"], found["coupon_count"]) == (None, stored["specimen_count"])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"material": {}}, "no material"),
        ({"material": {"N3": "many"}}, "N3"),
        ({"material": {"kapa0": 1}}, "kappa0"),
        ({"material": {"E": math.nan}}, "out of range"),
        ({"material": "nowhere"}, "missing"),
        ({"porosity": 0.01}, "--porosity"),
        ({"samples": 0}, "--samples"),
        ({"load_n": -1}, "above zero"),
        ({"load_n": "5"}, "numbers"),
        ({"max_displacement_mm": math.inf}, "above zero"),
        ({"engine": "abaqus"}, "voxel"),
        ({"elements_mm": 1}, "element_mm"),
        ({"move": "x-"}, "overlap"),
    ],
)
def test_bad_input_is_refused_before_any_run(box, options, words):
    with pytest.raises(InputError, match=words):
        porecal.part(box, **PULLED | {"material": {"N3": 50}, "element_mm": 0.5} | options)


def test_a_studys_folder_is_never_written_over(box, tmp_path):
    folder = write_results(tmp_path / "results")
    with pytest.raises(InputError, match="change --out"):
        porecal.part(box, material=folder, out=folder, **PULLED)


def test_a_tiny_part_takes_no_elements_that_are_smaller_than_the_coupons_pores(tmp_path):
    tiny, folder = (
        write_box(tmp_path / "tiny.stl", (0.3, 0.06, 0.06)),
        write_results(tmp_path / "r"),
    )
    assert 0.01 <= planned(tiny, folder, element_mm=None, unit="mm").part.element_mm < 0.012
    with pytest.raises(InputError, match=r"give --element-mm 0\.0106 or more"):
        planned(tiny, folder, element_mm=0.006, unit="mm")
