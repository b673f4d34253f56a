"""gRPC health: liveness under the name "", and readiness under its own and each service's."""

import contextlib
from collections.abc import AsyncIterator, Iterable

import grpc
from grpc_health.v1 import health, health_pb2, health_pb2_grpc

from porecal.runtime.server.ports import bind

SERVICE_NAME: str = health.SERVICE_NAME
READINESS = "readiness"


class _Servicer(health.aio.HealthServicer):  # type: ignore[misc]
    async def List(self, request: object, context: object) -> object:
        """The library declares it, and would log a traceback for each call."""
        statuses = {name: {"status": status} for name, status in self._server_status.items()}
        return health_pb2.HealthListResponse(statuses=statuses)


class Health:
    """A service is alive while it answers. A restart would not bring NATS back."""

    def __init__(self) -> None:
        self._servicer = _Servicer()

    def add_to(self, server: grpc.aio.Server) -> None:
        health_pb2_grpc.add_HealthServicer_to_server(self._servicer, server)

    async def set_ready(self, is_ready: bool, services: Iterable[str] = ()) -> None:
        statuses = health_pb2.HealthCheckResponse
        for name in (READINESS, *services):
            await self._servicer.set(name, statuses.SERVING if is_ready else statuses.NOT_SERVING)

    @contextlib.asynccontextmanager
    async def serving_alone(self, address: str) -> AsyncIterator[str]:
        """In plain text, for probes that speak no TLS. The block gets the address as host:port."""
        # It takes no token, so it reads nothing much larger than a service's name.
        options = [("grpc.so_reuseport", 0), ("grpc.max_receive_message_length", 1024)]
        server = grpc.aio.server(options=options)
        self.add_to(server)
        bound = bind(server, address, "PORECAL_HEALTH_LISTEN")
        await server.start()
        try:
            yield bound
        finally:
            await server.stop(grace=None)
