"""The errors of a part's run that come from its steps, and from few elements in bending.

It prints the tables of docs/engines.md.
"""

import numpy as np

from porecal.material.parameters import Material
from porecal.simulation.part import Part, PartTest
from porecal.simulation.parts import load_part

POROUS = Material(H=6500, R=8, N3=70, phi0=0.1)
ALUMINIUM = Material(E=72e3, nu=0.33, Y=280, kappa0=0, H=1300, R=20, phi0=0, N1=0, N3=0, f=1e6, n=1)
POROSITY, SEEDS, REFINEMENT = 0.028, range(6), 6


def part_of(fill, axis=0, sign=1, element_mm=1.0):
    held = np.zeros(np.add(fill.shape, 1), bool)
    held[0] = True
    fill, moved = fill.astype(np.float32), held[::-1]
    return Part(fill=fill, element_mm=element_mm, held=held, moved=moved, axis=axis, sign=sign)


def parts():
    x, y, _ = np.indices((48, 24, 6)) + 0.5
    return {
        "A bar in tension": part_of(np.ones((48, 12, 12))),
        "A plate with a hole": part_of(np.hypot(x - 24, y - 12) > 4),
        "A block in compression": part_of(np.ones((24, 12, 12)), sign=-1),
        "A block in shear": part_of(np.ones((8, 32, 8)), axis=1),
        "A slender cantilever, which cracks while its load climbs": part_of(np.ones((60, 8, 8)), 1),
    }


def step_errors(part, seed):
    voids = np.random.default_rng(seed).random(part.fill.shape) < POROSITY
    runs = [load_part(part, voids, POROUS, PartTest(step_refinement=r)) for r in (1, REFINEMENT)]
    usual, fine = np.array([(run.peak_load_n, run.break_displacement_mm) for run in runs], float)
    return 100 * (usual / fine - 1)


def bending_loads(across, deflections):
    """Of a cantilever 8 deep and 4 wide for 64 of length, at deflections over that length."""
    part = part_of(np.ones((8 * across, across, across // 2)), axis=1, element_mm=1 / across)
    run = load_part(part, None, ALUMINIUM, PartTest(max_displacement_mm=8 * max(deflections)))
    return np.interp(8 * np.array(deflections), run.displacement_mm, run.load_n)


def main():
    print("| | Error of the peak load, %: median, largest | Of the travel to the break |")
    print("|---|---|---|")
    for name, part in parts().items():
        errors = np.array([step_errors(part, seed) for seed in SEEDS]).T
        cells = [f"{np.nanmedian(e):+.1f}, {e[np.nanargmax(abs(e))]:+.1f}" for e in errors]
        print(f"| {name} | {' | '.join(cells)} |", flush=True)
    counts, deflections = (4, 6, 8, 12), (0.0125, 0.05, 0.15)
    fine = bending_loads(32, deflections)
    errors = np.array([100 * (bending_loads(count, deflections) / fine - 1) for count in counts])
    print(f"\n| Elements through the depth | {' | '.join(map(str, counts))} |\n{'|---' * 5}|")
    for deflection, row in zip(deflections, errors.T, strict=True):
        print(
            f"| Bent by {deflection:.1%} of its length | {' | '.join(f'{e:+.1f}' for e in row)} |"
        )


if __name__ == "__main__":
    main()
