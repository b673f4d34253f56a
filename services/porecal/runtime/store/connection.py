"""The connection to NATS: its credentials, its TLS, and what to say when it is refused."""

import asyncio
import logging
import random
import ssl
from typing import Any
from urllib.parse import urlsplit

from nats.errors import SecureConnWantedError

from porecal.errors import InputError, PorecalError
from porecal.runtime.settings import Settings
from porecal.runtime.store.failover import FailoverClient
from porecal.system import trusted_authorities

log = logging.getLogger(__name__)

_CONNECT_SECONDS = 60.0
# Another server of a cluster must be reached before NATS takes a worker's jobs for lost.
# A lone server has no stand-in, and may only be slow.
_SILENT_SECONDS, _LONE_SILENT_SECONDS = 4, 15


async def connect(settings: Settings) -> FailoverClient:
    """Wait for a server that is not up yet, but not for one that refuses.

    Once connected, the client reconnects for ever, to any server of the cluster.
    """
    client = FailoverClient()
    where = ", ".join(urlsplit(url).netloc.rpartition("@")[2] for url in settings.nats_servers)
    refusal: asyncio.Future[InputError] = asyncio.get_running_loop().create_future()
    last_error = "no answer"

    async def on_error(error: Exception) -> None:
        nonlocal last_error
        if not refusal.done() and (cause := _cause_of_refusal(error)):
            refusal.set_result(InputError(f"NATS at {where} {cause}"))
        elif repr(error) != last_error:  # An outage would repeat itself every second.
            log.warning("NATS: %r", error)
        last_error = repr(error)
        if client.is_connecting:  # The next attempt would wait for this one's socket to close.
            client.drop_socket()

    async def on_reconnection() -> None:
        nonlocal last_error
        last_error = ""
        log.info("NATS is back")

    connecting = asyncio.create_task(
        client.connect(
            # Shuffled once. nats-py would do so at each loss, and might try the lost server first.
            random.sample(settings.nats_servers, len(settings.nats_servers)),
            dont_randomize=True,
            token=settings.nats_token,
            user=settings.nats_user,
            password=settings.nats_password,
            tls=_tls_context(settings),
            max_reconnect_attempts=-1,
            reconnect_time_wait=1,
            error_cb=on_error,
            reconnected_cb=on_reconnection,
        )
    )
    try:
        either: list[asyncio.Future[Any]] = [connecting, refusal]
        await asyncio.wait(either, timeout=_CONNECT_SECONDS, return_when=asyncio.FIRST_COMPLETED)
        if connecting.done() and not connecting.exception():
            is_lone = len(client.servers) == settings.nats_replicas == 1
            await client.watch_for_silence(_LONE_SILENT_SECONDS if is_lone else _SILENT_SECONDS)
            return client
        if refusal.done():
            raise refusal.result()
        cause = repr(connecting.exception()) if connecting.done() else last_error
        raise PorecalError(f"cannot connect to NATS at {where}: check PORECAL_NATS_URL ({cause})")
    finally:
        refusal.cancel()
        connecting.cancel()


def _tls_context(settings: Settings) -> ssl.SSLContext | None:
    """With one, the client insists on TLS. With no file named, it trusts the system's roots."""
    if settings.nats_ca is None:
        if not all(url.startswith("tls://") for url in settings.nats_servers):
            return None
        context = ssl.create_default_context()
        context.load_verify_locations(cadata=trusted_authorities())
        return context
    try:
        return ssl.create_default_context(cafile=settings.nats_ca)
    except OSError:
        raise InputError(
            f"{settings.nats_ca} holds no certificate: set PORECAL_NATS_CA to a PEM file"
        ) from None


def _cause_of_refusal(error: Exception) -> str | None:
    """For the errors that trying again cannot mend."""
    if "authorization violation" in str(error).lower():
        return (
            "refused the credentials: check PORECAL_NATS_TOKEN, "
            "or PORECAL_NATS_USER and PORECAL_NATS_PASSWORD"
        )
    if isinstance(error, ssl.SSLCertVerificationError):
        return (
            f"has a certificate that is not trusted ({error.verify_message}): set PORECAL_NATS_CA "
            "to its authority's PEM file, and use one of its names in PORECAL_NATS_URL"
        )
    if isinstance(error, SecureConnWantedError):
        return "does not offer TLS: turn it on there, or use nats:// and no PORECAL_NATS_CA"
    return None
