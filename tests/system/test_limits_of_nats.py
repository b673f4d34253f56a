"""The store's cap, a broken reconnection and the count of deaths, on one real server."""

import asyncio
import contextlib
import math
import random

import pytest
from rig import TOKEN, Rig, free_ports, lone_rig, start_nats
from running import eventually

from porecal.coordinator.study_pool import TURNS, StudyPool
from porecal.errors import PorecalError
from porecal.runtime.jobs.pool import Pool
from porecal.runtime.jobs.slots import Slots
from porecal.runtime.store.freeing import release
from porecal.runtime.store.room import StoreFullError


@pytest.fixture(scope="module")
def rig(tmp_path_factory):
    with lone_rig(tmp_path_factory.mktemp("nats")) as rig:
        yield rig


@contextlib.contextmanager
def capped_rig(folder, cap):
    with contextlib.ExitStack() as stack:
        address = f"127.0.0.1:{free_ports(1)[0]}"
        store = {"store_dir": str(folder / "nats"), "max_file_store": cap}
        config = {"listen": address, "authorization": {"token": TOKEN}, "jetstream": store}
        start_nats(folder, "nats", config, stack)
        yield Rig(folder, f"nats://{address}", stack)


@pytest.mark.parametrize("cap", [3_000_000, 85 * 2**30])
def test_the_cap_is_found_from_below_and_no_stream_changes(tmp_path, cap):
    with capped_rig(tmp_path, cap) as rig:
        assert cap / 1.01 <= rig.bus.room.cap <= cap
        for stream in rig.wait(rig.bus.client.jetstream().streams_info()):
            assert stream.config.max_bytes == -1
            assert stream.config.name.startswith("OBJ") or len(stream.config.subjects) == 1


def test_a_local_store_has_no_cap(rig):
    assert rig.bus.room.cap == math.inf


def test_writers_of_any_sizes_stop_short_of_the_cap_and_a_delete_makes_room(tmp_path):
    cap, chance = 2**22, random.Random(1)

    async def fill(bus):
        with contextlib.suppress(StoreFullError):
            while True:
                await bus.put(chance.randbytes(int(2 ** chance.uniform(9, 16))))

    with capped_rig(tmp_path, cap) as rig:
        buses = [rig.another_bus().on_behalf_of("study.a") for _ in range(2)]
        for writer in [rig.begin(fill(bus)) for bus in 2 * buses]:
            writer.result(300)
        assert 0.88 < rig.wait(rig.bus.client.jetstream().account_info()).storage / cap < 0.97
        with pytest.raises(StoreFullError):
            rig.wait(rig.bus.room.admit())
        rig.wait(release(rig.bus, "study.a"))
        rig.wait(rig.bus.room.admit(cap // 2))
        with pytest.raises(StoreFullError):
            rig.wait(rig.bus.room.admit(cap * 7 // 8))


@pytest.mark.parametrize("error", [PermissionError, ValueError])
def test_a_client_reconnects_after_an_error_that_nats_py_gives_up_on(rig, monkeypatch, error):
    """A firewall cannot be set up here, so the greeting's read raises the error, once."""
    bus, readline, errors = rig.another_bus(), asyncio.StreamReader.readline, [error()]

    async def refused_once(reader):
        if errors:
            raise errors.pop()
        return await readline(reader)

    async def drop():
        bus.client.drop_socket()

    monkeypatch.setattr(asyncio.StreamReader, "readline", refused_once)
    rig.wait(drop())
    eventually(lambda: not errors and bus.client.is_connected, 60)
    assert rig.wait(bus.get(rig.wait(bus.put(b"back")))) == b"back"


def test_of_two_studies_that_see_the_same_deaths_only_the_deadly_one_is_given_up(rig):
    dead = contextlib.AsyncExitStack()

    def restarted():
        shared, turns = Pool(2), Slots(TURNS)
        return [StudyPool(shared, turns, rig.bus, name) for name in ("big", "small")]

    async def die_in(pool):
        await dead.enter_async_context(pool.large_calls)

    async def scenario():
        for _ in range(2):
            for pool in restarted():
                await die_in(pool)
        big, small = restarted()
        async with small.large_calls:
            entering = asyncio.create_task(die_in(big))
            assert not (await asyncio.wait([entering], timeout=0.2))[0], "it must run alone"
        await entering

        big, small = restarted()
        with pytest.raises(PorecalError, match="died 3 times"):
            await big.call(abs, -1)
        async with small.large_calls, small.large_calls:
            pass
        await dead.aclose()

    rig.wait(scenario())
