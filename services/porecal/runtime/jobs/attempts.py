"""Counting the workers that died while they computed a job, so that it cannot kill them for ever.

NATS's count of deliveries also rises when a job is handed back, or a delivery is lost. So from its
second delivery, a job's start is noted, and the note is taken back if the job is.
"""

from porecal.errors import PorecalError
from porecal.runtime.store.bus import Bus
from porecal.runtime.store.claims import study_owner
from porecal.runtime.store.streams import patiently

_DEATHS_TO_RUN_ALONE, _DEATHS_TO_GIVE_UP = 2, 3


class Attempts:
    def __init__(self, bus: Bus, study_id: str, key: str, *, is_repeat: bool) -> None:
        # Beside the study's claims, so that it goes when they do.
        self._stream, self._subject = bus.claims.stream, f"deaths.{key}.{study_owner(study_id)}"
        self._is_repeat, self.deaths, self._is_noted = is_repeat, 0, False

    async def read(self) -> None:
        if self._is_repeat:
            self.deaths = int(await patiently(self._stream.read, self._subject) or 0)

    async def check(self) -> None:
        await self.read()
        if self.is_given_up:
            raise PorecalError(
                f"a job was given up, as its worker died {self.deaths} more times while it ran "
                "again, the last time with no other job. It may need more memory than workers have"
            )

    @property
    def is_given_up(self) -> bool:
        return self.deaths >= _DEATHS_TO_GIVE_UP

    @property
    def must_run_alone(self) -> bool:
        """Or the jobs that shared a worker with the culprit would be given up too."""
        return self.deaths >= _DEATHS_TO_RUN_ALONE

    async def note_start(self) -> None:
        if self._is_repeat:
            self._is_noted = True
            await patiently(self._stream.write_in_reserve, self._subject, b"%d" % (self.deaths + 1))

    async def take_back(self) -> None:
        if self._is_noted:
            await self._stream.write_in_reserve(self._subject, b"%d" % self.deaths)
