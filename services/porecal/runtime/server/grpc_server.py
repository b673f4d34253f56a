"""The gRPC server that every service runs: its token check, reflection and status codes."""

import asyncio
import contextlib
import hmac
import logging
from collections.abc import AsyncIterator, Callable, Collection, Mapping
from typing import Any

import grpc
from google.protobuf.descriptor import MethodDescriptor, ServiceDescriptor
from google.protobuf.message import DecodeError, Message
from google.protobuf.message_factory import GetMessageClass
from grpc_reflection.v1alpha import reflection

from porecal.errors import InputError, PorecalError
from porecal.runtime import metrics
from porecal.runtime.server import health
from porecal.runtime.server.ports import bind, is_loopback
from porecal.runtime.settings import Settings
from porecal.runtime.store.bus import TRANSIENT_ERRORS, MissingArtifactError
from porecal.runtime.store.room import StoreFullError

log = logging.getLogger(__name__)

Handlers = Mapping[str, Callable[[Any], Any]]
"""By RPC name: a coroutine function, or an async generator where the RPC streams replies."""

MAX_MESSAGE_BYTES = 5 * 2**20
# Details travel in a header, where a byte may take three, and clients drop those above 8 KiB.
_MAX_DETAILS_BYTES = 2000
_OPTIONS = {
    "grpc.so_reuseport": 0,
    # A stream may be silent for hours, and load balancers drop a connection after a silent minute.
    "grpc.keepalive_time_ms": 30_000,
    "grpc.keepalive_timeout_ms": 20_000,
    "grpc.http2.max_pings_without_data": 0,
    # By default, a client that pings more often than every five minutes is thrown out.
    "grpc.http2.min_ping_interval_without_data_ms": 5_000,
    "grpc.keepalive_permit_without_calls": 1,
}


class RefusedError(PorecalError):
    """An error with its own status code."""

    def __init__(self, code: grpc.StatusCode, message: str) -> None:
        super().__init__(message)
        self.code = code


class _TokenCheck(grpc.aio.ServerInterceptor):
    """It comes before the look-up of the method, so nothing can be served without it."""

    def __init__(self, token: str, paths: Collection[str]) -> None:
        self._token, self._paths = token.encode(), paths

    async def intercept_service(self, continuation: Any, handler_call_details: Any) -> Any:
        path = handler_call_details.method
        header = dict(handler_call_details.invocation_metadata).get("authorization", "")
        scheme, _, given = header.partition(" ")
        is_known = hmac.compare_digest(given.encode(errors="replace"), self._token)
        if path.startswith(f"/{health.SERVICE_NAME}/") or (is_known and scheme.lower() == "bearer"):
            return await continuation(handler_call_details)

        async def refuse(requests: Any, context: Any) -> None:
            name = path.rpartition("/")[2] if path in self._paths else "other"
            metrics.RPCS.labels(name, grpc.StatusCode.UNAUTHENTICATED.name).inc()
            message = "the token is wrong or missing: send 'authorization: Bearer TOKEN'"
            await context.abort(grpc.StatusCode.UNAUTHENTICATED, message)

        return grpc.stream_stream_rpc_method_handler(refuse)


def _status_of(error: Exception) -> tuple[grpc.StatusCode, str]:
    if isinstance(error, RefusedError):
        return error.code, str(error)
    if isinstance(error, MissingArtifactError):
        return grpc.StatusCode.NOT_FOUND, str(error)
    if isinstance(error, InputError):
        return grpc.StatusCode.INVALID_ARGUMENT, str(error)
    if isinstance(error, PorecalError):
        return grpc.StatusCode.INTERNAL, str(error)
    if isinstance(error, StoreFullError):
        advice = "delete studies, or raise its max_file_store"
        return grpc.StatusCode.RESOURCE_EXHAUSTED, f"the store of NATS is too full: {advice}"
    if isinstance(error, TRANSIENT_ERRORS):
        return grpc.StatusCode.UNAVAILABLE, f"NATS is unavailable: {error!r}"
    log.error("an RPC crashed", exc_info=error)
    return grpc.StatusCode.INTERNAL, f"internal error ({type(error).__name__}): see the log"


@contextlib.asynccontextmanager
async def _ending_in_status(method: MethodDescriptor, context: Any) -> AsyncIterator[None]:
    code = grpc.StatusCode.OK
    try:
        yield
    except (asyncio.CancelledError, grpc.aio.BaseError):  # The second is a write to nobody.
        code = grpc.StatusCode.CANCELLED
        raise
    except Exception as error:
        code, message = _status_of(error)
        details = message.encode(errors="replace")[:_MAX_DETAILS_BYTES].decode(errors="ignore")
        await context.abort(code, details)
    finally:
        metrics.RPCS.labels(method.name, code.name).inc()


def _rpc_handler(method: MethodDescriptor, handle: Callable[[Any], Any]) -> Any:
    def parse(content: bytes) -> Message:
        try:
            return GetMessageClass(method.input_type).FromString(content)
        except DecodeError:
            raise InputError(f"the request is not a valid {method.input_type.name}") from None

    def parsed(request: Any) -> Any:
        return (
            (parse(each) async for each in request) if method.client_streaming else parse(request)
        )

    async def reply(request: Any, context: Any) -> Any:
        async with _ending_in_status(method, context):
            return await handle(parsed(request))

    async def stream_replies(request: Any, context: Any) -> None:
        async with (
            _ending_in_status(method, context),
            contextlib.aclosing(handle(parsed(request))) as replies,
        ):
            async for response in replies:
                await context.write(response)

    codecs = None, GetMessageClass(method.output_type).SerializeToString
    if method.server_streaming:
        return grpc.unary_stream_rpc_method_handler(stream_replies, *codecs)
    if method.client_streaming:
        return grpc.stream_unary_rpc_method_handler(reply, *codecs)
    return grpc.unary_unary_rpc_method_handler(reply, *codecs)


@contextlib.asynccontextmanager
async def serving(
    settings: Settings,
    services: Mapping[ServiceDescriptor, Handlers],
    status: health.Health,
    tls: grpc.ServerCredentials | None,
    max_message_bytes: int = MAX_MESSAGE_BYTES,
) -> AsyncIterator[str]:
    """Serve while the block runs, which gets the address as host:port."""
    paths = {f"/{service.full_name}/{m.name}" for service in services for m in service.methods}
    options = [*_OPTIONS.items(), ("grpc.max_receive_message_length", max_message_bytes)]
    server = grpc.aio.server(interceptors=[_TokenCheck(settings.token, paths)], options=options)
    status.add_to(server)
    for service, handlers in services.items():
        methods = {m.name: _rpc_handler(m, handlers[m.name]) for m in service.methods}
        server.add_generic_rpc_handlers(
            [grpc.method_handlers_generic_handler(service.full_name, methods)]
        )
    names = [service.full_name for service in services]
    reflection.enable_server_reflection(
        [*names, health.SERVICE_NAME, reflection.SERVICE_NAME], server
    )
    if not (tls or is_loopback(settings.listen)):
        log.warning("the token travels in clear text: set PORECAL_TLS_CERT and PORECAL_TLS_KEY")
    address = bind(server, settings.listen, "PORECAL_LISTEN", tls)
    await server.start()
    try:
        yield address
    finally:
        await server.stop(grace=None)
