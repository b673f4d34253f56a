"""Sections and scans in a study file, and what a study takes from its scans."""

import io
from dataclasses import replace

import numpy as np
import pytest
import tifffile
from PIL import Image
from scipy import ndimage

from porecal.errors import InputError
from porecal.porosity.scans import ScanOptions, Volume, measure_scan, summarise
from porecal.porosity.scans.storage import (
    decode_statistics,
    decode_summary,
    encode_statistics,
    encode_summary,
)
from porecal.study.file import scan_uploads as scan_files
from porecal.study.file.study_file import parse_study
from porecal.study.pores_from_scans import apply_scans
from porecal.study.proposal.paper_material import propose_material
from porecal.study.proposal.setting import Setting
from porecal.study.proposal.stated_section import section_remarks
from porecal.study.proposal.template import PRESETS, study_text
from porecal.tensile.options import ReadOptions
from porecal.tensile.quantities import Quantities
from porecal.tensile.reading import read_specimens

SCANS = "[porosity]\nscans = ['a.tif']\nscan_voxel_um = 10\n"
BAR = "[specimen]\ndiameter_mm = 6\nlength_mm = 30\n"
ALIKE = [Quantities(100_000, 0.004, 300 + k, 0.08, 400 + k, 0.1 + k / 1000, 380) for k in range(9)]


@pytest.fixture(scope="module")
def statistics():
    field = ndimage.gaussian_filter(np.random.default_rng(0).standard_normal((24, 24, 24)), 1.5)
    return measure_scan(Volume("bar", field > np.quantile(field, 0.05)), ScanOptions(10.0))


@pytest.fixture(scope="module")
def applied(statistics):
    """A study's pores, after scans that are sound but for the changes."""
    sound = replace(
        summarise([statistics]), core_porosity=0.002, crust_porosity=0.03, crust_um=60.0,
        correlation_length_um=40.0, correlation_power=1.05, fit_supported=True, warnings=[],
        porosity=0.008,
    )  # fmt: skip
    return lambda text=SCANS, **changes: apply_scans(parse_study(text), replace(sound, **changes))


@pytest.mark.parametrize(
    ("text", "elements"),
    [
        ("", (48, 12, 12)),
        (BAR, (55, 11, 11)),
        ("[specimen]\nwidth_mm = 12.5\nthickness_mm = 2\nlength_mm = 50", (75, 19, 3)),
    ],
)
def test_omitted_elements_follow_the_section(text, elements):
    assert parse_study(text).elements == elements


def test_a_round_bar_assumes_no_width_and_a_forgotten_length_gets_a_caution():
    assert list(parse_study(BAR).assumed["specimen"]) == ["strain_rate"]
    assert not parse_study(BAR).specimen.warnings
    assert "length_mm = 4.005" in parse_study("[specimen]\ndiameter_mm = 2").specimen.warnings[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (BAR + "width_mm = 1.0125", r"\[specimen\]: diameter_mm.*one or the other"),
        (BAR + "[porosity]\ncoarsening = 'threshold'", "Raise voxel_um"),
        (BAR + "[simulation]\nelements = [48, 12, 12]", r"cubes.*Use \[55, 11, 11\]"),
        ("[porosity]\ncoarsening = 'mean'", "auto, threshold or fraction"),
        ("[porosity]\nscan_air = 0", "scan_air is set, but no scans"),
        (SCANS + "scan_metal = 'white'", "scan_metal is 'white': give bright or dark"),
        ("[data]\nscans = ['a.tif']", r"belongs under \[porosity\]"),
    ],
)
def test_a_mistake_is_named_with_its_fix(text, message):
    with pytest.raises(InputError, match=message):
        parse_study(text)


def test_the_papers_crust_does_not_rule_out_a_foil_whose_scans_show_none(applied):
    foil = "[specimen]\nthickness_mm = 0.1\n" + SCANS
    assert applied(foil, crust_um=0.0, crust_porosity=None).study.pore_model.crust_um == 0
    with pytest.raises(InputError, match=r"the scans give .*crust_um = 60.*leaves no core"):
        applied(foil)


def test_measured_values_replace_the_papers_and_a_set_key_wins_with_a_note(applied):
    pores = applied()
    assert pores.study.porosity.pores == pores.taken == {
        "porosity": 0.002, "crust_porosity": 0.03, "crust_um": 60, "correlation_length_um": 40,
        "correlation_power": 1.05,
    }  # fmt: skip
    assert not pores.warnings
    assert not pores.study.assumed["porosity"]

    pores = applied(SCANS + "porosity = 0.008")
    assert pores.study.pore_model.porosity == 0.008
    assert "porosity" not in pores.taken
    assert "in place of the scans' 0.002" in pores.warnings[0]


def test_an_unseen_surface_keeps_the_assumed_crust_and_says_what_that_adds(applied):
    pores = applied(crust_um=None, crust_porosity=None)
    assert pores.study.assumed["porosity"] == {"crust_porosity": 0.08, "crust_um": 75}
    assert "from the core's 0.2 % to 2.34 %" in pores.warnings[0]
    for key in ("crust_um", "scan_crust_um"):
        pores = applied(f"{SCANS}{key} = 0", crust_um=None, crust_porosity=None)
        assert (pores.study.pore_model.crust_um, pores.warnings) == (0, [])


