"""The same synthetic pores, under the headings and in the units of each program."""

import json
import tomllib
from importlib.resources import files

import numpy as np
import openpyxl
import pytest
from running import porecal

from porecal.errors import InputError
from porecal.porosity.lists import ListOptions, is_table, read_pore_list, summarise_list

VOXEL = 5.0
COUNTS = np.array([4000, 900, 2500, 130, 27, 610, 1800, 75, 3300, 48])
V = COUNTS * VOXEL**3
D = np.cbrt(6 * V / np.pi)
XYZ = np.random.default_rng(0).uniform(100, 900, (10, 3)).round(1)
ID, ONES = np.arange(1, 11), np.ones(10)


def axes(heading, scale=1.0, names="xyz"):
    return {heading.format(name): XYZ[:, axis] / scale for axis, name in enumerate(names)}


VGSTUDIO = {
    "Probability": 9 * ONES,
    "Radius [mm]": 0.55e-3 * D,
    "Diameter [mm]": 1.1e-3 * D,
    **axes("Center {} [mm]", 1e3),
    "Volume [mm³]": V / 1e9,
    "Voxel": COUNTS,
    "Surface [mm²]": 4.7e-6 * D**2,
    "Sphericity": 0.66 * ONES,
}
AVIZO = {
    "Volume3d (nm^3) ": V * 1e9,
    "Area3d (nm^2) ": 3.2e6 * D**2,
    **axes("BaryCenter{} (nm) ", 1e-3, "XYZ"),
    "EqDiameter (nm) ": D * 1e3,
    "index": ID,
}
DRAGONFLY = {
    "Time Step": 0 * ONES,
    "Label Index": ID,
    "Name (NA)": [""] * 10,
    "2D Area Equivalent Circle Diameter (µm)": 0.8 * D,
    "Volume (µm³)": V,
    **axes("Center Of Mass {} (µm)", 1, "XYZ"),
}
OBJECTS_COUNTER = {
    " ": ID,
    "Volume (micron^3)": V,
    "Nb of obj. voxels": COUNTS,
    "Mean": 255 * ONES,
    **axes("{}", VOXEL, "XYZ"),
}
MORPHOLIBJ = {
    "Label": ID,
    "VoxelCount": COUNTS,
    "Volume": V / 1e9,
    **axes("Centroid.{}", 1e3, "XYZ"),
}
BONEJ = {
    "Label": ["bar 2.tif"] * 10,
    "ID": ID,
    "Vol. (mm³)": V / 1e9,
    **axes("{} Cent (mm)", 1e3),
    "Encl. Vol. (mm³)": V / 2e9,
}
PORESPY = {
    "": ID - 1,
    "label": ID,
    "volume": COUNTS,
    "bbox_volume": 2 * COUNTS,
    "area": COUNTS,
    "equivalent_diameter_area": D / VOXEL,
}
SKIMAGE = {"label": ID, "area": COUNTS, **axes("centroid-{}", VOXEL, "012")}
PLAIN = {"Pore": ID, "Volume [mm3]": V / 1e9, "Grey": 7 * ONES}


def text_of(columns, separator=",", mark="."):
    def cell(value):
        return value if isinstance(value, str) else f"{value:.10g}".replace(".", mark)

    rows = [columns, *zip(*columns.values(), strict=True)]
    return "".join(separator.join(map(cell, row)) + "\n" for row in rows)


@pytest.fixture
def read(tmp_path):
    def pores(content, scanned_mm3=1.0, **options):
        content = text_of(content) if isinstance(content, dict) else content
        path = tmp_path / "pores.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_pore_list(path, ListOptions(scanned_mm3, **options))

    return pores


@pytest.mark.parametrize(
    ("separator", "mark", "encoding"),
    [(",", ".", "utf-8"), (";", ",", "cp1252"), ("\t", ".", "utf-16"), ("\t", ",", "utf-8-sig")],
)
@pytest.mark.parametrize(
    ("columns", "options", "has_positions"),
    [
        (VGSTUDIO, {}, True),
        (AVIZO, {}, True),
        (DRAGONFLY, {}, True),
        (OBJECTS_COUNTER, {}, True),
        (MORPHOLIBJ, {"unit": "mm"}, True),
        (MORPHOLIBJ, {"voxel_um": VOXEL}, True),
        (BONEJ, {}, True),
        (PORESPY, {"voxel_um": VOXEL}, False),
        (SKIMAGE, {"voxel_um": VOXEL}, True),
        ({"Equivalent Spherical Diameter (in)": D / 25_400}, {}, False),
        ({"": ID, "pore_volume_um3": V}, {}, False),
        ({"Volume (pixel^3)": COUNTS}, {"voxel_um": VOXEL}, False),
        ({"Nr": ID, "Größe [µm]": D / 2}, {"columns": {"radius": "größe"}}, False),
        ({"Nr": ID, "Größe [µm]": D}, {"columns": {"diameter": "2"}}, False),
    ],
)
def test_each_layout(read, columns, options, has_positions, separator, mark, encoding):
    pores = read(
        f"Synthetic pores\n\n{text_of(columns, separator, mark)}".encode(encoding), **options
    )
    assert pores.volumes_um3 == pytest.approx(V)
    assert pores.positions_um == (pytest.approx(XYZ) if has_positions else None)
    assert pores.lines.tolist() == list(range(4, 14))


