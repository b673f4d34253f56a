"""The synthetic files in misreads/ whose trap lies in their headings, sizes or encoding."""

from pathlib import Path

import pytest

from porecal.errors import InputError
from porecal.tensile.options import ReadOptions
from porecal.tensile.quantities import Quantities
from porecal.tensile.reading import read_specimens


def read_file(name, **options):
    path = Path(__file__).parent / "misreads" / f"{name}.csv"
    return read_specimens([path], ReadOptions(**options))


def assert_base_curve(specimen, scale=1.0):
    """The files were made from these values, and are rounded to four digits or so."""
    found = specimen.quantities
    assert found.modulus == pytest.approx(190e3, rel=1e-3)
    assert found.yield_stress == pytest.approx(910 * scale, rel=1e-3)
    assert found.ultimate_stress == pytest.approx(1100 * scale, rel=1e-4)
    assert found.ultimate_strain == pytest.approx(0.046 * scale, rel=5e-3)
    assert found.failure_strain == pytest.approx(0.0804 * scale, rel=1e-3)
    assert found.failure_stress == pytest.approx(1020 * scale, rel=1e-3)


@pytest.mark.parametrize(
    ("name", "options", "said"),
    [
        ("two-strain-columns", {}, "'Deformation (%)' (column 2)"),
        ("unnamed-extensometer", {"gauge_mm": 50}, "'Displacement [mm]' (column 3)"),
        ("gauge-l0-sw", {}, "over 50 mm (the file's header)"),
        ("length-in-header", {"gauge_mm": 50}, "diameter 4 mm"),
        ("polish-cp1250", {"area_mm2": 10}, "'Obciążenie'"),
        ("polish-cp1250", {}, "5 × 2 mm"),
        ("uneven-blocks", {"columns": {"stress": "2", "strain": "3"}}, "B from column 5, C from"),
    ],
)
def test_the_base_curve(name, options, said):
    (specimen,) = read_file(name, **options)
    assert_base_curve(specimen)
    assert said in " ".join([specimen.reading, *specimen.notes])


def test_uneven_blocks():
    found = read_file("uneven-blocks")
    assert [specimen.name for specimen in found] == ["A", "B", "C"]
    for specimen, scale in zip(found, (1, 1.02, 0.98), strict=True):
        assert_base_curve(specimen, scale)


def test_a_bare_length_is_named_and_not_guessed_at():
    (specimen,) = read_file("length-in-header")
    assert specimen.quantities == Quantities(ultimate_stress=specimen.quantities.ultimate_stress)
    assert "--gauge-mm" in specimen.notes[0]
    assert "'Length 50 mm' on line 2" in specimen.notes[0]


@pytest.mark.parametrize("columns", [{}, {"modulus": "E"}, {"failure_strain": "A"}])
def test_bare_symbols(columns):
    found = read_file("table-bare-symbols", columns=columns)
    assert [specimen.name for specimen in found] == ["P1", "P2", "P3"]
    first = Quantities(191e3, yield_stress=905, ultimate_stress=1102, failure_strain=0.075)
    assert found[0].quantities.as_dict() == pytest.approx(first.as_dict())


def test_no_load_column():
    with pytest.raises(InputError, match=r"found 'Strain \(%\)' \(column 2\), but no stress or f"):
        read_file("no-load-column")
