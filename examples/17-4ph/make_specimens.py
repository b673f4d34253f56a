"""Write two tables of 105 SYNTHETIC specimens that match the paper's Table 1.

The paper gives each quantity's least, mean, deviation and greatest value, and no correlations.
Both tables hold the same values, in orders that give them the correlations assumed here.
"""

from pathlib import Path

import numpy as np
from scipy import optimize, stats

COUNT = 105
# Least, mean, coefficient of variation and greatest, in MPa and plain ratios.
TABLE_1 = {
    "modulus": (165_000, 218_400, 0.103, 277_800),
    "yield_strain": (0.0053, 0.0067, 0.115, 0.0093),
    "yield_stress": (1020, 1170, 0.098, 1540),
    "ultimate_strain": (0.0077, 0.0449, 0.500, 0.0900),
    "ultimate_stress": (1100, 1230, 0.070, 1570),
    "failure_strain": (0.0127, 0.0634, 0.338, 0.1213),
    "failure_stress": (1070, 1200, 0.068, 1530),
}
NAMES = list(TABLE_1)
# In each specimen, the first of a pair is at most the second.
ORDERED = [
    ("yield_stress", "ultimate_stress"),
    ("failure_stress", "ultimate_stress"),
    ("yield_strain", "ultimate_strain"),
    ("ultimate_strain", "failure_strain"),
]
# The paper says that the three stresses go together, and so do the two later strains. The first
# five follow from its deviations, since the yield strain is the offset plus stress over modulus.
COMMON = {
    ("modulus", "yield_strain"): -0.7,
    ("modulus", "yield_stress"): 0.1,
    ("yield_strain", "yield_stress"): 0.65,
    ("yield_strain", "ultimate_stress"): 0.6,
    ("yield_strain", "failure_stress"): 0.6,
    ("yield_stress", "ultimate_stress"): 0.95,
    ("yield_stress", "failure_stress"): 0.9,
    ("ultimate_stress", "failure_stress"): 0.95,
    ("ultimate_strain", "failure_strain"): 0.85,
}
STRENGTH = {"yield_strain": -0.3, "yield_stress": -0.5, "ultimate_stress": -0.4}
STRENGTH["failure_stress"] = STRENGTH["ultimate_stress"]
SETS = {
    # Ductility has nothing to do with strength.
    "unrelated": COMMON,
    # The stronger specimens are the less ductile.
    "trade-off": COMMON
    | {(a, b): r for a, r in STRENGTH.items() for b in ("ultimate_strain", "failure_strain")},
}


def values_like(least, mean, variation, greatest, ceiling=np.inf):
    """Both extremes, and between them the quantiles of the beta law that gives the moments."""

    def values(logs):
        shares = stats.beta.ppf(np.linspace(0, 1, COUNT), *np.exp(logs))
        return np.minimum(least + (greatest - least) * shares, ceiling)

    def misfit(logs):
        return values(logs).mean() / mean - 1, values(logs).std(ddof=1) / mean - variation

    return values(optimize.least_squares(misfit, [0.5, 0.5], xtol=1e-12, gtol=None).x)


def arranged(table, correlations, rng):
    """Swap values within columns, for as long as that helps."""
    wanted = np.eye(len(NAMES))
    for (a, b), value in correlations.items():
        wanted[NAMES.index(a), NAMES.index(b)] = wanted[NAMES.index(b), NAMES.index(a)] = value
    lower, upper = ([NAMES.index(name) for name in side] for side in zip(*ORDERED, strict=True))

    def cost():
        if (table[:, lower] > table[:, upper]).any():
            return np.inf
        return np.square(np.corrcoef(table.T) - wanted).sum()

    best = cost()
    for _ in range(60_000):
        rows, column = rng.choice(COUNT, 2), rng.integers(len(NAMES))
        table[rows, column] = table[rows[::-1], column]
        if (new := cost()) < best:
            best = new
        else:
            table[rows, column] = table[rows[::-1], column]
    return table[rng.permutation(COUNT)]


if __name__ == "__main__":
    # Yield scatters more than the ultimate stress, so the strongest specimens peak just after it.
    below_ultimate = values_like(*TABLE_1["ultimate_stress"]) - 5
    ceilings = {"yield_stress": below_ultimate, "failure_stress": below_ultimate}
    in_order = np.column_stack([values_like(*TABLE_1[n], ceilings.get(n, np.inf)) for n in NAMES])
    for title, correlations in SETS.items():
        table = arranged(in_order.copy(), correlations, np.random.default_rng(0))
        lines = [",".join(["specimen", *NAMES]).replace("yield_stress", "Rp0.1 (MPa)")]
        for number, row in enumerate(table, 1):
            lines.append(",".join([f"synthetic-{number:03}", *(f"{value:.6g}" for value in row)]))
        Path(__file__).with_name(f"synthetic-{title}.csv").write_text("\n".join(lines) + "\n")
        print(title, np.corrcoef(table.T).round(2), sep="\n")
