"""Outlasting a restart of the server, or of NATS behind it."""

import time
from collections.abc import Callable

import grpc

from porecal_cli import display

_PATIENCE_SECONDS = 300.0
_PAUSE_SECONDS = 0.5
# A try that lasts this long has reached the server, though a stream may have had nothing to say.
_CONTACT_SECONDS = 60.0
# A server that stops in order cancels its calls.
_PASSING = grpc.StatusCode.UNAVAILABLE, grpc.StatusCode.CANCELLED


class Retries:
    """An unknown server that has never answered gets none: its address is more likely wrong."""

    def __init__(self, may_return: Callable[[], bool], *, is_known: bool = False) -> None:
        self._may_return = may_return
        self._has_answered = is_known
        self._lost_at: float | None = None
        self._tried_at = time.monotonic()

    def note_answer(self) -> None:
        self._has_answered, self._lost_at = True, None

    def pause_or_raise(self, error: grpc.RpcError) -> None:
        if error.code() not in _PASSING or not self._has_answered or not self._may_return():
            raise error
        now = time.monotonic()
        if self._lost_at is None or now - self._tried_at > _CONTACT_SECONDS:
            self._lost_at = now
            display.say("the server is away: trying again")
        if now - self._lost_at > _PATIENCE_SECONDS:
            raise error
        time.sleep(_PAUSE_SECONDS)
        self._tried_at = time.monotonic()
