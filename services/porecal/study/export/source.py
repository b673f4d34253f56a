"""What a card is made from: a study's mean material, and the quantities that it must give."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from porecal.arrays import Floats
from porecal.errors import InputError
from porecal.material.cards.flow import TensilePoints
from porecal.material.cards.locus import UNIAXIAL, failure_strain
from porecal.material.parameters import Material
from porecal.material.uniform_bar import uniaxial_response
from porecal.study.file.study_file import StudyFile, parse_study
from porecal.study.results.stored import Result
from porecal.suggestions import unknown_name

MEAN, B_BASIS = LEVELS = ("mean", "b-basis")
STRENGTHS = ("yield_stress", "ultimate_stress")
_USED = ("modulus", *STRENGTHS, "ultimate_strain", "failure_strain", "failure_stress")
# A bar that breaks within this factor of its ultimate strain has shown no neck.
_LEAST_NECK = 1.1


@dataclass(frozen=True, kw_only=True)
class Source:
    study: StudyFile
    material: Material
    """At the posterior's mean, with the pores spread evenly as damage."""
    calibrated: tuple[str, ...]
    """The quantities that the study was calibrated on."""
    means: Mapping[str, float]
    shapes: list[Floats]
    """Curves of engineering plastic strain and stress."""
    points: TensilePoints
    failure_strain: float | None
    """At the level, like the strengths of `points`. None if the study saw no break."""


def source_of(result: Result, level: str, group: str | None, *, with_failure: bool) -> Source:
    summary = result.summary
    pores = {key: found["value"] for key, found in summary["pores"].items()}
    study = parse_study(summary["study"])
    study = study.with_porosity(pores | {"coarsening": summary["coarsening"]})
    _check_group(summary, group)
    porosity = study.pore_model.mean_porosity
    if "series" in summary:
        porosity = next(g["porosity"] for g in summary["series"]["groups"] if g["name"] == group)
    material = study.material_at({n: summary["parameters"][n]["mean"] for n in study.box.names})
    damage = float(material.initial_damage(np.asarray(porosity)))
    material = material.with_values(phi0=min(damage, 0.99 * material.phi_max))

    bar = _uniform_bar(material, study)
    means = _of_the_bar(bar, study.rules.offset) | _of_the_checks(result) | _means(summary, group)
    calibrated = tuple(summary["qois"])
    failure = means.get("failure_strain") if "failure_strain" in calibrated else None
    values = {name: means[name] for name in STRENGTHS}
    values |= {"failure_strain": failure} if failure and with_failure else {}
    if level == B_BASIS:
        values = {name: _b_basis(summary, name, group) for name in values}
    points = TensilePoints(
        modulus=means["modulus"],
        offset=study.rules.offset,
        yield_stress=min(values["yield_stress"], values["ultimate_stress"]),
        ultimate_stress=values["ultimate_stress"],
        ultimate_strain=means["ultimate_strain"],
        necks=not failure or failure > _LEAST_NECK * means["ultimate_strain"],
    )
    return Source(
        study=study,
        material=material,
        calibrated=calibrated,
        means=means,
        shapes=_shapes(result, bar),
        points=points,
        failure_strain=values.get("failure_strain"),
    )


def groups_of(summary: Mapping[str, Any]) -> list[str]:
    if "series" in summary:
        return [each["name"] for each in summary["series"]["groups"]]
    design = summary.get("design", {})
    return list(dict.fromkeys(name for found in design.values() for name in found["groups"]))


def _check_group(summary: Mapping[str, Any], group: str | None) -> None:
    groups = groups_of(summary)
    if group is None and "series" in summary:
        raise InputError(
            "the study's groups differ in porosity, so each is a material of its own: choose one "
            f"of {', '.join(groups)} with --group"
        )
    if group is not None and group not in groups:
        raise InputError(
            unknown_name("group", group, groups)
            if groups
            else "the study has no groups: leave out --group"
        )


def _means(summary: Mapping[str, Any], group: str | None) -> dict[str, float]:
    """The calibrated means, or a group's measured ones, which its design values go with."""
    found = {name: each.get("predicted_mean") for name, each in summary["qois"].items()}
    for each in summary.get("series", {}).get("groups", ()):
        if each["name"] == group:
            found = {name: cells["predicted"] for name, cells in each["qois"].items()}
    for name in found if group is not None else ():
        found[name] = _design(summary, name, group).get("mean", found[name])
    return {name: value for name, value in found.items() if name in _USED and value}


def _of_the_checks(result: Result) -> dict[str, float]:
    """The means of the fresh runs at the posterior. Those of a series mix its porosities."""
    runs = [
        r for r in result.simulations if r["wave"] == "check" and "series" not in result.summary
    ]
    columns = {name: [run[name] for run in runs if run.get(name)] for name in _USED}
    return {name: float(np.mean(v)) for name, v in columns.items() if 2 * len(v) > len(runs)}


def _uniform_bar(material: Material, study: StudyFile) -> Floats:
    """(2, points): its engineering strain and stress."""
    # Past an element's death the damage runs away, and the equations with it.
    end = min(study.simulation.max_strain, 0.95 * failure_strain(material, UNIAXIAL))
    strain = np.geomspace(1e-5, end, 800)
    return np.array([strain, uniaxial_response(material, strain, study.test.strain_rate).stress])


def _of_the_bar(bar: Floats, offset: float) -> dict[str, float]:
    """For what neither the calibration nor its checks give."""
    strain, stress = bar
    return {
        "modulus": float(stress[0] / strain[0]),
        "yield_stress": float(np.interp(offset, *_plastic(bar, stress[0] / strain[0]))),
        "ultimate_stress": float(stress.max()),
        "ultimate_strain": float(strain[stress.argmax()]),
    }


def _shapes(result: Result, bar: Floats) -> list[Floats]:
    """The fresh runs' curves, whose pores round the knee. Without those, a uniform bar's."""
    curves = [
        np.array([each.strain, each.stress])
        for each in result.curves
        if each.source == "simulated" and each.stress.size > 1 and "series" not in result.summary
    ]
    return [_plastic(curve, _modulus(curve)) for curve in curves or [bar]]


def _modulus(curve: Floats) -> float:
    strain, stress = curve
    row = int(np.argmax(stress >= stress.max() / 5))
    return float(stress[row] / strain[row])


def _plastic(curve: Floats, modulus: float) -> Floats:
    strain, stress = curve
    return np.array([np.maximum.accumulate(strain - stress / modulus), stress])


def _design(summary: Mapping[str, Any], name: str, group: str | None) -> Mapping[str, Any]:
    found: Mapping[str, Any] = summary.get("design", {}).get(name, {})
    return found if group is None else found.get("groups", {}).get(group, {})


def _b_basis(summary: Mapping[str, Any], name: str, group: str | None) -> float:
    if "design" not in summary:
        raise InputError(
            "these results are older than porecal's design values, so they have no B-basis: run "
            "the study again, or export with --level mean"
        )
    value = _design(summary, name, group).get("b_basis")
    if not value or value <= 0:
        owner = "the study" if group is None else f"group {group}"
        raise InputError(
            f"{owner} has no B-basis of {name} above zero, which this card needs: test more "
            "specimens that give it, or export with --level mean"
        )
    return float(value)
