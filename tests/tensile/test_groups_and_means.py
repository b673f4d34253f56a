"""Groups, measured pores and rows of means. The tables here are synthetic."""

import openpyxl
import pytest

import porecal
from porecal.errors import InputError
from porecal.report.csv_text import as_csv
from porecal.study.file.loading import read_study
from porecal.tensile.listing import as_rows
from porecal.tensile.options import ReadOptions
from porecal.tensile.reading import read_specimens
from porecal.v1 import studies_pb2 as pb
from porecal.wiring.specimen_details import check_specimen_details, detail_fields, details_from

BUILDS = "specimen,Build ID,UTS (MPa)\na,1,900\nb,1,910\nc,B2,950\n"
SETS = (
    "set,n,porosity (%),pore diameter (mm),UTS (MPa),A (%)\n"
    "x,4,1.3,0.05,1021 ± 6,10.7 ± 0.76\ny,1,0.5,0.04,1050,12\n"
)


@pytest.mark.parametrize(
    "text",
    [
        "set,n,UTS (MPa),A (%)\nx,4,1021 ± 6,10.7±0.76\n",
        "set,count,UTS (MPa),A (%)\nx,4,1021 +/- 6,10.7 +- 0.76\n",
        "set;N;UTS (MPa);A (%)\nx;4;1021 (6);10,7 (0,76)\n",
        "set\tn\tUTS (MPa), mean ± SD\tA (%) mean (sd)\nx\t4\t1021 ± 6\t10.7 (0.76)\n",
        "set,n,UTS (MPa),sd,A (%),sd\nx,4,1021,6,10.7,0.76\n",
        "set,n,UTS (MPa),±,A (%),±\nx,4,1021,6,10.7,0.76\n",
        "set,n,UTS (MPa),A (%),UTS sd (MPa),A sd (%)\nx,4,1021,10.7,6,0.76\n",
        "n,UTS_mean_MPa,UTS_std_MPa,elongation_mean_pct,elongation_std_pct\n4,1021,6,10.7,0.76\n",
        "No. of specimens,Mean UTS (MPa),A (%),Std. dev. UTS (GPa),SD A\n4,1021,10.7,0.006,0.76\n",
        "n,UTS ± SD (MPa),A (%) ± SD\n4,1021 ± 6,10.7 ± 0.76\n",
        "n,UTS (MPa),± SD,A (%),± SD\n4,1021,6,10.7,0.76\n",
        "n,UTS,sd,A,sd\n-,MPa,-,%,-\n4,1021,6,10.7,0.76\n",
        "n,UTS (MPa),UTS (MPa) SD,A (%),A (%) SD\n4,1021,6,10.7,0.76\n",
    ],
)
def test_each_way_of_writing_a_mean_and_its_deviation(read, text):
    row = read(text)
    assert (row.quantities.ultimate_stress, row.spread.sd.ultimate_stress) == (1021, 6)
    assert row.quantities.failure_strain == pytest.approx(0.107)
    assert row.spread.sd.failure_strain == pytest.approx(0.0076)
    assert row.spread.count == 4
    assert "means of 4 specimens" in " ".join(row.notes)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("set,UTS (MPa),sd\nx,1021,6\n", "no column counts"),
        ("n,UTS (MPa)\n1,1021 ± 6\n", "at least 2"),
        ("n,UTS (MPa)\n3-5,1021 ± 6\n", "whole number"),
        ("n,UTS (MPa)\n,1021 ± 6\n4,1000 ± 5\n", "whole number"),
        ("n,A (%)\n4,10.70(76)\n", "last digits"),
        ("n,UTS (MPa)\n4,1021 ± -6\n", "negative"),
        ("n,UTS (MPa),sd (%)\n4,1021,1\n", "not in a unit"),
    ],
)
def test_a_doubtful_summary_is_refused(read_all, text, cause):
    with pytest.raises(InputError, match=cause):
        read_all(text)


@pytest.mark.parametrize(
    "text",
    [
        "specimen,UTS (MPa),sd\na,1021,6\nb,1000,5\n",
        "set,n,UTS (MPa)\na,4,1021\nb,4,1000\n",
        "n,mean UTS (MPa)\n1,1021\n2,1000\n",
        "set,mean UTS (MPa)\na,1021\nb,1000\n",
    ],
)
def test_rows_that_may_be_means_do_not_pass_silently(read_all, text):
    for row in read_all(text):
        assert row.spread is None
        assert "taken as one specimen" in " ".join(row.notes)


