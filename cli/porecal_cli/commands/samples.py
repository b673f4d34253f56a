"""`porecal samples`: stream a study's draws."""

import csv
import enum
import json
import sys
from typing import Annotated

from typer import Option

from porecal.system import end_quietly_with_reader
from porecal_cli.options import (
    LOCAL_STACK,
    Authority,
    Server,
    StackFolder,
    StudyId,
    Token,
)


class Format(enum.StrEnum):
    csv = "csv"
    jsonl = "jsonl"


def samples(
    study_id: StudyId,
    output_format: Annotated[Format, Option("--format", help="One draw a line.")] = Format.csv,
    kept: Annotated[
        bool, Option("--kept", help="Only the posterior: the last wave, after its warm-up.")
    ] = False,
    server: Server = None,
    token: Token = None,
    ca: Authority = None,
    workspace: StackFolder = LOCAL_STACK,
) -> None:
    """Print a study's draws as they are made, each with its wave and whether it is warm-up."""
    from porecal_cli.connection.client import connect

    end_quietly_with_reader()
    writer, has_header = csv.writer(sys.stdout, lineterminator="\n"), False
    with connect(workspace, server, token, ca) as client:
        last_wave = wave = 0
        for reply in client.samples(study_id):
            if reply.wave != wave:  # A study may add waves, which it does before it samples one.
                wave, last_wave = reply.wave, client.get(study_id).wave_count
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
