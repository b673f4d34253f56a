"""Check that `porecal scan` grows in proportion, and measures a scan of 2000³ in under 4 GB.

python benchmarks/large_scans.py            # all of it
python benchmarks/large_scans.py --huge     # only the 2000³ scan, which takes 16 GB of TMPDIR
"""

import json
import multiprocessing
import os
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

VOXEL_UM, LENGTH_UM = 7.5, 52.6
SCANS, FEW_SCANS = 18, 2
CORE_VOXELS, SIDE = 534 * 100 * 100, 512
# CPU time for each voxel, and peak memory, over those of the two scans.
MAX_TIME_RATIO, MAX_MEMORY_RATIO = 1.5, 1.5
MAX_LARGE_TIME_RATIO, MAX_LARGE_MB = 2.0, 3000
MAX_LENGTH_ERROR = 0.1
HUGE_SIDE, MAX_HUGE_MB = 2000, 4000
# Each cell of a grid may hold one ball, so that no two touch.
CELL, BALL_RADIUS, FILLED = 40, 6.2, 0.7


@dataclass(frozen=True)
class Run:
    seconds_per_voxel: float
    megabytes: float
    result: dict


def write_scans(folder: Path) -> None:
    """Noisy 16-bit TIFFs: the paper's cores, and a round bar in air."""
    import tifffile

    from porecal.porosity.generate import generate_fine
    from porecal.porosity.model import PoreModel

    random = np.random.default_rng(0)

    def write(name: str, voids: np.ndarray) -> None:
        with tifffile.TiffWriter(folder / name) as file:
            for section in voids:
                grey = np.where(section, 10000, 30000) + random.normal(0, 1000, section.shape)
                file.write(grey.astype(np.uint16), contiguous=True)

    core = PoreModel(width_mm=0.75, thickness_mm=0.75, crust_um=0)
    for seed in range(SCANS):
        write(f"core-{seed:02}.tif", generate_fine(core, seed))
    edge_mm = SIDE / 2 * VOXEL_UM / 1000
    octant = PoreModel(width_mm=edge_mm, thickness_mm=edge_mm, length_mm=edge_mm, crust_um=0)
    fields = (generate_fine(octant, seed) for seed in range(8))
    pores = np.block([[[next(fields) for _ in range(2)] for _ in range(2)] for _ in range(2)])
    write("bar.tif", pores | (np.hypot(*(np.indices((SIDE, SIDE)) - SIDE / 2)) > 0.47 * SIDE))


def ball() -> np.ndarray:
    reach = int(BALL_RADIUS)
    return np.linalg.norm(np.indices((2 * reach + 1,) * 3) - reach, axis=0) < BALL_RADIUS


