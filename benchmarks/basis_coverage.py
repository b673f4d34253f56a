"""How often intervals hold the truth, and basis values lie below it, over synthetic studies.

    python benchmarks/basis_coverage.py [FOLDER]

It resumes in FOLDER, or else works in a temporary one. To try a changed likelihood on the same
studies, give a new --label.
Exits with 1 if a 90 % interval covers less than 85 % or more than 95 % of the time.
"""

import argparse
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from coverage_pool import EMBED, Pool
from pulls import TRUTH

from porecal.basis.fitted import normal_basis
from porecal.calibration.allowables import posterior_bases
from porecal.calibration.posterior import prior_for, sample_posterior
from porecal.calibration.settings import POOLING, TOLERANT, SamplerSettings

TAILS = (0.01, 0.1)
LEAST, MOST = 0.85, 0.95


def outcome_of(pool, number, likelihood):
    specimens, realizations, data, surrogate = pool.study(number)
    settings = SamplerSettings(ensembles=2, warmup_steps=500, max_steps=200, seed=number)
    prior = prior_for(surrogate, data, EMBED, likelihood)
    posterior = sample_posterior(surrogate, prior, settings, likelihood)
    draws = posterior.flat_draws[:, [prior.names.index(name) for name in TRUTH]]
    return {
        "specimens": specimens,
        "realizations": realizations,
        "ranks": (draws < list(TRUTH.values())).mean(axis=0),
        "means": draws.mean(axis=0),
        "sds": draws.std(axis=0),
        "posterior": posterior_bases(posterior),
        "normal": [[normal_basis(data.known(n), tail) for n in data.names] for tail in TAILS],
    }


def standard_errors(hits, found):
    """Of the means of `hits`, (studies, columns).

    Two studies covary in proportion to the realizations and the specimens that they share, so the
    pool's own luck adds to the binomial error. The infinitesimal jackknife estimates that part.
    """
    gaps = hits - hits.mean(axis=0)
    variance = (gaps**2).sum(axis=0)
    for members in found["realizations"], found["specimens"]:
        has = np.array([np.bincount(own, minlength=members.max() + 1) for own in members])
        has = has - has.mean()
        overlaps = has @ has.T
        np.fill_diagonal(overlaps, 0)
        variance += (gaps * (overlaps @ gaps)).sum(axis=0).clip(min=0)
    return np.sqrt(variance) / len(hits)


def print_row(title, cells):
    print(f"{title:22}", *(f"{cell:>15}" for cell in cells))


def print_shares(title, hits, found):
    pairs = zip(hits.mean(axis=0), standard_errors(hits, found), strict=True)
    print_row(title, (f"{share:.3f} ± {error:.3f}" for share, error in pairs))


def report_intervals(found):
    covered = (found["ranks"] > 0.05) & (found["ranks"] < 0.95)
    errors, sd = found["means"] - list(TRUTH.values()), np.sqrt((found["sds"] ** 2).mean(axis=0))
    print_row("", TRUTH)
    print_shares("90 % interval covers", covered, found)
    print_row("bias over stated sd", (f"{value:.2f}" for value in errors.mean(axis=0) / sd))
    print_row("spread over stated sd", (f"{value:.2f}" for value in errors.std(axis=0) / sd))
    return covered.mean(axis=0)


def report_bases(found, population):
    percentiles = np.nanquantile(population.values, TAILS, axis=0)
    print()
    print_row("below the truth", population.names)
    for level, letter in ((1, "B"), (0, "A")):
        for method in ("posterior", "normal"):
            margins = (percentiles[level] - found[method][:, level]) / population.sd
            print_shares(f"{letter}-basis, {method}", margins > 0, found)
            print_row("  mean margin, in sd", (f"{value:.2f}" for value in margins.mean(axis=0)))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--likelihood", choices=POOLING, default=TOLERANT)
    parser.add_argument("--studies", type=int, default=300)
    parser.add_argument("--first", type=int, default=0, help="the number of the first study")
    parser.add_argument("--realizations", type=int, default=192, help="in the pool: dozens")
    parser.add_argument("--seed", type=int, default=1, help="of the pool")
    parser.add_argument("--label", default="first", help="of the kept posteriors")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        run(options, options.folder or Path(temporary))


def run(options, folder):
    pool, form = Pool(folder, options.seed, options.realizations), options.likelihood
    outcomes = [
        pool.kept(f"{form}-{options.label}-{number}", partial(outcome_of, pool, number, form))
        for number in range(options.first, options.first + options.studies)
    ]
    found = {key: np.array([each[key] for each in outcomes]) for key in outcomes[0]}
    shares = report_intervals(found)
    report_bases(found, pool.population)
    sys.exit(0 if ((shares >= LEAST) & (shares <= MOST)).all() else "a coverage is off")


if __name__ == "__main__":
    main()
