"""How far a study is through its present stage."""

import copy
import itertools
import time
from contextvars import ContextVar

from porecal.v1 import studies_pb2 as pb
from porecal.v1.jobs_pb2 import JobEvent

_STRAINS_SHOWN = 8

PAST_STAGES: ContextVar[list[pb.Progress]] = ContextVar("past_stages")
"""Where the study that this task coordinates keeps the last state of each stage, for watchers."""


class StageClock:
    """Writes a stage's count into `progress`, with the time left at the pace so far."""

    def __init__(self, progress: pb.Progress, stage: pb.Stage, total: int, wave: int = 0) -> None:
        if progress.stage:
            PAST_STAGES.get([]).append(copy.deepcopy(progress))
        progress.CopyFrom(pb.Progress(stage=stage, wave=wave, total=total))
        self._progress = progress
        self._origin: tuple[float, int] | None = None
        self._strains: dict[int, float] = {}

    def follow(self, job: int, event: JobEvent) -> None:
        """A job that is a whole stage gives the count, and a simulation gives its strain."""
        if event.total:
            if event.ranking != self._progress.ranking:
                self._progress.ranking = event.ranking
                self._forget_pace()
            self._report(event.done, event.total)
        else:
            self._strains[job] = event.strain
            self._show_strains()

    def count(self, job: int, *, was_stored: bool) -> None:
        """One more is done. One that was stored took no time, and says nothing of the pace."""
        if was_stored:
            self._origin = None
        self._report(self._progress.done + 1, self._progress.total)
        self._strains.pop(job, None)
        self._show_strains()

    def wait_for(self, worker: str) -> None:
        """Say which worker is missing, or with an empty text that none is."""
        self._progress.waiting_for = worker
        if worker:
            self._forget_pace()
            self._strains.clear()
            self._show_strains()

    def _forget_pace(self) -> None:
        self._origin = None
        self._progress.ClearField("seconds_left")

    def _show_strains(self) -> None:
        self._progress.running = len(self._strains)
        oldest = itertools.islice(self._strains.values(), _STRAINS_SHOWN)
        self._progress.running_strains[:] = list(oldest)

    def _report(self, done: int, total: int) -> None:
        self._progress.done, self._progress.total = done, total
        now = time.monotonic()
        # The clock starts at the first result, which also paid for start-up and compilation.
        self._origin = self._origin or (now, done)
        since, done_then = self._origin
        if done > done_then and now - since > 1:
            self._progress.seconds_left = (total - done) * (now - since) / (done - done_then)
