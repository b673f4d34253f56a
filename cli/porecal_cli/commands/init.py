"""`porecal init`: write a study that suits the data."""

import enum
import os
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from porecal.errors import InputError
from porecal_cli import display, options, pore_lists, saving
from porecal_cli.cost import cost_sentence

if TYPE_CHECKING:
    from porecal.porosity.scans import ScanSummary
    from porecal.study.file.study_file import StudyFile
    from porecal.study.proposal.setting import Setting


_UNFOUNDED = {
    "E": "since the data have no modulus: give yours with --modulus-gpa",
    "N3": "since no specimen has a failure strain",
}


class Preset(enum.StrEnum):
    quick = "quick"
    standard = "standard"
    paper = "paper"


def init(
    files: options.DataFiles,
    out: Annotated[Path, Option(help="The study file to write.")] = Path("study.toml"),
    preset: Annotated[
        Preset, Option(help="Meshes of 12×12×48, 18×18×72 or 26×26×106 elements, or about as many.")
    ] = Preset.quick,
    hardening: Annotated[
        str | None, Option(metavar="LAW", help="The hardening law.", show_default="multi-voce")
    ] = None,
    paper_model: Annotated[
        bool,
        Option("--paper-model", help="The paper's pores, hidden porosity, law and likelihood."),
    ] = False,
    porosity: Annotated[
        float | None, options.specimen_option("As measured, such as 0.004 for 0.4 %.", "dense")
    ] = None,
    pore_diameter_um: Annotated[
        float | None, options.specimen_option("As measured: the mean by volume.", "fine")
    ] = None,
    modulus_gpa: Annotated[
        float | None, options.specimen_option("Young's modulus.", "the specimens'")
    ] = None,
    length_mm: options.Length = None,
    width_mm: options.Width = None,
    thickness_mm: options.Thickness = None,
    diameter_mm: options.Diameter = None,
    scan: options.Scans = None,
    voxel_um: options.ScanVoxel = None,
    threshold: options.Threshold = None,
    metal: options.Metal = None,
    air: options.Air = None,
    crust_um: options.ScanCrust = None,
    mouth_um: options.Mouth = None,
    area_mm2: options.Area = None,
    gauge_mm: options.Gauge = None,
    geometry: options.Geometry = None,
    stress_unit: options.StressUnit = None,
    strain_unit: options.StrainUnit = None,
    force_unit: options.ForceUnit = None,
    travel_unit: options.TravelUnit = None,
    column: options.Columns = None,
    sheet: options.Sheets = None,
    group: options.Group = None,
    offset: options.Offset = None,
    ends_in_fracture: options.EndsInFracture = True,
    force: options.Force = False,
    pores: pore_lists.Pores = None,
    scanned_mm3: pore_lists.Scanned = None,
    pore_unit: pore_lists.Unit = None,
    pore_position_unit: pore_lists.PositionUnit = None,
    pore_column: pore_lists.Columns = None,
    pore_sheet: pore_lists.Sheet = None,
) -> None:
    """Read tensile data and any CT scans, and write a study with ranges that suit them."""
    from porecal.material.hardening import MULTI_VOCE
    from porecal.porosity.model import PoreModel
    from porecal.runtime.settings import available_cores
    from porecal.study import grouping
    from porecal.study.file.study_file import parse_study
    from porecal.study.file.yield_offset import check_stated_offsets, offset_for_tables
    from porecal.study.proposal.dense_material import propose_dense_material, unfounded_values
    from porecal.study.proposal.doubts import proposal_doubts
    from porecal.study.proposal.given_pores import given_pores
    from porecal.study.proposal.series_material import with_harm_calibrated
    from porecal.study.proposal.setting import TAPER, Setting
    from porecal.study.proposal.stated_section import choose_section, section_remarks
    from porecal.study.proposal.template import PRESETS, study_text
    from porecal.tensile.curve.landmarks import Rules
    from porecal.tensile.options import ReadOptions
    from porecal.tensile.reading import read_specimens

    section = options.section_of(length_mm, width_mm, thickness_mm, diameter_mm)
    sizes: dict[str, Any] = section | {"crust_um": 0.0}
    PoreModel(**sizes)  # A bad size should not wait for the scans.
    scan_reading = {
        "voxel_um": voxel_um,
        "threshold": threshold,
        "metal": options.number_or_word(metal),
        "air": options.number_or_word(air),
        "crust_um": crust_um,
        "mouth_um": mouth_um,
    }
    scan_reading = {key: value for key, value in scan_reading.items() if value is not None}
    is_stated = porosity is not None or pore_diameter_um is not None
    if bool(pores) + bool(scan) + is_stated > 1:
        raise InputError(
            "--pores, --scan, and --porosity with --pore-diameter-um each give the pores: keep one"
        )
    if paper_model and (hardening or modulus_gpa is not None):
        raise InputError("--paper-model has its own law and modulus: leave it out, or the others")
    if modulus_gpa is not None and not 1 <= modulus_gpa <= 2000:
        raise InputError(f"--modulus-gpa is {modulus_gpa:g}: give one from 1 to 2000")
    list_voxel_um = scan_reading.pop("voxel_um", None) if pores else None
    listed = pore_lists.measure_list(
        pores, scanned_mm3, list_voxel_um, pore_unit, pore_position_unit, pore_column, pore_sheet
    )
    reading = ReadOptions(
        area_mm2=area_mm2,
        gauge_mm=gauge_mm,
        geometry=geometry,
        stress_unit=stress_unit,
        strain_unit=strain_unit,
        force_unit=force_unit,
        travel_unit=travel_unit,
        columns=options.columns_by_role(column),
        sheets=tuple(sheet or ()),
        group=group,
        rules=Rules() if offset is None else Rules(offset),
        ends_in_fracture=ends_in_fracture,
    )
    specimens = read_specimens(files, reading)
    is_offset_assumed = False
    if offset is None and (of_tables := offset_for_tables(specimens)):
        offset, is_offset_assumed = of_tables
        reading = replace(reading, rules=Rules(offset))
        specimens = read_specimens(files, reading)
    check_stated_offsets(specimens, reading.rules.offset)

    quantities = [specimen.quantities for specimen in specimens]
    data, series = grouping.data_of(specimens), grouping.series_of(specimens)
    if series and (pores or scan or paper_model or porosity is not None):
        raise InputError(
            "the groups have porosities of their own: leave out --porosity, --pores, --scan and "
            "--paper-model, or else --group"
        )
    if not (pores or scan or paper_model):
        porosity = grouping.mean_porosity(specimens) if porosity is None else porosity
        if pore_diameter_um is None:
            pore_diameter_um = grouping.mean_pore_diameter(specimens)
    summary, can_upload = _measure(scan or [], scan_reading)
    scan_keys = {f"scan_{key}": value for key, value in scan_reading.items()}
    scan_keys["scans"] = [_seen_from(out, path).as_posix() for path in scan or () if can_upload]
    scan_keys |= pore_lists.pores_for_study(listed)
    pore_lines = listed.study_lines if listed else []
    if is_stated or not (scan or pores or paper_model):
        keys, pore_lines = given_pores(porosity, pore_diameter_um, is_series=bool(series))
        scan_keys |= keys
    elements, origins = PRESETS[preset].elements, dict.fromkeys(section, "given")
    material, unfounded, modulus = None, [], modulus_gpa and 1000 * modulus_gpa
    if paper_model:
        setting = Setting.of(elements, section, scan_keys, summary)
    else:
        section, origins = choose_section(specimens, section)
        bar = section | {"taper": TAPER}
        setting = Setting.of(elements, bar, scan_keys, summary, hardening or MULTI_VOCE)
        singles = grouping.with_scatter(specimens)
        material = propose_dense_material(singles, setting, reading.rules.offset, modulus)
        material = with_harm_calibrated(material, series.groups) if series else material
        unfounded = unfounded_values(specimens, reading.rules.offset, modulus)
    text = study_text(
        [_seen_from(out, file).as_posix() for file in files],
        quantities,
        replace(reading, geometry=geometry and _seen_from(out, geometry)),
        PRESETS[preset],
        setting=setting,
        is_offset_assumed=is_offset_assumed,
        measured_pores=pore_lines,
        section_origins=origins,
        material=material,
        unfounded=unfounded,
        is_series=bool(series),
    )
    study = parse_study(text)
    saving.save_new({out: text.encode()}, force=force)

    display.say_how_read(specimens)
    count = grouping.specimen_count(specimens)
    display.say(f"Read {count} specimens, with {', '.join(data.names)}.")
    if series:
        levels = 100 * series.groups.porosities
        display.say(
            f"Their {len(levels)} groups have {levels.min():.3g} to {levels.max():.3g} % of "
            "porosity, so the study also calibrates how much pores harm."
        )
    display.warn([*(grouping.series_warnings if series else grouping.pooling_warnings)(specimens)])
    _say_section(setting, origins)
    display.warn([*section_remarks(specimens, study.specimen), *study.specimen.warnings])
    if not paper_model:
        display.warn(list(proposal_doubts(specimens, reading.rules.offset, modulus, porosity)))
    _say_pores_and_assumptions(study, setting)
    for name in (name for name in unfounded if name in _UNFOUNDED):
        display.say(f"Also assumed: {name} = {study.fixed[name]:g}, {_UNFOUNDED[name]}.")
    if study.porosity.measured is False and not series:
        display.say(
            "The pores are assumed, so the report can only bound their share of the scatter. If "
            "you measured them, give --porosity and --pore-diameter-um, or --pores or --scan."
        )
    if is_offset_assumed:
        display.say(
            f"Also assumed: offset = {offset}, the standards', for the table's yield stress."
        )
    display.say(cost_sentence(study, specimens, available_cores()))
    print(out)
    display.say(f"Next: porecal run {out}")


