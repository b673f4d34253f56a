"""What a study takes from its scans, and what it does about what they cannot give."""

import json
import math
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

from porecal.errors import InputError
from porecal.porosity.elements import MIN_FRACTION_POWER
from porecal.porosity.model import FRACTION, THRESHOLD, PoreModel, padded_size, voxel_fault
from porecal.study.file.pore_tables import PorosityTable, with_study_keys
from porecal.study.file.study_file import StudyFile
from porecal.tensile.specimen import printable

if TYPE_CHECKING:
    from porecal.porosity.scans import ScanSummary

_LENGTH, _POWER = "correlation_length_um", "correlation_power"
# Rough or tiny pores need nearly every mode of the padded grid, at about 90 bytes each.
_MOST_MODES = 24_000_000
_FEW_VOXELS = 2
_LIKE_POROSITY = 0.25


@dataclass(frozen=True)
class ScannedPores:
    study: StudyFile
    """With the measured values in it, as if its file set them."""
    summary: "ScanSummary"
    taken: dict[str, float]
    """The values that came from the scans."""
    warnings: list[str]
    """The scans' own, and then what the study did about them."""


@dataclass(frozen=True)
class FinishedScans:
    pores: ScannedPores
    figure_png: bytes
    run: int
    """How many were measured for this study, and not found stored."""


def apply_scans(study: StudyFile, summary: "ScanSummary") -> ScannedPores:
    """A key that the file sets comes first, then the scans' value, and then the paper's."""
    stated = study.porosity
    usable = _usable_values(summary)
    if stated.scan_crust_um == 0:
        usable["crust_um"] = 0.0  # even if the scans show no surface
    taken = {key: value for key, value in usable.items() if key not in stated.model_fields_set}
    if (
        summary.correlation_length_um is None
        and summary.core_porosity
        and _LENGTH in stated.assumed
    ):
        raise InputError(
            f"the scans show pores, but give no {_LENGTH}, and the paper's would not describe "
            f"them. Set it under [porosity]. The scans say: {'; '.join(_own_warnings(summary))}"
        )
    try:
        study, remarks = _with_feasible_mesh(study.with_porosity(taken), taken)
    except InputError as error:
        values = ", ".join(f"{key} = {value:.4g}" for key, value in taken.items())
        raise InputError(
            f"the scans give {values or 'nothing that the study does not set'}, and then, {error} "
            "A key that is set under [porosity] overrides the scans."
        ) from None
    table = study.porosity
    taken = {key: value for key, value in taken.items() if key in table.pores}
    warnings = [
        *(f"CT scans: {warning}." for warning in _own_warnings(summary)),
        *_overridden(stated, usable, taken),
        *_missing_crust(study, summary),
        *_other_proportions(study, summary, taken),
        *_doubtful_fit(table, summary, taken),
        *remarks,
    ]
    return ScannedPores(study, summary, taken, warnings)


def measured_lines(pores: ScannedPores) -> list[str]:
    """For [porosity], in place of scans that are too large to upload."""
    names = ", ".join(scan.name for scan in pores.summary.scans)
    remarks = [f"Measured in CT scans that are too large to upload: {names}", *pores.warnings]
    lines = [f"# {line}" for each in remarks for line in textwrap.wrap(printable(each), 98)]
    table = pores.study.porosity
    # Not rounded, so that the study simulates what init checked.
    values: dict[str, float | str] = dict(pores.taken)
    if "coarsening" in table.model_fields_set:
        values["coarsening"] = table.coarsening
    return [*lines, *(f"{key} = {json.dumps(value)}  # measured" for key, value in values.items())]


def _own_warnings(summary: "ScanSummary") -> list[str]:
    return [with_study_keys(warning).removesuffix(".") for warning in summary.warnings]


def _usable_values(summary: "ScanSummary") -> dict[str, float]:
    # The length is where R falls to 1/e, which even a poor scan shows roughly. The power is the
    # shape of that fall, which it does not.
    power = summary.correlation_power if summary.fit_supported else None
    values = {
        "porosity": summary.core_porosity,
        "crust_porosity": summary.crust_porosity,
        "crust_um": summary.crust_um,
        _LENGTH: summary.correlation_length_um,
        _POWER: power and max(power, MIN_FRACTION_POWER),
    }
    return {key: value for key, value in values.items() if value is not None}


