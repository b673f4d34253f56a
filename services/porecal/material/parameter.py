"""What is known of a material parameter before it has a value."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Parameter:
    meaning: str
    unit: str
    default: float
    low: float
    high: float
    """The model takes no value beyond these two."""
    usual_range: tuple[float, float] | None = None
    """A study that does not name the parameter calibrates it here, or else fixes the default."""
