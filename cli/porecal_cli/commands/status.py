"""`porecal status`: how a study stands."""

from google.protobuf.json_format import MessageToJson

from porecal_cli import display
from porecal_cli.options import LOCAL_STACK, Authority, Json, Server, StackFolder, StudyId, Token


def status(
    study_id: StudyId,
    as_json: Json = False,
    server: Server = None,
    token: Token = None,
    ca: Authority = None,
    workspace: StackFolder = LOCAL_STACK,
) -> None:
    """Show how a study stands."""
    from porecal_cli.connection.client import connect

    with connect(workspace, server, token, ca) as client:
        study = client.get(study_id)
    if as_json:
        print(
            MessageToJson(
                study, preserving_proto_field_name=True, always_print_fields_with_no_presence=True
            )
        )
    else:
        display.print_status(study)
        display.warn(study.warnings)
