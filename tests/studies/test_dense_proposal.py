"""What `init` proposes by default: the user's section, dense metal, and the curves' own shape."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from running import porecal

from porecal.errors import InputError
from porecal.material.flow_fit import fit_terms
from porecal.material.hardening import MULTI_VOCE
from porecal.material.parameters import Material
from porecal.material.uniform_bar import uniaxial_response
from porecal.study.file.study_file import parse_study
from porecal.study.proposal.dense_material import propose_dense_material
from porecal.study.proposal.doubts import proposal_doubts
from porecal.study.proposal.given_pores import given_pores
from porecal.study.proposal.setting import Setting
from porecal.study.proposal.stated_section import choose_section
from porecal.tensile.quantities import Quantities
from porecal.tensile.specimen import Specimen

E = 180_000.0


def ludwik(plastic, start=420.0, height=950.0, power=0.42):
    """A rounded knee and a long rise, which no sum of Voce terms gives exactly."""
    return start + height * plastic**power


def voce_sum(terms, plastic):
    saturating = (
        terms.get(f"Q{k}", 0) * -np.expm1(-terms.get(f"b{k}", 0) * plastic) for k in (1, 2, 3)
    )
    return terms.get("linear", 0) * plastic + sum(saturating)


@given(st.floats(0.25, 0.7), st.floats(0.02, 0.4))
def test_the_fitted_terms_follow_a_power_law(power, last):
    plastic = np.geomspace(1e-3, last, 100)
    stress = ludwik(plastic, power=power)
    rest = stress - voce_sum(fit_terms(np.array([plastic, stress]), necks=False), plastic)
    assert np.abs((rest - np.median(rest)) / stress).max() < 0.01


def write_curves(folder, scales=(0.98, 1.0, 1.02)):
    plastic = np.append(0, np.geomspace(1e-5, 0.33, 400))
    for number, scale in enumerate(scales):
        true_stress = scale * ludwik(plastic)
        strain = np.expm1(plastic + true_stress / E)
        elastic = np.linspace(0, strain[0], 30, endpoint=False)
        rows = np.c_[np.r_[elastic, strain], np.r_[E * elastic, true_stress / (1 + strain)]]
        path = folder / f"{number}.csv"
        np.savetxt(path, rows, delimiter=",", header="strain,stress (MPa)", comments="")
    return strain, true_stress / (1 + strain) / scale


def proposed(folder, *arguments):
    done = porecal("init", *arguments, "--force", cwd=folder)
    return parse_study((folder / "study.toml").read_text()), done.stderr


def flowing_specimens(modulus, end, **points):
    plastic = np.append(0, np.geomspace(1e-5, end, 200))
    specimens = []
    for scale in (0.99, 1, 1.01):
        stress = np.append(0, scale * ludwik(plastic, start=900))
        strain = np.append(0, plastic) + stress / modulus
        found = {"modulus": modulus, "yield_stress": scale * ludwik(0.001, start=900)}
        found |= {name: scale * value for name, value in points.items()}
        specimens.append(
            Specimen("a", "a", Quantities(**found), (), "", strain=strain, stress=stress)
        )
    return specimens


def proposal_for(specimens):
    setting = Setting.of((48, 12, 12), scan_keys=given_pores(None, None).keys, hardening=MULTI_VOCE)
    return propose_dense_material(specimens, setting, 0.001)


def test_brittle_bars_on_a_soft_machine_get_a_proposal():
    peak = {"ultimate_stress": 975, "ultimate_strain": 0.0468, "failure_strain": 0.0468}
    proposal = proposal_for(flowing_specimens(22_000, 0.0025, **peak))
    assert np.isfinite(np.hstack(list(proposal.values()))).all()


def test_curves_that_stop_before_their_peak_keep_the_hardening_that_they_show():
    proposal = proposal_for(flowing_specimens(E, 0.05))
    assert [name for name, value in proposal.items() if isinstance(value, tuple)] == ["Y"]
    ends = np.array([0.002, 0.05])
    true_rise = np.diff(ludwik(ends, start=900) * (1 + ends))
    assert np.diff(voce_sum(proposal, np.log1p(ends))) == pytest.approx(true_rise, rel=0.03)


def test_curves_give_dense_metal_that_follows_them_from_yield_to_the_peak(tmp_path):
    strain, stress = write_curves(tmp_path)
    study, said = proposed(tmp_path, "0.csv", "1.csv", "2.csv")
    assert study.fixed["E"] == pytest.approx(E, rel=0.01)
    assert (study.fixed["phi0"], study.porosity.is_measured) == (0, False)
    assert (study.box.names, study.embed) == (("Y", "gain", "stretch", "N3"), "auto")
    assert "can only bound their share" in said
    assert "adds up to 192 simulations" in " ".join(said.split())

    middle = {"Y": np.mean(study.parameters["Y"]), "gain": 1, "stretch": 1, "N3": 0}
    rising = slice(int(np.argmax(strain > 0.004)), int(stress.argmax()))
    bar = uniaxial_response(study.material_at(middle), strain[rising], 1e-3)
    np.testing.assert_allclose(bar.stress, stress[rising], rtol=0.015)


@pytest.mark.parametrize(
    ("columns", "terms"),
    [
        ("yield_stress,ultimate_stress,failure_strain", {"linear"}),
        ("yield_stress,ultimate_stress,ultimate_strain", {"Q1", "b1"}),
    ],
)
def test_a_table_gets_the_simplest_law_that_its_columns_support(columns, terms, tmp_path):
    rows = [f"{500 + k},{700 + 2 * k},{0.1 + k / 500}" for k in range(5)]
    (tmp_path / "lot.csv").write_text("\n".join([columns, *rows]))
    options = "--porosity", 0.004, "--pore-diameter-um", 60, "--modulus-gpa", 110
    study, said = proposed(tmp_path, "lot.csv", *options)
    assert ("hardening is assumed" in " ".join(said.split())) == (terms == {"linear"})
    assert {name for name in study.law.parameters if study.fixed.get(name)} - {"stretch"} == terms
    assert study.fixed["E"] == pytest.approx(110_000 / (1 - 0.004), rel=0.005)
    assert (study.porosity.is_measured, study.pore_model.mean_porosity) == (True, 0.004)
    assert ("N3" in study.fixed) == ("failure_strain" not in columns)


def test_the_papers_model_is_still_there(tmp_path):
    write_curves(tmp_path)
    study, _ = proposed(tmp_path, "0.csv", "1.csv", "2.csv", "--paper-model")
    assert study.box.names == ("H", "R", "kappa0", "phi0", "N3")
    assert (study.calibration.likelihood, study.test.taper) == ("pooled", 0)
    assert study.specimen.sizes["length_mm"] == 4.005


@pytest.mark.parametrize(
    ("stated", "options", "sizes"),
    [
        ({"diameter": 4, "area": 12.57, "gauge": 25}, {}, {"diameter_mm": 4, "length_mm": 25}),
        ({"area": 25 * math.pi}, {}, {"diameter_mm": 10, "length_mm": 50.07}),
        ({}, {}, {"diameter_mm": 6, "length_mm": 30.04}),
        ({"diameter": 4, "gauge": 5}, {}, {"diameter_mm": 4, "length_mm": 20.03}),
        ({"diameter": 4}, {"diameter_mm": 8, "length_mm": 32}, {"diameter_mm": 8, "length_mm": 32}),
        ({"width": 8, "area": 16}, {}, {"width_mm": 8, "thickness_mm": 2, "length_mm": 22.6}),
        ({"area": 16}, {"thickness_mm": 2}, {"width_mm": 8, "thickness_mm": 2, "length_mm": 22.6}),
    ],
)
def test_each_size_comes_from_the_options_the_files_or_a_standard_bar(stated, options, sizes):
    section = choose_section([Specimen("a", "a", Quantities(), (), "", sizes=stated)], options)
    assert section.sizes == sizes
    is_standard = "length_mm" not in options and stated.get("gauge", 0) < 20
    assert section.origins["length_mm"].startswith("assumed") == is_standard


@pytest.mark.parametrize("pores", [(0.01, None), (None, 50), (None, None)])
def test_pores_count_as_measured_only_with_both_their_amount_and_their_size(pores):
    assert given_pores(*pores).keys["measured"] is False


@pytest.mark.parametrize(
    ("modulus", "porosity", "said"),
    [
        (66_000, 0.02, ""),
        (200_000, None, "a modulus of 60 GPa, and --modulus-gpa does not correct them"),
        (None, 0.3, "30 % of the metal is pores. For 0.3 %, give 0.003"),
    ],
)
def test_options_that_are_likely_mistakes_are_warned_of(modulus, porosity, said):
    specimens = flowing_specimens(60_000, 0.05, yield_strain=0.017)
    doubts = list(proposal_doubts(specimens, 0.001, modulus, porosity))
    assert [said in each for each in doubts] == ([True] if said else [])


def test_a_porosity_in_percent_is_refused():
    with pytest.raises(InputError, match=r"as 0\.004 for 0\.4 %"):
        given_pores(0.7, None)


def test_a_parameter_of_another_law_is_refused_with_the_fix():
    with pytest.raises(InputError, match='set hardening = "multi-voce"'):
        Material(Q1=100)
