"""Which columns make a specimen, where several could. The files are synthetic."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from tensile.synthetic import (
    AREA,
    EXPECTED,
    FORCE,
    GAUGE,
    PLASTIC,
    STRAIN,
    STRESS,
    TRAVEL,
    delimited,
    rows_of,
    text_of,
)

from porecal.errors import InputError

SIZES = {"area_mm2": AREA, "gauge_mm": GAUGE}


def crosshead(softness=3.0, length=1.0):
    """As a strain: that of a bar `length` gauges long, in a machine that is elastic."""
    return length * (STRAIN + (softness - 1) * STRESS / 200e3)


def values(heading, strain):
    return strain * (100 if "%" in heading else GAUGE)


def notes(specimen):
    return " ".join(specimen.notes)


@settings(max_examples=60, derandomize=True)
@given(
    on_bar=st.sampled_from(
        ["Strain 2 (%)", "Strain at break (%)", "Bruchdehnung [%]", "Ch 3 (mm)", "Deform. [mm]"]
    ),
    on_machine=st.sampled_from(["Strain (%)", "Elongation (%)", "Extension (mm)", "Stroke (mm)"]),
    softness=st.floats(1.8, 10),
    length=st.floats(0.7, 1.3),
    order=st.permutations(range(3)),
)
def test_the_numbers_find_the_extensometer(read, on_bar, on_machine, softness, length, order):
    soft = crosshead(softness, length)
    columns = [
        ("Load (N)", FORCE),
        (on_bar, values(on_bar, STRAIN)),
        (on_machine, values(on_machine, soft)),
    ]
    found = read(text_of(dict(columns[i] for i in order)), **SIZES)
    assert found.quantities.as_dict() == EXPECTED
    assert f"{on_machine!r} (column {order.index(2) + 1})" in notes(found)


def test_noise_and_an_extensometer_that_comes_off_do_not_hide_it(read):
    rows = np.linspace(0, STRAIN.size - 1, 3000)
    strain, soft, stress = (
        np.interp(rows, np.arange(STRAIN.size), x) for x in (STRAIN, crosshead(), STRESS)
    )
    strain = np.minimum(strain + np.random.default_rng(0).normal(0, 1e-5, rows.size), 0.02)
    found = read(text_of({"Stress (MPa)": stress, "Strain (-)": soft, "Strain 2 (-)": strain}))
    assert found.quantities.modulus == pytest.approx(200e3, rel=0.01)


def test_a_brittle_specimen_is_settled_by_its_modulus_or_not_at_all(read):
    stress = np.linspace(0, 900, 60)
    columns = {"Stress (MPa)": stress, "Strain 2 (-)": stress / 200e3}
    found = read(text_of(columns | {"Strain (-)": stress / 25e3}))
    assert found.quantities.modulus == pytest.approx(200e3)
    with pytest.raises(InputError, match="several columns"):
        read(text_of(columns | {"Strain (-)": stress / 70e3}))


def test_a_transverse_strain_or_a_second_extensometer_is_asked_about(read):
    # An aluminium's transverse strain gives a steel's modulus.
    columns = {"Stress (MPa)": STRESS * 0.35, "Strain 1 (-)": STRAIN}
    for other in (0.3 * (STRAIN - PLASTIC) + 0.5 * PLASTIC, crosshead(1.2)):
        with pytest.raises(InputError, match=r"1 \(-\)' \(column 2\).*2 \(-\)' \(column 3\)"):
            read(text_of(columns | {"Strain 2 (-)": other}))


@pytest.mark.parametrize(
    ("heading", "other"),
    [
        ("Ch 2 (%)", 100 * (PLASTIC + STRESS / 1e7)),
        ("Ch 2 (%)", -30 * STRAIN),
        ("Ch 2 (mm)", FORCE),
    ],
    ids=["plastic", "negative", "load"],
)
def test_what_is_no_axial_strain_is_named_and_not_taken(read, heading, other):
    found = read(text_of({"Stress (MPa)": STRESS, "Strain (-)": STRAIN, heading: other}))
    assert found.quantities.as_dict() == EXPECTED
    assert f"{heading!r} (column 3)" in notes(found)


def test_a_column_of_unknown_meaning_that_follows_the_crosshead_is_named(read):
    columns = {"Time (s)": crosshead(), "Load (N)": FORCE, "Stroke (mm)": crosshead() * GAUGE}
    found = notes(read(text_of(columns | {"AI 1 (V)": STRAIN}), **SIZES))
    assert "'AI 1 (V)' (column 4)" in found
    assert "Time" not in found


def test_an_extensometer_that_lacks_its_gauge_is_not_passed_over(read):
    columns = {"Stress (MPa)": STRESS, "Strain (-)": crosshead(), "Extensometer (mm)": TRAVEL}
    with pytest.raises(InputError, match=r"--gauge-mm.*'Strain \(-\)' \(column 2\)"):
        read("Area,12,mm2\n" + text_of(columns))


def test_a_record_under_the_heading_of_a_result_is_a_curve(read):
    text = text_of({"Stress (MPa)": STRESS, "Strain to failure (%)": 100 * STRAIN})
    assert read(text).quantities.as_dict() == EXPECTED


def blocks(*, gap, names, time):
    """Three specimens, 1, 1.1 and 1.2 times as strong. Only the second has no crosshead."""
    titles, headings, columns = [], [], []
    for name, scale in zip("ABC", (1, 1.1, 1.2), strict=True):
        block = {"Time (s)": np.arange(STRAIN.size)} if time else {}
        block |= {"Stress (MPa)": scale * STRESS, "Stroke (mm)": crosshead() * GAUGE}
        block |= {"Strain (-)": STRAIN}
        if name == "B":
            del block["Stroke (mm)"]
        titles += [name, *[""] * (len(block) - 1 + gap)]
        headings += [*block, *[""] * gap]
        columns += [*block.values(), *[[""] * STRAIN.size] * gap]
    return delimited([*([titles] if names else []), headings, *zip(*columns, strict=True)])


@pytest.mark.parametrize("time", [False, True])
@pytest.mark.parametrize("names", [False, True])
@pytest.mark.parametrize("gap", [0, 1])
def test_blocks_with_different_columns(read_all, gap, names, time):
    found = read_all(blocks(gap=gap, names=names, time=time))
    assert [s.name for s in found] == (list("ABC") if names else ["bar-1", "bar-2", "bar-3"])
    assert [s.quantities.modulus for s in found] == pytest.approx([200e3, 220e3, 240e3])


def test_a_heading_chooses_in_every_block_and_a_number_names_the_others(read_all):
    text = blocks(gap=1, names=True, time=False)
    assert len(read_all(text, columns={"strain": "Strain (-)"})) == 3
    (second,) = read_all(text, columns={"stress": "5"})
    assert second.quantities.modulus == pytest.approx(220e3)
    assert "A from column 1, C from column 8" in notes(second)
    with pytest.raises(InputError, match="specimen 'B': there is no column 'Stroke'"):
        read_all(text, columns={"travel": "Stroke"}, gauge_mm=GAUGE)


def test_stress_and_strain_worked_out_beside_the_record_are_one_specimen(read):
    headings = ["Load (N)", "Strain (-)", "", "Stress (MPa)", "Strain (%)"]
    rows = [[f, e, "", s, 100 * e] for f, e, s in rows_of(FORCE, STRAIN, STRESS)]
    found = read(delimited([headings, *rows]))
    assert found.quantities.as_dict() == EXPECTED
    assert "Other loads" not in notes(found)


def test_loads_over_one_strain_are_never_dropped_in_silence(read):
    text = text_of({"Strain (-)": STRAIN, "A (MPa)": STRESS, "B (MPa)": 1.02 * STRESS})
    with pytest.raises(InputError, match=r"\(column 2\).*\(column 3\)"):
        read(text)
    assert "not read: 'B (MPa)' (column 3)" in notes(read(text, columns={"stress": "2"}))


@pytest.mark.parametrize(
    "heading", ["Strain w/o extensometer (%)", "Dehnung ohne Extensometer (%)"]
)
def test_a_strain_without_the_extensometer_is_the_crossheads(read, heading):
    columns = {"Stress (MPa)": STRESS, heading: 100 * crosshead()}
    assert "machine's own stretch" in notes(read(text_of(columns)))
    assert read(text_of(columns | {"Strain (%)": 100 * STRAIN})).quantities.as_dict() == EXPECTED


def test_a_transverse_extensometer_is_not_the_axial_one(read):
    across = 0.3 * STRESS / 200e3 + 0.5 * PLASTIC
    columns = {"Stress (MPa)": STRESS, "Trans. extensometer (%)": 100 * across}
    assert read(text_of(columns | {"Strain (%)": 100 * STRAIN})).quantities.as_dict() == EXPECTED


@pytest.mark.parametrize("heading", ["Max principal strain (%)", "Strain offset removed (%)"])
def test_a_stiffer_strain_under_a_qualified_heading_is_named(read, heading):
    columns = {
        "Stress (MPa)": STRESS,
        "Strain (%)": 100 * crosshead(),
        heading: 100 * STRAIN,
        "Plastic strain (%)": 100 * PLASTIC,
    }
    assert f"Passed over for the strain: {heading!r} (column 3)." in notes(read(text_of(columns)))


@pytest.mark.parametrize("unit", ["‰", "mm/m", "µm/mm"])
def test_a_strain_in_thousandths(read, unit):
    columns = {"Stress (MPa)": STRESS, f"Strain ({unit})": 1000 * STRAIN}
    assert read(text_of(columns)).quantities.as_dict() == EXPECTED
