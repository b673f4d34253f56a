"""NATS and services on loopback as a cluster would run them: with TLS, passwords and monitors."""

import contextlib
import json
import os
import re
import secrets
import signal
import subprocess
import urllib.request
from pathlib import Path

import grpc
import pytest
import trustme
from google.protobuf import descriptor_pool, message_factory
from grpc_health.v1 import health_pb2, health_pb2_grpc
from prometheus_client.parser import text_string_to_metric_families
from running import COMMAND, eventually

import porecal.wiring.tasks  # noqa: F401  It loads the workers' protos.
from porecal.runtime.local.nats_guard import find_server
from porecal.v1 import artifacts_pb2, studies_pb2  # noqa: F401

TOKEN, PASSWORD = secrets.token_hex(16), secrets.token_hex(16)
AUTH = {"metadata": [("authorization", f"Bearer {TOKEN}")], "timeout": 300}
NO_PROXY = [("grpc.enable_http_proxy", 0)]
# Linux takes this to loopback, though it is no loopback address.
ELSEWHERE = "0.0.0.0"


def plain_environment():
    """With no settings of the user's, and no proxy to carry a test's calls away."""
    return {k: v for k, v in os.environ.items() if not re.match("porecal_|.*proxy$", k.lower())}


def methods_of(name):
    """All the RPCs of that service's process, from the protos."""
    file = descriptor_pool.Default().FindFileByName(f"porecal/v1/{name}.proto")
    services = [
        *file.services_by_name.values(),
        *artifacts_pb2.DESCRIPTOR.services_by_name.values(),
    ]
    return [method for service in services for method in service.methods]


def path_of(method):
    return f"/{method.containing_service.full_name}/{method.name}"


def refusal(call, *arguments, **options):
    with pytest.raises(grpc.RpcError) as caught:
        call(*arguments, **options)
    return caught.value.code().name, caught.value.details()


class Certificates:
    def __init__(self, folder):
        folder.mkdir()
        self.ca, self.cert, self.key = (folder / f"{name}.pem" for name in ("ca", "cert", "key"))
        self.renew()

    def renew(self):
        """By a new authority."""
        authority = trustme.CA()
        issued = authority.issue_cert("127.0.0.1", ELSEWHERE)
        authority.cert_pem.write_to_path(self.ca)
        issued.cert_chain_pems[0].write_to_path(self.cert)
        issued.private_key_pem.write_to_path(self.key)


class Nats:
    def __init__(self, folder, certificates, authorization):
        folder.mkdir()
        self._folder = folder
        self._config = {
            "host": "127.0.0.1",
            "port": -1,
            "ports_file_dir": str(folder),
            "max_payload": 8 * 2**20,
            "authorization": authorization | {"timeout": 60},
            "jetstream": {"store_dir": str(folder)},
        }
        if certificates:
            files = {"cert_file": str(certificates.cert), "key_file": str(certificates.key)}
            self._config["tls"] = files | {"timeout": 60}
        self.start()

    def start(self):
        """On the same port each time."""
        config = self._folder / "nats.conf"
        config.write_text(json.dumps(self._config))
        self._process = subprocess.Popen([find_server(), "-c", config], stderr=subprocess.DEVNULL)
        ports = self._folder / f"nats-server_{self._process.pid}.ports"
        eventually(lambda: ports.exists() and ports.read_text().endswith("}"))
        self.url = json.loads(ports.read_text())["nats"][0]
        self._config["port"] = int(self.url.rpartition(":")[2])

    def stop(self):
        self._process.kill()
        self._process.wait()


