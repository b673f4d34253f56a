"""How far a study is through its present stage."""

import time

from porecal.v1 import studies_pb2 as pb


class StageClock:
    """Writes a stage's count into `progress`, with the time left at the pace so far."""

    def __init__(self, progress: pb.Progress, stage: pb.Stage, total: int, wave: int = 0) -> None:
        progress.CopyFrom(pb.Progress(stage=stage, wave=wave, total=total))
        self._progress = progress
        self._origin: tuple[float, int] | None = None

    def report(self, done: int, total: int) -> None:
        self._progress.done, self._progress.total = done, total
        now = time.monotonic()
        # The clock starts at the first result, which also paid for start-up and compilation.
        self._origin = self._origin or (now, done)
        since, done_then = self._origin
        if done > done_then and now - since > 1:
            self._progress.seconds_left = (total - done) * (now - since) / (done - done_then)

    def count(self, *, was_stored: bool) -> None:
        """One more is done. One that was stored took no time, and says nothing of the pace."""
        if was_stored:
            self._origin = None
        self.report(self._progress.done + 1, self._progress.total)