def _measure(paths: list[Path], reading: dict[str, Any]) -> tuple["ScanSummary | None", bool]:
    """The ranges and the mesh need the porosity now. Also whether the study can upload them."""
    if not paths:
        if key := next(iter(reading), None):
            raise InputError(f"--{key.replace('_', '-')} is for CT scans: add --scan PATH")
        return None, True
    from porecal.porosity.scans import ScanOptions, summarise
    from porecal.study.file.scan_uploads import check_scan_paths, measure_here

    scan_options = ScanOptions(**reading)
    check_scan_paths(paths)
    scans, can_upload = [], True
    for path in paths:
        statistics, fits = measure_here(path, scan_options)
        scans.append(statistics)
        can_upload &= fits
        display.say(f"{path}: {statistics.reading}")
        if not fits:
            display.say("  It is too large to upload, so the study gets the scans' values instead.")
    return summarise(scans), can_upload


def _say_section(setting: "Setting", origins: dict[str, str]) -> None:
    section = setting.study.specimen
    sizes = ", ".join(
        f"{key} = {size:g}" + (f" ({origins[key]})" if origins.get(key, "given") != "given" else "")
        for key, size in section.sizes.items()
    )
    display.say(f"The section has {sizes}.")
    if not origins or "assumed" in sizes:
        remark = "Its proportions change the failure strain." if origins else "That is the paper's."
        display.say(
            f"  {remark} Give yours with --length-mm, and --diameter-mm or --width-mm and "
            "--thickness-mm."
        )
    display.say(
        f"Its mesh is {' × '.join(map(str, setting.elements))} elements of "
        f"{1000 * section.length_mm / setting.elements[0]:.0f} µm, by {setting.coarsening} "
        "coarsening."
    )