def _with_feasible_mesh(study: StudyFile, taken: dict[str, float]) -> tuple[StudyFile, list[str]]:
    """The study, turned to void fractions if voxels cannot hold the measured pores."""
    study.check_mesh()
    model, remarks = study.pore_model, []
    may_use_voxels = model.coarsening != FRACTION and not voxel_fault(model)
    if may_use_voxels and taken.keys() & {_LENGTH, _POWER} and (cause := _beyond_voxels(model)):
        if model.coarsening == THRESHOLD:
            raise InputError(f"{cause}. Leave out coarsening, or change voxel_um.")
        study = study.with_porosity({"coarsening": FRACTION})
        try:
            study.check_mesh()
        except InputError as error:
            raise InputError(f"{cause}. Change voxel_um, since without voxels, {error}") from None
        remarks.append(f"The study uses fraction coarsening, since {cause}.")
    return study, remarks


def _beyond_voxels(model: PoreModel) -> str | None:
    length_voxels = model.correlation_length_um / model.voxel_um
    if length_voxels < 1:
        return f"the pores are smaller than the generator's voxel_um = {model.voxel_um:g}"
    padded = math.prod(padded_size(size, model.reach_voxels) for size in model.voxel_shape)
    if (model.correlation_power < 1 or length_voxels < _FEW_VOXELS) and padded > _MOST_MODES:
        return f"such pores would take gigabytes of memory as voxels of {model.voxel_um:g} µm"
    return None


def _overridden(
    stated: PorosityTable, usable: dict[str, float], taken: dict[str, float]
) -> Iterator[str]:
    for key in (key for key in usable if key in stated.model_fields_set):
        note = (
            f"The study sets {key} = {getattr(stated, key):g}, which is used in place of the "
            f"scans' {usable[key]:.4g}."
        )
        is_other_depth = key == "crust_um" and stated.crust_um != usable[key]
        if is_other_depth and taken.keys() & {"porosity", "crust_porosity"}:
            note += (
                " Their porosities are for their own depth, so the total is not theirs. Set "
                "scan_crust_um to measure them at yours."
            )
        yield note


def _missing_crust(study: StudyFile, summary: "ScanSummary") -> Iterator[str]:
    table = study.porosity
    if not table.crust_um and "crust_porosity" in table.model_fields_set and not summary.crust_um:
        yield "crust_porosity is set, but has no effect, since crust_um is 0."
    if assumed := {key: value for key, value in table.assumed.items() if "crust" in key}:
        finding = "no surface of the part" if summary.crust_um is None else "no crust"
        values = " and ".join(f"{key} = {value:g}" for key, value in assumed.items())
        yield (
            f"The scans show {finding}, so the study assumes the paper's {values}. That takes "
            f"the specimen's porosity from the core's {100 * table.porosity:.3g} % to "
            f"{100 * study.pore_model.mean_porosity:.3g} %. Set your own under [porosity], or "
            "crust_um = 0 for a machined surface."
        )


def _other_proportions(
    study: StudyFile, summary: "ScanSummary", taken: dict[str, float]
) -> Iterator[str]:
    scanned = summary.open_porosity + (1 - summary.open_porosity) * summary.porosity
    simulated = study.pore_model.mean_porosity
    is_all_measured = taken.keys() >= {"porosity", "crust_porosity", "crust_um"}
    if is_all_measured and not math.isclose(scanned, simulated, rel_tol=_LIKE_POROSITY):
        yield (
            f"The scans hold {100 * scanned:.3g} % of pores, but the simulated specimens "
            f"{100 * simulated:.3g} %, since the crust is another share of their section. Check "
            "the sizes under [specimen], or set scan_crust_um = 0 to spread the pores evenly."
        )


def _doubtful_fit(
    table: PorosityTable, summary: "ScanSummary", taken: dict[str, float]
) -> Iterator[str]:
    if _LENGTH in taken and not summary.fit_supported:
        yield (
            f"The scans do not support their fit. The study uses its {_LENGTH} = "
            f"{taken[_LENGTH]:.3g} for want of a better one, so the share of the scatter that "
            "comes from pores is as doubtful. Add better scans, or set it under [porosity]."
        )
    for key in (_LENGTH, _POWER):
        if key in table.assumed:
            yield (
                f"The scans give no reliable {key}, so the study assumes the paper's "
                f"{table.assumed[key]:g}."
            )
    if _POWER in taken and taken[_POWER] != summary.correlation_power:
        yield (
            f"The scans' {_POWER} of {summary.correlation_power:.3g} is below what porecal "
            f"generates, so the study uses {taken[_POWER]:g}, and lacks the largest clusters."
        )
