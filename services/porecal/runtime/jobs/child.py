"""A process that computes for its parent, and ends with it.

Calls and replies are pickled over the two pipes that only the parent shares.
"""

import os
import pickle
import queue
import struct
import threading
import traceback
from typing import Any, BinaryIO

from porecal.errors import PorecalError
from porecal.system import take_standard_input

LENGTH = struct.Struct("!Q")


def frame(value: Any) -> bytes:
    content = pickle.dumps(value)
    return LENGTH.pack(len(content)) + content


def _receive(pipe: BinaryIO, calls: "queue.Queue[bytes]") -> None:
    while len(header := pipe.read(LENGTH.size)) == LENGTH.size:
        calls.put(pipe.read(LENGTH.unpack(header)[0]))
    # The parent is gone, however it went. Nobody wants the result any more.
    os._exit(0)


def main() -> None:
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # A stray print must not land among the replies.

    def reply(kind: str, value: Any) -> None:
        replies.write(frame((kind, value)))
        replies.flush()

    def answer(function: Any, arguments: tuple[Any, ...], wants_events: bool) -> Any:
        emit = [lambda event: reply("event", event)] if wants_events else []
        return function(*arguments, *emit)

    calls: queue.Queue[bytes] = queue.Queue()
    threading.Thread(target=_receive, args=(take_standard_input(), calls), daemon=True).start()
    while True:
        try:
            reply("result", answer(*pickle.loads(calls.get())))
        except PorecalError as error:
            reply("error", error)
        except Exception as error:
            traceback.print_exc()
            reply("error", PorecalError(f"internal error: {type(error).__name__}: {error}"))


if __name__ == "__main__":
    main()
