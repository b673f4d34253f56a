"""The paper's rod, on porecal's own likelihoods. All of its data are synthetic.

A rod of unit length is held at both ends and carries a unit load along it. Its section varies at
random, as a specimen's pores do. From the noisy deflections of many rods' midpoints, we infer the
modulus, with a few simulated rods standing for all the ways in which a section can vary.

Run it with `.venv/bin/python examples/rod.py`; `--plot FILE.png` also draws the results.
The likelihoods are internal modules, so run it from the checkout that it came with.
"""

import argparse
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import optimize

from porecal.calibration.likelihood import log_likelihood, log_posterior
from porecal.calibration.measurements import Measurements
from porecal.calibration.posterior import prior_for
from porecal.calibration.settings import LIKELIHOODS, MIXTURE, POOLED, SHARED
from porecal.surrogate.box import ParameterBox
from porecal.surrogate.model import Surrogate

MODULUS, MEAN_AREA, AREA_VARIATION, CORRELATION_LENGTH = 1e6, 0.01, 0.1, 0.5
NOISE_SD = 5e-7
ELEMENTS, ENERGY = 200, 0.99
MIDDLES = (np.arange(ELEMENTS) + 0.5) / ELEMENTS
# The prior is flat over these.
MODULI = MODULUS * np.linspace(0.75, 1.3, 111)
BOX = ParameterBox.from_ranges({"E": (MODULI[0], MODULI[-1])})


@cache
def expansion(length):
    """The Karhunen–Loève terms of exp(−|x − x'| / length) that hold 99 % of its variance.

    Each row is an eigenfunction times the root of its eigenvalue, at the elements' middles.
    The n-th has the frequency ω for which ω + 2 arctan(ω length) = n π.
    """
    terms, energy = [], 0.0
    while energy < ENERGY:
        turn = (len(terms) + 1) * np.pi
        omega = optimize.brentq(
            lambda w, turn=turn: w + 2 * np.arctan(w * length) - turn, turn - np.pi, turn
        )
        eigenvalue = 2 * length / (1 + (omega * length) ** 2)
        mode = np.sin(omega * MIDDLES + np.arctan(omega * length))
        terms.append(mode * np.sqrt(2 * eigenvalue / (1 + eigenvalue)))
        energy += eigenvalue
    return np.array(terms)


def areas(count, rng):
    """(count, elements): log-normal, with a mean of MEAN_AREA."""
    terms = expansion(CORRELATION_LENGTH)
    g = rng.standard_normal((count, len(terms))) @ terms
    alpha = (np.exp(g) - np.exp(0.5)) / np.sqrt(np.e * (np.e - 1))
    return MEAN_AREA * (1 + AREA_VARIATION * alpha)


