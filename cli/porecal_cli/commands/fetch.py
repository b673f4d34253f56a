"""`porecal fetch`: download a study's output folder."""

from pathlib import Path
from typing import Annotated

from typer import Option

from porecal_cli.options import LOCAL_STACK, Authority, Server, StackFolder, StudyId, Token


def fetch(
    study_id: StudyId,
    out: Annotated[
        Path | None, Option(help="The output folder.", show_default="ID-results")
    ] = None,
    server: Server = None,
    token: Token = None,
    ca: Authority = None,
    workspace: StackFolder = LOCAL_STACK,
) -> None:
    """Download a finished study's output folder."""
    from porecal_cli.connection.client import connect

    out = out or Path(f"{study_id}-results")
    with connect(workspace, server, token, ca) as client:
        client.fetch(client.succeeded(study_id), out)
    print(out)
