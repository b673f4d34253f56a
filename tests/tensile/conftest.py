import pytest

from porecal.tensile.options import ReadOptions
from porecal.tensile.reading import read_specimens


@pytest.fixture(scope="module")
def read_all(tmp_path_factory):
    """The specimens of a file called bar.csv that has this content."""
    path = tmp_path_factory.mktemp("curves") / "bar.csv"

    def read_all(content, **options):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_specimens([path], ReadOptions(**options))

    return read_all


@pytest.fixture(scope="module")
def read(read_all):
    def read(content, **options):
        (specimen,) = read_all(content, **options)
        return specimen

    return read