def compliances(sections):
    """The midpoint's deflection times the modulus, as linear elements give it.

    The axial force is c − x, where c makes the two ends meet.
    """
    flexibility = 1 / (ELEMENTS * sections)
    c = (flexibility @ MIDDLES) / flexibility.sum(axis=1)
    return ((c[:, None] - MIDDLES) * flexibility)[:, : ELEMENTS // 2].sum(axis=1)


def measure(count, rng):
    deflections = compliances(areas(count, rng)) / MODULUS + rng.normal(0, NOISE_SD, count)
    return Measurements(("deflection",), deflections[:, None])


@dataclass(frozen=True)
class ExactDeflection:
    """Stands where a study has a fitted surrogate: log deflections of the simulated rods."""

    compliances: np.ndarray

    def at_points(self, x, realizations):
        return np.log(self.compliances[:realizations] / (BOX.low + BOX.width * (x + 1) / 2))

    def at_centres(self, x, realizations):
        return self.at_points(x, realizations), np.zeros(len(x))

    def mean_on_grid(self, x, axes, nodes, realizations):
        return self.at_points(x, realizations).mean(axis=1, keepdims=True)


def posterior(form, data, simulated):
    """The probability of each of MODULI, given the compliances of the simulated rods."""
    model = Surrogate(BOX, len(simulated), {"deflection": ExactDeflection(simulated)})
    prior = prior_for(model, data, [], form)
    # The pooled form also doubts the simulated rods' scatter: sum over its scale too.
    scales = [prior.pore_doubt * np.linspace(-2.7, 2.7, 10)] if prior.pore_doubt else []
    grid = np.meshgrid(MODULI, np.log(NOISE_SD / data.sd), *scales, indexing="ij")
    positions = np.stack(grid, axis=-1).reshape(-1, len(grid))
    logs = log_posterior(log_likelihood(model, prior, form), prior)(positions)
    weights = np.exp(logs - logs.max()).reshape(len(MODULI), -1).sum(axis=1)
    return weights / weights.sum()


def coverage(form, specimens, realizations, repeats, rng):
    """How often the central 95 % interval holds the truth, and its mean width over the truth."""
    hits, widths = [], []
    for _ in range(repeats):
        found = posterior(form, measure(specimens, rng), compliances(areas(realizations, rng)))
        low, high = np.interp([0.025, 0.975], np.cumsum(found) - found / 2, MODULI)
        hits.append(low < MODULUS < high)
        widths.append((high - low) / MODULUS)
    return np.mean(hits), np.mean(widths)


def errors_of_the_mean(form, counts, repeats, rng):
    """For one set of ten specimens: how the posterior mean scatters with the realizations drawn."""
    data = measure(10, rng)
    means = [
        [posterior(form, data, compliances(areas(count, rng))) @ MODULI for _ in range(repeats)]
        for count in counts
    ]
    return np.std(means, axis=1) / MODULUS


def exponent(counts, errors):
    return np.polyfit(np.log(counts), np.log(errors), 1)[0]


def plot(path, counts, errors, rng):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(12, 3.6), layout="constrained")
    sections, posteriors, convergence = figure.subplots(1, 3)
    sections.plot(MIDDLES, areas(6, rng).T / MEAN_AREA, linewidth=0.8)
    sections.set(xlabel="position / length (–)", ylabel="area / mean area (–)")
    data, realizations = measure(105, rng), compliances(areas(50, rng))
    step = (MODULI[1] - MODULI[0]) / MODULUS
    for form in LIKELIHOODS:
        posteriors.plot(MODULI / MODULUS, posterior(form, data, realizations) / step, label=form)
        convergence.loglog(counts, 100 * errors[form], "o-", label=form)
    posteriors.axvline(1, color="grey", linestyle=":")
    posteriors.set(xlabel="modulus / truth (–)", ylabel="density (–)", xlim=(0.85, 1.15))
    convergence.loglog(counts, 10 / np.sqrt(counts), ":", color="grey", label="slope −1/2")
    convergence.set(xlabel="realizations (count)", ylabel="error of the posterior mean (%)")
    convergence.legend(frameon=False)
    figure.savefig(path, dpi=120)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--plot", metavar="FILE.png")
    arguments, rng = parser.parse_args(), np.random.default_rng(0)

    print("correlation length  terms for 99 % of the variance")
    for length in (0.01, 0.1, 0.5, 1):
        print(f"{length:18}  {len(expansion(length))}")

    counts = (10, 20, 40, 80, 160)
    errors = {form: errors_of_the_mean(form, counts, 400, rng) for form in LIKELIHOODS}
    print(f"\nerror of the posterior mean in %, by realizations: {counts}")
    for form, found in errors.items():
        print(
            f"{form:8}",
            *(f"{100 * e:6.2f}" for e in found),
            f" exponent {exponent(counts, found):.2f}",
        )

    print("\nlikelihood  specimens  realizations  coverage of the 95 % interval  its width in %")
    cases = [(POOLED, 105, 50, 2000), (MIXTURE, 105, 50, 500), (SHARED, 105, 50, 500)]
    cases += [(POOLED, 10, 50, 2000), (SHARED, 10, 50, 500)]
    for form, specimens, realizations, repeats in cases:
        share, width = coverage(form, specimens, realizations, repeats, rng)
        share = f"{share:.3f} of {repeats}"
        print(f"{form:10}  {specimens:9}  {realizations:12}  {share:>29}  {100 * width:14.1f}")
    if arguments.plot:
        plot(arguments.plot, counts, errors, rng)


if __name__ == "__main__":
    main()
