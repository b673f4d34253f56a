"""Files from real machines give their known figures, or a refusal."""

import numpy as np
import pytest

from porecal.errors import InputError
from porecal.tensile.specimens import ReadOptions, read_specimens


def mean_and_sd(specimens, name):
    values = [specimen.quantities.as_dict()[name] for specimen in specimens]
    return np.mean(values), np.std(values, ddof=1)


def test_aluminium(real_data):
    specimens = read_specimens(sorted((real_data / "al6061").glob("*.csv")))
    assert len(specimens) == 19
    assert mean_and_sd(specimens, "ultimate_stress") == pytest.approx((288.3, 17.8), abs=0.05)
    assert mean_and_sd(specimens, "failure_strain") == pytest.approx((0.105, 0.016), abs=5e-4)
    # The reference used another modulus fit, which moves the snap along a steep slope.
    assert mean_and_sd(specimens, "failure_stress") == pytest.approx((265, 27), abs=1.5)
    assert mean_and_sd(specimens, "modulus")[0] == pytest.approx(60.5e3, rel=0.01)
    assert not any(specimen.notes for specimen in specimens)


def test_stainless_steel_needs_its_unit(real_data):
    paths = sorted((real_data / "steel304l").glob("*.csv"))
    for path in paths:
        with pytest.raises(InputError, match="--stress-unit"):
            read_specimens([path])
    specimens = read_specimens(paths, ReadOptions(stress_unit="ksi", ends_in_fracture=False))
    assert mean_and_sd(specimens, "ultimate_stress") == pytest.approx((582.5, 8.1), abs=0.05)
    assert mean_and_sd(specimens, "modulus")[0] == pytest.approx(195e3, rel=0.1)
    assert all(specimen.quantities.failure_strain is None for specimen in specimens)


@pytest.mark.parametrize(
    ("name", "peak_stress"), [("firstsample_1.csv", 2.33), ("Invar_LT_05_01.TRA", 7407 / 7.335)]
)
def test_machine_exports_that_are_plain_enough(real_data, name, peak_stress):
    (specimen,) = read_specimens([real_data / "machines" / name], ReadOptions(7.335, 30))
    assert specimen.quantities.ultimate_stress == pytest.approx(peak_stress, rel=3e-3)
    assert any("machine's own stretch" in note for note in specimen.notes)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("s355/Zx2.csv", "extensometer"),
        ("machines/Aluminium.dat", "header appears again"),
        ("machines/Allong 1.TRA", "no header row"),
        ("machines/Traction-4_316.XLSX", "workbook"),
        ("alsi10mg_properties.csv", "rename the headings"),
        ("ct_cylinder/binary/0000.tif", "binary"),
    ],
)
def test_other_files_are_refused(real_data, name, cause):
    with pytest.raises(InputError, match=cause):
        read_specimens([real_data / name], ReadOptions(area_mm2=10, gauge_mm=50))
