"""Synthetic files in the layouts and languages of testing machines."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from tensile.synthetic import (
    AREA,
    EXPECTED,
    FORCE,
    GAUGE,
    STRAIN,
    STRESS,
    TRAVEL,
    delimited,
    rows_of,
    text_of,
    xls,
    xlsx,
)

from porecal.errors import InputError

TIME = np.arange(STRAIN.size) / 10
CROSSHEAD = 1.4 * TRAVEL + FORCE / 20e3
# An encoding; then time, force, travel, crosshead; then width, thickness, gauge length.
LANGUAGES = [
    "utf-8|Time|Load|Extensometer|Crosshead|Specimen width|Thickness|Gauge length",
    "cp1252|Prüfzeit|Standardkraft|Standardweg|Traversenweg|Probenbreite b0|Anfangsdicke|Messlänge",
    "cp1252|Temps|Charge|Extensomètre|Déplacement traverse|Largeur|Épaisseur|L0",
    "utf-16|Tiempo|Fuerza|Extensómetro|Posición|Ancho|Espesor|L0",
    "cp932|時間|試験力|伸び計|ストローク|幅|厚さ|標点距離",
    "gb18030|时间|载荷|引伸计|横梁位移|宽度|厚度|标距",
    "cp1251|Время|Нагрузка|Удлинение|Траверса|Ширина|Толщина|L0",
]


@settings(max_examples=40)
@given(
    language=st.sampled_from(LANGUAGES),
    form=st.sampled_from([",.", ";,", "\t.", "\t,", "|.", xlsx, xls]),
    force=st.sampled_from([("N", 1), ("kN", 1e3), ("lbf", 4.4482216152605)]),
    length=st.sampled_from([("mm", 1), ("in", 25.4)]),
    order=st.permutations(range(4)),
    has_unit_row=st.booleans(),
    repeat_at=st.none() | st.integers(3, 115),
)
def test_any_language_format_and_units(
    read, language, form, force, length, order, has_unit_row, repeat_at
):
    encoding, *names = language.split("|")
    units = ["s", force[0], length[0], length[0]]
    values = [TIME, FORCE / force[1], TRAVEL / length[1], CROSSHEAD / length[1]]
    header = [[names[i] for i in order], [units[i] for i in order]]
    if not has_unit_row:
        header = [[f"{names[i]} [{units[i]}]" for i in order]]
    sizes = zip(names[4:], (6, 2, GAUGE), strict=True)
    data = rows_of(*(values[i] for i in order))
    if repeat_at:
        data[repeat_at:repeat_at] = [[], *header]
    rows = [*([name, size / length[1], length[0]] for name, size in sizes), [], *header, *data]
    content = form({"Data": rows}) if callable(form) else delimited(rows, *form).encode(encoding)
    assert read(content).quantities.as_dict() == EXPECTED


def bluehill(number, scale):
    return [
        [number, "Time", "Displacement", "Force", "Tensile strain (Displacement)", "Strain 1"],
        ["", "(s)", "(mm)", "(kN)", "(%)", "(%)"],
        *(["", *r] for r in rows_of(TIME, CROSSHEAD, scale * FORCE / 1e3, CROSSHEAD, 100 * STRAIN)),
        [],
    ]


def zwick(name, scale):
    headings = ["Nominal strain", "Standard force", "Standard travel"]
    return [[name] * 3, headings, ["mm", "N", "mm"], *rows_of(CROSSHEAD, scale * FORCE, TRAVEL)]


PAIR = ["Strain (%)", "Stress (MPa)"]
CURVE = rows_of(100 * STRAIN, STRESS)
# In each, the second specimen has twice the section, or the very same curve.
MANY = {
    "Bluehill": (
        ["bar-1", "bar-2"],
        [
            ["Results Table 1"],
            ["", "Maximum Force", "Tensile stress at Maximum Force", "Width", "Thickness"],
            ["", "(kN)", "(MPa)", "(mm)", "(mm)"],
            [2, 26.4, 1100, 6, 4],
            [1, 13.2, 1100, 6, 2],
            [],
            *bluehill(1, 1),
            *bluehill(2, 2),
        ],
    ),
    "a title for each": (
        ["A", "B"],
        [
            row
            for name, scale in (("A", 1), ("B", 2))
            for row in (
                ["Specimen label", name],
                ["Dimension : Area", scale * AREA, "mm^2"],
                ["Final area", 5, "mm^2"],
                ["Strain", "Load"],
                ["(mm/mm)", "(N)"],
                *rows_of(STRAIN, scale * FORCE),
            )
        ],
    ),
    "Trapezium": (
        ["1 _ 1", "1 _ 2"],
        [
            ["Name", "Thickness", "Width", "Gauge_Length"],
            ["Size Unit:", "mm", "mm", "mm"],
            ["1 _ 1", 2, 6, GAUGE],
            ["1 _ 2", 4, 6, GAUGE],
            [],
            ["1 _ 1", "", "", "", "1 _ 2"],
            ["Time", "Force", "Stroke", "Ext.1"] * 2,
            ["sec", "N", "mm", "mm"] * 2,
            *rows_of(TIME, FORCE, CROSSHEAD, TRAVEL, TIME, 2 * FORCE, CROSSHEAD, TRAVEL),
        ],
    ),
    "side by side, one longer": (
        ["bar-1", "bar-2"],
        [[*PAIR, "", *PAIR], ["", "", "", 0, 0], *([*row, "", *row] for row in CURVE)],
    ),
    "one below the other": (["bar-1", "bar-2"], [PAIR, *CURVE, PAIR, *CURVE]),
    "a column of names": (
        ["A", "B"],
        [["Specimen", *PAIR], *([name, *row] for name in "AB" for row in CURVE)],
    ),
}


@pytest.mark.parametrize("layout", MANY)
def test_many_specimens_on_a_page(read_all, layout):
    names, rows = MANY[layout]
    specimens = read_all(delimited(rows))
    assert [specimen.name for specimen in specimens] == names
    assert [specimen.quantities.as_dict() for specimen in specimens] == [EXPECTED] * 2


def test_a_sheet_for_each_specimen(read_all):
    sheets = {
        "Parameter": [["Messlänge Standardweg", GAUGE, "mm"]],
        "Ergebnisse": [
            ["", "Rm", "Fmax", "a0", "b0"],
            ["", "MPa", "N", "mm", "mm"],
            ["Probe 2", 1100, 26400, 4, 6],
            ["Probe 1", 1100, 13200, 2, 6],
        ],
        "Probe 1": zwick("Probe 1", 1),
        "Probe 2": zwick("Probe 2", 2),
        "Scratch": zwick("Probe 1", 3),
    }
    content = xlsx(sheets, hidden=["Scratch"])
    first, second = read_all(content)
    assert (first.name, second.name) == ("Probe 1", "Probe 2")
    assert [first.quantities.as_dict(), second.quantities.as_dict()] == [EXPECTED] * 2
    assert "'Scratch'" in first.reading
    assert "repeats that of Probe 1" in second.notes[-1]

    assert "over 24 mm²" in read_all(content, sheets=["* 2"])[0].reading
    assert [s.quantities.ultimate_stress for s in read_all(content, sheets=["Ergebnisse"])] == [
        1100
    ] * 2
    with pytest.raises(InputError, match=r"no sheet 'Probe 3'.*'Probe 1'"):
        read_all(content, sheets=["Probe 3"])


def test_an_unknown_language_is_read_by_its_units_and_says_so(read):
    columns = {"Aika (s)": TIME, "Jännitys (MPa)": STRESS, "Venymä (%)": 100 * STRAIN}
    specimen = read(text_of(columns))
    assert specimen.quantities.as_dict() == EXPECTED
    assert sum("by its unit alone" in note for note in specimen.notes) == 2
    with pytest.raises(InputError, match=r"several columns.*--column strain="):
        read(text_of(columns | {"Kosteus (%)": 40 + TIME}))


def test_columns_and_units_can_be_named(read):
    given = {"area_mm2": AREA, "gauge_mm": GAUGE, "force_unit": "kN", "travel_unit": "mm"}
    bare = rows_of(TIME, FORCE / 1e3, TRAVEL)
    found = read(delimited(bare, ";", ","), columns={"force": "2", "travel": "3"}, **given)
    assert found.quantities.as_dict() == EXPECTED

    offside = xlsx({"A": [[], ["", "t", "Ch 1 (N)", "Ch 2"], *(["", *row] for row in bare)]})
    found = read(offside, columns={"force": "ch 1", "travel": "4"}, **given)
    assert found.quantities.as_dict() == EXPECTED
    assert "says N, but was read in kN" in found.notes[0]
    with pytest.raises(InputError, match="no column 'Lode' for the force"):
        read(delimited([PAIR, *CURVE]), columns={"force": "Lode"})


def test_a_dead_extensometer_gives_way_and_a_disguised_crosshead_is_warned_of(read):
    columns = {"Stress (MPa)": STRESS, "Crosshead (mm)": 900 + TRAVEL}
    dead = read(text_of(columns | {"Strain 1 (%)": 0 * STRAIN}), gauge_mm=GAUGE)
    assert dead.quantities.as_dict() == EXPECTED
    assert "never change" in dead.notes[0]
    assert "machine's own stretch" in dead.notes[1]
    assert "moves with 'Crosshead" in read(text_of(columns | {"Strain (-)": STRAIN})).notes[0]
    honest = columns | {"Crosshead (mm)": CROSSHEAD, "Strain (-)": STRAIN}
    assert not any("machine's own" in note for note in read(text_of(honest)).notes)


@pytest.mark.parametrize(
    "rows",
    [
        [PAIR, *CURVE[:50], ["Test paused"], *CURVE[50:]],
        [PAIR, *CURVE, [], ["Maximum stress", 1100], ["Operator", "N. N."]],
        [PAIR, *CURVE, [], ["UTS (MPa)", "Modulus (GPa)"], [1100, 200]],
        [[*PAIR, "", "UTS (MPa)"], [*CURVE[0], "", 1100], *CURVE[1:]],
        [["Sample", *PAIR], *([n, *row] for n, row in enumerate(CURVE))],
        [[*PAIR, "Stress (GPa)", "State"], *([*row, row[1] / 1e3, "running"] for row in CURVE)],
        [["Strain", "Stress (MPa)"], *([f"{strain}%", stress] for strain, stress in CURVE)],
    ],
    ids=["message", "footer", "results below", "result beside", "counter", "twice", "signs"],
)
def test_what_surrounds_one_curve(read, rows):
    assert read(delimited(rows)).quantities.as_dict() == EXPECTED
