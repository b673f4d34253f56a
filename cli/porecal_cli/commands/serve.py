"""`porecal serve`: one service, as a container runs it."""

from typing import Annotated

from typer import Argument

from porecal.errors import InputError
from porecal.runtime.settings import SERVICES
from porecal.suggestions import unknown_name
from porecal_cli import options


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
