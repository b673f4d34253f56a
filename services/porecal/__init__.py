"""Explain the scatter of tensile tests by pores and damage, with Bayesian calibration.

The names in `__all__` are the Python interface. Every module but `v1` is internal.
"""

import importlib
from typing import TYPE_CHECKING, Any

from porecal.errors import InputError, PorecalError, PorecalWarning

if TYPE_CHECKING:
    from porecal.api import (
        allowables,
        calibrate,
        design,
        export,
        fit,
        generate,
        open_result,
        part,
        read_curves,
        simulate,
    )

__all__ = [
    "InputError",
    "PorecalError",
    "PorecalWarning",
    "allowables",
    "calibrate",
    "design",
    "export",
    "fit",
    "generate",
    "open_result",
    "part",
    "read_curves",
    "simulate",
]


def __getattr__(name: str) -> Any:
    """On first use, since the commands and services must not wait for the numerical code."""
    if name not in __all__:
        raise AttributeError(f"module 'porecal' has no attribute '{name}'")
    return getattr(importlib.import_module("porecal.api"), name)


def __dir__() -> list[str]:
    return __all__