def write_huge_scan(folder: Path, side: int) -> tuple[int, float]:
    """A noisy 16-bit bar in air, whose outline changes in every slice. Its pores and porosity."""
    random, pore = np.random.default_rng(0), ball()
    cells = np.argwhere(random.random((side // CELL,) * 3) < FILLED)
    corners = CELL * cells + random.integers(1, CELL - len(pore), cells.shape)
    corners = corners[np.hypot(*(corners[:, 1:] - side / 2).T) < 0.46 * side - 2 * len(pore)]
    radius = np.hypot(*(np.indices((side, side), np.float32) - side / 2))
    noise = random.normal(10000, 1000, 2 * side**2).astype("<u2")
    part_voxels = 0
    with (folder / "huge.raw").open("wb") as file:
        for at in range(side):
            metal = radius < np.float32(side * (0.47 + 0.01 * np.sin(at / 50)))
            part_voxels += np.count_nonzero(metal)
            depths = at - corners[:, 0]
            for first, row, column in corners[(depths >= 0) & (depths < len(pore))]:
                metal[row : row + len(pore), column : column + len(pore)] = ~pore[at - first]
            start = random.integers(side**2)
            file.write(noise[start : start + side**2] + metal.ravel() * np.uint16(20000))
    (folder / "huge.mhd").write_text(
        f"NDims = 3\nDimSize = {side} {side} {side}\nElementType = MET_USHORT\n"
        "ElementDataFile = huge.raw\n"
    )
    return len(corners), len(corners) * pore.sum() / part_voxels


def huge_checks() -> list[tuple[str, float, float]]:
    from porecal.porosity.scans.pairs import SAMPLED_STARTS

    with tempfile.TemporaryDirectory() as name:
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            count, porosity = pool.apply(write_huge_scan, (Path(name), HUGE_SIDE))
        run = scan(f"one of {HUGE_SIDE}³", [Path(name, "huge.mhd")], HUGE_SIDE**3)
    print(f"It has {count:,} pores and a porosity of {porosity:.6g}.", *run.result["warnings"])
    # Up to the gap between neighbours, a pair is in one ball or ends in metal.
    pore, lags = ball(), (1, 2)
    kept = np.array([(pore[lag:] & pore[:-lag]).sum() for lag in lags]) / pore.sum()
    exact = 1 - (1 - kept) / (1 - porosity)
    measured = np.array(run.result["correlations"]["slices"]["value"])[list(lags)]
    return [
        (f"{HUGE_SIDE}³, MB", run.megabytes, MAX_HUGE_MB),
        (f"{HUGE_SIDE}³, error in pore count", abs(run.result["pore_count"] - count), 0),
        (f"{HUGE_SIDE}³, error in porosity", abs(run.result["porosity"] / porosity - 1), 1e-9),
        (f"{HUGE_SIDE}³, error in R", np.abs(measured - exact).max(), 1.5 / SAMPLED_STARTS**0.5),
    ]


def scan(name: str, paths: list[Path], voxels: int) -> Run:
    command = [sys.executable, "-m", "porecal_cli", "scan", *paths, f"--voxel-um={VOXEL_UM}"]
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile("w+") as log:
        process = subprocess.Popen([*command, "--json"], stdout=output, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
        output.seek(0)
        log.seek(0)
        if status:
            sys.exit(log.read())
        result = json.load(output)
    seconds = usage.ru_utime + usage.ru_stime
    megabytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    length_um, error_um = result["correlation_length_um"], result["correlation_length_error_um"]
    print(
        f"{name:<14} {seconds:6.1f} CPU s {megabytes:5.0f} MB   "
        f"length {length_um:.1f} ± {error_um:.1f} µm, power {result['correlation_power']:.3f}",
        flush=True,
    )
    return Run(seconds / voxels, megabytes, result)


def length_error(run: Run) -> float:
    return abs(run.result["correlation_length_um"] / LENGTH_UM - 1)


def growth_checks() -> list[tuple[str, float, float]]:
    with tempfile.TemporaryDirectory() as name:
        # In a process of its own: a child's peak memory starts at its parent's.
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            pool.apply(write_scans, (Path(name),))
        cores = sorted(Path(name).glob("core-*.tif"))
        few = scan(f"{FEW_SCANS} scans", cores[:FEW_SCANS], FEW_SCANS * CORE_VOXELS)
        many = scan(f"{SCANS} scans", cores, SCANS * CORE_VOXELS)
        large = scan(f"one of {SIDE}³", [Path(name, "bar.tif")], SIDE**3)
    usual = few.seconds_per_voxel
    return [
        (f"{SCANS} scans, time ratio a voxel", many.seconds_per_voxel / usual, MAX_TIME_RATIO),
        (f"{SCANS} scans, memory ratio", many.megabytes / few.megabytes, MAX_MEMORY_RATIO),
        (f"{SCANS} scans, error in length", length_error(many), MAX_LENGTH_ERROR),
        (f"{SIDE}³, time ratio a voxel", large.seconds_per_voxel / usual, MAX_LARGE_TIME_RATIO),
        (f"{SIDE}³, MB", large.megabytes, MAX_LARGE_MB),
        (f"{SIDE}³, error in length", length_error(large), MAX_LENGTH_ERROR),
    ]


def main() -> int:
    checks = ([] if "--huge" in sys.argv else growth_checks()) + huge_checks()
    for label, value, limit in checks:
        print(f"{label:<30} {value:8.4g}, limit {limit:g}  {'ok' if value <= limit else 'MISS'}")
    return 0 if all(value <= limit for _, value, limit in checks) else 1


if __name__ == "__main__":
    sys.exit(main())
