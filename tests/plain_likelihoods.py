"""The three likelihoods as plain loops over realizations, with scipy.stats."""

import itertools

import numpy as np
from scipy import special, stats

from porecal.calibration.pore_scatter import matching_points


def grid_of(means, deltas, embedded):
    nodes, weights = special.roots_jacobi(7, 4, 4)
    choices = np.array(list(itertools.product(range(7), repeat=len(embedded))), int)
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


def log_likelihood(form, surrogate, prior, draw, pores):
    """Every matrix is in units of the specimens' scatter, or scipy would call it singular."""
    data, (means, deltas, noise) = prior.data, prior.split(draw)
    points, weights = grid_of(means, deltas, prior.embedded)
    values, noise = data.values / data.sd, np.diag((noise / data.sd) ** 2)
    change_of_units = (~np.isnan(values) * np.log(data.sd)).sum()
    response = surrogate.by_realization(data.names, np.vstack([points, means])) / data.sd
    on_grid, at_centre = response[:-1], response[-1]

    if form == "pooled":
        x = surrogate.box.normalised(means)[None]
        errors = [
            surrogate.models[n].at_centres(x, surrogate.realizations)[1][0] for n in data.names
        ]
        pores = pores * np.outer(*[draw[-len(data.names) :]] * 2)
        return _pooled(values, on_grid, at_centre, weights, pores, noise, errors) - change_of_units
    table = []
    for realization in range(surrogate.realizations):
        own = on_grid[:, realization]
        covariance = np.cov(own.T, aweights=weights, ddof=0) + noise
        table.append(log_densities(values, weights @ own, covariance))
    if form == "mixture":
        return special.logsumexp(table, axis=0, b=1 / len(table)).sum() - change_of_units
    return special.logsumexp(np.sum(table, axis=1), b=1 / len(table)) - change_of_units


def _pooled(values, on_grid, at_centre, weights, pores, noise, relative_variances):
    """One Gaussian over every number of every specimen."""
    specimens, realizations = len(values), len(at_centre)
    logs = sum(np.log(on_grid[:, k] / at_centre[k]) for k in range(realizations)) / realizations
    typical = at_centre.mean(axis=0) * np.exp(logs)
    own = np.cov(typical.T, aweights=weights, ddof=0) + pores + noise
    shared = pores / realizations + np.diag(at_centre.mean(axis=0) ** 2 * relative_variances)
    joint = np.kron(np.eye(specimens), own) + np.kron(np.ones((specimens, specimens)), shared)
    known = ~np.isnan(values.ravel())
    covariance = stats.Covariance.from_cholesky(np.linalg.cholesky(joint[known][:, known]))
    mean = np.tile(weights @ typical, specimens)[known]
    return stats.multivariate_normal.logpdf(values.ravel()[known], mean, covariance)
