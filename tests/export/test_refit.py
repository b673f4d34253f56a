import math
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from porecal.errors import InputError
from porecal.material.cards.locus import failure_strain
from porecal.material.parameters import Material
from porecal.material.uniform_bar import uniaxial_response
from porecal.porosity.elements import possible_coarsenings
from porecal.porosity.generate import generate_voids
from porecal.porosity.model import PoreModel
from porecal.simulation.engines import simulate
from porecal.simulation.tension import Outcome
from porecal.study.factor_search import MATCH, MOST_ROUNDS
from porecal.study.file.study_file import parse_study
from porecal.study.refit import Refitting, scaled, targets_of
from porecal.study.resized_coupon import MOST_ELEMENTS, resized_coupon
from porecal.tensile.quantities import Quantities

STUDY = parse_study("""
[porosity]
coarsening = "fraction"
[material]
H = 6500
R = 9
phi0 = 0.1
N3 = [20, 200]
[simulation]
elements = [48, 12, 12]
""")
DRAWS = [{"N3": 100.0, "kappa0": 400.0}]
TARGETS = {"failure_strain": 0.08, "ultimate_stress": 1000.0}


def ended(strain, stress=1000.0):
    if strain is None:
        return SimpleNamespace(outcome=Outcome.FAILED, quantities=Quantities())
    broke = strain < STUDY.simulation.max_strain
    found = Quantities(failure_strain=strain if broke else None, ultimate_stress=stress)
    return SimpleNamespace(
        outcome=Outcome.FRACTURED if broke else Outcome.UNBROKEN, quantities=found
    )


def searched(coupon, targets=TARGETS, element_mm=0.2, draws=DRAWS):
    """`coupon` gives a run from N3 over 100, and the round."""
    refitting, rounds = Refitting(STUDY, draws, element_mm, targets), []
    while planned := refitting.next_round():
        assert planned == refitting.next_round()
        rounds.append(planned)
        refitting.record([coupon(each["N3"] / 100, planned) for each in planned.specimens])
    return refitting.result(), rounds


@settings(derandomize=True, max_examples=40, deadline=None)
@given(st.floats(0.3, 12), st.floats(0.25, 1), st.floats(0, 0.5))
def test_the_search_finds_a_known_factor(factor, power, floor):
    def strain(k):
        return 0.08 * (floor + (1 - floor) * (factor / k) ** power)

    refit, rounds = searched(lambda k, _: ended(strain(k)))
    assert abs(math.log(strain(refit.damage_factor) / 0.08)) <= MATCH
    assert len(rounds) <= MOST_ROUNDS
    assert refit.warnings == ()
    assert len({each.seeds for each in rounds}) == 1


def test_scattered_coupons_get_a_round_of_other_pores_which_corrects_the_factor():
    refitting, seeds = Refitting(STUDY, DRAWS * 100, 0.2, TARGETS), []
    while planned := refitting.next_round():
        seeds.append(planned.seeds)
        # The first dozen are a fifth more ductile than all 48, whose mean is on target at 3.
        luck = 1.2 if planned.seeds == seeds[0] else 2.8 / 3
        strain = luck * 0.08 * (300 / planned.specimens[0]["N3"]) ** 0.7
        refitting.record([ended(strain * (0.7 + 0.6 * (seed % 2))) for seed in planned.seeds])
    assert len({*seeds[0], *seeds[-1]}) == 48
    assert refitting.result().damage_factor == pytest.approx(3, rel=0.01)


def test_the_strength_is_restored_and_the_modulus_left():
    refit, _ = searched(lambda *_: ended(0.08, stress=1040))
    before, strain = STUDY.material_at(DRAWS[0]), np.linspace(0.02, 0.05, 3)
    after = refit.apply(before)
    stresses = [uniaxial_response(each, strain, 1e-3).stress for each in (after, before)]
    assert np.divide(*stresses) == pytest.approx(1000 / 1040, abs=0.001)
    assert after.E == before.E


@pytest.mark.parametrize("values", [{"N3": 100}, {"N3": 1, "N1": 0, "m": 14}])
def test_a_factor_of_two_about_halves_the_strain_whether_voids_nucleate_or_grow(values):
    material = Material(phi0=0.002, **values)
    ratio = failure_strain(scaled(material, 2), 1 / 3) / failure_strain(material, 1 / 3)
    assert ratio == pytest.approx(0.5, abs=0.1)


