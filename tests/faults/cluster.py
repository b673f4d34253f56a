"""Three NATS servers on loopback."""

import json
import signal
import urllib.request
from urllib.parse import urlsplit

from rig import TOKEN, free_ports, start_nats
from security.secured import Certificates

NODES = ("node-0", "node-1", "node-2")
_NO_PROXY = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def get(address, path):
    with _NO_PROXY.open(f"http://{address}{path}", timeout=10) as response:
        return response.read().decode()


class Cluster:
    def __init__(self, folder, stack, *, tls=False, **jetstream):
        self._folder, self._stack = folder, stack
        addresses = [f"127.0.0.1:{port}" for port in free_ports(9)]
        self._clients, self._routes, self._monitors = (
            dict(zip(NODES, addresses[start::3], strict=True)) for start in range(3)
        )
        self._certificates = Certificates(folder / "tls") if tls else None
        self.ca = self._certificates.ca if tls else None
        self.urls = ",".join(map(self.url_of, NODES))
        self.servers = {}
        self.start(**jetstream)

    def start(self, **jetstream):
        """In place of the servers that run, on their data."""
        for server in self.servers.values():
            server.terminate()
            server.wait()
        for name in NODES:
            config = {
                "server_name": name,
                "listen": self._clients[name],
                "http": self._monitors[name],
                "max_payload": 8 * 2**20,
                "authorization": {"token": TOKEN},
                "jetstream": {"store_dir": str(self._folder / name), **jetstream},
                "cluster": {
                    "name": "test",
                    "listen": self._routes[name],
                    "routes": [f"nats://{route}" for route in self._routes.values()],
                },
            }
            if files := self._certificates:
                config["tls"] = {"cert_file": str(files.cert), "key_file": str(files.key)}
            self.servers[name] = start_nats(self._folder, name, config, self._stack)

    def cut_off(self, name):
        """From the other servers, and not from its clients."""
        path = self._folder / f"{name}.conf"
        config = json.loads(path.read_text())
        config["cluster"] |= {"routes": [], "authorization": {"user": "none", "password": "none"}}
        path.write_text(json.dumps(config, indent=2))
        self.servers[name].send_signal(signal.SIGHUP)

    def url_of(self, name):
        return f"{'tls' if self.ca else 'nats'}://{self._clients[name]}"

    def node_of(self, client):
        """None while it has no connection."""
        url = client.connected_url
        return url and next(n for n in NODES if urlsplit(self.url_of(n)).port == url.port)

    def monitor(self, name, path):
        return json.loads(get(self._monitors[name], path))

    def fullest(self):
        """The bytes of the server that holds most, by its own count."""
        return max(self.monitor(name, "/jsz")["storage"] for name in NODES)
