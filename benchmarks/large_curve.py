"""Check that reading a curve takes time and memory in proportion to its rows.

python benchmarks/large_curve.py [--formats csv xlsx]
"""

import argparse
import multiprocessing
import resource
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import openpyxl

from porecal.tensile.reading import read_specimens

ROWS = (100_000, 1_000_000)
MAX_RATIO = 15
MODULUS, STRENGTH, AREA = 200e3, 1100.0, 12.0
HEADER = [
    ["Querschnitt", AREA, "mm2"],
    ["Zeit", "Traversenweg", "Kraft", "Dehnung"],
    ["s", "mm", "N", "%"],
]


def synthetic_rows(count: int) -> Iterator[list[float]]:
    elastic = count // 10
    plastic = np.concatenate([np.zeros(elastic), np.linspace(0, 0.1, count - elastic)])
    stress = STRENGTH - 40e3 * (plastic - 0.05) ** 2
    stress[:elastic] *= np.linspace(0, 1, elastic)
    strain = plastic + stress / MODULUS
    stress += np.random.default_rng(0).normal(0, 0.1, count)
    columns = np.arange(count) / 1e3, 30 * strain + stress / 2e3, AREA * stress, 100 * strain
    return (row.tolist() for row in np.column_stack(columns).round(6))


def write(path: Path, count: int) -> None:
    rows = (row for part in (HEADER, synthetic_rows(count)) for row in part)
    if path.suffix == ".csv":
        with path.open("w") as file:
            file.writelines(";".join(map(str, row)).replace(".", ",") + "\n" for row in rows)
        return
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in rows:
        sheet.append(row)
    book.save(path)


def cost_of_reading(path: Path) -> tuple[float, float]:
    """CPU seconds, and the peak memory in MB beyond that of the imports, with the child's."""
    before = resource.getrusage(resource.RUSAGE_SELF)
    (specimen,) = read_specimens([path])
    own, child = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    found = specimen.quantities
    np.testing.assert_allclose([found.modulus, found.ultimate_stress], [MODULUS, STRENGTH], 1e-3)
    seconds = sum(u.ru_utime + u.ru_stime for u in (own, child)) - before.ru_utime - before.ru_stime
    return seconds, (own.ru_maxrss - before.ru_maxrss + child.ru_maxrss) / 1024


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--formats", nargs="+", choices=["csv", "xlsx"], default=["csv", "xlsx"])
    ratios = []
    # Each step has a fresh process, or one's peak memory would hide the next one's.
    spawn = multiprocessing.get_context("spawn")
    with (
        tempfile.TemporaryDirectory() as folder,
        ProcessPoolExecutor(1, spawn, max_tasks_per_child=1) as fresh,
    ):
        for suffix in parser.parse_args().formats:
            costs = []
            for count in ROWS:
                path = Path(folder) / f"{count}.{suffix}"
                fresh.submit(write, path, count).result()
                seconds, megabytes = fresh.submit(cost_of_reading, path).result()
                costs.append((seconds, megabytes))
                print(f"{suffix}, {count:,} rows: {seconds:.1f} CPU s, {megabytes:.0f} MB")
            time, memory = np.divide(costs[1], costs[0])
            print(f"{suffix}, ten times the rows: {time:.1f} × the time, {memory:.1f} × the memory")
            ratios += [time, memory]
    return int(max(ratios) > MAX_RATIO)


if __name__ == "__main__":
    sys.exit(main())
