"""Several files at once: their specimens' names, and those that cannot be read. All synthetic."""

import json
import subprocess
import sys

import pytest
from tensile.synthetic import AREA, EXPECTED, FORCE, STRAIN, STRESS, delimited, rows_of, xlsx

import porecal
from porecal.errors import InputError
from porecal.tensile.options import ReadOptions
from porecal.tensile.reading import read_specimens

CURVE = [["Strain (-)", "Stress (MPa)"], *rows_of(STRAIN, STRESS)]
FORCES = [["Strain (-)", "Load (N)"], *rows_of(STRAIN, FORCE)]
NO_LOAD = [["Strain (-)", "Time (s)"], *rows_of(STRAIN, STRAIN)]
CAUSES = ("empty.csv: the file is empty", "sheet 'B': 'Load (N)' is a force", "sheet 'C': found")


def write(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return [folder / name for name in files]


@pytest.fixture
def mixed(tmp_path):
    book = xlsx({"A": CURVE, "B": FORCES, "C": NO_LOAD, "Notes": [["Tested on a Monday"]]})
    paths = write(tmp_path, {"empty.csv": "", "lot.xlsx": book, "good.csv": delimited(CURVE)})
    (tmp_path / "study.toml").write_text(f"[data]\nfiles = {[path.name for path in paths]}\n")
    return paths


def run(folder, *arguments):
    command = [sys.executable, "-c", "from porecal_cli.main import main; main()", *arguments]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 2
    assert all(cause in done.stderr for cause in CAUSES)
    return done.stdout


@pytest.mark.parametrize("files", [["empty.csv", "lot.xlsx", "good.csv"], ["study.toml"]])
def test_curves_shows_what_it_can_and_fails(mixed, tmp_path, files):
    rows = json.loads(run(tmp_path, "curves", *files, "--json"))
    assert [row.pop("specimen") for row in rows] == ["A", "good"]
    assert rows == [EXPECTED] * 2


def test_nothing_else_goes_on_without_a_specimen(mixed, tmp_path):
    run(tmp_path, "init", *mixed, "--out", "new.toml")
    assert not (tmp_path / "new.toml").exists()
    run(tmp_path, "run", "study.toml", "--estimate")
    with pytest.raises(InputError) as refusal:
        porecal.read_curves(*mixed)
    assert all(cause in str(refusal.value) for cause in CAUSES)


def test_files_with_one_fault_share_its_message(tmp_path):
    paths = write(tmp_path, {f"{name}.csv": delimited(FORCES) for name in "abc"})
    with pytest.raises(InputError, match=r"^\S*a.csv, \S*b.csv, \S*c.csv: 'Load"):
        read_specimens(paths)


def test_a_sheet_of_unknown_numbers_is_noted(read):
    found = read(xlsx({"A": CURVE, "B": rows_of(STRAIN, STRESS)}))
    assert "No curve was found on the sheets 'B'" in found.notes[-1]


def names(paths, **options):
    return [specimen.name for specimen in read_specimens(paths, ReadOptions(**options))]


def test_names_among_several_files(tmp_path):
    book, table = xlsx({"T1": CURVE, "T2": CURVE}), "specimen,UTS (MPa)\nP1,500\n"
    a, b, again = write(tmp_path, {"x/a.xlsx": book, "x/b.xlsx": book, "y/a.xlsx": book})
    assert names([a]) == ["T1", "T2"]
    assert names([a, b]) == ["a/T1", "a/T2", "b/T1", "b/T2"]
    assert names([a, again]) == ["x/a/T1", "x/a/T2", "y/a/T1", "y/a/T2"]
    tables = {"c.csv": table, "d.csv": table, "e.csv": table.replace("P1", "P2")}
    assert names(write(tmp_path, tables)) == ["c/P1", "d/P1", "P2"]


@pytest.mark.parametrize("sheets", [(), ("*1",)])
@pytest.mark.parametrize("rows", ["A1 A2 B1 B2", "a/A1 a/A2 b/B1 b/B2", "x/a/A1 A2 b.xlsx/B1 B2"])
def test_a_geometry_table_finds_its_sheets(tmp_path, rows, sheets):
    books = {f"x/{n.lower()}.xlsx": xlsx({f"{n}1": FORCES, f"{n}2": FORCES}) for n in "AB"}
    sizes = delimited([["specimen", "area_mm2"], *([name, AREA] for name in rows.split())])
    *paths, table = write(tmp_path, books | {"sizes.csv": sizes})
    found = read_specimens(paths, ReadOptions(geometry=table, sheets=sheets))
    assert [s.quantities.as_dict() for s in found] == [EXPECTED] * (2 if sheets else 4)


def test_a_text_file_with_an_empty_column_fails_once_and_has_no_sheet(read):
    with pytest.raises(InputError, match="only 0 rows") as caught:
        read(delimited([CURVE[0], *(["", stress] for stress in STRESS)]))
    assert "sheet" not in str(caught.value)
