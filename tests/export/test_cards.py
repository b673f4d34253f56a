import json
import math
import re
import shutil
import subprocess

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from running import porecal as command

import porecal
from porecal.material.cards.flow import TABLE_STRAINS, TensilePoints, fit_flow
from porecal.material.cards.formats import FORMATS
from porecal.material.cards.locus import TRIAXIALITIES, failure_strain, relative_locus
from porecal.material.parameters import Material
from porecal.study.export.building import CardOptions, build_card

pytestmark = pytest.mark.filterwarnings("ignore::porecal.PorecalWarning")

CUBE = """*NODE, NSET=ALL
1,0,0,0\n2,1,0,0\n3,1,1,0\n4,0,1,0\n5,0,0,1\n6,1,0,1\n7,1,1,1\n8,0,1,1
*ELEMENT, TYPE=C3D8, ELSET=CUBE
1,1,2,3,4,5,6,7,8
*NSET, NSET=X\n1,4,5,8\n*NSET, NSET=Y\n1,2,5,6\n*NSET, NSET=Z\n1,2,3,4\n*NSET, NSET=END\n2,3,6,7
*INCLUDE, INPUT=card.inp
*SOLID SECTION, ELSET=CUBE, MATERIAL=PORECAL
*BOUNDARY\nX,1,1\nY,2,2\nZ,3,3
*STEP, NLGEOM, INC=1000\n*STATIC, DIRECT\n0.0005, 0.08
*BOUNDARY\nEND,1,1,0.08
*NODE PRINT, NSET=END, TOTALS=ONLY\nRF
*END STEP
"""


def card_of(folder, format="calculix", **options):
    return build_card(folder, CardOptions(format=format, **options))


def strengths(plastic, true, modulus, offset=0.001):
    """A bar's yield and ultimate stress and ultimate strain, by the textbook's conversion."""
    fine = np.linspace(0, 0.5, 50_001)
    true = np.interp(fine, plastic, true)
    strain = np.expm1(fine + true / modulus)
    stress = true / (1 + strain)
    at_yield = np.interp(offset, strain - stress / modulus, stress)
    return at_yield, stress.max(), strain[stress.argmax()]


def table(text, keyword):
    rows = re.search(rf"^\*{keyword}.*\n((?:[^*].*\n)+)", text, re.MULTILINE)[1]
    return np.loadtxt(rows.splitlines(), delimiter=",", ndmin=2).T


@settings(derandomize=True, max_examples=8, deadline=None)
@given(st.floats(150, 1200), st.floats(0.06, 0.3))
def test_a_power_law_is_found_again_from_its_engineering_curve(strength, exponent):
    """Swift's law necks where its strain is its exponent."""

    def true(plastic):
        return strength * (1 + plastic / 0.005) ** exponent

    plastic, modulus = np.linspace(0, exponent - 0.005, 3000), 400 * strength
    strain = np.expm1(plastic + true(plastic) / modulus)
    stress = true(plastic) / (1 + strain)
    shape = np.array([strain - stress / modulus, stress])
    points = TensilePoints(
        modulus=modulus,
        offset=0.002,
        yield_stress=np.interp(0.002, *shape),
        ultimate_stress=stress[-1],
        ultimate_strain=strain[-1],
        necks=True,
    )
    flow = fit_flow([shape], 0.5, points)
    tabled = np.interp(plastic, TABLE_STRAINS, flow.stress(TABLE_STRAINS))
    assert tabled == pytest.approx(true(plastic), rel=0.01)
    assert (np.diff(flow.stress(TABLE_STRAINS)) >= 0).all()


def test_failure_by_nucleation_alone_has_its_closed_form():
    """With m = 0.5 no void grows, and 1 / (1 − φ) rises by v0 times the rise of η."""
    material = Material(m=0.5, phi0=0.0, N1=27, N3=60)
    expected = math.log1p(1 / (material.v0 * material.eta0)) / (4 + 60 * np.array([0, 1 / 3, 2]))
    assert [failure_strain(material, t) for t in (0, 1 / 3, 2)] == pytest.approx(expected, rel=1e-4)
    locus = relative_locus(material)
    assert np.interp([-1, 0, 1 / 3, 3], TRIAXIALITIES, locus) == pytest.approx(
        [2, 2, 1, 24 / 184], rel=1e-3
    )
    assert relative_locus(Material(phi0=0, N1=0, N3=0)) is None


