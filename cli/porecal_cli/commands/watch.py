"""`porecal watch`: follow a study's progress."""

from porecal_cli import display
from porecal_cli.options import LOCAL_STACK, Authority, Server, StackFolder, StudyId, Token


def watch(
    study_id: StudyId,
    server: Server = None,
    token: Token = None,
    ca: Authority = None,
    workspace: StackFolder = LOCAL_STACK,
) -> None:
    """Show a study's progress until it ends. Fails if the study does."""
    from porecal_cli.connection.client import connect

    with connect(workspace, server, token, ca) as client:
        client.follow(study_id)
        display.print_status(client.succeeded(study_id))
