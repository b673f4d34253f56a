"""How a study names, reads and shows its data. The files are synthetic."""

import csv
import io
import os

import pytest
from tensile.synthetic import EXPECTED, FORCE, KSI, STRAIN, STRESS, text_of

from porecal.errors import InputError
from porecal.report.csv_text import as_csv, name_cell
from porecal.report.specimen_plots import figure_of, pictures
from porecal.study.file.loading import load_study, read_study
from porecal.study.proposal.evidence import shown_modulus
from porecal.tensile.quantities import Quantities
from porecal.tensile.reading import read_specimens

PLAIN = text_of({"strain": STRAIN, "stress_MPa": STRESS})


def test_files_have_settings_of_their_own(tmp_path):
    files = {
        "a.csv": text_of({"strain": STRAIN, "stress": STRESS / KSI}),
        "b.csv": text_of({"strain": STRAIN, "Ch 2": FORCE / 1e3}),
        "sizes.csv": "specimen;area (mm²)\nb.csv;12,0\n",
        "~$a.csv": "a spreadsheet's lock file",
        "study.toml": """
            [data]
            files = ["*.csv"]
            geometry = "sizes.csv"
            stress_unit = "ksi"
            [data.per_file."b*"]
            columns = { force = 2 }
            force_unit = "kN"
        """,
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    specimens = read_study(tmp_path / "study.toml").specimens
    assert [specimen.quantities.as_dict() for specimen in specimens] == [EXPECTED] * 2

    for old, new, cause in (
        ('"b*"', '"c*"', "fits none of the files"),
        ("force_unit", "force_units", r'per_file."b\*"\].*did you mean \'force_unit\''),
        ("force =", "forse =", r'per_file."b\*"\].*did you mean \'force\''),
    ):
        (tmp_path / "study.toml").write_text(files["study.toml"].replace(old, new))
        with pytest.raises(InputError, match=cause):
            read_study(tmp_path / "study.toml")


def test_a_study_must_use_the_offset_that_its_table_states(tmp_path):
    (tmp_path / "lot.csv").write_text("Rp0.2 (MPa)\n250\n255\n262\n")
    study = tmp_path / "study.toml"
    study.write_text('[data]\nfiles = ["lot.csv"]\n')
    with pytest.raises(InputError, match=r"offset of 0\.002.*measured at 0\.001"):
        load_study(study)
    study.write_text('[data]\nfiles = ["lot.csv"]\noffset = 0.002\n')
    assert len(load_study(study).specimens) == 3


@pytest.mark.parametrize("offset", [0.001, 0.002])
def test_yield_points_imply_the_modulus_at_any_offset(offset):
    specimen = Quantities(yield_stress=210, yield_strain=offset + 0.003)
    assert shown_modulus([specimen], offset) == pytest.approx(70_000)


def cells_of(name, separator=","):
    text = as_csv([{"specimen": name_cell(name), "yield_stress": -1.5}]).decode()
    return list(csv.reader(io.StringIO(text), delimiter=separator))[1]


@pytest.mark.parametrize(
    "name", ["=1+1", "+A1", "-2", "@x", "1E5", "007", "3-4", "12:30", "$5", "MAR1", "Okt 3", "true"]
)
def test_names_that_a_spreadsheet_would_convert_are_marked_as_text(name):
    assert cells_of(name) == [f"'{name}", "-1.5"]


def test_other_names_are_left_alone_and_none_hides_a_formula():
    assert [cells_of(name)[0] for name in ("A1", "E5", "Prüfling 3")] == ["A1", "E5", "Prüfling 3"]
    assert cells_of("a;=1+1", ";")[1].startswith("'=")


def test_the_plot_marks_the_quantities_and_keeps_names_as_text(tmp_path):
    path = tmp_path / os.fsdecode(b"$\\nonsense{$ \xff\n.csv")
    path.write_text(PLAIN)
    (specimen,) = read_specimens([path])
    whole, _ = figure_of([specimen]).axes
    assert whole.get_title("left") == "$\\nonsense{$ \ufffd "
    marks = {line.get_label(): line.get_xydata()[0] for line in whole.lines}
    found = specimen.quantities.as_dict()
    for point in ("yield", "ultimate", "failure"):
        assert list(marks[point]) == [100 * found[f"{point}_strain"], found[f"{point}_stress"]]
    assert next(pictures([specimen], "png")).startswith(b"\x89PNG")
