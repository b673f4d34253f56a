"""`porecal delete`: remove a study."""

from porecal_cli.options import LOCAL_STACK, Authority, Server, StackFolder, StudyId, Token


def delete(
    study_id: StudyId,
    server: Server = None,
    token: Token = None,
    ca: Authority = None,
    workspace: StackFolder = LOCAL_STACK,
) -> None:
    """Remove a study that has ended, and free what no other study uses."""
    from porecal_cli.connection.client import connect

    with connect(workspace, server, token, ca) as client:
        client.delete(study_id)
