"""A specimen's fields at one strain, in the same form from every engine."""

from dataclasses import dataclass

from porecal.arrays import Bools, Floats


@dataclass(frozen=True, kw_only=True)
class Snapshot:
    """For a mesh of shape (along, width, thickness). Values in and among voids are zero."""

    strain: float
    displacement: Floats
    """(along + 1, width + 1, thickness + 1, 3), in element lengths. The first end face stays at
    zero along the load."""
    stress: Floats
    """(along, width, thickness, 3, 3). The element's mean Cauchy stress in MPa, with damage."""
    plastic_strain: Floats
    """(along, width, thickness). Accumulated equivalent plastic strain."""
    damage: Floats
    """(along, width, thickness). φ, which is phi_max in a dead element."""
    dead: Bools
    """(along, width, thickness). False in a void."""
