"""How often the recommended design values lie below the true percentiles, and how far.

    python benchmarks/design_values.py [DATA_FOLDER] [--draws 1000]

Each table's specimens stand for a population, and samples are drawn from it with replacement.
The laws and the groups are synthetic. Each cell is coverage / median bound over the percentile.
"""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np

from porecal.basis.fitted import normal_basis
from porecal.basis.levels import TAILS
from porecal.basis.recommended import recommended
from porecal.basis.sample import Sample
from porecal.tensile.listing import from_row
from porecal.tensile.options import ReadOptions
from porecal.tensile.quantities import QUANTITIES
from porecal.tensile.reading import read_specimens

NAME = "ultimate_stress"
SIZE = 50_000


def real_populations(path, group=None):
    specimens = read_specimens([path], ReadOptions(group=group))
    return {
        f"{build or path.stem} {name}": sample.values
        for build in dict.fromkeys(each.group for each in specimens)
        for name in QUANTITIES
        if (sample := Sample.of(name, [each for each in specimens if each.group == build])).rows
    }


def synthetic_populations(rng):
    def flawed(share):
        losses = np.where(rng.random(SIZE) < share, rng.uniform(0.5, 1, SIZE), 1)
        return rng.normal(1, 0.04, SIZE) * losses

    return {
        "normal": rng.normal(1, 0.05, SIZE),
        "Weibull": rng.weibull(12, SIZE),
        "power law": rng.power(15, SIZE),
        "log-t, 3 degrees": np.exp(0.04 * rng.standard_t(3, SIZE)),
        "10 % flawed": flawed(0.1),
        "3 % flawed": flawed(0.03),
    }


def of_specimens(values, tail, groups=None):
    rows = [
        replace(from_row({NAME: value}, ""), group=groups and groups[i])
        for i, value in enumerate(values)
    ]
    return recommended(Sample(NAME, rows), tail).value or 0.0


def of_means(values, tail):
    row = {NAME: values.mean(), f"{NAME}_sd": values.std(ddof=1), "count": len(values)}
    return recommended(Sample(NAME, [from_row(row, "")]), tail).value or 0.0


def score(bounds, truth):
    """The coverage, and the median bound over the true percentile. No value counts as zero."""
    return np.mean(np.array(bounds) <= truth), np.median(bounds) / truth


def scores(population, count, draws, rng, method=None):
    """For the B- and then the A-basis, shape (2, 2)."""
    picks = rng.integers(len(population), size=(draws, count))
    truths = np.quantile(population, list(TAILS.values()))
    if method:
        bounds = [[method(population[each], tail) for tail in TAILS.values()] for each in picks]
    else:
        rows = {i: from_row({NAME: population[i]}, "") for i in np.unique(picks)}
        samples = (Sample(NAME, [rows[i] for i in each]) for each in picks)
        bounds = [[recommended(s, tail).value or 0.0 for tail in TAILS.values()] for s in samples]
    return np.array([score(*pair) for pair in zip(np.transpose(bounds), truths, strict=True)])


def scores_of_groups(groups, each, between, draws, rng):
    """For a specimen of a new group. Specimens are Weibull, and `between` is in their sd."""

    def draw(shape):
        return rng.weibull(25, shape) + rng.normal(0, 0.049 * between, (shape[0], 1))

    labels = [str(i // each) for i in range(groups * each)]
    population, samples = draw((SIZE, 1)), [draw((groups, each)).ravel() for _ in range(draws)]
    return np.array(
        [
            score([of_specimens(v, tail, labels) for v in samples], np.quantile(population, tail))
            for tail in TAILS.values()
        ]
    )


def show(title, *results):
    cells = (f"{coverage:.3f} / {ratio:.2f}" for result in results for coverage, ratio in result)
    print(f"{title:40}", *cells, sep="   ", flush=True)


def report(title, populations, draws, rng):
    counts = (10, 30, 100)
    print(f"\n{title}: B and A from {', '.join(map(str, counts))} specimens")
    found = []
    for name, population in populations.items():
        found.append([scores(population, count, draws, rng) for count in counts])
        show(name, *found[-1])
    show("least", *np.min(found, axis=0))
    show("median", *np.median(found, axis=0))
    for label, method in (("from mean and sd", of_means), ("normal bound", normal_basis)):
        found = [[scores(p, n, draws, rng, method) for n in counts] for p in populations.values()]
        show(f"{label}: least", *np.min(found, axis=0))
        show(f"{label}: median", *np.median(found, axis=0))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    default = Path(__file__).parents[2] / "shared" / "data"
    parser.add_argument("data", nargs="?", type=Path, default=default)
    parser.add_argument("--draws", type=int, default=1000)
    arguments, rng = parser.parse_args(), np.random.default_rng(0)
    for file, group in (("printed/steel316l.csv", "build"), ("alsi10mg_properties.csv", None)):
        if (path := arguments.data / file).exists():
            report(file, real_populations(path, group), arguments.draws, rng)
        else:
            print(f"{path} is missing, and was skipped")
    report("synthetic laws", synthetic_populations(rng), arguments.draws, rng)
    print("\nsynthetic groups: B and A, with 0, 0.5, 1 and 2 sd between them")
    for groups, each in ((3, 6), (3, 30), (8, 6)):
        found = [scores_of_groups(groups, each, b, arguments.draws, rng) for b in (0, 0.5, 1, 2)]
        show(f"{groups} groups of {each}", *found)


if __name__ == "__main__":
    main()
