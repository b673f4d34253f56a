"""Who may call: tokens and TLS, on gRPC and on NATS."""

import asyncio
from dataclasses import replace
from pathlib import Path

import grpc
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection_pb2
from running import porecal
from security.secured import (
    AUTH,
    NO_PROXY,
    PASSWORD,
    TOKEN,
    Certificates,
    Nats,
    methods_of,
    path_of,
    plain_environment,
    refusal,
)

from porecal.errors import InputError
from porecal.runtime.settings import SERVICES, Settings
from porecal.runtime.store.connection import connect

REFLECTION = reflection_pb2.DESCRIPTOR.services_by_name["ServerReflection"].methods[0]
WRONG_HEADERS = [None, "", "Bearer", TOKEN, f"Basic {TOKEN}"] + [
    f"Bearer {wrong}" for wrong in ("wrong", TOKEN[:-1], f"{TOKEN}0", PASSWORD)
]


def code_of(channel, path, metadata):
    replies = channel.stream_stream(path)(iter([b"\xff"]), metadata=metadata, timeout=60)
    try:
        list(replies)
    except grpc.RpcError as error:
        assert TOKEN not in error.details()
    return replies.code().name


@pytest.mark.parametrize("name", SERVICES)
def test_every_rpc_refuses_a_wrong_or_missing_token(services, name):
    with services[name].channel() as channel:
        for method in [*methods_of(name), REFLECTION]:
            for header in WRONG_HEADERS:
                metadata = [] if header is None else [("authorization", header)]
                assert code_of(channel, path_of(method), metadata) == "UNAUTHENTICATED", method.name
            if method is not REFLECTION:
                # With the token it is there, and gets as far as the malformed request.
                assert code_of(channel, path_of(method), AUTH["metadata"]) == "INVALID_ARGUMENT"


def test_no_rpc_is_served_beyond_those_that_were_tried(services):
    listing = reflection_pb2.ServerReflectionRequest(list_services="").SerializeToString()
    for name, service in services.items():
        with service.channel() as channel:
            (reply,) = channel.stream_stream(path_of(REFLECTION))(iter([listing]), **AUTH)
        listed = reflection_pb2.ServerReflectionResponse.FromString(reply).list_services_response
        tried = {method.containing_service.full_name for method in [*methods_of(name), REFLECTION]}
        assert {each.name for each in listed.service} == tried | {"grpc.health.v1.Health"}


def test_health_needs_no_token_and_its_own_port_serves_nothing_else(services):
    studies = services["studies"]
    with studies.channel() as channel:
        reply = health_pb2_grpc.HealthStub(channel).Check(health_pb2.HealthCheckRequest())
    assert reply.status == reply.SERVING
    assert studies.health("") == studies.health("readiness") == "SERVING"
    with grpc.insecure_channel(studies.address("health"), NO_PROXY) as channel:
        for method in [*methods_of("studies"), REFLECTION]:
            assert code_of(channel, path_of(method), AUTH["metadata"]) == "UNIMPLEMENTED"


def test_a_port_with_tls_answers_no_plain_text(services):
    with grpc.insecure_channel(services["studies"].address(), NO_PROXY) as channel:
        check = health_pb2_grpc.HealthStub(channel).Check
        assert refusal(check, health_pb2.HealthCheckRequest(), timeout=60)[0] == "UNAVAILABLE"


def test_the_command_trusts_the_authority_that_it_is_given(deployment, services):
    server = "--server", services["studies"].address(), "--ca", deployment.certificates.ca
    environment = plain_environment() | {"PORECAL_TOKEN": TOKEN}
    assert "no study" in porecal("status", "none", *server, env=environment, status=2).stderr


def test_made_up_methods_add_no_labels_and_refusals_are_counted(services):
    service = services["surrogate"]
    before = service.metric("porecal_rpcs_total", method="other", code="UNAUTHENTICATED")
    with service.channel() as channel:
        for metadata in ([], AUTH["metadata"]):
            code_of(channel, "/porecal.v1.SurrogateService/MadeUp", metadata)
    assert (
        service.metric("porecal_rpcs_total", method="other", code="UNAUTHENTICATED") == before + 1
    )
    assert "MadeUp" not in str(service.samples())


def reaches_nats(settings):
    async def attempt():
        client = await connect(settings)
        try:
            return (await client.jetstream().account_info()).streams >= 0
        finally:
            await client.close()

    return asyncio.run(attempt())


def settings_for(url, **nats):
    return Settings(token=TOKEN, listen="", workers=1, state_dir=Path(), nats_url=url, **nats)


def test_nats_refuses_a_wrong_or_missing_password_and_we_a_strange_authority(deployment, tmp_path):
    ca, url = deployment.certificates.ca, deployment.nats.url
    right = settings_for(url, nats_user="pc", nats_password=PASSWORD, nats_ca=ca)
    assert url.startswith("tls://")
    assert reaches_nats(right)
    for changes, cause in [
        ({"nats_password": PASSWORD[:-1]}, "refused the credentials"),
        ({"nats_user": "other"}, "refused the credentials"),
        ({"nats_user": None, "nats_password": None}, "refused the credentials"),
        ({"nats_ca": Certificates(tmp_path / "other").ca}, "not trusted"),
        ({"nats_ca": None}, "not trusted"),
        ({"nats_url": url.replace("127.0.0.1", "localhost")}, "not trusted.*mismatch"),
        ({"nats_ca": deployment.certificates.key}, "holds no certificate"),
    ]:
        with pytest.raises(InputError, match=cause) as caught:
            reaches_nats(replace(right, **changes))
        assert PASSWORD[:-1] not in str(caught.value)


def test_nats_refuses_a_wrong_or_missing_token_and_we_a_server_without_tls(tmp_path, request):
    nats = Nats(tmp_path / "nats", None, {"token": PASSWORD})
    request.addfinalizer(nats.stop)
    assert reaches_nats(settings_for(nats.url, nats_token=PASSWORD))
    for url, token, cause in [
        (nats.url, None, "refused the credentials"),
        (nats.url, TOKEN, "refused the credentials"),
        (nats.url.replace("//", f"//{TOKEN}@"), None, "refused the credentials"),
        (nats.url.replace("nats:", "tls:"), PASSWORD, "does not offer TLS"),
    ]:
        with pytest.raises(InputError, match=cause) as caught:
            reaches_nats(settings_for(url, nats_token=token))
        assert TOKEN not in str(caught.value)
