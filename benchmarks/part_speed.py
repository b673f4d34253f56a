"""100 samples of a part of 200,000 metal elements, with the demo's material. It needs gmsh.

It counts the CPU time of the whole command and its services: the refit, the pores, the second
element size and the report too. Kernels are compiled first, on a small mesh.
"""

import argparse
import json
import sys
import tempfile
from pathlib import Path

from command import COMMAND, measured, unit
from part_shapes import CASES, write_shape

from porecal.shapes.reading import read_shape

ELEMENTS, SAMPLES, MOST_UNITS = 200_000, 100, 100


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--material", type=Path, default=Path("demo/study-results"))
    parser.add_argument("--shape", choices=CASES, default="plate_with_hole")
    options = parser.parse_args()
    case = CASES[options.shape]
    supports = ["--hold", case.hold, "--move", case.move, "--direction", case.direction]
    with tempfile.TemporaryDirectory() as folder:
        shape = write_shape(options.shape, Path(folder))

        def run(name, element_mm, samples):
            chosen = ["--element-mm", element_mm, "--samples", samples, "--json"]
            where = ["--material", options.material, "--out", Path(folder, name, "results")]
            output, cost = measured(
                *COMMAND, *map(str, ["part", shape, *supports, *chosen, *where])
            )
            return json.loads(output), cost

        size = (read_shape(shape).volume_mm3 / ELEMENTS) ** (1 / 3)
        run("warm", 4 * size, 1)
        seconds = unit()
        found, cost = run("timed", size, SAMPLES)
    units, samples = cost.cpu_seconds / seconds, found["samples"]
    print(
        f"{samples['count']} samples of {found['part']['metal_elements']:,} metal elements: "
        f"{units:.0f} units of CPU time, against a target of {MOST_UNITS}, in "
        f"{cost.wall_seconds:.0f} s. "
        f"The solver took {samples['core_seconds'] / seconds:.0f} units. "
        f"{samples['fractured']} broke, and {samples['not_quasi_static']} were not quasi-static."
    )
    sys.exit(units > MOST_UNITS or samples["fractured"] < SAMPLES)


if __name__ == "__main__":
    main()
