"""A client's and a node's part, run inside the pod: inside.py FUNCTION JSON-ARGUMENTS."""

import json
import os
import socket
import ssl
import sys
import time
import urllib.request
from pathlib import Path

import grpc
from grpc_health.v1 import health_pb2, health_pb2_grpc

from porecal.v1 import porosity_pb2, porosity_pb2_grpc, simulation_pb2, simulation_pb2_grpc


def get(url):
    with urllib.request.urlopen(url, timeout=20) as response:
        return response.read().decode()


def _passes(target, service):
    try:
        if target.startswith("http://"):
            return bool(get(target))
        with grpc.insecure_channel(target) as channel:
            request = health_pb2.HealthCheckRequest(service=service)
            reply = health_pb2_grpc.HealthStub(channel).Check(request, timeout=10)
        return reply.status == reply.SERVING
    except (OSError, grpc.RpcError):
        return False


def failing_probes(probes, seconds):
    deadline = time.monotonic() + seconds
    while (probes := [each for each in probes if not _passes(*each)]) and (
        time.monotonic() < deadline
    ):
        time.sleep(1)
    return probes


def simulate(pool, engine, seed):
    """A direct call to a pool, by the name of its Service."""
    trust = grpc.ssl_channel_credentials(Path(os.environ["PORECAL_CA"]).read_bytes())
    auth = [("authorization", f"Bearer {os.environ['PORECAL_TOKEN']}")]
    porosity = porosity_pb2_grpc.PorosityServiceStub(grpc.secure_channel("porosity:50051", trust))
    solver = simulation_pb2_grpc.SimulationServiceStub(grpc.secure_channel(f"{pool}:50051", trust))
    request = porosity_pb2.GenerateRequest(elements=[12, 3, 3], seed=1)
    voids = porosity.Generate(request, metadata=auth, timeout=600).voids
    request = simulation_pb2.SimulateRequest(
        voids=voids, engine=engine, material={"H": 4000 + seed}, test={"max_strain": 0.02}
    )
    start = time.monotonic()
    reply = solver.Simulate(request, metadata=auth, timeout=600)
    return {
        "seconds": time.monotonic() - start,
        "ranks": reply.ranks,
        "stress": reply.final_stress_mpa,
    }


def lag(scaler):
    """A queue's jobs, where KEDA's scaler would look for them."""
    lines = (line.rpartition(" ") for line in get(scaler["url"]).splitlines())
    return next((float(value) for name, _, value in lines if name == scaler["valueLocation"]), None)


def nats_answer(token):
    """To a client that sends this token."""
    with socket.create_connection(("nats-0.nats", 4222), timeout=20) as plain:
        assert json.loads(plain.makefile().readline().removeprefix("INFO"))["tls_required"]
        context = ssl.create_default_context(cafile="nats-ca.crt")
        with context.wrap_socket(plain, server_hostname="nats-0.nats") as secure:
            hello = json.dumps({"auth_token": token, "verbose": False})
            secure.sendall(f"CONNECT {hello}\r\nPING\r\n".encode())
            return secure.makefile().readline().strip()


def route_answer(certificate):
    """The first word that the routes' port says to a peer with this certificate, or none."""
    context = ssl.create_default_context(cafile="nats-ca.crt")
    if certificate:
        context.load_cert_chain(f"{certificate}/tls.crt", f"{certificate}/tls.key")
    with socket.create_connection(("nats-0.nats", 6222), timeout=20) as plain:
        try:
            with context.wrap_socket(plain, server_hostname="nats-0.nats") as secure:
                return secure.recv(4).decode()
        except ssl.SSLError as error:
            return error.reason


if __name__ == "__main__":
    print(json.dumps(globals()[sys.argv[1]](*json.loads(sys.argv[2]))))
