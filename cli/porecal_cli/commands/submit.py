"""`porecal submit`: start a study on a server."""

from typing import Annotated

from typer import Option

from porecal_cli.options import LOCAL_STACK, Authority, Server, StackFolder, StudyPath, Token


def submit(
    study_file: StudyPath,
    request_id: Annotated[
        str,
        Option(help="Repeated with the same id, it prints the first study's id, and starts none."),
    ] = "",
    server: Server = None,
    token: Token = None,
    ca: Authority = None,
    workspace: StackFolder = LOCAL_STACK,
) -> None:
    """Start a study, and print its id."""
    from porecal.study.file.loading import load_study
    from porecal_cli.connection.client import connect

    study = load_study(study_file)
    with connect(workspace, server, token, ca) as client:
        print(client.submit(study, request_id).id)
