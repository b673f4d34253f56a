from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30)
settings.load_profile("seeded")


def pytest_addoption(parser):
    about = "seed of the statistical tests, 0 by default; repeat it to run them under several"
    parser.addoption("--seed", type=int, action="append", metavar="N", help=about)


def pytest_configure(config):
    config.addinivalue_line("markers", "statistical: set on every test that uses `random_seed`")


def pytest_generate_tests(metafunc):
    if "random_seed" in metafunc.fixturenames and (seeds := metafunc.config.getoption("seed")):
        metafunc.parametrize("random_seed", seeds, indirect=True, ids="seed{}".format)


def pytest_itemcollected(item):
    if "random_seed" in item.fixturenames:
        item.add_marker("statistical")


@pytest.fixture(scope="session")
def random_seed(request):
    """For every draw of a test that chance could fail. See sampling_error.py for its bound."""
    return getattr(request, "param", 0)


@pytest.fixture(scope="session")
def real_data():
    """The folder of other people's test files, which the project may not redistribute."""
    folder = Path(__file__).parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the real test files are not in ../shared/data")
    return folder
