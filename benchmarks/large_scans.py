"""Check that `porecal scan` grows in proportion: eighteen scans against two, and one of 512³.

python benchmarks/large_scans.py
"""

import json
import multiprocessing
import os
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

VOXEL_UM, LENGTH_UM = 7.5, 52.6
SCANS, FEW_SCANS = 18, 2
CORE_VOXELS, SIDE = 534 * 100 * 100, 512
# CPU time for each voxel, and peak memory, over those of the two scans.
MAX_TIME_RATIO, MAX_MEMORY_RATIO = 1.5, 1.5
MAX_LARGE_TIME_RATIO, MAX_LARGE_MB = 2.0, 3000
MAX_LENGTH_ERROR = 0.1


@dataclass(frozen=True)
class Run:
    seconds_per_voxel: float
    megabytes: float
    length_um: float


def write_scans(folder: Path) -> None:
    """Noisy 16-bit TIFFs: the paper's cores, and a round bar in air."""
    import numpy as np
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
    return Run(seconds / voxels, megabytes, length_um)


def main() -> int:
    with tempfile.TemporaryDirectory() as name:
        # In a process of its own: a child's peak memory starts at its parent's.
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            pool.apply(write_scans, (Path(name),))
        cores = sorted(Path(name).glob("core-*.tif"))
        few = scan(f"{FEW_SCANS} scans", cores[:FEW_SCANS], FEW_SCANS * CORE_VOXELS)
        many = scan(f"{SCANS} scans", cores, SCANS * CORE_VOXELS)
        large = scan(f"one of {SIDE}³", [Path(name, "bar.tif")], SIDE**3)
    usual = few.seconds_per_voxel
    checks = [
        (f"{SCANS} scans, time ratio a voxel", many.seconds_per_voxel / usual, MAX_TIME_RATIO),
        (f"{SCANS} scans, memory ratio", many.megabytes / few.megabytes, MAX_MEMORY_RATIO),
        (f"{SCANS} scans, error in length", abs(many.length_um / LENGTH_UM - 1), MAX_LENGTH_ERROR),
        (f"{SIDE}³, time ratio a voxel", large.seconds_per_voxel / usual, MAX_LARGE_TIME_RATIO),
        (f"{SIDE}³, MB", large.megabytes, MAX_LARGE_MB),
        (f"{SIDE}³, error in length", abs(large.length_um / LENGTH_UM - 1), MAX_LENGTH_ERROR),
    ]
    for label, value, limit in checks:
        print(f"{label:<30} {value:8.4g}, limit {limit:g}  {'ok' if value <= limit else 'MISS'}")
    return 0 if all(value <= limit for _, value, limit in checks) else 1


if __name__ == "__main__":
    sys.exit(main())
