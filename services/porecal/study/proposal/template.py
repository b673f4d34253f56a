"""The commented study file that `porecal init` writes."""

import json
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from porecal.calibration.prior import AUTO, MAX_EMBEDDED
from porecal.calibration.settings import TOLERANT
from porecal.material.hardening import Proposal
from porecal.material.parameters import all_parameters
from porecal.porosity.mesh import Shape
from porecal.porosity.model import PAPER_ELEMENTS
from porecal.study.file.study_file import QUICK_ELEMENTS, StudyFile
from porecal.study.pores_from_scans import measured_lines
from porecal.study.proposal.evidence import shown_modulus
from porecal.study.proposal.paper_material import propose_material, propose_pore_length
from porecal.study.proposal.setting import Setting
from porecal.tensile.options import ReadOptions
from porecal.tensile.quantities import Quantities


class Preset(NamedTuple):
    elements: Shape
    """For the paper's section. Another gets about as many."""
    realizations: int
    runs: list[int]
    screen: bool = True


_DEFAULTS = StudyFile()
PRESETS = {
    "quick": Preset(QUICK_ELEMENTS, _DEFAULTS.porosity.realizations, _DEFAULTS.runs, screen=False),
    "standard": Preset((72, 18, 18), 24, [120, 96, 96]),
    "paper": Preset(PAPER_ELEMENTS, 50, [150, 150, 200, 300]),
}

_TAPER_REMARK = "the share of the area that mid-length lacks, which starts the neck"
_REMARKS = {
    "runs": "by wave: the first fills the ranges, the rest the posterior",
    "hardening": "the law, whose parameters follow",
    "strain_rate": "1/s",
    "porosity": "void fraction of the core",
    "crust_um": "depth of the porous crust below the free faces",
    "width_mm": "a round bar has diameter_mm in place of this and the thickness",
    "scan_voxel_um": "the edge of the scans' voxels",
}


def study_text(
    files: Sequence[str],
    specimens: Sequence[Quantities],
    options: ReadOptions,
    preset: Preset,
    *,
    setting: Setting | None = None,
    is_offset_assumed: bool = False,
    measured_pores: Sequence[str] = (),
    section_origins: Mapping[str, str] | None = None,
    material: Proposal | None = None,
    unfounded: Collection[str] = (),
    is_series: bool = False,
) -> str:
    """`files` and the geometry table are as the study should name them, from its own folder.

    Without a `material`, it proposes the paper's model. `unfounded` names its assumed values.
    """
    offset = options.rules.offset
    setting = setting or Setting.of(preset.elements)
    section, pores = setting.study.specimen, setting.study.pore_model
    if material is None:
        material = propose_material(
            specimens, section.strain_rate, offset, pores, setting.coarsening
        )
        if shown_modulus(specimens, offset) is None:
            del material["E"]  # so that it is listed as the paper's, and not as the data's
    assumed = setting.study.assumed
    longest = max(
        specimen.failure_strain or specimen.ultimate_strain or 0.0 for specimen in specimens
    )
    max_strain = float(np.clip(round(2 * longest, 1), _DEFAULTS.simulation.max_strain, 2.0))
    offset_label = "assumed, since the table does not say" if is_offset_assumed else ""
    lines = [
        "# A porecal study. Stresses are in MPa, and strains are plain ratios.",
        "# A commented key marked `assumed` shows the value used in its absence: the paper's, for",
        "# printed 17-4PH steel. It was not measured on your specimens. To set it, remove the #.",
        "",
        "[data]",
        "files = [",
        *(f"    {_toml(file)}," for file in files),
        "]",
        *_reading_lines(options),
        _line("offset", offset, "the plastic strain that defines yield", label=offset_label),
        "",
        "[specimen]",
        *(
            _line(key, size, label=(section_origins or {}).get(key, ""))
            for key, size in section.sizes.items()
            if key not in section.assumed
        ),
        *([_line("taper", section.taper, _TAPER_REMARK, label="assumed")] if section.taper else []),
        *_assumed(assumed["specimen"]),
        "",
        "[porosity]",
        _line("realizations", preset.realizations, "random specimens"),
        *_scan_lines(setting),
        *measured_pores,
        *_pore_lines(
            assumed["porosity"],
            None if setting.scans or measured_pores else propose_pore_length(specimens, pores),
        ),
        *_coarsening_lines(setting),
        "",
        "[material]",
        "# A number fixes a parameter, and [low, high] calibrates it. These come from your data.",
        f"# They allow for a mean porosity of {100 * pores.mean_porosity:.2g} %. Less porous "
        "specimens need a lower E.",
        *(
            _line(name, value, label="assumed" if name in unfounded else "")
            for name, value in (setting.study.material | material).items()
        ),
        *_assumed({k: v for k, v in assumed["material"].items() if k not in material}),
        "",
        "[simulation]",
        "# Failure strain depends on the size of the elements: a calibration holds for its own.",
        _line("elements", setting.elements, "along the load, the width and the thickness"),
        _line("max_strain", max_strain),
        "# "
        + _line("engine", "dolfinx", "implicit, over MPI, and far slower than the default, voxel"),
        "# " + _line("cross_check", 3, "repeat this many of the final runs on the other engine"),
        "# " + _line("time_limit_minutes", 120, "a run that takes longer counts as failed"),
        "",
        "[surrogate]",
        *(_papers_method_lines(preset) if setting.is_papers else _method_lines(preset, is_series)),
        "# " + _line("sampler", "metropolis", "the paper's; the default is ensemble"),
    ]
    return "\n".join(lines) + "\n"


