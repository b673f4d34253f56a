"""Commands for studies on a server."""

import csv
import enum
import json
import signal
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated

from google.protobuf.json_format import MessageToJson
from typer import Option

from porecal.runtime.workspace import DEFAULT_NAME
from porecal.v1 import studies_pb2 as pb
from porecal_cli import display
from porecal_cli.client import connect
from porecal_cli.options import Authority, Json, Server, StackFolder, StudyId, StudyPath, Token

_LOCAL = Path(DEFAULT_NAME)


class Format(enum.StrEnum):
    csv = "csv"
    jsonl = "jsonl"


def submit(
    study_file: StudyPath,
    request_id: Annotated[
        str,
        Option(help="Repeated with the same id, it prints the first study's id, and starts none."),
    ] = "",
    server: Server = None,
    token: Token = None,
    ca: Authority = None,
    workspace: StackFolder = _LOCAL,
) -> None:
    """Start a study, and print its id."""
    from porecal.studies.definition import load_study

    study = load_study(study_file)
    with connect(workspace, server, token, ca) as client:
        print(client.submit(study, request_id).id)


def list_studies(
    server: Server = None,
    token: Token = None,
    ca: Authority = None,
    workspace: StackFolder = _LOCAL,
) -> None:
    """List the studies, oldest first."""
    with connect(workspace, server, token, ca) as client:
        rows = [
            [s.id, display.state_name(s), f"{s.create_time.ToDatetime():%F %R}", s.display_name]
            for s in client.studies()
        ]
    display.print_table([["id", "state", "created (UTC)", "name"], *rows])


def status(
    study_id: StudyId,
    as_json: Json = False,
    server: Server = None,
    token: Token = None,
    ca: Authority = None,
    workspace: StackFolder = _LOCAL,
) -> None:
    """Show how a study stands."""
    with connect(workspace, server, token, ca) as client:
        study = client.get(study_id)
    if as_json:
        print(
            MessageToJson(
                study, preserving_proto_field_name=True, always_print_fields_with_no_presence=True
            )
        )
    else:
        _print_status(study)
        display.warn(study.warnings)


def _print_status(study: pb.Study) -> None:
    detail = {
        pb.STATE_RUNNING: display.progress_line(study),
        pb.STATE_SUCCEEDED: "converged" if study.converged else "NOT converged",
    }.get(study.state, study.error)
    if study.state == pb.STATE_SUCCEEDED and "prediction.json" in study.outputs:
        detail = "a prediction"
    print(f"{study.id} {display.state_name(study)}: {detail}".removesuffix(": "))


def watch(
    study_id: StudyId,
    server: Server = None,
    token: Token = None,
    ca: Authority = None,
    workspace: StackFolder = _LOCAL,
) -> None:
    """Show a study's progress until it ends. Fails if the study does."""
    with connect(workspace, server, token, ca) as client:
        client.follow(study_id)
        _print_status(client.succeeded(study_id))


def samples(
    study_id: StudyId,
    output_format: Annotated[Format, Option("--format", help="One draw a line.")] = Format.csv,
    kept: Annotated[
        bool, Option("--kept", help="Only the posterior: the last wave, after its warm-up.")
    ] = False,
    server: Server = None,
    token: Token = None,
    ca: Authority = None,
    workspace: StackFolder = _LOCAL,
) -> None:
    """Print a study's draws as they are made, each with its wave and whether it is warm-up."""
    # End quietly when the reader does, as in `porecal samples ID | head`.
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    writer, has_header = csv.writer(sys.stdout, lineterminator="\n"), False
    with connect(workspace, server, token, ca) as client:
        last_wave = client.get(study_id).wave_count
        for reply in client.samples(study_id):
            names = ["wave", "ensemble", "walker", "step", "warmup", *reply.batch.parameter_names]
            if output_format is Format.csv and not has_header:
                has_header = bool(writer.writerow(names))
            for draw in reply.batch.draws:
                if kept and (draw.warmup or reply.wave != last_wave):
                    continue
                place = reply.wave, draw.ensemble, draw.walker, draw.step
                if output_format is Format.csv:
                    writer.writerow([*place, json.dumps(draw.warmup), *draw.values])
                else:
                    row = *place, draw.warmup, *draw.values
                    print(json.dumps(dict(zip(names, row, strict=True))))
            sys.stdout.flush()
        client.succeeded(study_id)


def fetch(
    study_id: StudyId,
    out: Annotated[
        Path | None, Option(help="The output folder.", show_default="ID-results")
    ] = None,
    server: Server = None,
    token: Token = None,
    ca: Authority = None,
    workspace: StackFolder = _LOCAL,
) -> None:
    """Download a finished study's output folder."""
    out = out or Path(f"{study_id}-results")
    with connect(workspace, server, token, ca) as client:
        client.fetch(client.succeeded(study_id), out)
    print(out)


def cancel(
    study_id: StudyId,
    server: Server = None,
    token: Token = None,
    ca: Authority = None,
    workspace: StackFolder = _LOCAL,
) -> None:
    """Stop a study. What it has finished is kept for others."""
    with connect(workspace, server, token, ca) as client:
        _print_status(client.cancel(study_id))


def delete(
    study_id: StudyId,
    server: Server = None,
    token: Token = None,
    ca: Authority = None,
    workspace: StackFolder = _LOCAL,
) -> None:
    """Remove a study that has ended, and free what no other study uses."""
    with connect(workspace, server, token, ca) as client:
        client.delete(study_id)


COMMANDS: dict[str, Callable[..., None]] = {
    "submit": submit,
    "list": list_studies,
    "status": status,
    "watch": watch,
    "samples": samples,
    "fetch": fetch,
    "cancel": cancel,
    "delete": delete,
}