@pytest.mark.skipif(not shutil.which("ccx"), reason="needs CalculiX")
@pytest.mark.parametrize(("level", "wanted"), [("mean", (1040, 1110)), ("b-basis", (950, 1060))])
def test_calculix_finds_the_levels_strengths(study, tmp_path, level, wanted):
    folder = study(warnings=["The model misses 試験 µ,\n*STEP " + "x" * 300])
    card = porecal.export(folder, "calculix", level=level, density_g_cm3=7.8)
    (tmp_path / "card.inp").write_text(card)
    (tmp_path / "cube.inp").write_text(CUBE)
    done = subprocess.run(["ccx", "cube"], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "WARNING" not in done.stdout
    rows = re.findall(r"and time\s+(\S+)\s+(\S+)", (tmp_path / "cube.dat").read_text())
    strain, stress = np.array(rows, float).T
    modulus = stress[0] / strain[0]
    at_yield = np.interp(0.001, np.maximum.accumulate(strain - stress / modulus), stress)
    assert (at_yield, stress.max()) == pytest.approx(wanted, rel=0.005)
    assert strain[stress.argmax()] == pytest.approx(0.05, rel=0.15)


def test_every_format_has_the_same_numbers_and_says_what_it_is(study):
    folder = study(converged=False, warnings=["The model misses ± 試験\n" + "x" * 300, "A remark."])
    card = card_of(folder, "json", element_mm=0.4, density_g_cm3=7.85)
    found = json.loads(FORMATS["json"].text(card))
    flow, failure = found["flow_curve"], found["failure"]
    abaqus, dyna = (FORMATS[name].text(card) for name in ("abaqus", "lsdyna"))
    assert table(abaqus, "DENSITY")[0, 0] == 7.85e-9
    assert table(abaqus, "PLASTIC") == pytest.approx(
        np.array([flow["stress_mpa"], flow["plastic_strain"]]), rel=1e-6
    )
    assert table(abaqus, "DAMAGE INITIATION")[:2] == pytest.approx(
        np.array([failure["plastic_strain"], failure["triaxiality"]]), rel=1e-6
    )
    assert failure["size_factors"][failure["element_sizes_mm"].index(0.4)] == 1
    assert (np.diff(failure["size_factors"]) <= 0).all()
    assert failure["size_factors"][0] > 1.05
    for text, mark in ((abaqus, "**"), (dyna, "$")):
        assert text.isascii()
        assert max(map(len, text.splitlines())) <= 80
        lines = [line.removeprefix(mark) for line in text.splitlines() if line.startswith(mark)]
        said = " ".join(" ".join(lines).split())
        for words in (
            "from the study in results",
            "extrapolated beyond a plastic strain of 0.04",
            "Neither Abaqus nor LS-DYNA has run this damage",
            "WARNING: Sampling did not converge",
            "WARNING: The model misses +/-",
            "WARNING: Elements of 0.4 mm are too coarse",
            "1 more warning.",
        ):
            assert words in said


def test_a_bar_that_breaks_before_it_necks_fails_at_its_own_plastic_strain(study):
    card = card_of(study(), "abaqus", level="b-basis")
    uniaxial = np.interp(1 / 3, card.failure.triaxiality, card.failure.plastic_strain)
    plastic = math.log(1.04) - 1060 * 1.04 / card.modulus
    # The taper gathers a little more in the middle.
    assert plastic < uniaxial < 1.15 * plastic
    assert card.matched["failure_strain"] == 0.04


def test_a_card_that_goes_on_past_the_specimens_strength_says_so(study):
    assert not any("Nothing stops" in text for text in card_of(study()).warnings)
    means = {"yield_stress": 1040, "ultimate_stress": 1150}
    means |= {"ultimate_strain": 0.02, "failure_strain": 0.02}
    card = card_of(study(qois={name: {"predicted_mean": mean} for name, mean in means.items()}))
    assert strengths(card.plastic_strain, card.stress, card.modulus)[1] > 1.05 * 1150
    assert "Nothing stops this card at its ultimate stress of 1150 MPa" in card.warnings[-1]


def test_a_group_has_its_own_means_and_design_values(study):
    for level, share in (("mean", 0.9), ("b-basis", 0.8)):
        card = card_of(study(), level=level, group="weak")
        found = strengths(card.plastic_strain, card.stress, card.modulus)[:2]
        assert found == pytest.approx((1040 * share, 1110 * share), rel=0.004)
    assert "2 groups together" in card_of(study()).warnings[0]


def test_a_series_needs_a_group_and_loses_stiffness_with_its_porosity(study):
    groups = [{"name": "weak", "porosity": 0.05, "qois": {}}]
    groups.append({"name": "few", "porosity": 0.0, "qois": {}})
    folder = study(series={"groups": groups})
    with pytest.raises(porecal.InputError, match="one of weak, few with --group"):
        card_of(folder)
    weak, dense = (card_of(folder, group=name).modulus for name in ("weak", "few"))
    assert weak / dense == pytest.approx(0.95)


def test_an_old_result_exports_with_its_warnings_and_no_failure(released, tmp_path):
    done = command("export", released, "--format", "lsdyna", "--out", tmp_path / "card.k")
    text = (tmp_path / "card.k").read_text()
    for words in ("did not converge", "saw no break", "not calibrated on yield", "no density"):
        assert words in done.stderr
        assert words in " ".join(text.replace("$", "").split())
    assert "GISSMO" not in text
    card = card_of(released)
    peak = porecal.open_result(released).summary["qois"]["ultimate_stress"]["predicted_mean"]
    assert strengths(card.plastic_strain, card.stress, card.modulus)[1] == pytest.approx(
        peak, rel=0.004
    )
    with pytest.raises(porecal.InputError, match="run the study again"):
        card_of(released, level="b-basis")


def test_the_command_does_not_write_over_the_study(released):
    before = (summary := released / "summary.json").read_bytes()
    done = command("export", released, "--format", "json", "--out", summary, status=2)
    assert "belongs to the study" in done.stderr
    assert summary.read_bytes() == before


@pytest.mark.parametrize(
    ("changes", "options", "words"),
    [
        ({}, {"format": "abacus"}, "abaqus"),
        ({}, {"level": "a-basis"}, "b-basis"),
        ({}, {"element_mm": 0}, "element size"),
        ({}, {"element_mm": math.nan}, "element size"),
        ({}, {"element_mm": "1"}, "as numbers"),
        ({}, {"density_g_cm3": 7800}, "g/cm³"),
        ({}, {"name": "a, b"}, "name"),
        ({}, {"material_id": 0}, "id is 0"),
        ({}, {"size": 1}, "size"),
        ({}, {"group": "week"}, "weak"),
        ({}, {"group": "few", "level": "b-basis"}, "group few has no B-basis of yield_stress"),
        ({"design": {}}, {"level": "b-basis"}, "no B-basis of yield_stress"),
        ({"design": {}}, {"group": "weak"}, "no groups"),
        ({"qois": None}, {}, "damaged"),
    ],
)
def test_what_cannot_be_exported_is_refused(study, changes, options, words):
    with pytest.raises(porecal.InputError, match=words):
        porecal.export(study(**changes), **{"format": "json"} | options)


@pytest.mark.slow
def test_an_ls_dyna_card_reads_back_whole(study):
    dyna = pytest.importorskip("ansys.dyna.core", reason="needs the extra dyna-check")
    card = card_of(study(), "lsdyna", density_g_cm3=7.853, material_id=42, name="Steel_1")
    deck = dyna.Deck()
    deck.loads(FORMATS["lsdyna"].text(card))
    assert not deck.string_keywords
    metal, flow, gissmo, locus, by_size = deck.keywords
    assert (metal.title, metal.mid, gissmo.mid, metal.ro) == ("Steel_1", 42, 42, 7.853e-9)
    assert (metal.e, metal.pr) == pytest.approx((card.modulus, card.poisson), rel=1e-6)
    assert (metal.lcss, gissmo.lcsdg, gissmo.lcregd) == (flow.lcid, locus.lcid, by_size.lcid)
    assert (gissmo.dtyp, gissmo.dmgexp, gissmo.dcrit, flow.lcint) == (1, 1, 0.99, 10_001)
    failure = card.failure
    for curve, rows, expected in (
        (flow, slice(None), [card.plastic_strain, card.stress]),
        (locus, slice(-1), [failure.triaxiality, failure.plastic_strain]),
        (by_size, slice(1, -1), list(zip(*failure.size_factors.items(), strict=True))),
    ):
        assert pytest.approx(np.array(expected), rel=1e-6) == curve.curves.to_numpy()[rows].T
