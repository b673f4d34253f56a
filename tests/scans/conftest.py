import numpy as np
import pytest
from scipy import ndimage

from porecal.porosity.scans import ScanOptions, Volume, measure_scan, summarise


@pytest.fixture(scope="session")
def scanned():
    """The summary of arrays, in voxels of 1 µm."""

    def summary(*arrays, **options):
        options = ScanOptions(1.0, **options)
        return summarise([measure_scan(Volume("bar", array), options) for array in arrays])

    return summary


@pytest.fixture(scope="session")
def blobs():
    """Random pores with exactly the porosity asked for."""

    def make(shape, porosity, size=1.5, seed=0):
        noise = np.random.default_rng(seed).standard_normal(shape)
        field = ndimage.gaussian_filter(noise, size, mode="wrap")
        return field < np.quantile(field, porosity)

    return make


@pytest.fixture(scope="session")
def bar():
    """A round bar with 0 for air, 1 for metal and 2 for pore: 164 pore voxels in five pores.

    The first and last slices each cut a pore, and one pore is two cubes that share a corner.
    """
    rows, columns = np.indices((30, 34))
    labels = np.tile(np.hypot(rows - 14.5, columns - 16.5) < 13, (12, 1, 1)).astype(np.uint8)
    labels[:2, 10:13, 10:13] = labels[-2:, 18:21, 12:15] = 2
    labels[3:5, 8:10, 18:20] = labels[5:7, 10:12, 20:22] = 2
    labels[4:8, 15:20, 17:22] = labels[5:7, 14:16, 8:11] = 2
    labels.flags.writeable = False
    return labels
