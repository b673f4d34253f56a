"""One curve in many spellings gives one answer, and a doubtful file gives a clear error."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from tensile.synthetic import EXPECTED, KSI, STRAIN, STRESS, text_of

from porecal.errors import InputError
from porecal.tensile.options import ReadOptions
from porecal.tensile.reading import read_specimens

PLAIN = text_of({"strain": STRAIN, "stress_MPa": STRESS})


@settings(max_examples=80)
@given(
    stress=st.sampled_from([("MPa", 1), ("N/mm²", 1), ("GPa", 1e3), ("ksi", KSI), ("Pa", 1e-6)]),
    strain=st.sampled_from([("mm/mm", 1), ("%", 0.01), ("µm/m", 1e-6)]),
    heading=st.sampled_from(["{} ({})", "Engineering {} [{}]", "{}_{}", '"{}, {}"', "{} in {}"]),
    marks=st.sampled_from([",.", ";.", ";,", "\t.", "\t,"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
    title=st.sampled_from(["", "Stress, strain; Prüfung 7\n\n", "modulus,7\nmodulus;7\n"]),
    newline=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    order=st.permutations(range(3)),
)
def test_any_spelling(read, stress, strain, heading, marks, encoding, title, newline, order):
    columns = [
        (heading.format("Stress", stress[0]), STRESS / stress[1]),
        (heading.format("Strain", strain[0]), STRAIN / strain[1]),
        ("Strain rate", np.ones(STRAIN.size)),
    ]
    text = title + text_of(dict(columns[i] for i in order), *marks)
    assert read(text.replace("\n", newline).encode(encoding)).quantities.as_dict() == EXPECTED


@pytest.mark.parametrize(
    "text",
    [
        PLAIN.replace("strain,stress_MPa", "Strain,Stress\n(-),(MPa)"),
        PLAIN.replace("strain,stress_MPa", 'Strain,"Stress\n(MPa)"'),
        PLAIN.replace("MPa\n", "MPa\nNaN,NaN\n,\n0,\n"),
        "# " + PLAIN.replace(",", "  "),
        PLAIN + "End of test\n",
        text_of({"strain": STRAIN, "stress": STRESS}),
        text_of({"strain": 100 * STRAIN, "stress_MPa": STRESS}),
        text_of({"true strain": STRAIN / 2, "strain": STRAIN, "stress": STRESS}),
    ],
    ids=["unit row", "wrapped", "gaps", "spaces", "footer", "bare", "bare percent", "true too"],
)
def test_layouts(read, text):
    assert read(text).quantities.as_dict() == EXPECTED


def test_force_and_travel_prefer_the_extensometer(read):
    columns = {"Load (kN)": STRESS * 12 / 1e3, "Crosshead (mm)": 60 * STRAIN}
    crosshead = read(text_of(columns), area_mm2=12, gauge_mm=25)
    assert any("machine's own stretch" in note for note in crosshead.notes)
    columns["Extensometer (in)"] = STRAIN * 25 / 25.4
    specimen = read(text_of(columns), area_mm2=12, gauge_mm=25)
    assert specimen.quantities.as_dict() == EXPECTED
    assert specimen.reading == (
        "stress from 'Load (kN)' in kN over 12 mm² (as given), "
        "strain from 'Extensometer (in)' in in over 25 mm (as given)"
    )


def test_options_fill_in_units_but_yield_to_the_file(read):
    bare = text_of({"strain": STRAIN * 1e6, "stress": STRESS / KSI})
    assert read(bare, stress_unit="ksi", strain_unit="microstrain").quantities.as_dict() == EXPECTED
    stated = read(PLAIN, stress_unit="ksi")
    assert stated.quantities.as_dict() == EXPECTED
    assert "ksi was not applied" in stated.notes[0]


def test_cleaned_curve_starts_at_the_origin_and_ends_before_the_collapse(read):
    specimen = read(text_of({"strain": [*(STRAIN + 0.01), 0.5], "stress_MPa": [*STRESS, 0]}))
    assert specimen.strain == pytest.approx(STRAIN, abs=1e-10)
    assert specimen.stress == pytest.approx(STRESS)


def test_implausible_modulus_is_flagged(read):
    notes = read(text_of({"strain (-)": 10 * STRAIN, "stress_MPa": STRESS})).notes
    assert "20 GPa is implausible" in notes[-1]


REFUSED = {
    "--stress-unit.*stress_unit under": text_of({"strain": STRAIN, "stress": STRESS / KSI}),
    "--strain-unit": text_of({"strain": 1e3 * STRAIN, "stress_MPa": STRESS}),
    "--area-mm2": text_of({"strain": STRAIN, "force_N": STRESS}),
    "--gauge-mm": text_of({"extension_mm": STRAIN, "stress_MPa": STRESS}),
    "'load' has no unit": text_of({"strain": STRAIN, "load": STRESS}),
    "no known unit": text_of({"strain": STRAIN, "stress (bar)": STRESS}),
    "true stress": text_of({"strain": STRAIN, "TrueStress_MPa": STRESS}),
    "true strain": text_of({"Strain (true)": STRAIN, "stress_MPa": STRESS}),
    "several columns": text_of({"strain": STRAIN, "stress 1": STRESS, "stress 2": STRESS}),
    "several tests": PLAIN + PLAIN.partition("\n")[2],
    "line 2 has '#DIV/0!'": PLAIN.replace("MPa\n", "MPa\n0,#DIV/0!\n"),
    "line 2 has 'inf'": PLAIN.replace("MPa\n", "MPa\ninf,0\n"),
    "found 'Load .*no strain or travel.*'Ch 2' .column 2": "Load (N);Ch 2\n1;2\n3;4\n",
    "line 3 has 3 cells": text_of({"strain": STRAIN, "stress_MPa": STRESS}, ",", ","),
    "only 0 rows": "strain,stress\n",
    "no header row": PLAIN.partition("\n")[2],
    "empty": " \n",
    "binary": b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR",
    "workbook is damaged": b"PK\x03\x04",
}


@pytest.mark.parametrize("cause", REFUSED)
def test_refusals_name_the_file_and_the_cause(read, cause):
    with pytest.raises(InputError, match=rf"bar\.csv: .*{cause}"):
        read(REFUSED[cause])


@pytest.mark.parametrize(
    "option", [{"area_mm2": 0}, {"gauge_mm": np.nan}, {"stress_unit": "mm"}, {"strain_unit": "x"}]
)
def test_bad_options(option):
    with pytest.raises(InputError, match=next(iter(option))):
        ReadOptions(**option)


def test_paths(tmp_path):
    paths = [tmp_path / name for name in ("a.csv", "a.txt", "a-2.csv")]
    for path in paths:
        path.write_text(PLAIN)
    assert [specimen.name for specimen in read_specimens(paths)] == ["a", "a-3", "a-2"]
    again = tmp_path / ".." / tmp_path.name / "a.csv"
    for path, cause in ((again, "twice"), (tmp_path, "folder"), (tmp_path / "b", "no such file")):
        with pytest.raises(InputError, match=cause):
            read_specimens([paths[0], path])


EXPORT = "Area;1;mm2\nL0;1;mm\n" + 2 * text_of(
    {"Zeit (s)": STRAIN, "Kraft (N)": STRESS, "Weg (mm)": STRAIN}, ";", ","
)


@settings(max_examples=100)
@given(
    st.sampled_from([b"", PLAIN.encode(), EXPORT.encode(), b"specimen,Rp0.2\nA,250\nB,260\n"]),
    st.integers(0, 200),
    st.binary(max_size=60) | st.text('019.,;e-"\t\n ', max_size=30).map(str.encode),
)
def test_arbitrary_bytes_give_finite_numbers_or_a_refusal(read_all, intact, position, damage):
    try:
        specimens = read_all(intact[:position] + damage + intact[position:])
    except InputError as error:
        assert "bar.csv" in str(error)
    else:
        values = [v for specimen in specimens for v in specimen.quantities.as_dict().values()]
        assert all(value is None or np.isfinite(value) for value in values)
