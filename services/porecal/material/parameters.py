"""A material: the parameters that every one has, and those of its hardening law."""

import math
from collections.abc import Mapping
from typing import Any

from porecal.arrays import Floats
from porecal.errors import InputError
from porecal.material.hardening import DEFAULT_LAW, LAWS, HardeningLaw, law_named
from porecal.material.parameter import Parameter
from porecal.suggestions import unknown_name

LAW_KEY = "hardening"
"""Among a material's values, the one that names its hardening law."""

# The paper's symbols. Defaults are its 17-4PH steel, with calibrated ones at mid-range.
_ELASTICITY_AND_FLOW = {
    "E": Parameter("Young's modulus of the dense metal", "MPa", 240_000.0, 1e3, 2e6),
    "nu": Parameter("Poisson's ratio", "", 0.27, 0.0, 0.45),
    "Y": Parameter("rate-independent yield stress", "MPa", 600.0, 1.0, 1e4),
    "f": Parameter("flow coefficient", "1/s", 10.0, 1e-9, 1e9),
    "n": Parameter("flow exponent", "", 10.0, 1.0, 30.0),
}
_START_AND_DAMAGE = {
    "kappa0": Parameter("initial hardening", "MPa", 400.0, 0.0, 1e4, (200.0, 600.0)),
    "phi0": Parameter("initial hidden porosity", "", 0.10005, 0.0, 0.9, (0.0001, 0.2)),
    "N1": Parameter("nucleation by shear", "", 10.0, 0.0, 1e3),
    "N3": Parameter("nucleation by triaxiality", "", 10.0, 0.0, 1e5, (5.0, 15.0)),
    "m": Parameter("damage exponent", "", 2.0, 0.5, 60.0),
    "eta0": Parameter("initial void density", "1/µm³", 1e-3, 0.0, 1e3),
    "v0": Parameter("volume of a new void", "µm³", 0.1, 0.0, 1e3),
    "phi_max": Parameter("damage at which an element dies", "", 0.5, 0.01, 0.95),
}


def parameters_of(law: HardeningLaw) -> dict[str, Parameter]:
    """Their order is that of a study's ranges, so it decides its runs."""
    return {**_ELASTICITY_AND_FLOW, **law.parameters, **_START_AND_DAMAGE}


def all_parameters() -> dict[str, Parameter]:
    """Of every law. Laws that share a name must mean the same by it."""
    return {name: each for law in LAWS.values() for name, each in parameters_of(law).items()}


def usual_ranges(law: HardeningLaw) -> dict[str, tuple[float, float]]:
    return {name: p.usual_range for name, p in parameters_of(law).items() if p.usual_range}


PAPER_RANGES = usual_ranges(LAWS[DEFAULT_LAW])


def most_damage_exponent(phi_max: float) -> float:
    """Beyond it, (1 − φ)^m leaves single precision before an element dies."""
    return min(_START_AND_DAMAGE["m"].high, float(math.floor(-70 / math.log1p(-phi_max))))


def check_parameter(name: str, law: HardeningLaw) -> None:
    if name in parameters_of(law):
        return
    if owners := [other.name for other in LAWS.values() if name in other.parameters]:
        raise InputError(
            f"{name} is no parameter of the hardening law {law.name}: leave it out, or set "
            f'{LAW_KEY} = "{owners[0]}"'
        )
    raise InputError(unknown_name("material parameter", name, parameters_of(law)))


class Material:
    """Each parameter is an attribute, and none can be changed."""

    law: HardeningLaw
    _values: dict[str, float]

    def __init__(self, hardening: str = DEFAULT_LAW, **values: float) -> None:
        law = law_named(hardening)
        for name in values:
            check_parameter(name, law)
        known = parameters_of(law)
        values = {name: values.get(name, parameter.default) for name, parameter in known.items()}
        vars(self).update(values, law=law, _values=values)
        for name, parameter in known.items():
            if not parameter.low <= values[name] <= parameter.high:
                raise InputError(
                    f"{name} = {values[name]:g} is out of range: the {parameter.meaning} must lie "
                    f"between {parameter.low:g} and {parameter.high:g} {parameter.unit}".rstrip()
                )
        if self.phi0 >= self.phi_max:
            raise InputError(
                f"phi0 = {self.phi0:g} is not below phi_max = {self.phi_max:g}, so every element "
                "would be dead at the start: lower phi0"
            )
        if self.m > (most := most_damage_exponent(self.phi_max)):
            raise InputError(
                f"m = {self.m:g} is too high for phi_max = {self.phi_max:g}, which allows up to "
                f"{most:g}: lower either"
            )
        if self.Y + self.kappa0 > 0.05 * self.E:
            raise InputError(
                f"E = {self.E:g} is too low for Y + kappa0 = {self.Y + self.kappa0:g}: the model "
                "needs elastic strains under 5 %. All three are in MPa"
            )

    @classmethod
    def from_values(cls, values: Mapping[str, Any]) -> "Material":
        """The default material with `values` in place of its own."""
        return cls(**{str(name): value for name, value in values.items()})

    def with_values(self, **values: float) -> "Material":
        return Material(self.law.name, **self._values | values)

    def as_dict(self) -> dict[str, float]:
        return {name: float(value) for name, value in self._values.items()}

    def __getattr__(self, name: str) -> float:
        """It is reached only by a name that is no parameter, and gives the others their type."""
        raise AttributeError(f"the material has no parameter {name}")

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a material cannot be changed: use with_values")

    def __reduce__(self) -> tuple[Any, ...]:
        return Material.from_values, ({LAW_KEY: self.law.name, **self._values},)

    def __repr__(self) -> str:
        return f"Material({self.law.name!r}, **{self._values})"

    @property
    def initial_terms(self) -> list[float]:
        """Of the hardening law."""
        return [self.kappa0, *(0.0 for _ in self.law.terms[1:])]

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
