"""Files that invite a wrong number give the right one, none, or a refusal."""

import numpy as np
import pytest
from tensile.synthetic import delimited, rows_of, text_of, xlsx

from porecal.errors import InputError
from porecal.tensile.curve.landmarks import find_landmarks
from porecal.tensile.quantities import Quantities

PLASTIC = np.r_[np.zeros(40), np.geomspace(1e-5, 0.01, 110), np.linspace(0.0107, 0.2, 250)]
FLOW = 400 + 200 * (1 - np.exp(-PLASTIC / 0.03)) - 18e3 * np.maximum(PLASTIC - 0.12, 0) ** 2
STRESS = np.r_[np.linspace(0, 400, 40), FLOW[40:]]
STRAIN = PLASTIC + STRESS / 200e3
TRUTH = pytest.approx(Quantities.of(find_landmarks(STRAIN, STRESS)).as_dict(), rel=1e-4)
PEAK = pytest.approx(STRESS.max())


def curve(strain=STRAIN, stress=STRESS):
    return text_of({"Strain (mm/mm)": strain, "Stress (MPa)": stress})


def noted(specimen, words):
    return any(words in note for note in specimen.notes)


@pytest.mark.parametrize(
    ("titles", "area"),
    [
        ("Area,40,mm2\nL0,80,mm\nLe,50,mm\n", 40),
        ("Area,40,mm2\nAnfangsmesslänge L0,80,mm\nGerätemesslänge Le,50,mm\n", 40),
        ("Diameter,20,mm\nWall thickness,2,mm\nL0,50,mm\n", 36 * np.pi),
        ("Diameter,20,mm\nInner diameter,8,mm\nL0,50,mm\n", 84 * np.pi),
    ],
)
def test_extensometer_lengths_and_tubes(read, titles, area):
    text = text_of({"Load (N)": STRESS * area, "Extensometer (mm)": STRAIN * 50})
    assert read(titles + text).quantities.as_dict() == TRUTH


@pytest.mark.parametrize(
    "titles",
    [
        "A,,B,\nArea (mm2),20,Area,24\n",
        "Area (mm2),20,,24\nA,,B,\n",
        "Specimen,A,,B\nWidth (mm),10,,12\nThickness,2,mm\n",
    ],
)
def test_each_specimen_side_by_side_has_its_own_size(read_all, titles):
    rows = rows_of(STRAIN, STRESS * 20, STRAIN, STRESS * 24)
    found = read_all(titles + delimited([["Strain (mm/mm)", "Load (N)"] * 2, *rows]))
    assert [(s.name, s.quantities.as_dict()) for s in found] == [("A", TRUTH), ("B", TRUTH)]


def test_sizes_beside_the_curve(read):
    rows = [["Strain (mm/mm)", "Load (N)"], *rows_of(STRAIN, STRESS * 24)]
    rows[1] += ["", "Area (mm2)", 24]
    assert read(xlsx({"Info": [["Area (mm2)", 20]], "B": rows})).quantities.as_dict() == TRUTH
    columns = {"Strain (mm/mm)": STRAIN, "Load (N)": STRESS * 24, "Area (mm2)": 0 * STRAIN + 24}
    assert read(text_of(columns)).quantities.as_dict() == TRUTH


@pytest.mark.parametrize(
    "label",
    [
        "S.D.",
        "Standard deviation (s)",
        "Average (n=2)",
        "Std. error",
        "Stabw.",
        "MW",
        "Mittelwert x̄",
        "Spec min",
        "Requirement",
        "",
    ],
)
def test_statistics_are_no_specimens(read_all, label):
    rows = f"A,600,20\nB,640,22\n{label},620,21\n{label},28,1.4\n"
    found = read_all("Specimen,Rm (MPa),Elong. (%)\n" + rows)
    assert [s.quantities.failure_strain for s in found] == pytest.approx([0.2, 0.22])


def test_a_drifting_extensometer_gives_no_failure_point(read):
    found = read(curve(np.minimum(STRAIN, 0.02 + (STRAIN - 0.02) / 100))).quantities
    assert (found.failure_strain, found.ultimate_strain) == (None, None)
    assert found.ultimate_stress == PEAK


@pytest.mark.parametrize(("start", "slip"), [(0.0009, 0.0008), (0.0016, 0.0025), (0.0025, -0.002)])
def test_a_slip_before_yield_leaves_the_strength_alone(read, start, slip):
    found = read(curve(STRAIN + slip * (start < STRAIN)))
    assert [v for v in found.quantities.as_dict().values() if v] == [PEAK]
    assert noted(found, "slips")


@pytest.mark.parametrize("back", [0, STRESS[199] / 200e3])
def test_a_last_row_of_no_load_does_not_overrule_an_early_stop(read, back):
    text = curve(np.r_[STRAIN[:200], STRAIN[199] - back], np.r_[STRESS[:200], 0])
    found = read(text, ends_in_fracture=False).quantities
    assert (found.ultimate_stress, found.failure_strain) == (None, None)


def test_a_strain_in_proportion_to_the_displacement_is_doubted(read):
    columns = {"Displacement (mm)": STRAIN * 50, "Tensile strain (%)": STRAIN * 100}
    assert noted(read(text_of({**columns, "Stress (MPa)": STRESS})), "machine's own stretch")


def test_a_spike_of_two_rows_is_noted(read):
    stress = STRESS.copy()
    stress[200:202] = 900
    assert noted(read(curve(stress=stress)), "spike of 2 rows")


def test_points_that_may_group_thousands_are_refused_between_tabs(read):
    rows = "".join(f"{f:,.0f}\t{x:,.0f}\n" for f, x in rows_of(STRESS * 40, STRAIN * 50e3))
    with pytest.raises(InputError, match="thousands"):
        read("Kraft [N]\tFeindehnung [µm]\n" + rows.replace(",", "."), area_mm2=40, gauge_mm=50)


def test_ratios_under_a_heading_in_percent_are_refused(read):
    book = xlsx({"A": [["Strain (%)", "Stress (MPa)"], *rows_of(STRAIN, STRESS)]})
    with pytest.raises(InputError, match="--column strain=1"):
        read(book)
    assert read(book, strain_unit="ratio", columns={"strain": "1"}).quantities.as_dict() == TRUTH


def test_an_unplugged_extensometer_is_passed_over(read):
    noise = np.random.default_rng(0).normal(0, 1e-4, STRAIN.size)
    columns = {"Stress (MPa)": STRESS, "Crosshead (mm)": STRAIN * 50, "Extensometer (mm)": noise}
    assert read(text_of(columns), gauge_mm=50).quantities.as_dict() == TRUTH


def test_a_recoil_is_no_compression(read):
    found = read(curve(np.r_[STRAIN, 0.21, 0.22, 0.22, 0.22], np.r_[STRESS, -700, 300, -100, 0]))
    assert found.quantities.as_dict() == TRUTH
