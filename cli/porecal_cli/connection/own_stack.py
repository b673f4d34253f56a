"""The services on this machine, for the length of one command."""

import contextlib
import secrets
from collections.abc import Iterator, Mapping
from pathlib import Path

from typer import Exit

from porecal.errors import InputError
from porecal.runtime.local.stack import local_stack
from porecal.runtime.local.workspace import Workspace
from porecal.runtime.settings import available_cores
from porecal.simulation.installation import ENGINES
from porecal.v1.studies_pb2 import STATE_RUNNING
from porecal.wiring.solver_settings import SolverSettings
from porecal_cli import display
from porecal_cli.connection.client import Client, connect

# Marks the studies that `run` submits, which nobody waits for once that `run` has ended.
_OWN_REQUEST = "porecal-run-"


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
    if ranks and ranks > 1 and not any(ENGINES[engine].has_ranks for engine in engines):
        display.warn(['--ranks has no effect: it is for studies with engine = "dolfinx"'])


@contextlib.contextmanager
def own_stack(workspace: Path, workers: int | None, ranks: int | None) -> Iterator[Client]:
    """A stack for one command."""
    workers, solvers = capacity(workers, ranks)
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


def capacity(workers: int | None, ranks: int | None) -> tuple[int, SolverSettings]:
    """Checked here, so that a mistake is the command's error and not a service's crash."""
    workers, solvers = workers or available_cores(), SolverSettings.from_environment(ranks)
    solvers.check_fits(workers)
    return workers, solvers


def _cancel_own_studies(client: Client) -> None:
    for study in client.studies():
        if study.state == STATE_RUNNING and study.request_id.startswith(_OWN_REQUEST):
            client.cancel(study.id)
