"""`porecal predict`: the calibrated material at another porosity."""

import json
import tempfile
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from porecal.errors import InputError, PorecalError
from porecal.runtime.local.workspace import DEFAULT_NAME
from porecal_cli import display, options, saving
from porecal_cli.prediction_tables import print_prediction


def predict(
    results: Annotated[
        Path, Argument(metavar="RESULTS", help="A study's output folder, or the study beside it.")
    ],
    porosity: Annotated[float | None, Option(help="The core's new void fraction.")] = None,
    crust_porosity: Annotated[
        float | None, Option(help="The crust's.", show_default="in proportion to the core's")
    ] = None,
    hidden_scale: Annotated[
        float, Option(min=0, help="Multiplies phi0, the porosity too fine to see.")
    ] = 1.0,
    require: Annotated[
        list[str] | None,
        Option(metavar="QUANTITY=LEAST", help="Find the most porosity at which this mean is met."),
    ] = None,
    specimens: Annotated[int, Option(min=4, max=2000, help="Each is simulated twice.")] = 40,
    seed: Annotated[int, Option(min=0, max=2**31 - 1, help="Of the specimens.")] = 0,
    out: Annotated[
        Path | None, Option(help="A folder for prediction.json and its simulations.")
    ] = None,
    as_json: options.Json = False,
    workspace: Annotated[
        Path | None,
        Option(
            envvar="PORECAL_WORKSPACE",
            help="Where finished work is kept.",
            show_default=f"{DEFAULT_NAME}, beside RESULTS",
        ),
    ] = None,
    workers: options.Workers = None,
    ranks: options.Ranks = None,
    server: options.Server = None,
    token: options.Token = None,
    ca: options.Authority = None,
) -> None:
    """Simulate the calibrated material at another porosity, and print what changes."""
    from porecal.study.porosity_change import Change, load_prediction
    from porecal_cli.connection.client import connect
    from porecal_cli.connection.own_stack import check_engines, own_request_id, own_stack

    folder = results.with_name(f"{results.stem}-results") if results.suffix == ".toml" else results
    change = Change(
        porosity=porosity,
        crust_porosity=crust_porosity,
        hidden_scale=hidden_scale,
        specimens=specimens,
        seed=seed,
        required=_required(require or []),
    )
    request = load_prediction(folder, change)
    if out:
        if (out / "summary.json").exists():
            raise InputError(
                f"{out} holds a study, whose simulations.csv would be lost: change --out"
            )
        saving.make_folder(out)
    workspace = workspace or folder.resolve().with_name(DEFAULT_NAME)
    if not server:
        check_engines({request.settings.simulation.engine: str(folder)}, ranks)
    connection = (
        connect(workspace, server, token, ca) if server else own_stack(workspace, workers, ranks)
    )
    with tempfile.TemporaryDirectory() as scratch, connection as client:
        name = f"prediction from {folder.resolve().name}"
        study_id = client.submit_prediction(name, request, "" if server else own_request_id()).id
        display.say(f"prediction {study_id}: {specimens} specimens")
        client.follow(study_id)
        client.fetch(client.succeeded(study_id), Path(scratch))
        found = json.loads(Path(scratch, "prediction.json").read_bytes())
        tables = {path.name: path.read_bytes() for path in Path(scratch).glob("*.csv")}
    if "calibrated_porosities" not in found:
        raise PorecalError(
            f"{server} runs an older porecal, whose intervals are too narrow: upgrade it"
        )
    display.warn(request.warnings)
    found["warnings"] += request.warnings
    text = json.dumps(found, indent=2)
    if out:
        saving.save(out / "prediction.json", f"{text}\n".encode())
        for name, table in tables.items():
            saving.save(out / name, table)
    if as_json:
        print(text)
    else:
        print_prediction(found)


def _required(entries: list[str]) -> dict[str, float]:
    required = {}
    for entry in entries:
        name, _, value = entry.partition("=")
        try:
            required[name.strip()] = float(value)
        except ValueError:
            raise InputError(
                f"--require {entry}: write it as failure_strain=0.1 or ultimate_stress=1000"
            ) from None
    return required
