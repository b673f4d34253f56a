"""The [specimen] and [porosity] tables of a study."""

import re
from typing import TYPE_CHECKING, Any

from pydantic import BaseModel, ConfigDict, Field

from porecal.errors import InputError
from porecal.porosity.model import AUTO, PoreModel
from porecal.simulation.tension import TensionTest

if TYPE_CHECKING:
    from porecal.porosity.scans import ScanOptions

MAX_SEED = 2**31 - 1
# The keys that describe the material's pores, which scans can measure.
PORE_KEYS = ("porosity", "crust_porosity", "crust_um", "correlation_length_um", "correlation_power")
_SCAN_OPTION = re.compile(r"(?<![\w-])--(voxel-um|threshold|metal|air|crust-um|mouth-um)\b")


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, frozen=True, allow_inf_nan=False)


class SpecimenTable(Table):
    width_mm: float = PoreModel.width_mm
    thickness_mm: float = PoreModel.thickness_mm
    diameter_mm: float | None = None
    length_mm: float = PoreModel.length_mm
    strain_rate: float = TensionTest.strain_rate
    taper: float = TensionTest.taper

    @property
    def sizes(self) -> dict[str, float]:
        """The keys that this kind of section has."""
        across = ("width_mm", "thickness_mm") if self.diameter_mm is None else ("diameter_mm",)
        return {key: getattr(self, key) for key in (*across, "length_mm")}

    @property
    def assumed(self) -> dict[str, float]:
        values = self.sizes | {"strain_rate": self.strain_rate}
        return {key: value for key, value in values.items() if key not in self.model_fields_set}

    @property
    def warnings(self) -> list[str]:
        left = {key: size for key, size in self.sizes.items() if key in self.assumed}
        if len(left) in (0, len(self.sizes)):
            return []
        values = " and ".join(f"{key} = {size:g}" for key, size in left.items())
        return [
            f"The section is partly yours, and partly the paper's, with {values}. Its proportions "
            "change the failure strain: set every size under [specimen]."
        ]

    def check(self) -> None:
        if self.diameter_mm is not None and self.model_fields_set & {"width_mm", "thickness_mm"}:
            raise InputError(
                "diameter_mm makes the section round, and replaces width_mm and thickness_mm: "
                "give one or the other"
            )


class PorosityTable(Table):
    porosity: float = PoreModel.porosity
    crust_porosity: float = PoreModel.crust_porosity
    crust_um: float = PoreModel.crust_um
    correlation_length_um: float = PoreModel.correlation_length_um
    correlation_power: float = PoreModel.correlation_power
    voxel_um: float = PoreModel.voxel_um
    energy: float = PoreModel.energy
    coarsening: str = AUTO
    measured: bool | None = None
    realizations: int = Field(default=12, ge=2, le=500)
    seed: int = Field(default=0, ge=0, le=MAX_SEED)
    scans: list[str] = []
    scan_voxel_um: float | None = None
    scan_threshold: float | None = None
    scan_metal: float | str | None = None
    scan_air: float | str | None = None
    scan_crust_um: float | None = None
    scan_mouth_um: float | None = None

    @property
    def pores(self) -> dict[str, float]:
        """The values that have an effect."""
        idle = () if self.crust_um else ("crust_porosity",)
        return {key: getattr(self, key) for key in PORE_KEYS if key not in idle}

    @property
    def assumed(self) -> dict[str, float]:
        return {key: value for key, value in self.pores.items() if key not in self.model_fields_set}

    @property
    def is_measured(self) -> bool:
        """Unless the file says, they count as measured if it or its scans give their size, and
        their amount in the core and in any crust."""
        if self.measured is not None:
            return self.measured
        return self.assumed.keys() <= {"correlation_power"}

    @property
    def scan_settings(self) -> dict[str, Any]:
        """The keys that are set and say how to read scans."""
        return {k: v for k, v in vars(self).items() if k.startswith("scan_") and v is not None}

    @property
    def scan_options(self) -> "ScanOptions":
        # Most studies have no scans, and need not wait for their readers to load.
        from porecal.porosity.scans import ScanOptions

        try:
            return ScanOptions(
                **{k.removeprefix("scan_"): v for k, v in self.scan_settings.items()}
            )
        except InputError as error:
            raise InputError(with_study_keys(str(error))) from None

    def check(self) -> None:
        if not self.scans:
            if key := next(iter(self.scan_settings), None):
                raise InputError(
                    f'{key} is set, but no scans: add scans = ["ct/*.tif"], or drop it'
                )
        else:
            _ = self.scan_options


def with_study_keys(message: str) -> str:
    """A message about scans, with the options of `porecal scan` named as a study names them."""
    return _SCAN_OPTION.sub(lambda option: f"scan_{option[1].replace('-', '_')}", message)