def test_a_target_out_of_reach_is_warned_of_and_does_not_switch_the_damage_off():
    refit, _ = searched(lambda k, _: ended(0.06 - 0.0001 * k))
    assert refit.damage_factor == 1
    assert "no rate of damage returns" in refit.warnings[0]
    assert "too brittle" in refit.warnings[0]


@pytest.mark.parametrize(
    ("strain", "targets", "words"),
    [
        (0.2, {"ultimate_stress": 1000.0}, "saw no break"),
        (None, TARGETS, "1 of the 1 coupons that refit the damage for elements of 0.2 mm failed"),
        (0.9, TARGETS, "did not break"),
    ],
)
def test_nothing_goes_wrong_silently(strain, targets, words):
    refit, _ = searched(lambda *_: ended(strain), targets)
    assert words in " ".join(refit.warnings)
    assert refit.damage_factor == 1


def test_a_series_takes_its_target_from_its_own_mesh():
    def coupon(k, planned):
        return ended(0.1 if planned.elements == STUDY.elements else 0.2 / k)

    refit, _ = searched(coupon, targets_of({"series": {}}))
    assert (refit.target_strain, refit.damage_factor) == pytest.approx((0.1, 2), rel=MATCH)


def test_the_calibrations_own_void_fractions_need_no_round():
    refit, rounds = searched(None, element_mm=STUDY.element_um / 1000)
    assert (rounds, refit.damage_factor, refit.warnings) == ([], 1, ())


def test_a_round_has_the_mean_and_the_scatter_of_the_draws():
    values = np.random.default_rng(0).normal(100, 20, 300)
    draws = [{"N3": each, "kappa0": 400.0} for each in values]
    planned = Refitting(STUDY, draws, 0.2, TARGETS).next_round()
    taken = [each["N3"] for each in planned.specimens]
    assert (np.mean(taken), np.std(taken)) == pytest.approx((values.mean(), values.std()), abs=1)


@settings(derandomize=True, max_examples=60, deadline=None)
@given(
    st.floats(0.03, 50),
    st.sampled_from([{}, {"diameter_mm": 6, "length_mm": 30}, {"width_mm": 3.3, "length_mm": 9}]),
)
def test_a_coupon_has_cubes_of_the_size_and_keeps_its_porosity(element_mm, section):
    pores = PoreModel(**section)
    coupon = resized_coupon(pores, (48, 12, 12), element_mm)
    assert np.divide(coupon.pores.size_mm, coupon.elements) == pytest.approx(element_mm)
    assert possible_coarsenings(coupon.pores, coupon.elements) == ["fraction"]
    assert coupon.pores.mean_porosity == pytest.approx(pores.mean_porosity, rel=0.02)
    assert min(coupon.elements) >= 4
    assert math.prod(coupon.elements) <= 1.05 * MOST_ELEMENTS
    is_true_size = abs(min(coupon.pores.size_mm) - min(pores.size_mm)) <= element_mm / 2
    assert bool(coupon.warnings) != is_true_size


@pytest.mark.parametrize("element_mm", [0, -1, math.nan, math.inf, 0.001, 1e5])
def test_an_impossible_size_is_refused(element_mm):
    with pytest.raises(InputError, match="element"):
        Refitting(STUDY, DRAWS, element_mm, TARGETS)


def test_a_real_coupon_with_other_pores_breaks_at_the_target():
    def pulled(planned, material, seed):
        return simulate(generate_voids(planned.pores, planned.elements, seed), material, STUDY.test)

    def coupon(k, planned):
        return pulled(planned, STUDY.material_at(planned.specimens[0]), planned.seeds[0])

    refit, (first, *_) = searched(coupon, element_mm=2.0)
    material = STUDY.material_at(DRAWS[0])
    before, after = (
        pulled(first, each, 1).quantities for each in (material, refit.apply(material))
    )
    assert before.failure_strain > 0.12
    assert after.failure_strain == pytest.approx(0.08, rel=0.1)
    assert after.ultimate_stress == pytest.approx(1000, rel=0.01)
