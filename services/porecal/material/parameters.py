"""The viscoplastic damage model: its parameters, and its law as plain rate equations.

This is the readable reference. Engines carry their own fast updates and are tested against it.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields

from porecal.arrays import Floats
from porecal.errors import InputError
from porecal.suggestions import unknown_name


@dataclass(frozen=True, kw_only=True)
class Material:
    """The paper's symbols. Defaults are its 17-4PH steel, with calibrated ones at mid-range."""

    E: float = 240_000.0
    nu: float = 0.27
    Y: float = 600.0
    f: float = 10.0
    n: float = 10.0
    H: float = 6000.0
    R: float = 5.05
    kappa0: float = 400.0
    phi0: float = 0.10005
    N1: float = 10.0
    N3: float = 10.0
    m: float = 2.0
    eta0: float = 1e-3
    v0: float = 0.1
    phi_max: float = 0.5

    def __post_init__(self) -> None:
        for name, parameter in PARAMETERS.items():
            value = getattr(self, name)
            if not parameter.low <= value <= parameter.high:
                raise InputError(
                    f"{name} = {value:g} is out of range: the {parameter.meaning} must lie between "
                    f"{parameter.low:g} and {parameter.high:g} {parameter.unit}".rstrip()
                )
        if self.phi0 >= self.phi_max:
            raise InputError(
                f"phi0 = {self.phi0:g} is not below phi_max = {self.phi_max:g}, so every element "
                "would be dead at the start: lower phi0"
            )
        if self.Y + self.kappa0 > 0.05 * self.E:
            raise InputError(
                f"E = {self.E:g} is too low for Y + kappa0 = {self.Y + self.kappa0:g}: the model "
                "needs elastic strains under 5 %. All three are in MPa"
            )

    @classmethod
    def from_values(cls, values: Mapping[str, float]) -> "Material":
        """The default material with `values` in place of its own."""
        for name in values:
            if name not in PARAMETERS:
                raise InputError(unknown_name("material parameter", name, PARAMETERS))
        return cls(**values)

    def as_dict(self) -> dict[str, float]:
        return {field.name: float(getattr(self, field.name)) for field in fields(self)}

    @property
    def shear_modulus(self) -> float:
        return self.E / (2 * (1 + self.nu))

    @property
    def bulk_modulus(self) -> float:
        return self.E / (3 * (1 - 2 * self.nu))

    @property
    def growth_factor(self) -> float:
        """What multiplies p/σ inside the void-growth law."""
        return 2 * (2 * self.m - 1) / (2 * self.m + 1)

    def initial_damage(self, void_fraction: Floats) -> Floats:
        """1 − (1 − phi0)(1 − fraction), written so that no voids give exactly phi0."""
        return self.phi0 + (1 - self.phi0) * void_fraction

    def overstress(self, strain_rate: float) -> float:
        """The viscous stress, over Y, at which the material flows at `strain_rate`."""
        return math.asinh((strain_rate / self.f) ** (1 / self.n))

    def yield_stress_at(self, strain_rate: float) -> float:
        """Y plus the viscous stress, with no hardening."""
        return self.Y * (1 + self.overstress(strain_rate))


@dataclass(frozen=True)
class Parameter:
    meaning: str
    unit: str
    low: float
    high: float


PARAMETERS = {
    "E": Parameter("Young's modulus of the dense metal", "MPa", 1e3, 2e6),
    "nu": Parameter("Poisson's ratio", "", 0.0, 0.45),
    "Y": Parameter("rate-independent yield stress", "MPa", 1.0, 1e4),
    "f": Parameter("flow coefficient", "1/s", 1e-9, 1e9),
    "n": Parameter("flow exponent", "", 1.0, 30.0),
    "H": Parameter("hardening modulus", "MPa", 0.0, 1e5),
    "R": Parameter("recovery coefficient", "", 0.0, 200.0),
    "kappa0": Parameter("initial hardening", "MPa", 0.0, 1e4),
    "phi0": Parameter("initial hidden porosity", "", 0.0, 0.9),
    "N1": Parameter("nucleation by shear", "", 0.0, 1e3),
    "N3": Parameter("nucleation by triaxiality", "", 0.0, 1e3),
    "m": Parameter("damage exponent", "", 0.5, 20.0),
    "eta0": Parameter("initial void density", "1/µm³", 0.0, 1e3),
    "v0": Parameter("volume of a new void", "µm³", 0.0, 1e3),
    "phi_max": Parameter("damage at which an element dies", "", 0.01, 0.95),
}

PAPER_RANGES = {
    "H": (2000.0, 10_000.0),
    "R": (0.1, 10.0),
    "kappa0": (200.0, 600.0),
    "phi0": (0.0001, 0.2),
    "N3": (5.0, 15.0),
}
