"""Commands that run the services on this machine."""

import contextlib
import secrets
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from porecal.errors import InputError
from porecal.runtime.settings import SERVICES, SolverSettings, available_cores
from porecal.runtime.stack import local_stack
from porecal.runtime.workspace import DEFAULT_NAME, Workspace
from porecal.suggestions import unknown_name
from porecal.v1.studies_pb2 import STATE_RUNNING
from porecal_cli import display, options, saving
from porecal_cli.client import Client, connect
from porecal_cli.cost import cost_sentence
from porecal_cli.summary import print_summary

# Marks the studies that `run` submits, which nobody waits for once that `run` has ended.
_OWN_REQUEST = "porecal-run-"


def run(
    study_file: options.StudyPath,
    out: Annotated[
        Path | None, Option(help="The output folder.", show_default="STUDY-results, beside STUDY")
    ] = None,
    workspace: Annotated[
        Path | None,
        Option(
            envvar="PORECAL_WORKSPACE",
            help="Where finished work is kept.",
            show_default=f"{DEFAULT_NAME}, beside STUDY",
        ),
    ] = None,
    workers: options.Workers = None,
    ranks: options.Ranks = None,
    estimate: Annotated[
        bool, Option("--estimate", help="Print its time and memory, and do not run it.")
    ] = False,
) -> None:
    """Run a whole study on this machine. Run again, it resumes."""
    from porecal.studies.definition import load_study

    study = load_study(study_file)
    settings = study.settings
    cores, solvers = _capacity(workers, ranks)
    cost = cost_sentence(settings, study.specimens, cores, solvers.ranks)
    if estimate:
        print(cost)
        return
    keys = zip(settings.engines, ("engine", "cross_check"), strict=False)
    engines = {engine: f"{study_file}: for {key} in [simulation]" for engine, key in keys}
    out = out or study_file.with_name(f"{study_file.stem}-results")
    workspace = workspace or study_file.with_name(DEFAULT_NAME)
    check_engines(engines, ranks)
    saving.make_folder(out)
    with own_stack(workspace, workers, ranks) as client:
        display.say(cost)
        study_id = client.submit(study, own_request_id()).id
        display.say(f"study {study_id}: {len(study.specimens)} specimens")
        client.follow(study_id)
        client.fetch(client.succeeded(study_id), out)
    print_summary(out)


def own_request_id() -> str:
    return _OWN_REQUEST + secrets.token_hex(8)


def check_engines(engines: Mapping[str, str], ranks: int | None) -> None:
    """That this machine has `engines`, each of which comes with what asks for it."""
    solvers = SolverSettings.from_environment(ranks)
    for engine, origin in engines.items():
        try:
            solvers.check_serves(engine)
        except InputError as error:
            raise InputError(f"{origin}: {error}") from None
    if ranks and ranks > 1 and "dolfinx" not in engines:
        display.warn(['--ranks has no effect: it is for studies with engine = "dolfinx"'])


@contextlib.contextmanager
def own_stack(workspace: Path, workers: int | None, ranks: int | None) -> Iterator[Client]:
    """A stack for one command."""
    workers, solvers = _capacity(workers, ranks)
    try:
        with local_stack(Workspace(workspace), workers, solvers.ranks):  # noqa: SIM117
            with connect(workspace) as client:
                _cancel_own_studies(client)
                try:
                    yield client
                except KeyboardInterrupt:
                    _cancel_own_studies(client)
                    raise
    except KeyboardInterrupt:
        display.say("Stopped. Finished work is kept: run the same command to carry on.")
        raise Exit(130) from None


def _capacity(workers: int | None, ranks: int | None) -> tuple[int, SolverSettings]:
    """Checked here, so that a mistake is the command's error and not a service's crash."""
    workers, solvers = workers or available_cores(), SolverSettings.from_environment(ranks)
    solvers.check_fits(workers)
    return workers, solvers


def _cancel_own_studies(client: Client) -> None:
    for study in client.studies():
        if study.state == STATE_RUNNING and study.request_id.startswith(_OWN_REQUEST):
            client.cancel(study.id)


def up(
    workspace: options.StackFolder = Path(DEFAULT_NAME),
    workers: options.Workers = None,
    ranks: options.Ranks = None,
) -> None:
    """Run NATS and the five services on loopback, until Ctrl-C."""
    workers, solvers = _capacity(workers, ranks)
    with (
        contextlib.suppress(KeyboardInterrupt),
        local_stack(Workspace(workspace), workers, solvers.ranks) as stack,
    ):
        display.print_table([[name, stack.endpoints[name]] for name in SERVICES])
        display.say(f"Ready. The token is in {workspace / 'endpoints.json'}. Ctrl-C stops.")
        stack.wait()


def serve(
    service: Annotated[str, Argument(help=f"One of {', '.join(SERVICES)}.")],
    ranks: options.Ranks = None,
) -> None:
    """Run one service, as a container does. It takes its settings from the environment."""
    from porecal.serve import serve as serve_until_stopped

    if service not in SERVICES:
        raise InputError(unknown_name("service", service, SERVICES))
    if ranks and service != "simulation":
        raise InputError(f"--ranks is for the simulation service: leave it out for {service}")
    serve_until_stopped(service, ranks)
