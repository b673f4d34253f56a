"""A NATS client that leaves a silent server in time, and never gives up reconnecting.

nats-py closes a dead connection in order, which takes 30 s over TLS, and has no end while bytes are
unsent. It offers no way to drop one, so two of its private names are used here, and nowhere else.
"""

import asyncio
import contextlib
import logging
from typing import Any

import nats
from nats.aio.client import Client
from nats.aio.msg import Msg

log = logging.getLogger(__name__)

_CLOSE_SECONDS = 2.0


class FailoverClient(Client):
    _watching: asyncio.Task[None] | None = None

    async def watch_for_silence(self, seconds: int) -> None:
        """From now until it is closed. A server whose machine vanishes closes nothing."""

        async def ignore(echo: Msg) -> None:
            pass

        inbox = self.new_inbox()
        await self.subscribe(inbox, cb=ignore)
        self._watching = asyncio.create_task(self._watch(inbox, seconds))

    async def _watch(self, inbox: str, seconds: int) -> None:
        # Turns are counted, and not time, so that a pause of this process is not taken for silence.
        # Any message counts: on a slow link, a ping's answer could wait behind large ones.
        heard, echoes = self.stats["in_msgs"], 0
        while not self.is_closed:
            turn = asyncio.get_running_loop().time() + 1
            if self.stats["in_msgs"] != heard or not self.is_connected:
                heard, echoes = self.stats["in_msgs"], 0
            elif echoes == seconds:
                log.warning("NATS is silent, so its connection is dropped")
                self.drop_socket()
                echoes = 0
            else:
                echoes += 1
                with contextlib.suppress(nats.errors.Error, OSError):
                    async with asyncio.timeout_at(turn):
                        await self.publish(inbox)
            await asyncio.sleep(turn - asyncio.get_running_loop().time())

    def drop_socket(self) -> None:
        """With whatever is unsent. Each call to JetStream is repeated if it gets no answer."""
        if writer := getattr(self._transport, "_io_writer", None):
            # A TLS transport that is closed twice lets go of its socket's.
            with contextlib.suppress(AttributeError):
                writer.transport.abort()

    async def _attempt_reconnect(self) -> None:
        while not self.is_closed:
            self.drop_socket()
            try:
                await super()._attempt_reconnect()
                return
            except Exception as error:
                # nats-py gives up on a PermissionError, and on any error that it did not expect.
                log.warning("NATS: reconnecting failed, and starts again: %r", error)
                await asyncio.sleep(1)

    async def publish(self, *arguments: Any, **options: Any) -> None:
        """nats-py swallows a cancellation that comes while it waits for a full buffer to drain."""
        task = asyncio.current_task()
        assert task
        cancellations = task.cancelling()
        await super().publish(*arguments, **options)
        if task.cancelling() > cancellations:
            raise asyncio.CancelledError

    async def close(self) -> None:
        if self._watching:
            self._watching.cancel()
        was_connected = self.is_connected
        deadline = asyncio.get_running_loop().call_later(_CLOSE_SECONDS, self.drop_socket)
        try:
            await super().close()
        except AttributeError:
            # nats-py writes what is pending even to a lost connection, which with TLS raises this.
            if was_connected:
                raise
        finally:
            deadline.cancel()