def test_statistics_beside_or_below_single_specimens_only_describe_them(read_all):
    beside = "n,UTS (MPa),mean UTS (MPa),sd UTS (MPa)\n1,1000,1010,14\n2,1020,,\n"
    below = "specimen,UTS (MPa)\na,1000\nb,1020\nMean ± SD,1010 ± 14\n"
    for text in (beside, below):
        found = [(s.quantities.ultimate_stress, s.spread) for s in read_all(text)]
        assert found == [(1000, None), (1020, None)]


@pytest.mark.parametrize(
    ("heading", "cell", "ratio"),
    [
        ("porosity (%)", "0.15", 0.0015),
        ("Porosity", "1.3%", 0.013),
        ("porosity", "0.013", 0.013),
        ("porosity (vol.%)", "1.3", 0.013),
        ("relative density (%)", "98.7", 0.013),
        ("porosity (%)", "<0.1", None),
        ("porosity (%)", "98.7", None),
        ("density (g/cm3)", "4.4", None),
    ],
)
def test_porosity_is_a_ratio_or_is_left_out_with_a_note(read, heading, cell, ratio):
    row = read(f"{heading},UTS (MPa)\n{cell},900\n")
    assert row.porosity == pytest.approx(ratio)
    assert ratio or heading in " ".join(row.notes)


def test_groups_by_column(read_all):
    assert [s.group for s in read_all(BUILDS, group="build id")] == ["1", "1", "B2"]
    assert [s.group for s in read_all(BUILDS)] == [None] * 3
    assert "spell them alike" in read_all(BUILDS + "d,b2,940\n", group="build id")[3].notes[-1]
    with pytest.raises(InputError, match="'Build ID', file, sheet, folder"):
        read_all(BUILDS, group="lot")
    with pytest.raises(InputError, match="have no Build ID, such as 'd'"):
        read_all(BUILDS + "d,,940\n", group="Build ID")


def test_groups_by_file_folder_and_sheet(tmp_path):
    files = [tmp_path / name for name in ("x/lot/a.csv", "x/lot/b.csv", "y/lot/a.csv")]
    for file in files:
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text("UTS (MPa)\n900\n")
    book = openpyxl.Workbook()
    for name in ("flat", "upright"):
        sheet = book.create_sheet(name)
        for row in (["UTS (MPa)"], [900]):
            sheet.append(row)
    book.save(tmp_path / "book.xlsx")

    def groups(paths, group):
        return [s.group for s in read_specimens(paths, ReadOptions(group=group))]

    assert groups(files[:2], "file") == ["a", "b"]
    assert len(set(groups(files, "file"))) == 3
    assert groups(files, "folder") == ["x/lot", "x/lot", "y/lot"]
    assert groups([tmp_path / "book.xlsx"], "sheet") == ["flat", "upright"]


def test_a_study_groups_curves_by_a_column_of_the_geometry_table(tmp_path):
    curves = f"{porecal.__path__[0]}/example/curves/synthetic-0[12].csv"
    (tmp_path / "sizes.csv").write_text(
        "specimen,area_mm2,plate\nsynthetic-01,1,left\nsynthetic-02,1,right\n"
    )
    (study := tmp_path / "study.toml").write_text(
        f"[data]\nfiles = ['{curves}']\ngeometry = 'sizes.csv'\ngroup = 'plate'\n"
    )
    assert [s.group for s in read_study(study).specimens] == ["left", "right"]


def test_details_survive_the_listing_and_the_message(read_all):
    rows = read_all(SETS, group="set")
    assert (rows[0].porosity, rows[0].pore_diameter_um, rows[1].spread) == (0.013, 50, None)
    assert as_rows(read_all(as_csv(as_rows(rows)), group="group")) == as_rows(rows)
    assert len(as_rows(read_all(BUILDS))[0]) == 8
    for row in rows:
        check_specimen_details(message := pb.Specimen(**detail_fields(row)))
        for key, value in details_from(message).items():
            assert value == getattr(row, key)
        assert details_from(message).get("spread") == row.spread


@pytest.mark.parametrize("fields", [{"porosity": 1.3}, {"spread": pb.Spread(count=1)}])
def test_a_message_with_impossible_details_is_refused(fields):
    with pytest.raises(InputError):
        check_specimen_details(pb.Specimen(**fields))
