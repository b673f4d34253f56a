"""The gRPC server that every service runs: its token check, health, reflection and errors."""

import contextlib
import hmac
from collections.abc import AsyncIterator, Callable, Mapping
from typing import Any

import grpc
from google.protobuf.descriptor import MethodDescriptor, ServiceDescriptor
from google.protobuf.message_factory import GetMessageClass
from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection

from porecal.errors import InputError, PorecalError
from porecal.runtime.bus import TRANSIENT_ERRORS, MissingArtifactError
from porecal.runtime.settings import Settings

Handlers = Mapping[str, Callable[[Any], Any]]
"""By RPC name: a coroutine function, or an async generator where the RPC streams replies."""

_MAX_MESSAGE_BYTES = 5 * 2**20


class RefusedError(PorecalError):
    """An error with its own status code."""

    def __init__(self, code: grpc.StatusCode, message: str) -> None:
        super().__init__(message)
        self.code = code


class _TokenCheck(grpc.aio.ServerInterceptor):
    def __init__(self, token: str) -> None:
        self._expected = f"Bearer {token}".encode()

    async def intercept_service(self, continuation: Any, handler_call_details: Any) -> Any:
        given = dict(handler_call_details.invocation_metadata).get("authorization", "")
        is_health = handler_call_details.method.startswith(f"/{health.SERVICE_NAME}/")
        if is_health or hmac.compare_digest(given.encode(), self._expected):
            return await continuation(handler_call_details)

        async def refuse(requests: Any, context: Any) -> None:
            message = "the token is wrong or missing: send 'authorization: Bearer TOKEN'"
            await context.abort(grpc.StatusCode.UNAUTHENTICATED, message)

        return grpc.stream_stream_rpc_method_handler(refuse)


@contextlib.asynccontextmanager
async def _errors_as_status(context: Any) -> AsyncIterator[None]:
    try:
        yield
    except RefusedError as error:
        await context.abort(error.code, str(error))
    except MissingArtifactError as error:
        await context.abort(grpc.StatusCode.NOT_FOUND, str(error))
    except InputError as error:
        await context.abort(grpc.StatusCode.INVALID_ARGUMENT, str(error)[:2000])
    except PorecalError as error:
        await context.abort(grpc.StatusCode.INTERNAL, str(error)[:2000])
    except TRANSIENT_ERRORS as error:
        await context.abort(grpc.StatusCode.UNAVAILABLE, f"NATS is unavailable: {error!r}")


def _rpc_handler(method: MethodDescriptor, handle: Callable[[Any], Any]) -> Any:
    async def reply(request: Any, context: Any) -> Any:
        async with _errors_as_status(context):
            return await handle(request)

    async def stream_replies(request: Any, context: Any) -> None:
        async with _errors_as_status(context), contextlib.aclosing(handle(request)) as replies:
            async for response in replies:
                await context.write(response)

    codecs = (
        GetMessageClass(method.input_type).FromString,
        GetMessageClass(method.output_type).SerializeToString,
    )
    if method.server_streaming:
        return grpc.unary_stream_rpc_method_handler(stream_replies, *codecs)
    if method.client_streaming:
        return grpc.stream_unary_rpc_method_handler(reply, *codecs)
    return grpc.unary_unary_rpc_method_handler(reply, *codecs)


@contextlib.asynccontextmanager
async def serving(
    settings: Settings, services: Mapping[ServiceDescriptor, Handlers]
) -> AsyncIterator[str]:
    """Serve while the block runs, which gets the address as host:port."""
    options = [("grpc.so_reuseport", 0), ("grpc.max_receive_message_length", _MAX_MESSAGE_BYTES)]
    server = grpc.aio.server(interceptors=[_TokenCheck(settings.token)], options=options)
    health_service = health.aio.HealthServicer()
    health_pb2_grpc.add_HealthServicer_to_server(health_service, server)
    for service, handlers in services.items():
        methods = {m.name: _rpc_handler(m, handlers[m.name]) for m in service.methods}
        server.add_generic_rpc_handlers(
            [grpc.method_handlers_generic_handler(service.full_name, methods)]
        )
        await health_service.set(service.full_name, health_pb2.HealthCheckResponse.SERVING)
    names = [service.full_name for service in services]
    reflection.enable_server_reflection(
        [*names, health.SERVICE_NAME, reflection.SERVICE_NAME], server
    )
    try:
        port = server.add_insecure_port(settings.listen)
    except RuntimeError:
        raise InputError(
            f"cannot listen on '{settings.listen}': set PORECAL_LISTEN to a free host:port"
        ) from None
    await server.start()
    try:
        yield f"{settings.listen.rpartition(':')[0]}:{port}"
    finally:
        await health_service.enter_graceful_shutdown()
        await server.stop(grace=None)
