"""What people see. Results go to standard output, and all else to standard error."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

from porecal.v1 import studies_pb2 as pb

if TYPE_CHECKING:
    from porecal.tensile.specimen import Specimen

_STAGES = {
    pb.STAGE_UNSPECIFIED: ("starting", ""),
    pb.STAGE_SCANS: ("measuring pores", "scans"),
    pb.STAGE_POROSITY: ("porosity", "meshes"),
    pb.STAGE_SIMULATION: ("simulation", "runs"),
    pb.STAGE_SURROGATE: ("surrogate", "quantities"),
    pb.STAGE_CALIBRATION: ("calibration", "steps"),
    pb.STAGE_CHECK: ("check at the posterior", "runs"),
    pb.STAGE_CROSS_CHECK: ("cross-check", "runs"),
    pb.STAGE_REFIT: ("coupons for the part", "jobs"),
    pb.STAGE_PART: ("part", "runs"),
    pb.STAGE_REPORT: ("report", "page"),
}
_LOG_SECONDS = 10
_STRAINS_SHOWN = 4


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        say(f"warning: {warning}")


def say_how_read(specimens: Sequence["Specimen"]) -> None:
    """The columns, units and sizes that were used, and then the notes."""
    from porecal.tensile.specimen import grouped_notes

    for line in grouped_notes((specimen.name, [specimen.reading]) for specimen in specimens):
        say(line)
    warn(grouped_notes((specimen.name, specimen.notes) for specimen in specimens))


def print_table(rows: Sequence[Sequence[str | float | None]], digits: int = 6) -> None:
    """Plain aligned text, which no narrow terminal or pipe cuts short."""
    cells = [
        [
            value if isinstance(value, str) else "-" if value is None else f"{value:.{digits}g}"
            for value in row
        ]
        for row in rows
    ]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        print(
            "  ".join(c.ljust(width) for c, width in zip(row, widths, strict=True)).rstrip(),
            flush=True,
        )


def state_name(study: pb.Study) -> str:
    return pb.State.Name(study.state).removeprefix("STATE_").lower()


def _stage_name(study: pb.Study) -> str:
    name, wave = _STAGES[study.progress.stage][0], study.progress.wave
    return f"{name}, wave {wave} of {study.wave_count}" if wave else name


def _count(progress: pb.Progress) -> str:
    if not progress.total:
        return ""
    unit = "embeddings" if progress.ranking else _STAGES[progress.stage][1]
    count = f"{progress.done}/{progress.total} {unit}"
    if progress.waiting_for:
        return f"{count}, waiting for {progress.waiting_for}"
    if progress.HasField("seconds_left"):
        minutes, seconds = divmod(round(progress.seconds_left), 60)
        count += f", {minutes}:{seconds:02} left"
    if progress.running:
        shown = progress.running_strains[:_STRAINS_SHOWN]
        more = " ..." if progress.running > len(shown) else ""
        count += f", {progress.running} at strain {' '.join(f'{s:.2%}' for s in shown)}{more}"
    return count


def progress_line(study: pb.Study) -> str:
    return f"{_stage_name(study)}: {_count(study.progress)}".removesuffix(": ")


def print_status(study: pb.Study) -> None:
    detail = {
        pb.STATE_RUNNING: progress_line(study),
        pb.STATE_SUCCEEDED: "converged" if study.converged else "NOT converged",
    }.get(study.state, study.error)
    if study.state == pb.STATE_SUCCEEDED and "prediction.json" in study.outputs:
        detail = "a prediction"
    elif study.state == pb.STATE_SUCCEEDED and "samples.csv" in study.outputs:
        detail = "a part"
    print(f"{study.id} {state_name(study)}: {detail}".removesuffix(": "))


@contextlib.contextmanager
def progress_display() -> Iterator[Callable[[pb.Study], None]]:
    """A bar for each stage on a terminal, and a line now and then in a log."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn
    from rich.table import Column

    console = Console(stderr=True)
    if not console.is_terminal:
        yield _Log().show
        return
    # The count wraps on a narrow terminal, where it would otherwise lose its end.
    count = TextColumn("{task.fields[count]}", table_column=Column())
    columns = TextColumn("{task.description}"), BarColumn(24), count
    with Progress(*columns, console=console) as bars:

        def show(study: pb.Study) -> None:
            name = _stage_name(study) if study.progress.total else None
            last = bars.tasks[-1] if bars.tasks else None
            has_moved_on = study.state == pb.STATE_SUCCEEDED or name
            if last and last.description != name and has_moved_on:
                bars.update(last.id, completed=last.total, count="done")
            if name:
                bar = (
                    last.id if last and last.description == name else bars.add_task(name, count="")
                )
                progress = study.progress
                bars.update(
                    bar, completed=progress.done, total=progress.total, count=_count(progress)
                )

        yield show


class _Log:
    def __init__(self) -> None:
        self._shown: tuple[str, bool, str] = ("", False, "")
        self._time = 0.0

    def show(self, study: pb.Study) -> None:
        progress = study.progress
        situation = _stage_name(study), progress.HasField("seconds_left"), progress.waiting_for
        is_due = situation != self._shown or time.monotonic() - self._time > _LOG_SECONDS
        if progress.total and is_due:
            self._shown, self._time = situation, time.monotonic()
            say(progress_line(study))


@contextlib.contextmanager
def strain_display() -> Iterator[Callable[[float], None]]:
    """On a terminal, the strain that a simulation has reached."""
    from rich.console import Console

    with Console(stderr=True).status("starting") as status:
        yield lambda strain: status.update(f"strain {strain:.2%}")