def test_an_unsupported_fit_gives_its_length_with_a_warning_and_not_its_power(applied):
    pores = applied(fit_supported=False, warnings=["few pores: check --metal"])
    assert pores.study.pore_model.correlation_length_um == 40
    assert pores.study.assumed["porosity"] == {"correlation_power": 1.122}
    assert "check scan_metal" in pores.warnings[0]
    assert "do not support their fit" in pores.warnings[1]


def test_pores_with_no_fit_are_refused_until_the_study_sets_their_length(applied):
    no_fit = {"correlation_length_um": None, "correlation_power": None, "fit_supported": False}
    with pytest.raises(InputError, match=r"no correlation_length_um.*Set it under \[porosity\]"):
        applied(**no_fit)
    pores = applied(SCANS + "correlation_length_um = 20", **no_fit)
    assert pores.study.pore_model.correlation_length_um == 20


@pytest.mark.parametrize(
    "changes",
    [{"correlation_length_um": 3.0}, {"correlation_length_um": 52.6, "correlation_power": 0.7}],
)
def test_pores_that_voxels_cannot_hold_become_void_fractions(applied, changes):
    pores = applied(**changes)
    assert pores.study.pore_model.coarsening == "fraction"
    assert "uses fraction coarsening, since" in pores.warnings[0]
    with pytest.raises(InputError, match="Leave out coarsening"):
        applied(SCANS + "coarsening = 'threshold'", **changes)


def test_a_power_below_what_can_be_generated_is_raised_with_a_warning(applied):
    pores = applied(BAR + SCANS, correlation_power=0.2)
    assert pores.study.pore_model.correlation_power == 0.5
    assert "0.2 is below" in pores.warnings[-1]


def test_a_section_with_another_share_of_crust_than_the_scans_gets_a_warning(applied):
    (warning,) = applied(BAR + SCANS).warnings
    assert "scans hold 0.8 % of pores, but the simulated specimens 0.311 %" in warning


def test_statistics_and_summaries_come_back_from_their_bytes(statistics):
    summary = summarise([statistics])
    assert summarise([decode_statistics(encode_statistics(statistics))]) == summary
    assert decode_summary(encode_summary(summary)) == summary


def test_a_folder_is_sent_as_the_array_of_its_slices_with_its_doubts(tmp_path):
    values = np.random.default_rng(0).integers(0, 2**16, (5, 300, 400), np.uint16)
    for number, pixels in zip((1, 2, 3, 4, 9), values, strict=True):
        tifffile.imwrite(tmp_path / f"{number}.tif", pixels)
    with scan_files.opened_for_upload(tmp_path, 10) as upload:
        assert np.array_equal(np.load(io.BytesIO(b"".join(upload.chunks))), values)
        assert upload.source == "5 slices from 1.tif to 9.tif"
        assert "missing between 4.tif and 9.tif" in upload.warnings[0]


def test_a_scan_too_large_to_upload_is_refused_from_its_size_alone(tmp_path):
    with (tmp_path / "sparse.tif").open("wb") as file:
        file.write(b"II*\0")
        file.truncate(2**30 + 1)
    with pytest.raises(InputError, match="1 GiB at most"):
        scan_files.check_scans([tmp_path / "sparse.tif"])

    picture = io.BytesIO()
    Image.new("I;16", (2048, 2048)).save(picture, "PNG")
    for number in range(129):
        (tmp_path / f"{number}.png").write_bytes(picture.getvalue()[:100])  # cannot be decoded
    with pytest.raises(InputError, match="limit of an upload is 1,073,741,696"):
        scan_files.check_scans([tmp_path])


def test_init_proposes_for_the_users_section_and_not_from_the_papers_table():
    preset = PRESETS["standard"]
    setting = Setting.of(preset.elements, {"diameter_mm": 6, "length_mm": 30})
    study = parse_study(study_text(["a.csv"], ALIKE, ReadOptions(), preset, setting=setting))
    assert (study.pore_model.diameter_mm, study.elements) == (6, (80, 16, 16))
    assert "correlation_length_um" in study.assumed["porosity"]
    # Its pores are 1.16 % of it, and take that share of the stiffness where the paper's take 6 %.
    assert study.fixed["E"] == 114_000
    assert propose_material(ALIKE, 1e-3, 1e-3)["E"] == 120_000
    # Such a bar of aluminium breaks at a strain of 0.1 only if N3 is about 200.
    assert study.parameters["N3"][1] > 250


def test_sizes_that_the_files_state_are_offered_until_the_study_has_them(tmp_path):
    strain = np.linspace(0, 0.1, 400)
    stress = np.minimum(2e5 * strain, 400 + 500 * strain)
    rows = "".join(f"{a},{b}\n" for a, b in zip(strain, stress, strict=True))

    def remarks(text, *diameters):
        paths = [tmp_path / f"{diameter}.csv" for diameter in diameters]
        for path in paths:
            titles = f"Diameter,{path.stem},mm\nGauge length,30,mm\n"
            path.write_text(f"{titles}strain (mm/mm),stress (MPa)\n{rows}")
        return list(section_remarks(read_specimens(paths), parse_study(text).specimen))

    assert "--diameter-mm 6 --length-mm 30" in remarks("", 5.9, 6, 6.05)[0]
    assert not remarks(BAR, 5.9, 6, 6.05)
    assert "runs from 4 to 6 mm" in remarks(BAR, 4, 6)[0]