def _say_pores_and_assumptions(study: "StudyFile", setting: "Setting") -> None:
    measured = setting.scans.taken if setting.scans else {}
    if setting.scans:
        values = ", ".join(f"{key} = {value:.4g}" for key, value in measured.items())
        display.say(f"The scans give {values}.")
        display.warn(setting.scans.warnings)
        study = study.with_porosity(measured)
    display.say("Assumed, not measured (the paper's values; set yours in the file):")
    for table, keys in study.assumed.items():
        if keys:
            display.say(f"  [{table}] {', '.join(keys)}")
    given = setting.study.porosity.model_fields_set
    if "correlation_length_um" not in {*study.assumed["porosity"], *measured, *given}:
        display.say(
            f"Also assumed: correlation_length_um = {study.porosity.correlation_length_um:g}. "
            "The paper's larger pores would scatter more than these specimens do."
        )


def _seen_from(study: Path, file: Path) -> Path:
    if not file.is_absolute():
        file = file.resolve()
        if file.drive == study.resolve().drive:  # No relative path leads to another drive.
            file = Path(os.path.relpath(file, study.parent.resolve()))
    try:
        str(file).encode()
    except UnicodeEncodeError:
        raise InputError(
            f"{file}: a study cannot hold a name that is not UTF-8: rename it"
        ) from None
    return file
