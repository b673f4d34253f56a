"""Time the reading and meshing of large shapes, and measure the error of their sections' areas.

python benchmarks/part_meshing.py
"""

import math
import resource
import tempfile
import time
from pathlib import Path

import numpy as np

from porecal.arrays import Floats
from porecal.shapes.meshing import mesh_part
from porecal.shapes.reading import read_shape
from porecal.shapes.regions import parse_direction, parse_region
from porecal.shapes.stl import binary_stl

LENGTH, OUTER, INNER = 40, 10, 6


def tube(sides: int, rings: int) -> Floats:
    along = np.linspace(0, LENGTH, rings)
    outline = np.array([*((x, OUTER) for x in along), *((x, INNER) for x in along[::-1])])
    angles = 2 * np.pi * np.arange(sides) / sides
    x, radius = outline.T[:, :, None]
    a = np.stack(np.broadcast_arrays(x, radius * np.cos(angles), radius * np.sin(angles)), axis=-1)
    b, c, d = np.roll(a, 1, 0), np.roll(a, (1, 1), (0, 1)), np.roll(a, 1, 1)
    return np.stack([a, b, c, a, c, d], axis=2).reshape(-1, 3, 3)


SIZES = ((200, 2, 0.95), (200, 2, 0.34), (1000, 250, 0.097))


def main() -> None:
    for sides, rings, element_mm in SIZES:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "tube.stl")
            path.write_bytes(binary_stl(tube(sides, rings)))
            start = time.process_time()
            shape = read_shape(path)
        read = time.process_time()
        regions = parse_region("x-"), parse_region("x+")
        part = mesh_part(shape, *regions, parse_direction("x+"), element_mm).part
        seconds = time.process_time() - read
        area = sides / 2 * math.sin(2 * math.pi / sides) * (OUTER**2 - INNER**2)
        error = np.abs(part.fill.sum(axis=(1, 2), dtype=float) * part.element_mm**2 / area - 1)
        print(
            f"{4 * sides * rings:,} triangles read in {read - start:.1f} s of CPU, "
            f"{part.metal_elements:,} elements made in {seconds:.1f} s, "
            f"sections within {error.max():.3%}, "
            f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20:.1f} GB at most"
        )


if __name__ == "__main__":
    main()
