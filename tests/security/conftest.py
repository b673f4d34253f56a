import pytest
from security.secured import Deployment

from porecal.runtime.settings import SERVICES


@pytest.fixture(scope="module")
def deployment(tmp_path_factory):
    with Deployment(tmp_path_factory.mktemp("secured")) as deployment:
        yield deployment


@pytest.fixture(scope="module")
def services(deployment):
    return {name: deployment.serve(name) for name in SERVICES}
