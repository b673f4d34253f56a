"""The entry point: it turns errors and signals into a message and an exit status."""

import io
import os
import signal
import sys

from porecal.errors import InputError, PorecalError


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, _interrupt)
    os.environ.setdefault("GRPC_VERBOSITY", "NONE")
    try:
        from porecal_cli.app import app

        app()
    except KeyboardInterrupt:
        sys.exit(128 + signal.SIGINT)
    except PorecalError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)


def _interrupt(number: int, frame: object) -> None:
    """Stop in order the first time, and at once the second. The services then end by themselves."""
    signal.signal(number, signal.SIG_DFL)
    raise KeyboardInterrupt
