"""`porecal list`: the studies on a server."""

from porecal_cli import display
from porecal_cli.options import LOCAL_STACK, Authority, Server, StackFolder, Token


def list_studies(
    server: Server = None,
    token: Token = None,
    ca: Authority = None,
    workspace: StackFolder = LOCAL_STACK,
) -> None:
    """List the studies, oldest first."""
    from porecal_cli.connection.client import connect

    with connect(workspace, server, token, ca) as client:
        rows = [
            [s.id, display.state_name(s), f"{s.create_time.ToDatetime():%F %R}", s.display_name]
            for s in client.studies()
        ]
    display.print_table([["id", "state", "created (UTC)", "name"], *rows])
