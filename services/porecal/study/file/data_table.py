"""The [data] table of a study: which files to read, and how."""

from pathlib import Path

from pydantic import BaseModel, ConfigDict

from porecal.tensile.curve.landmarks import Rules
from porecal.tensile.options import ReadOptions


class FileSettings(BaseModel):
    """What may differ from one file to the next."""

    model_config = ConfigDict(extra="forbid", strict=True, frozen=True, allow_inf_nan=False)

    area_mm2: float | None = None
    gauge_mm: float | None = None
    stress_unit: str | None = None
    strain_unit: str | None = None
    force_unit: str | None = None
    travel_unit: str | None = None
    columns: dict[str, str | int] = {}
    sheets: list[str] = []
    ends_in_fracture: bool = True


class DataTable(FileSettings):
    files: list[str] = []
    geometry: str | None = None
    group: str | None = None
    offset: float = Rules.offset
    load_train_stiffness: float | None = Rules.load_train_stiffness
    per_file: dict[str, FileSettings] = {}

    @property
    def rules(self) -> Rules:
        return Rules(self.offset, self.load_train_stiffness)

    def read_options(self, folder: Path, *overrides: FileSettings) -> ReadOptions:
        """For a study in `folder`. Each override replaces the keys that it sets."""
        settings = self.model_dump(include=set(FileSettings.model_fields))
        for override in overrides:
            settings |= override.model_dump(exclude_unset=True)
        settings["columns"] = {role: str(column) for role, column in settings["columns"].items()}
        geometry = None if self.geometry is None else folder / self.geometry
        return ReadOptions(**settings, rules=self.rules, geometry=geometry, group=self.group)
