"""Who uses what in the store. What nobody claims may be freed.

A claim is an empty message on the subject KIND.NAME.OWNER. A job's claim stands for its result, its
draws and its checkpoint. Whoever writes something claims it first: `freeing` relies on that.
"""

import asyncio
import secrets
import time
from typing import Literal

from porecal.runtime.store.streams import Stream

Kind = Literal["job", "artifact"]

LEASE_DAYS = 7
"""How long an upload or a direct call's result is kept for its own sake."""


def study_owner(study_id: str) -> str:
    return f"study.{study_id}"


def call_owner() -> str:
    return f"call.{today()}"


def upload_owner() -> str:
    """One for each upload, so that a study can take over one and leave another client's."""
    return f"upload.{today()}-{secrets.token_hex(6)}"


def today() -> int:
    return int(time.time() // 86_400)


class Claims:
    def __init__(self, stream: Stream) -> None:
        self.stream = stream
        self.freeing = asyncio.Lock()
        """Held from finding something unclaimed until it is gone."""

    async def add(self, kind: Kind, name: str, owner: str) -> None:
        """In the process that frees, whatever exists after this call stays."""
        await self.stream.write(f"{kind}.{name}.{owner}")
        async with self.freeing:
            pass

    async def names(self, kind: Kind, owner: str) -> list[str]:
        return [claim.split(".")[1] for claim in await self.stream.subjects(f"{kind}.*.{owner}")]

    async def owners(self, kind: Kind, name: str) -> set[str]:
        return {claim.split(".", 2)[2] for claim in await self.stream.subjects(f"{kind}.{name}.>")}

    async def end_one_upload(self, sha256: str) -> None:
        """A study has claimed the artifact, and now decides how long it is kept."""
        if leases := await self.stream.subjects(f"artifact.{sha256}.upload.*"):
            await self.stream.purge(min(leases))

    async def expired_leases(self, day: int) -> set[str]:
        claims = await self.stream.subjects("*.*.call.*") + await self.stream.subjects(
            "*.*.upload.*"
        )
        owners = {claim.split(".", 2)[2] for claim in claims}
        return {owner for owner in owners if _day_of(owner) + LEASE_DAYS < day}


def _day_of(lease: str) -> int:
    return int(lease.partition(".")[2].partition("-")[0])
