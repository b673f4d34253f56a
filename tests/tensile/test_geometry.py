"""Where a specimen's sizes come from. The files are synthetic."""

import math

import pytest
from tensile.synthetic import EXPECTED, FORCE, STRAIN, TRAVEL, rows_of, text_of, xlsx

from porecal.errors import InputError
from porecal.tensile.options import ReadOptions
from porecal.tensile.quantities import Quantities
from porecal.tensile.reading import read_specimens

CURVE = text_of({"Force (N)": FORCE, "Extensometer (mm)": TRAVEL}, ";", ",")


@pytest.mark.parametrize(
    "titles",
    [
        "# Area = 12 mm2\n# Gauge length: 25 mm\n",
        "Width (mm);6,000\nThickness (mm);2.000\nL0;2,5;cm\n",
        "Width: 6 mm, Thickness: 2 mm, Gauge length: 25 mm\n",
        "a0;2;mm;b0;6;mm;L0;25;mm\nFinal width;4;mm\nGrip width;20;mm\nLength;120;mm\n",
        f"Probendurchmesser d0   {math.sqrt(48 / math.pi)} mm\nAnfangsmesslänge\t25\tmm\n",
        "Width: 6 mm  Thickness: 2 mm Gauge length: 25 mm\n",
        "Width (b0);6;mm\nThickness (measured);2;mm\nWidth (shoulder);20;mm\nL0;25;mm\n",
        "Area;12;mm2\nGauge length;32;mm\nExtensometer length;25;mm\n",
        "Area;12;mm2\nGauge length;32;mm\nExtensometer gauge length (mm);25\n",
        "Querschnitt S0;12;mm²\nDiameter;0;mm\nMesslänge;25;mm\n",
    ],
)
def test_sizes_in_titles(read, titles):
    assert read(titles + CURVE).quantities.as_dict() == EXPECTED


@pytest.mark.parametrize(
    ("titles", "cause"),
    [
        ("Width;6\nThickness;2\n", "needs the specimen's cross-section"),
        ("Width (mm);6;7\nThickness (mm);2;3\n", "needs the specimen's cross-section"),
        ("Width (shoulder);20;mm\nThickness;2;mm\n", "needs the specimen's cross-section"),
        ("Durchmesser (nach Bruch) [mm];3,1\n", "needs the specimen's cross-section"),
        ("Diameter (du);3,1;mm\n", "needs the specimen's cross-section"),
        ("Area;12;mm2\nArea;14;mm2\n", "both as 12 mm².* and as 14 mm²"),
        ("Width;6;mm\nThickness;2;mm\nDiameter;5;mm\n", "both as"),
    ],
)
def test_doubtful_sizes_are_not_used(read, titles, cause):
    with pytest.raises(InputError, match=f"{cause}.*--area-mm2"):
        read(titles + CURVE, gauge_mm=25)


def test_the_table_comes_before_the_option_and_that_before_the_header(read, tmp_path):
    content = "Area;24;mm2\nL0;25;mm\n" + CURVE
    assert read(content).quantities.ultimate_stress == pytest.approx(550, rel=1e-3)
    given = read(content, area_mm2=12)
    assert given.quantities.as_dict() == EXPECTED
    assert "taken as 12 mm² (as given), and not as 24 mm² (the file's header)" in given.notes[0]
    assert not any("taken as" in note for note in read(content, area_mm2=24.01).notes)

    table = tmp_path / "sizes.csv"
    table.write_text("specimen,width_mm,thickness_mm\nother,1,1\nbar,6,2\n")
    listed = read(content, area_mm2=48, geometry=table)
    assert listed.quantities.as_dict() == EXPECTED
    assert "(6 × 2 mm, sizes.csv), and not as 48" in listed.notes[0]
    table.write_text("specimen,area_mm2\nother,1\n")
    assert "no row for this specimen" in read(content, geometry=table).notes[0]


def test_a_file_with_a_section_and_no_gauge_length_gives_its_strength_alone(read):
    specimen = read("Area;12;mm2\n" + CURVE)
    assert specimen.quantities == Quantities(ultimate_stress=pytest.approx(FORCE.max() / 12))
    assert "--gauge-mm" in specimen.notes[0]


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("specimen,area\n1,12\n", "heading with its unit"),
        ("specimen,area_mm2\n1,-12\n", "line 2 has '-12'"),
        ("specimen,area_mm2\na/1,12\na/1,13\n", "two rows"),
        ("specimen,area_mm2\n1,12\n", "fits two specimens.*'b/1'"),
        ("specimen,mass\n1,12\n", "needs the column specimen"),
    ],
)
def test_mistakes_in_the_table(tmp_path, table, cause):
    paths = [tmp_path / lot / "1.csv" for lot in "ab"]
    for path in paths:
        path.parent.mkdir()
        path.write_text(CURVE)
    (tmp_path / "sizes.csv").write_text(table)
    with pytest.raises(InputError, match=cause):
        read_specimens(paths, ReadOptions(gauge_mm=25, geometry=tmp_path / "sizes.csv"))


def test_sheets_that_describe_different_specimens_are_not_mixed_up(read_all):
    curve = [["Force (N)", "Strain (-)"], *rows_of(FORCE, STRAIN)]
    sheets = {
        "Info A": [["Area", 12, "mm2"]],
        "A": curve,
        "Info B": [["Area", 13, "mm2"]],
        "B": curve,
    }
    with pytest.raises(InputError, match=r"sheet 'A': .*both as 12 mm².*--geometry"):
        read_all(xlsx(sheets))


@pytest.mark.parametrize(
    "line", ["L0 Ext.;25;mm", "Długość pomiarowa L0 [mm];25", "L0;25;mm\nL0 nominal;30;mm"]
)
def test_the_symbol_tells_a_size_among_unknown_words(read, line):
    assert read(f"Przekrój S0;12;mm2\n{line}\n{CURVE}").quantities.as_dict() == EXPECTED


@pytest.mark.parametrize(
    ("line", "options", "said"),
    [
        ("Parallel length;30;mm", {"area_mm2": 12}, "Parallel length 30 mm"),
        ("L0 crosshead;60;mm", {"area_mm2": 12}, "L0 crosshead 60 mm"),
        ("Gauge length;25", {"area_mm2": 12}, "Gauge length 25"),
        ("Leveys;6;mm", {"gauge_mm": 25}, "Leveys 6 mm"),
        ("Width;6", {"gauge_mm": 25}, "Width 6"),
    ],
)
def test_a_line_that_may_hold_the_missing_size_is_named(read, line, options, said):
    with pytest.raises(InputError, match=f"'{said}' on line 1"):
        read(f"{line}\n{CURVE}", **options)


def test_the_table_fits_decomposed_accents_and_says_what_it_lacks(tmp_path):
    path, table = tmp_path / "Pru\u0308f.csv", tmp_path / "sizes.csv"
    path.write_text(CURVE)

    def read(row):
        table.write_text(f"specimen,width_mm,thickness_mm\n{row}\n")
        return read_specimens([path], ReadOptions(gauge_mm=25, geometry=table))[0]

    assert read("Prüf,６．０,2").quantities.as_dict() == EXPECTED
    for row, cause in (("Prüf,6,", "gives only: width"), ("Pruf,6,2", "has no row for 'Pr")):
        with pytest.raises(InputError, match=cause):
            read(row)
