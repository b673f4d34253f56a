import asyncio

from porecal.runtime.jobs.slots import Slots


def test_a_wide_job_runs_alone_in_its_turn_and_a_cancelled_one_frees_what_it_gathered():
    async def scenario():
        slots, running = Slots(2), set()

        async def hold(name, count):
            async with slots.taken(count):
                running.add(name)
                try:
                    await asyncio.Event().wait()
                finally:
                    running.remove(name)

        async def running_after_ending(*names):
            for name in names:
                jobs[name].cancel()
            for _ in range(10):
                await asyncio.sleep(0)
            return sorted(running)

        widths = {"a": 1, "b": 2, "c": 1, "d": 2, "e": 1}
        jobs = {name: asyncio.create_task(hold(name, count)) for name, count in widths.items()}
        assert await running_after_ending() == ["a"]
        assert await running_after_ending("a") == ["b"]
        assert await running_after_ending("b") == ["c"]
        assert await running_after_ending("d") == ["c", "e"]

    asyncio.run(scenario())
