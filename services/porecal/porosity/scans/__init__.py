"""Pore statistics from CT scans.

`read_scan` or `decode_scan` gives a volume, `measure_scan` reduces it to a few small arrays, and
`summarise` pools those of many scans and fits the correlation.
"""

from porecal.porosity.scans.options import ScanOptions
from porecal.porosity.scans.reading import decode_scan, read_scan
from porecal.porosity.scans.statistics import ScanStatistics, measure_scan
from porecal.porosity.scans.summary import ScanSummary, summarise
from porecal.porosity.scans.volume import Volume

__all__ = [
    "ScanOptions",
    "ScanStatistics",
    "ScanSummary",
    "Volume",
    "decode_scan",
    "measure_scan",
    "read_scan",
    "summarise",
]
