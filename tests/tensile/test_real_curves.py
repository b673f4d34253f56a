"""Files from real machines give their known figures, or a refusal."""

import numpy as np
import pytest

from porecal.errors import InputError
from porecal.tensile.curve.landmarks import Rules
from porecal.tensile.options import ReadOptions
from porecal.tensile.quantities import Quantities
from porecal.tensile.reading import read_specimens


def mean_and_sd(specimens, name):
    values = [specimen.quantities.as_dict()[name] for specimen in specimens]
    return np.mean(values), np.std(values, ddof=1)


def test_aluminium(real_data):
    specimens = read_specimens(sorted((real_data / "al6061").glob("*.csv")))
    assert len(specimens) == 19
    assert mean_and_sd(specimens, "ultimate_stress") == pytest.approx((288.3, 17.8), abs=0.05)
    assert mean_and_sd(specimens, "failure_strain") == pytest.approx((0.108, 0.015), abs=5e-4)
    # Two of them hold rows inside the collapse, from 68 % of the load down.
    assert all(s.quantities.failure_stress > 0.71 * s.quantities.ultimate_stress for s in specimens)
    assert mean_and_sd(specimens, "modulus")[0] == pytest.approx(60.5e3, rel=0.01)
    assert not any(specimen.notes for specimen in specimens)


def test_aluminium_in_a_load_train(real_data):
    options = ReadOptions(rules=Rules(load_train_stiffness=0.05))
    specimens = read_specimens(sorted((real_data / "al6061").glob("*.csv")), options)
    assert mean_and_sd(specimens, "failure_strain") == pytest.approx((0.105, 0.016), abs=5e-4)
    # The reference used another modulus fit, which moves the snap along a steep slope.
    assert mean_and_sd(specimens, "failure_stress") == pytest.approx((265, 27), abs=1.5)


def test_curves_that_end_at_the_break_or_just_inside_the_drop(real_data):
    paths = sorted((real_data / "top_hat/tension").glob("*.csv"))
    for specimen in read_specimens(paths, ReadOptions(stress_unit="ksi")):
        found, last = specimen.quantities, specimen.recording.stretch[-1]
        assert 0.97 * last < found.failure_strain <= last
        assert found.failure_stress > 0.7 * found.ultimate_stress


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
    ("name", "area", "modulus", "proof", "strength"),
    [
        ("Zx2", 120.444, 199e3, 374, 504),
        ("Zy1", 120.679, 210e3, 396, 508),
        ("Zd2", 120.715, 201e3, 390, 515),
    ],
)
def test_structural_steel(real_data, name, area, modulus, proof, strength):
    options = ReadOptions(area_mm2=area, rules=Rules(0.002))
    (specimen,) = read_specimens([real_data / "s355" / f"{name}.csv"], options)
    found = specimen.quantities
    assert found.modulus == pytest.approx(modulus, rel=0.05)
    assert found.yield_stress == pytest.approx(proof, rel=0.02)
    assert found.ultimate_stress == pytest.approx(strength, rel=3e-3)
    assert (found.ultimate_strain, found.failure_strain, found.failure_stress) == (None,) * 3


@pytest.mark.parametrize(
    ("name", "sizes", "peak_stress", "note", "breaks"),
    [
        ("Allong 1.TRA", (), 2443 / 5.96, "was unloaded", False),
        ("Invar_LT_05_01.TRA", (), 7407 / 7.335, "machine's own stretch", True),
        ("Traction-4_316.XLSX", (), 6725.6 / 8.4, "--gauge-mm", False),
        ("Aluminium.dat", (6.4, 75), 1003.2 / 6.4, "machine's own stretch", True),
        ("firstsample_1.csv", (), 2.33, "machine's own stretch", True),
    ],
)
def test_machine_exports(real_data, name, sizes, peak_stress, note, breaks):
    (specimen,) = read_specimens([real_data / "machines" / name], ReadOptions(*sizes))
    assert specimen.quantities.ultimate_stress == pytest.approx(peak_stress, rel=3e-3)
    assert (specimen.quantities.failure_strain is not None) == breaks
    assert note in specimen.notes[0]


def test_printed_aluminium_table(real_data):
    specimens = read_specimens([real_data / "alsi10mg_properties.csv"])
    assert len(specimens) == 101
    first = Quantities(68_900, None, 157.9, 0.08874, 251.7, 0.193, None)
    assert specimens[0].quantities.as_dict() == pytest.approx(first.as_dict())
    suspect = [s.quantities.modulus for s in specimens if "suspect" in s.notes[-1]]
    assert suspect == [pytest.approx(104_100)]


def test_a_scan_is_refused(real_data):
    with pytest.raises(InputError, match="binary"):
        read_specimens([real_data / "ct_cylinder/binary/0000.tif"])