def _papers_method_lines(preset: Preset) -> list[str]:
    return [
        _line("runs", preset.runs),
        _line("screen", preset.screen, "skip most first runs that are far too weak or too strong"),
        "# " + _line("kind", "rbf", "or pce; both need far more runs than the default, gp"),
        "",
        "[calibration]",
        _line("embed", _DEFAULTS.embed, 'what varies between specimens; "auto" finds that out'),
        "# " + _line("likelihood", "mixture", "or shared, the paper's; the default is pooled"),
    ]


def _method_lines(preset: Preset, is_series: bool) -> list[str]:
    wave = 4 * preset.realizations
    scatter = [
        _line("embed", AUTO, "the specimens choose what varies between them"),
        _line("most_embedded", MAX_EMBEDDED),
        _line("likelihood", TOLERANT, "with room for the model to be slightly wrong"),
    ]
    return [
        _line("runs", [wave, wave]),
        _line("most_runs", 6 * wave, "further waves follow while the surrogate is too rough"),
        "",
        "[calibration]",
        *([] if is_series else scatter),
    ]


def _coarsening_lines(setting: Setting) -> list[str]:
    if "coarsening" in setting.study.porosity.model_fields_set:
        return []
    remark = "what the default, auto, takes for this mesh"
    return ["# " + _line("coarsening", setting.coarsening, remark)]


def _reading_lines(options: ReadOptions) -> list[str]:
    values = vars(options) | {"geometry": options.geometry and options.geometry.as_posix()}
    return [
        *(
            _line(key, value)
            for key, value in values.items()
            if key not in ("rules", "columns") and value not in (None, (), [])
        ),
        *(_line(f"columns.{role}", column) for role, column in options.columns.items()),
    ]


def _scan_lines(setting: Setting) -> list[str]:
    if setting.scans is None:
        return []
    table = setting.study.porosity
    if not table.scans:
        return measured_lines(setting.scans)
    return [
        _line("scans", table.scans),
        *(_line(key, value) for key, value in table.scan_settings.items()),
        "# The study measures the scans itself. A key that you set here overrides them.",
        *(
            f"# {_line(key, float(f'{value:.4g}'), label='measured')}"
            for key, value in setting.scans.taken.items()
        ),
    ]


def _pore_lines(assumed: dict[str, Any], length_um: float | None) -> list[str]:
    if length_um is None:
        return _assumed(assumed)
    key = "correlation_length_um"
    return [
        f"# The paper's pores ({assumed[key]} µm) would scatter the failure strain more than your",
        "# specimens do, so smaller ones are assumed. Set the real size if you know it.",
        _line(key, length_um, label="assumed, not measured"),
        *_assumed({other: value for other, value in assumed.items() if other != key}),
    ]


def _toml(value: Any) -> str:
    """JSON's numbers, strings, booleans and arrays are TOML's too, but for a raw DEL."""
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _line(key: str, value: Any, remark: str = "", *, label: str = "") -> str:
    if parameter := all_parameters().get(key):
        remark = ", ".join(filter(None, (parameter.meaning, parameter.unit)))
    comment = ": ".join(filter(None, (label, remark or _REMARKS.get(key))))
    return f"{key} = {_toml(value)}" + (f"  # {comment}" if comment else "")


def _assumed(values: dict[str, Any]) -> list[str]:
    return [f"# {_line(key, value, label='assumed')}" for key, value in values.items()]
