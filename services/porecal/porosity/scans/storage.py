"""Scans' statistics and their summary as JSON, to pass between jobs. Nothing is pickled."""

import base64
import json
from dataclasses import asdict
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import TypeAdapter

from porecal.arrays import from_npy, to_npy
from porecal.errors import InputError
from porecal.porosity.scans.crust import DepthProfile
from porecal.porosity.scans.options import ScanOptions
from porecal.porosity.scans.pairs import PairCounts
from porecal.porosity.scans.statistics import PoreCounts, Preview, ScanStatistics
from porecal.porosity.scans.summary import ScanSummary

_FORMAT = 1
# Pooling holds them all at once, and each has a preview of up to 4 MB.
_MAX_POOLED = 100

_PARTS = {
    "options": ScanOptions,
    "closed": PoreCounts,
    "core": PoreCounts,
    "correlated": PoreCounts,
    "profile": DepthProfile,
    "pairs": PairCounts,
    "preview": Preview,
}


def check_count(count: int) -> None:
    if not 1 <= count <= _MAX_POOLED:
        raise InputError(f"there are {count} scans: give from 1 to {_MAX_POOLED}")


def encode_statistics(statistics: ScanStatistics) -> bytes:
    return json.dumps({"format": _FORMAT, "scan": asdict(statistics)}, default=_packed).encode()


def decode_statistics(content: bytes) -> ScanStatistics:
    try:
        stored = json.loads(content, object_hook=_unpacked)
        if stored["format"] == _FORMAT:
            scan = stored["scan"]
            scan |= {key: kind(**scan[key]) for key, kind in _PARTS.items()}
            scan |= {key: tuple(scan[key]) for key in ("shape", "warnings")}
            return ScanStatistics(**scan)
    except (ValueError, KeyError, TypeError, RecursionError):
        pass
    raise InputError("these are not a scan's statistics: give those that MeasureScan returned")


def encode_summary(summary: ScanSummary) -> bytes:
    return json.dumps(asdict(summary), indent=2).encode()


def decode_summary(content: bytes) -> ScanSummary:
    return TypeAdapter(ScanSummary).validate_json(content)


def _packed(value: NDArray[Any] | np.generic) -> Any:
    if isinstance(value, np.generic):
        return value.item()
    return {"npy": base64.b64encode(to_npy(value)).decode()}


def _unpacked(fields: dict[str, Any]) -> Any:
    return from_npy(base64.b64decode(fields["npy"])) if "npy" in fields else fields
