"""What a user says about a pore list. Whatever is left out must be in the file."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from porecal.errors import InputError
from porecal.porosity.lists.units import UNIT_CHOICES, find_unit
from porecal.suggestions import unknown_name

SIZE_ROLES = ("volume", "voxels", "diameter", "radius")
POSITION_ROLES = ("x", "y", "z")
_ROLES = (*SIZE_ROLES, *POSITION_ROLES, "longest", "shortest", "sphericity")


@dataclass(frozen=True)
class ListOptions:
    scanned_mm3: float | None = None
    """The volume in which the pores were sought: metal and pores, with no air."""
    voxel_um: float | None = None
    unit: str | None = None
    """Of the columns that state none."""
    position_unit: str | None = None
    """Of the positions, if that is another."""
    columns: Mapping[str, str] = field(default_factory=dict)
    """The heading, or the number from 1, for a role."""
    sheet: str | None = None

    def __post_init__(self) -> None:
        for option, size in (("--scanned-mm3", self.scanned_mm3), ("--voxel-um", self.voxel_um)):
            if size is not None and not (math.isfinite(size) and size > 0):
                raise InputError(f"{option} is {size:g}: give a number above zero")
        units = {"--pore-unit": self.unit, "--pore-position-unit": self.position_unit}
        for option, unit in units.items():
            if unit is not None and find_unit(unit) is None:
                raise InputError(f"{option} is {unit!r}: give {UNIT_CHOICES}")
        for role, column in self.columns.items():
            if role not in _ROLES:
                raise InputError(f"--pore-column: {unknown_name('role', role, _ROLES)}")
            if column.isdecimal() and int(column) == 0:
                raise InputError(f"--pore-column {role}={column}: count the columns from 1")
        if len(self.columns.keys() & set(SIZE_ROLES)) > 1:
            raise InputError(f"--pore-column: name only one of {', '.join(SIZE_ROLES)}")
        if len(set(self.columns.values())) < len(self.columns):
            raise InputError("--pore-column gives one column two roles: give each its own")

    @property
    def size_role(self) -> str | None:
        """The role of the column that the user named for the pores' size."""
        return next((role for role in SIZE_ROLES if role in self.columns), None)
