"""`porecal up`: keep the services running."""

import contextlib
from pathlib import Path

from porecal.runtime.local.workspace import DEFAULT_NAME, Workspace
from porecal.runtime.settings import SERVICES
from porecal_cli import display, options


def up(
    workspace: options.StackFolder = Path(DEFAULT_NAME),
    workers: options.Workers = None,
    ranks: options.Ranks = None,
) -> None:
    """Run NATS and the five services on loopback, until Ctrl-C."""
    from porecal.runtime.local.stack import local_stack
    from porecal_cli.connection.own_stack import capacity

    workers, solvers = capacity(workers, ranks)
    with (
        contextlib.suppress(KeyboardInterrupt),
        local_stack(Workspace(workspace), workers, solvers.ranks) as stack,
    ):
        display.print_table([[name, stack.endpoints[name]] for name in SERVICES])
        display.say(f"Ready. The token is in {workspace / 'endpoints.json'}. Ctrl-C stops.")
        stack.wait()
