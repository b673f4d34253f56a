"""`porecal cancel`: stop a study."""

from porecal_cli import display
from porecal_cli.options import LOCAL_STACK, Authority, Server, StackFolder, StudyId, Token


def cancel(
    study_id: StudyId,
    server: Server = None,
    token: Token = None,
    ca: Authority = None,
    workspace: StackFolder = LOCAL_STACK,
) -> None:
    """Stop a study. What it has finished is kept for others."""
    from porecal_cli.connection.client import connect

    with connect(workspace, server, token, ca) as client:
        display.print_status(client.cancel(study_id))
