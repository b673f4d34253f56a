"""The likelihoods as plain loops over realizations, with scipy.stats."""

import itertools

import numpy as np
from scipy import special, stats

from porecal.calibration.pore_scatter import matching_points

STRENGTHS = ("yield_stress", "ultimate_stress")


def grid_of(means, deltas, embedded):
    count = 7 if len(embedded) < 3 else 5
    nodes, weights = special.roots_jacobi(count, 4, 4)
    choices = np.array(list(itertools.product(range(count), repeat=len(embedded))), int)
    points = np.tile(means, (len(choices), 1))
    points[:, embedded] += deltas * nodes[choices]
    return points, (weights / weights.sum())[choices].prod(axis=1)


def log_densities(values, mean, covariance):
    """Of each specimen, over the quantities that it has."""
    known = ~np.isnan(values)
    if known.all():
        return stats.multivariate_normal.logpdf(values, mean, covariance)
    return np.array(
        [
            stats.multivariate_normal.logpdf(row[has], mean[has], covariance[has][:, has])
            if has.any()
            else 0.0
            for row, has in zip(values, known, strict=True)
        ]
    )


def pore_covariance(surrogate, data):
    near = surrogate.by_realization(data.names, matching_points(surrogate, data)) / data.sd
    return np.atleast_2d(np.mean([np.cov(each.T) for each in near], axis=0))


def tolerances(names, means):
    return means * [0.015 if name in STRENGTHS else 0.1 for name in names]


def model_errors(names, means):
    """Each case's prior chance, and the standard deviations of the model's error in it."""
    cases = [(0.7, 0), (0.15, 0.05), (0.1, 0.2), (0.05, 0.6)]
    for missed in sorted(set(names) - set(STRENGTHS)):
        cases.append((0.005, [3 if name == missed else 0.2 for name in names]))
    total = sum(chance for chance, _ in cases)
    return [(chance / total, tolerances(names, means) * level) for chance, level in cases]


def log_likelihood(form, surrogate, prior, draw, pores):
    """Every matrix is in units of the specimens' scatter, or scipy would call it singular."""
    data, (means, deltas, noise) = prior.data, prior.split(draw)
    points, weights = grid_of(means, deltas, prior.embedded)
    values, noise = data.values / data.sd, np.diag((noise / data.sd) ** 2)
    change_of_units = (~np.isnan(values) * np.log(data.sd)).sum()
    response = surrogate.by_realization(data.names, np.vstack([points, means])) / data.sd
    on_grid, at_centre = response[:-1], response[-1]

    if prior.pore_doubt:
        pores = pores * np.outer(*[draw[-len(data.names) :]] * 2)
    if form == "pooled":
        typical = at_centre.mean(axis=0) * _geometric_mean(on_grid / at_centre)
        errors = at_centre.mean(axis=0) * _relative_errors(surrogate, data, means[None])[0]
        cases = [(1, errors)]
    if form == "tolerant":
        to_mean, errors = _steady(surrogate, data)
        typical = to_mean * _geometric_mean(on_grid)
        own = model_errors(data.names, data.mean)
        cases = [(chance, np.hypot(errors, sds / data.sd)) for chance, sds in own]
    if form in ("pooled", "tolerant"):
        embedded = np.cov(typical.T, aweights=weights, ddof=0)
        own, sampling = embedded + pores + noise, pores / surrogate.realizations
        excess = [np.log(variance / 3**2) for variance in np.diag(embedded) if variance > 3**2]
        penalty = 10 * np.square(excess).sum() if form == "tolerant" else 0
        logs = [
            np.log(chance) + _pooled(values, weights @ typical, own, sampling + np.diag(sds**2))
            for chance, sds in cases
        ]
        return special.logsumexp(logs) - penalty - change_of_units
    table = []
    for realization in range(surrogate.realizations):
        own = on_grid[:, realization]
        covariance = np.cov(own.T, aweights=weights, ddof=0) + noise
        table.append(log_densities(values, weights @ own, covariance))
    if form == "mixture":
        return special.logsumexp(table, axis=0, b=1 / len(table)).sum() - change_of_units
    return special.logsumexp(np.sum(table, axis=1), b=1 / len(table)) - change_of_units


def _geometric_mean(values):
    """Of (points, realizations, quantities), over the realizations."""
    return np.exp(sum(np.log(each) for each in values.transpose(1, 0, 2)) / values.shape[1])


def _relative_errors(surrogate, data, points):
    x, count = surrogate.box.normalised(points), surrogate.realizations
    return np.sqrt([surrogate.models[name].at_centres(x, count)[1] for name in data.names]).T


def _steady(surrogate, data):
    """The mean over the geometric mean, and the surrogate's error, where the means match."""
    points = matching_points(surrogate, data)
    near = surrogate.by_realization(data.names, points)
    errors = np.median(near.mean(axis=1) * _relative_errors(surrogate, data, points), axis=0)
    most = np.maximum(data.sd, tolerances(data.names, data.mean) / 2) / 2
    to_mean = (near.mean(axis=1) / _geometric_mean(near)).mean(axis=0)
    return to_mean, np.minimum(errors, most) / data.sd


def _pooled(values, mean, own, shared):
    """One Gaussian over every number of every specimen."""
    specimens = len(values)
    joint = np.kron(np.eye(specimens), own) + np.kron(np.ones((specimens, specimens)), shared)
    known = ~np.isnan(values.ravel())
    covariance = stats.Covariance.from_cholesky(np.linalg.cholesky(joint[known][:, known]))
    mean = np.tile(mean, specimens)[known]
    return stats.multivariate_normal.logpdf(values.ravel()[known], mean, covariance)
