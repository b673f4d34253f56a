"""Services as separate processes on a NATS server of a test's own, as a cluster runs them."""

import asyncio
import contextlib
import json
import os
import socket
import subprocess
import threading

import grpc
from running import started

from porecal.runtime.jobs.requesting import obtain
from porecal.runtime.local.nats_guard import find_server, lone_server
from porecal.runtime.settings import Settings
from porecal.runtime.store.bus import Bus
from porecal.v1.simulation_pb2_grpc import SimulationServiceStub
from porecal.wiring.tasks import QUEUES, SIMULATE

TOKEN = "secret"
AUTH = [("authorization", f"Bearer {TOKEN}")]


class Rig:
    """A connection to NATS, and the services that a test starts on it."""

    def __init__(self, folder, url, stack, replicas=1, ca=None):
        self._folder, self._stack = folder, stack
        self._loop = stack.enter_context(_running_loop())
        self._environment = os.environ | {
            "PORECAL_TOKEN": TOKEN,
            "PORECAL_LISTEN": "127.0.0.1:0",
            "PORECAL_NATS_URL": url,
            "PORECAL_NATS_TOKEN": TOKEN,
            "PORECAL_NATS_REPLICAS": str(replicas),
            "PORECAL_NATS_CA": str(ca or ""),
            "PORECAL_LOG_FORMAT": "json",
            "PORECAL_STATE_DIR": str(folder / "studies"),
            "PORECAL_CHECKPOINT_SECONDS": "0.1",
        }
        self._settings = Settings(
            token=TOKEN,
            nats_url=url,
            nats_token=TOKEN,
            nats_replicas=replicas,
            nats_ca=ca,
            listen="",
            workers=1,
            state_dir=folder,
        )
        self.bus = self.another_bus()

    def another_bus(self):
        """As another process has it."""
        bus = self.wait(Bus.connect(self._settings, QUEUES))
        self._stack.callback(lambda: self.wait(bus.close()))
        return bus

    @property
    def log(self):
        return (self._folder / "services.log").read_text()

    def logged(self, start):
        """The whole entries whose message starts so."""
        entries = (json.loads(line) for line in self.log.split("\n")[:-1] if line.startswith("{"))
        return [entry for entry in entries if entry["message"].startswith(start)]

    def stored(self):
        """The number of messages in each stream that has any."""
        streams = self.wait(self.bus.client.jetstream().streams_info())
        return {s.config.name: s.state.messages for s in streams if s.state.messages}

    def begin(self, coroutine):
        future = asyncio.run_coroutine_threadsafe(coroutine, self._loop)
        self._stack.callback(future.cancel)
        return future

    def wait(self, coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, self._loop).result(300)

    def serve(self, *arguments, **environment):
        """The process and its address."""
        with (self._folder / "services.log").open("a") as log:
            options = {"env": self._environment | environment, "stderr": log}
            process = self._stack.enter_context(started("serve", *arguments, **options))
        address = process.stdout.readline().strip()
        assert address, self.log
        return process, address

    def channel(self, address):
        channel = grpc.insecure_channel(address, [("grpc.enable_http_proxy", 0)])
        return self._stack.enter_context(channel)

    def simulate_at(self, address):
        return SimulationServiceStub(self.channel(address)).Simulate

    def enqueue(self, request, study_id):
        """A future of the response and whether it is new, and the strains as they are reported."""
        strains = []
        job = obtain(self.bus, SIMULATE, request, study_id, lambda e: strains.append(e.strain))
        return self.begin(job), strains


@contextlib.contextmanager
def _running_loop():
    loop = asyncio.new_event_loop()
    thread = threading.Thread(target=loop.run_forever, daemon=True)
    thread.start()
    try:
        yield loop
    finally:
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        loop.close()


@contextlib.contextmanager
def lone_rig(folder, kind=Rig):
    with lone_server(folder, TOKEN) as url, contextlib.ExitStack() as stack:
        yield kind(folder, url, stack)


def free_ports(count):
    with contextlib.ExitStack() as stack:
        sockets = [
            stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)
        ]
        return [each.getsockname()[1] for each in sockets]


def start_nats(folder, name, config, stack):
    (folder / f"{name}.conf").write_text(json.dumps(config, indent=2))
    command = [find_server(), "-c", folder / f"{name}.conf", "-l", folder / f"{name}.txt"]
    server = stack.enter_context(subprocess.Popen(command))
    stack.callback(server.kill)
    return server