class Service:
    def __init__(self, name, log, environment):
        self.name, self.log, self._environment = name, log, environment
        with log.open("w") as errors:
            self.process = subprocess.Popen(
                [*COMMAND, "serve", name], env=environment, stdout=errors, stderr=errors
            )

    def stop(self):
        self.process.send_signal(signal.SIGTERM)
        try:
            return self.process.wait(60)
        finally:
            self.process.kill()

    def address(self, of="gRPC"):
        def found():
            assert self.process.poll() is None, self.log.read_text()
            return re.search(rf"serving {of} on ([\d.:]+)", self.log.read_text())

        return eventually(found)[1]

    def channel(self, options=()):
        options = [*NO_PROXY, *options]
        if ca := self._environment.get("TEST_CA"):
            credentials = grpc.ssl_channel_credentials(Path(ca).read_bytes())
            return grpc.secure_channel(self.address(), credentials, options)
        return grpc.insecure_channel(self.address(), options)

    def call(self, name, request=None, **fields):
        """One RPC with the token. It takes a message, its bytes, or its fields."""
        if request is None:
            request = message_factory.GetMessageClass(self._method(name).input_type)(**fields)
        return self.stream(
            name, [request if type(request) is bytes else request.SerializeToString()]
        )

    def stream(self, name, raw_requests):
        method = self._method(name)
        parse = message_factory.GetMessageClass(method.output_type).FromString
        with self.channel() as channel:
            rpc = channel.stream_stream(path_of(method), None, parse)
            replies = list(rpc(iter(raw_requests), **AUTH))
        return replies if method.server_streaming else replies[0]

    def _method(self, name):
        return next(method for method in methods_of(self.name) if method.name == name)

    def upload(self, content):
        chunks = (content[start : start + 2**20] for start in range(0, len(content), 2**20))
        requests = (artifacts_pb2.UploadRequest(chunk=each).SerializeToString() for each in chunks)
        return self.stream("Upload", requests).artifact

    def health(self, name):
        with grpc.insecure_channel(self.address("health"), NO_PROXY) as channel:
            request = health_pb2.HealthCheckRequest(service=name)
            reply = health_pb2_grpc.HealthStub(channel).Check(request, timeout=60)
        return reply.ServingStatus.Name(reply.status)

    def samples(self):
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with opener.open(f"http://{self.address('metrics')}/metrics", timeout=60) as page:
            families = text_string_to_metric_families(page.read().decode())
        return [sample for family in families for sample in family.samples]

    def metric(self, name, **labels):
        return sum(
            sample.value
            for sample in self.samples()
            if sample.name == name and labels.items() <= sample.labels.items()
        )

    def events(self):
        """Every line but the address, which goes to standard output, must be JSON."""
        lines = self.log.read_text().splitlines()
        return [json.loads(line) for line in lines if line != self.address()]


class Deployment(contextlib.ExitStack):
    def __init__(self, folder):
        super().__init__()
        self.folder = folder
        self.certificates = Certificates(folder / "tls")
        self.nats = Nats(folder / "nats", self.certificates, {"user": "pc", "password": PASSWORD})
        self.callback(self.nats.stop)

    def environment(self, **changes):
        """A change to None unsets the variable."""
        settings = {
            "PORECAL_TOKEN": TOKEN,
            "PORECAL_LISTEN": "127.0.0.1:0",
            "PORECAL_HEALTH_LISTEN": "127.0.0.1:0",
            "PORECAL_METRICS_LISTEN": "127.0.0.1:0",
            "PORECAL_TLS_CERT": self.certificates.cert,
            "PORECAL_TLS_KEY": self.certificates.key,
            "PORECAL_NATS_URL": self.nats.url,
            "PORECAL_NATS_USER": "pc",
            "PORECAL_NATS_PASSWORD": PASSWORD,
            "PORECAL_NATS_CA": self.certificates.ca,
            "PORECAL_STATE_DIR": self.folder / "studies",
            "PORECAL_WORKERS": 1,
            "TEST_CA": self.certificates.ca,
        }
        given = {name: str(value) for name, value in (settings | changes).items() if value}
        return plain_environment() | given

    def serve(self, name, **changes):
        log = self.folder / f"{name}-{secrets.token_hex(4)}.log"
        service = Service(name, log, self.environment(**changes))
        self.callback(service.stop)
        return service


WITHOUT_TLS = dict.fromkeys(["PORECAL_TLS_CERT", "PORECAL_TLS_KEY", "TEST_CA"])
