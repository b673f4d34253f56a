"""Check the paper's specimen: mean porosity, correlation and peak memory.

python benchmarks/porosity.py [--specimens N]
"""

import argparse
import resource
import sys
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from porecal.arrays import Bools, Floats
from porecal.porosity.coarsen import void_fractions
from porecal.porosity.connectivity import drop_loose_solid
from porecal.porosity.generate import generate_fine, tuned_threshold
from porecal.porosity.model import PoreModel

MODEL = PoreModel()
MESHES = [(106, 26, 26), (48, 12, 12)]
LAGS = np.array([1, 2, 3, 5, 7, 10, 14, 20, 28])
MAX_STANDARD_ERRORS = 3
MAX_CORRELATION_ERROR = 0.02
MAX_MEMORY_MB = 1000


def blocks(voids: Bools) -> dict[str, list[Bools]]:
    """The core, and the crust as two pairs of plates that do not overlap."""
    depth = MODEL.crust_voxels
    middle = voids[:, depth:-depth]
    plates = [voids[:, :depth], voids[:, -depth:], middle[:, :, :depth], middle[:, :, -depth:]]
    return {"core": [middle[:, :, depth:-depth]], "crust": plates}


def mismatches(block: Bools) -> Iterator[tuple[int, Floats]]:
    """For each axis that is long enough: (lags, 2) counts of unlike pairs and of all pairs."""
    for axis in range(3):
        if block.shape[axis] > LAGS.max():
            rows = np.ascontiguousarray(np.moveaxis(block, axis, 0))
            counts = [(np.count_nonzero(rows[k:] != rows[:-k]), rows[k:].size) for k in LAGS]
            yield axis, np.array(counts, dtype=np.float64)


def peak_memory_mb() -> float:
    bytes_per_unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * bytes_per_unit / 1e6


def report(line: str, passed: bool) -> bool:
    print(f"{line}  {'ok' if passed else 'MISS'}")
    return passed


def check_porosity(name: str, samples: list[float], target: float) -> bool:
    mean, error = np.mean(samples), np.std(samples, ddof=1) / np.sqrt(len(samples))
    line = f"porosity, {name:<28} {mean:.5f} ± {error:.5f}, target {target:.5f}"
    return report(line, bool(abs(mean - target) <= MAX_STANDARD_ERRORS * error))


def check_correlation(name: str, counts_by_axis: dict[int, Floats], porosity: float) -> bool:
    """Two voxels differ with probability 2 p (1 − p) (1 − R), which gives R."""
    scaled = LAGS * MODEL.voxel_um / MODEL.correlation_length_um
    target = np.exp(-(scaled**MODEL.correlation_power))
    unlike = np.array([counts[:, 0] / counts[:, 1] for counts in counts_by_axis.values()])
    error = np.abs(1 - unlike / (2 * porosity * (1 - porosity)) - target).max()
    line = f"correlation, {name:<25} largest error {error:.4f}, limit {MAX_CORRELATION_ERROR}"
    return report(line, bool(error <= MAX_CORRELATION_ERROR))


def main() -> int:
    parser = argparse.ArgumentParser(description="Check the paper's specimen.")
    parser.add_argument("--specimens", type=int, default=100)
    specimens = parser.parse_args().specimens
    if specimens < 2:
        parser.error("a sampling error needs at least 2 specimens")

    thresholds = {shape: tuned_threshold(MODEL, shape) for shape in MESHES}
    targets = {"core": MODEL.porosity, "crust": MODEL.crust_porosity}
    porosities: dict[str, list[float]] = defaultdict(list)
    pairs: dict[str, dict[int, Floats]] = {"core": {}, "crust": {}}
    for seed in range(specimens):
        fine = generate_fine(MODEL, seed)
        for region, parts in blocks(fine).items():
            voids = sum(int(np.count_nonzero(part)) for part in parts)
            porosities[region].append(voids / sum(part.size for part in parts))
            for part in parts:
                for axis, counts in mismatches(part):
                    pairs[region][axis] = pairs[region].get(axis, 0) + counts
        # The steps of generate_voids, so that one field serves every mesh.
        meshes = {"voxels": fine} | {
            f"{shape} above {threshold:.3f}": drop_loose_solid(
                void_fractions(fine, shape) > threshold
            )
            for shape, threshold in thresholds.items()
        }
        for name, mesh in meshes.items():
            porosities[name].append(float(mesh.mean()))

    print(f"{specimens} specimens of {MODEL.voxel_shape} voxels; ± is one standard error")
    passed = [
        check_porosity(name, samples, targets.get(name, MODEL.mean_porosity))
        for name, samples in porosities.items()
    ]
    passed += [
        check_correlation(region, pairs[region], float(np.mean(porosities[region])))
        for region in pairs
    ]
    peak = peak_memory_mb()
    passed.append(report(f"peak memory {peak:.0f} MB, limit {MAX_MEMORY_MB}", peak < MAX_MEMORY_MB))
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
