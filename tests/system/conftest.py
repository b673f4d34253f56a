import grpc
import pytest
from running import TINY_STUDY, endpoints_of, porecal, started


@pytest.fixture(scope="session")
def tiny_study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    porecal("example", folder)
    (folder / "tiny.toml").write_text(TINY_STUDY)
    return folder / "tiny.toml"


@pytest.fixture(scope="session")
def workspace(tmp_path_factory):
    """That of a running `porecal up`."""
    folder = tmp_path_factory.mktemp("up") / "work spacé"
    with started("up", "--workspace", folder, "--workers", 2):
        endpoints_of(folder)
        yield folder


@pytest.fixture(scope="session")
def channels(workspace):
    endpoints = endpoints_of(workspace)
    del endpoints["token"]
    options = [("grpc.enable_http_proxy", 0)]
    opened = {name: grpc.insecure_channel(address, options) for name, address in endpoints.items()}
    yield opened
    for channel in opened.values():
        channel.close()


@pytest.fixture(scope="session")
def auth(workspace):
    """Keyword arguments for an RPC."""
    token = endpoints_of(workspace)["token"]
    return {"metadata": [("authorization", f"Bearer {token}")], "timeout": 180}
