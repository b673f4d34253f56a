"""A TCP relay on loopback that drops connections as a load balancer may."""

import contextlib
import math
import select
import socket
import socketserver
import threading


class Relay(socketserver.ThreadingTCPServer):
    """A connection ends once it has been silent for `idle_seconds`, or has carried `most_bytes`."""

    daemon_threads = True

    def __init__(self, target, idle_seconds=None, most_bytes=math.inf):
        super().__init__(("127.0.0.1", 0), socketserver.BaseRequestHandler)
        self._target, self._idle_seconds, self._most_bytes = target, idle_seconds, most_bytes
        self.address = f"127.0.0.1:{self.server_address[1]}"
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def __exit__(self, *error):
        self.shutdown()
        self.server_close()

    def finish_request(self, client, _):
        host, port = self._target.split(":")
        with contextlib.suppress(OSError), socket.create_connection((host, port)) as server:
            carried = 0
            while ready := select.select([client, server], [], [], self._idle_seconds)[0]:
                data = ready[0].recv(2**14)
                carried += len(data)
                if not data or carried > self._most_bytes:
                    return
                (server if ready[0] is client else client).sendall(data)
