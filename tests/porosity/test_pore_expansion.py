import numpy as np
import pytest
from scipy.spatial.distance import cdist

from porecal.porosity.expansion import expand

SHAPE = (5, 4, 3)


def exponential(distance):
    return np.exp(-distance / 0.8)


def covariance(expansion):
    """The exact covariance between voxels: the field is linear in its coefficients."""
    modes = np.array([expansion.realize(unit).ravel() for unit in np.eye(expansion.mode_count)])
    return modes.astype(float).T @ modes


def covariance_error(reach):
    voxels = np.argwhere(np.ones(SHAPE))
    found = covariance(expand(exponential, SHAPE, reach=reach, energy=1))
    return np.abs(found - exponential(cdist(voxels, voxels))).max()


def test_the_full_expansion_has_the_covariance_asked_for():
    assert covariance_error(reach=5) < 1e-5


def test_control_without_padding_opposite_faces_are_correlated():
    assert covariance_error(reach=1) > 0.05


def test_a_truncated_field_keeps_unit_variance_and_knows_its_correlation():
    expansion = expand(exponential, SHAPE, reach=5, energy=0.6)
    found = covariance(expansion)
    assert np.diag(found) == pytest.approx(1, abs=1e-5)
    from_corner = found[0].reshape(SHAPE)
    assert expansion.correlation(0) == pytest.approx(from_corner[:, 0, 0], abs=1e-5)
    assert expansion.correlation(2) == pytest.approx(from_corner[0, 0, :], abs=1e-5)


@pytest.mark.parametrize("energy", [0.3, 0.9, 0.99])
def test_truncation_keeps_the_largest_eigenvalues_of_the_covariance_matrix(energy):
    expansion = expand(exponential, SHAPE, reach=4, energy=energy)
    periods = np.array(expansion.periods)
    voxels = np.argwhere(np.ones(periods))
    apart = np.abs(voxels[:, None] - voxels)
    matrix = exponential(np.linalg.norm(np.minimum(apart, periods - apart), axis=2))
    eigenvalues = np.linalg.eigvalsh(matrix)[::-1]
    needed = np.searchsorted(np.cumsum(eigenvalues), energy * eigenvalues.sum()) + 1
    # Up to seven more complete the last mode's mirror images.
    assert needed <= expansion.mode_count <= needed + 7
    kept = eigenvalues[: expansion.mode_count]
    assert expansion.amplitudes**2 == pytest.approx(kept / kept.sum(), rel=1e-6)


def test_a_realization_is_the_sum_of_its_hartley_modes():
    expansion = expand(exponential, SHAPE, reach=5, energy=0.5)
    coefficients = np.random.default_rng(0).standard_normal(expansion.mode_count)
    phase = 2 * np.pi * (np.argwhere(np.ones(SHAPE)) / expansion.periods) @ expansion.wavenumbers
    expected = (np.cos(phase) + np.sin(phase)) @ (coefficients * expansion.amplitudes)
    assert expansion.realize(coefficients).ravel() == pytest.approx(expected, abs=1e-5)
