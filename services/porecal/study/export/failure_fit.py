"""A card's failure strain, refitted on the coupon at each element size.

The other solver has no pores and no softening, so the law's own failure strain would break its
coupon far too late. The card's plain material is pulled to the calibrated failure strain instead.
What its neck has then been through is the plastic strain at which it must fail.
"""

from dataclasses import dataclass

import numpy as np

from porecal.arrays import Floats
from porecal.errors import PorecalError
from porecal.material.cards.card import Failure
from porecal.material.cards.flow import FlowCurve
from porecal.material.cards.locus import TRIAXIALITIES
from porecal.porosity.mesh import Shape
from porecal.porosity.section import section_cells
from porecal.simulation.crack import critical_deaths
from porecal.simulation.engines import simulate
from porecal.simulation.execution import Execution
from porecal.simulation.snapshot import Snapshot
from porecal.simulation.tension import TensionTest
from porecal.study.file.study_file import StudyFile
from porecal.study.resized_coupon import resized_elements

LEAST_TAPER = 0.005
"""With no pores, something else must start the neck."""
# Of the calibration's element size.
_SIZES = (0.5, 0.7, 1.0, 1.4, 2.0, 3.0)
_SNAPSHOTS, _LEAST_STRAIN, _SAME_SIZE = 40, 1e-4, 0.03


@dataclass(frozen=True)
class Neck:
    """The card's coupon, where it must break."""

    uniaxial_strain: float
    """The plastic strain at failure in uniaxial tension that breaks it there."""
    strain: float
    stress: float


def fit_failure(
    study: StudyFile, flow: FlowCurve, locus: Floats, target: float, element_mm: float
) -> tuple[Failure, Neck, tuple[str, ...]]:
    """With the coupon at `element_mm`, and warnings. `locus` is from `relative_locus`."""
    pores = study.pore_model
    own, warnings = resized_elements(pores, study.elements, element_mm)
    meshes = {element_mm: own}
    for factor in _SIZES:
        shape, _ = resized_elements(pores, study.elements, factor * study.element_um / 1000)
        size = float(f"{pores.length_mm / shape[0]:.4g}")
        if abs(size / element_mm - 1) > _SAME_SIZE:
            meshes[size] = shape
    necks = {shape: pull(study, flow, locus, shape, target) for shape in set(meshes.values())}
    reference = necks[own].uniaxial_strain
    failure = Failure(
        triaxiality=TRIAXIALITIES,
        plastic_strain=reference * locus,
        element_mm=element_mm,
        size_factors={
            size: round(necks[meshes[size]].uniaxial_strain / reference, 4)
            for size in sorted(meshes)
        },
    )
    if short := [
        f"{size:.3g}" for size in sorted(meshes) if necks[meshes[size]].strain < 0.98 * target
    ]:
        warnings += (
            f"With elements of {', '.join(short)} mm the card's coupon necks down before its "
            f"failure strain of {target:.3g}. Its failure strain for those sizes is that of a neck "
            "drawn to its end, and may be far too high: do not rely on it.",
        )
    return failure, necks[own], warnings


def pull(study: StudyFile, flow: FlowCurve, locus: Floats, shape: Shape, target: float) -> Neck:
    section = section_cells(study.pore_model, *shape[1:])
    used, plastic, inverse = np.zeros(shape), np.zeros(shape), np.ones(shape)

    def accumulate(snapshot: Snapshot) -> None:
        now = 1 / np.interp(_triaxiality(snapshot.stress), TRIAXIALITIES, locus)
        used[:] += (snapshot.plastic_strain - plastic) * (inverse + now) / 2
        plastic[:], inverse[:] = snapshot.plastic_strain, now

    rate = study.specimen.strain_rate
    test = TensionTest(
        strain_rate=rate, max_strain=target, taper=max(study.specimen.taper, LEAST_TAPER)
    )
    strains = tuple(np.linspace(0, target, _SNAPSHOTS + 1)[1:-1].tolist())
    result = simulate(
        np.broadcast_to(np.where(section, 0.0, np.nan), shape),
        flow.as_material(rate),
        test,
        execution=Execution(on_snapshot=accumulate, snapshot_strains=strains),
    )
    if not used.any() and result.failure_reason:
        raise PorecalError(f"the card's coupon could not be pulled: {result.failure_reason}")
    # As in a calibration, the coupon breaks when a tenth of a section has failed.
    deaths = int(np.ceil(critical_deaths(int(section.sum()))))
    by_layer = np.sort(used[:, section], axis=1)[:, -deaths]
    uniaxial = max(float(f"{by_layer.max():.4g}"), _LEAST_STRAIN)
    return Neck(uniaxial, float(result.strain[-1]), float(result.stress[-1]))


def _triaxiality(stress: Floats) -> Floats:
    mean = np.trace(stress, axis1=-2, axis2=-1) / 3
    squares = 1.5 * ((stress**2).sum(axis=(-2, -1)) - 3 * mean**2)
    return np.asarray(mean / np.sqrt(np.maximum(squares, 1e-12)))