def test_units_under_the_headings_and_spaces_between_cells(read):
    rows = text_of(PLAIN, "   ").split("\n", 1)[1]
    assert read("Pore Volume Grey\n- mm3 -\n" + rows).volumes_um3 == pytest.approx(V)


def test_units_that_stand_twice(read):
    heading, rows = text_of(VGSTUDIO).split("\n", 1)
    assert read(f"{heading}\n-,mm,mm,mm,mm,mm,,-\n{rows}").positions_um == pytest.approx(XYZ)


@pytest.mark.parametrize(
    ("title", "unit", "encoding"),
    [("Поры", "µm", "cp1251"), ("", "μm", "gb18030"), ("", "μm", "cp932"), ("", "µm", "cp850")],
)
def test_micrometres_in_other_code_pages(read, title, unit, encoding):
    text = f"{title}\n" + text_of({f"EqDiameter ({unit})": D})
    assert read(text.encode(encoding)).volumes_um3 == pytest.approx(V)


def test_a_first_pore_with_no_size_is_named(read):
    pores = read({"Name": [f"Pore {i}" for i in ID], "Volume (µm³)": ["NaN", *V[1:]]})
    assert pores.volumes_um3 == pytest.approx(V[1:]) and "line 2" in pores.warnings[0]


def test_a_workbook_with_its_volume_on_another_sheet(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "pores.xlsx"
    book.active.append(["Material volume [mm³]", "Defect volume [mm³]"])
    book.active.append([2.0, V.sum() / 1e9])

    def add(name):
        sheet = book.create_sheet(name)
        for row in [list(VGSTUDIO), *np.column_stack(list(VGSTUDIO.values())).tolist()]:
            sheet.append(row)
        book.save(path)

    add("A")
    pores = read_pore_list(path, ListOptions())
    assert pores.volumes_um3 == pytest.approx(V)
    assert pores.scanned_um3 == pytest.approx(2e9 + V.sum(), rel=1e-9)
    add("B")
    with pytest.raises(InputError, match="'A', 'B' each hold a list"):
        read_pore_list(path, ListOptions())
    assert "sheet 'B'" in read_pore_list(path, ListOptions(1.0, sheet="B")).reading


@pytest.mark.parametrize(
    ("line", "scanned"),
    [
        ("Material volume [mm³],2.5", 2.5e9 + V.sum()),
        ("Material volume [mm³],Defect volume [mm³]\n2.5,0.0017", 2.5e9 + V.sum()),
        ("# ROI volume: 2.5e9 µm³", 2.5e9),
        ("Scanned volume,0.0025,cm3", 2.5e9),
    ],
)
def test_a_scanned_volume_above_or_below_the_list(read, line, scanned):
    for text in (f"{line}\n{text_of(PLAIN)}", f"{text_of(PLAIN)}{line}\n"):
        pores = read(text, None)
        assert pores.scanned_um3 == pytest.approx(scanned, rel=1e-9)
        assert pores.volumes_um3 == pytest.approx(V)


@pytest.mark.parametrize(
    "rows",
    [
        "Mean,0.00017,7\nSD,0.0001,0\nMax,0.0005,7",
        "11,0.00017,Mean",
        f"11,{V.sum() / 1e9:.4g},70",
        ",0.00017,",
        "0,0.0002,Exterior",
        "0,0.6,7",
        "0,0.998,7\n11,3.1,7",
        "11,0.05,7\n12,0.05,7\n13,0.06,7\n14,0.05,7",
    ],
)
def test_statistics_air_and_metal_are_left_out_and_named(read, rows):
    heading, pores = text_of(PLAIN).split("\n", 1)
    for text, line in ((f"{heading}\n{rows}\n{pores}", 2), (f"{heading}\n{pores}{rows}\n", 12)):
        found = read(text)
        assert found.volumes_um3 == pytest.approx(V)
        assert "left out" in found.warnings[0] and f" {line}" in found.warnings[0]


def test_a_large_pore_stays(read):
    summary = summarise_list(read(text_of(PLAIN) + "11,0.02,7\n"))
    assert (summary.pore_count, summary.largest_pores[0].line) == (11, 12)
    assert any("one pore, on line 12" in warning for warning in summary.warnings)


def test_volumes_rounded_to_zero_give_way_to_voxel_counts(read):
    rounded = VGSTUDIO | {"Volume [mm³]": (V / 1e9).round(3) + 0.001 * (ID == 1)}
    with pytest.raises(InputError, match="rounded to zero"):
        read(rounded)
    assert read(rounded, voxel_um=VOXEL).volumes_um3 == pytest.approx(V)


AREAS = np.pi / 4 * D**2


@pytest.mark.parametrize(
    ("columns", "options", "cause"),
    [
        ({" ": ID, "Area": AREAS, "Feret": D}, {"unit": "um"}, "2-D"),
        ({"Area": AREAS, "Feret": D}, {"unit": "um", "columns": {"diameter": "Feret"}}, "2-D"),
        ({"Area": AREAS, "Circ.": ONES}, {"unit": "um", "columns": {"volume": "Area"}}, "2-D"),
        ({"Area (µm^2)": AREAS, "EqDiameter (µm)": D}, {}, "2-D"),
        ({"volume": COUNTS, "eccentricity": ONES}, {"voxel_um": 1}, "2-D"),
        ({"volume": AREAS, "equivalent_diameter": D}, {"unit": "um"}, "2-D"),
        ({"Diameter (µm)": D, **axes("{}", 1, "XY")}, {}, "2-D"),
        ({"Area (µm²)": AREAS}, {"columns": {"volume": "1"}}, "2-D"),
        ({"Area": AREAS}, {"unit": "um", "columns": {"volume": "Area"}}, "2-D"),
        ({"area": COUNTS, "num_pixels": COUNTS}, {"voxel_um": 1}, "2-D"),
        ({"Area": AREAS, "EqDiameter": D, **axes("BaryCenter{}")}, {"unit": "um"}, "2-D"),
        ({"Size (µm²)": AREAS}, {"columns": {"volume": "1"}}, "not in a unit of volume"),
        ({"Volume": V}, {}, "states no unit: give --pore-unit"),
        ({"Volume": V / 1e9}, {"voxel_um": VOXEL}, "states no unit"),
        ({"Volume (10^3 µm³)": COUNTS}, {"voxel_um": VOXEL}, "unit that is not known"),
        ({"Volume (voxels)": COUNTS}, {}, "--voxel-um"),
        ({"Max Feret Diameter (µm)": D}, {}, "greatest extent"),
        ({"Probability": ONES, "Diameter [mm]": D / 1e3}, {}, "enclosing sphere"),
        ({"Diameter (µm)": D, "Count": COUNTS}, {}, "histogram"),
        ({"Volume (mm³)": V}, {}, "Check both units"),
        ({"Volume (µm³)": V, "EqDiameter (mm)": D}, {}, "disagree"),
        ({"Volume (µm³)": V, "Pore volume (µm³)": V}, {}, "could each be"),
        ({"Volume (µm³)": -V}, {}, "line 2"),
        ({"ID": ID, "Volume (µm³)": [*V[:9], "<20"]}, {}, "line 11 has '<20'"),
        (text_of(PLAIN, ",", ","), {}, "more cells"),
        ({"Strain": ID, "Stress": V}, {}, "--pore-column volume="),
        (PLAIN, {"scanned_mm3": None}, "--scanned-mm3"),
        (PLAIN, {"scanned_mm3": np.nan}, "above zero"),
        (PLAIN, {"columns": {"volum": "2"}}, "did you mean 'volume'"),
        (PLAIN, {"columns": {"volume": "9"}}, "no table has"),
    ],
)
def test_what_could_be_misread_is_refused(read, columns, options, cause):
    with pytest.raises(InputError, match=cause):
        read(columns, **options)


def test_a_diameter_of_unknown_kind_is_used_with_a_warning(read):
    for pores in (
        read({"Diameter [µm]": D}),
        read({"Feret (µm)": D}, columns={"diameter": "Feret"}),
    ):
        assert pores.volumes_um3 == pytest.approx(V)
        assert "If it is a Feret's or an enclosing sphere's" in pores.warnings[0]


def spheroid_columns(aspect):
    """Each program's measures of oblate spheroids with the usual volumes."""
    wide = D / np.cbrt(aspect)
    thin, e = aspect * wide, np.sqrt(1 - aspect**2)
    sphericity = 2 * D**2 / (wide**2 + thin**2 * np.arctanh(e) / e)
    tilted = np.hypot(wide, thin) / np.sqrt(2)
    return [
        {"Sphericity": sphericity},
        {"Label": ID, "SurfaceArea": D**2, "Sphericity": sphericity**3},
        {"Shape_VA3d": sphericity**-3},
        {"Elli.R1": wide / 2, "Elli.R3": thin / 2},
        {"EigenVal1": wide**2 / 20, "EigenVal3": thin**2 / 20},
        {"Length3d (mm)": wide / 1e3, "Width3d (µm)": thin},
        {"Diameter [mm]": wide / 1e3},
        {"B-width": wide / VOXEL, "B-height": wide / VOXEL, "B-depth": thin / VOXEL},
        {f"Projected size {a} [µm]": s for a, s in zip("xyz", (wide, tilted, tilted), strict=True)},
    ]


@pytest.mark.parametrize(("aspect", "is_flat"), [(0.1, True), (0.6, False)])
def test_flat_pores_are_warned_of_by_any_measure(read, aspect, is_flat):
    for columns in spheroid_columns(aspect):
        summary = summarise_list(read({"Volume (µm³)": V} | columns, voxel_um=VOXEL))
        assert summary.flat_share == pytest.approx(float(is_flat)), list(columns)
        assert any("flat, long" in warning for warning in summary.warnings) == is_flat


def test_a_real_list_with_no_headings(real_data):
    columns = {"x": "1", "y": "2", "z": "3", "volume": "4", "longest": "6", "shortest": "8"}
    path = real_data / "ct_gauge" / "pores.csv"
    pores = read_pore_list(path, ListOptions(0.075344339, 2.0536, "um", "voxel", columns))
    table = np.genfromtxt(path, delimiter=",", skip_header=2)
    assert pores.volumes_um3 == pytest.approx(table[:, 3])
    assert pores.positions_um == pytest.approx(2.0536 * table[:, :3])
    assert summarise_list(pores).largest_pores[0].is_flat


def test_lists_are_told_from_volumes(tmp_path):
    np.save(tmp_path / "scan.npy", np.zeros((3, 3, 3)))
    (tmp_path / "scan.mhd").write_text("NDims = 3\nDimSize = 3 3 3\nElementDataFile = scan.raw\n")
    (tmp_path / "scan.vgi").write_text("{volume1}\n[representation]\nsize = 3 3 3\n")
    (tmp_path / "pores.dat").write_text(text_of(PLAIN))
    assert [path.name for path in tmp_path.iterdir() if is_table(path)] == ["pores.dat"]


@pytest.mark.slow
def test_scan_and_init_give_the_same_pores(tmp_path):
    (tmp_path / "pores.csv").write_text(text_of(VGSTUDIO))
    assert "--scanned-mm3" in porecal("scan", "pores.csv", status=2, cwd=tmp_path).stderr
    done = porecal("scan", "pores.csv", "--scanned-mm3", 9, "--json", cwd=tmp_path)
    result = json.loads(done.stdout, parse_constant=pytest.fail)
    assert result["porosity"] == pytest.approx(V.sum() / 9e9)
    assert [pore["line"] for pore in result["largest_pores"]] == [2, 10, 4, 8, 3]

    curves = sorted((files("porecal") / "example" / "curves").iterdir())[:8]
    done = porecal("init", *curves, "--pores", "pores.csv", "--scanned-mm3", 9, cwd=tmp_path)
    text = (tmp_path / "study.toml").read_text()
    written = tomllib.loads(text)["porosity"]
    for key in ("porosity", "correlation_length_um", "correlation_power"):
        assert written[key] == pytest.approx(result[key], rel=1e-3)
    assert written["crust_um"] == 0 and "# From the pore list pores.csv: 10 pores" in text
    assert "too few" in done.stderr and "Also assumed" not in done.stderr


def test_inclusions_are_left_out_where_they_outnumber_the_pores(read):
    kinds = ["Pore"] * 3 + ["Inclusion"] * 7
    pores = read({"ID": ID, "Type": kinds, "Volume [µm³]": V})
    assert pores.volumes_um3 == pytest.approx(V[:3])


@pytest.mark.parametrize("unit", ["10^3 µm³", "x1000 µm³", "%"])
def test_a_given_unit_does_not_hide_a_factor(read, unit):
    columns = {"ID": ID, f"Volume ({unit})": V / 1e3}
    with pytest.raises(InputError, match="factor in its unit"):
        read(columns, unit="um")
    assert read(columns | {"EqDiameter": D}, unit="um").volumes_um3 == pytest.approx(V)


@pytest.mark.parametrize("heading", ["Pore count", "Relative frequency (%)", "No. of pores"])
def test_other_headings_of_a_histogram(read, heading):
    with pytest.raises(InputError, match="histogram"):
        read({"EqDiameter (µm)": 5.0 * ID, heading: COUNTS})


@pytest.mark.parametrize(("sizes", "is_even"), [(5.0 * ID, True), (1.5**ID, True), (D, False)])
def test_even_steps_betray_a_histogram(read, sizes, is_even):
    pores = read({"EqDiameter (µm)": sizes, "Number": COUNTS})
    assert any("histogram" in warning for warning in pores.warnings) == is_even
