"""The section, pores and mesh for which `init` makes its proposals."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from porecal.errors import InputError
from porecal.material.parameters import LAW_KEY
from porecal.porosity.elements import elements_like, propose_elements
from porecal.porosity.generate import chosen_coarsening
from porecal.porosity.mesh import Shape
from porecal.porosity.model import FRACTION, THRESHOLD, PoreModel
from porecal.study.file.pore_tables import PorosityTable, SpecimenTable
from porecal.study.file.study_file import QUICK_ELEMENTS, StudyFile
from porecal.study.pores_from_scans import ScannedPores, apply_scans

if TYPE_CHECKING:
    from porecal.porosity.scans import ScanSummary


# Where no pore has a shape, the elements need only follow the neck.
_SHARE_FOR_A_NECK = 0.4
# Standards allow 1 % of the diameter, and grips stiffen the ends of any real bar.
TAPER = 0.005


@dataclass(frozen=True)
class Setting:
    study: StudyFile
    """It has only the section, the hardening law, and the scans with their values."""
    scans: ScannedPores | None
    elements: Shape
    coarsening: str

    @property
    def is_papers(self) -> bool:
        """Whether this is for the paper's model, as opposed to dense metal."""
        return LAW_KEY not in self.study.material

    @classmethod
    def of(
        cls,
        usual_elements: Shape,
        section: Mapping[str, float] | None = None,
        scan_keys: Mapping[str, Any] | None = None,
        summary: "ScanSummary | None" = None,
        hardening: str | None = None,
    ) -> "Setting":
        """`section` and `scan_keys` are as a study file has them, and `summary` is those scans'.

        Without a `hardening` law it is for the paper's model.
        """
        study = StudyFile(
            specimen=SpecimenTable(**(section or {})),
            porosity=PorosityTable(**(scan_keys or {})),
            material={LAW_KEY: hardening} if hardening else {},
        )
        try:
            scans = apply_scans(study, summary) if summary else None
        except InputError as error:
            raise InputError(
                f"{error}\nGive another section or other scans. Or run init without --scan, and "
                "add scans, scan_voxel_um and your own values to the file under [porosity]."
            ) from None
        study = scans.study if scans else study
        model = study.pore_model
        elements = elements_like(model, usual_elements)
        coarsening = coarsening_of(model, elements)
        if study.specimen.taper and coarsening == FRACTION:
            elements = propose_elements(model, int(_SHARE_FOR_A_NECK * math.prod(usual_elements)))
        return cls(study, scans, elements, coarsening)


def coarsening_of(model: PoreModel, elements: Shape) -> str:
    """Finding out can take seconds, and every preset resolves the paper's pores."""
    is_usual = model == PoreModel() and elements[0] >= QUICK_ELEMENTS[0]
    return THRESHOLD if is_usual else chosen_coarsening(model, elements)
