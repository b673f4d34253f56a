"""Files that are too large or damaged get a clear refusal. All are synthetic."""

import gzip
import io
import struct
import zipfile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from tensile.synthetic import STRAIN, STRESS, rows_of, xls, xlsx

from porecal.errors import InputError
from porecal.tensile import limits
from porecal.tensile.reading import read_specimens

SHEETS = {"Data": [["Strain (-)", "Stress (MPa)"], *rows_of(STRAIN, STRESS)[::4]]}
XLSX, XLS = xlsx(SHEETS), xls(SHEETS)
SHEET_PART = "xl/worksheets/sheet1.xml"


def repacked(change, part=SHEET_PART):
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(XLSX)) as old, zipfile.ZipFile(file, "w", 8) as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name == part else old.read(name))
    return file.getvalue()


def with_stray_cell(column, row):
    cell = f'<row r="{row}"><c r="{column}{row}"><v>1</v></c></row></sheetData>'
    return repacked(lambda xml: xml.replace(b"</sheetData>", cell.encode()))


def declaring(size):
    """The workbook, with this unpacked size for its sheet in the archive's directory."""
    content = bytearray(XLSX)
    struct.pack_into("<I", content, content.rindex(SHEET_PART.encode()) - 22, size)
    return bytes(content)


def archive_of_text():
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("bar.csv", "strain,stress\n")
    return file.getvalue()


REFUSED = {
    "unpacks to more than 1,000 MB": lambda: declaring(2 * 10**9),
    "damaged": lambda: declaring(100),
    "too large to open": lambda: with_stray_cell("XFD", 1_048_576),
    "row 1,000,000 and column 21": lambda: with_stray_cell("U", 1_000_000),
    "an archive, not a workbook": archive_of_text,
    "packed file": lambda: gzip.compress(b"strain,stress\n"),
    "5,000,000 lines": lambda: b"strain,stress" + b"\n" * (limits.MAX_LINES + 1),
    "2,000 cells": lambda: b"strain,stress\n0,0\n" + b"1," * 3000,
    "100,000 cells of text": lambda: b"strain,stress\n" + b"0,0\n" * 500 + b"a,b,c,d\n" * 26_000,
    "10,000 specimens": lambda: b"yield_stress\n" + b"250\n" * 10_001,
}


@pytest.mark.parametrize("cause", REFUSED)
def test_refusals(read, cause):
    with pytest.raises(InputError, match=rf"bar\.csv: .*{cause}"):
        read(REFUSED[cause]())


def test_a_file_that_is_too_large(tmp_path):
    with (tmp_path / "bar.csv").open("wb") as file:
        file.truncate(limits.MAX_FILE_MEGABYTES * 10**6 + 1)
    with pytest.raises(InputError, match="larger than 200 MB"):
        read_specimens([tmp_path / "bar.csv"])


def test_a_declared_size_that_the_cells_do_not_fill_is_harmless(read):
    content = repacked(lambda xml: xml.replace(b'ref="A1:B31"', b'ref="A1:XFD1048576"'))
    assert b"XFD1048576" in zipfile.ZipFile(io.BytesIO(content)).read(SHEET_PART)
    assert read(content).quantities == read(XLSX).quantities


@settings(max_examples=20)
@given(
    target=st.sampled_from(["xls", "xlsx", SHEET_PART, "xl/workbook.xml"]),
    place=st.integers(0, 999),
    damage=st.binary(min_size=1, max_size=8) | st.sampled_from([b"\xff" * 4, b"9" * 9, b"-"]),
)
def test_a_damaged_workbook_gives_finite_numbers_or_a_refusal(read, target, place, damage):
    def mutated(content):
        start = place * len(content) // 1000
        return content[:start] + damage + content[start + len(damage) :]

    whole = {"xls": XLS, "xlsx": XLSX}.get(target)
    try:
        specimen = read(mutated(whole) if whole else repacked(mutated, target))
    except InputError as error:
        assert "bar.csv" in str(error)
    else:
        assert all(v is None or np.isfinite(v) for v in specimen.quantities.as_dict().values())
