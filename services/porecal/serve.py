"""Run one service until it is told to stop. Once it serves, it prints its address."""

import asyncio
import contextlib
import logging
import os
import signal
import sys
import threading
from collections.abc import Awaitable, Callable
from functools import partial
from typing import Any

from porecal.errors import PorecalError
from porecal.runtime import transfer
from porecal.runtime.bus import Bus
from porecal.runtime.pool import Pool
from porecal.runtime.server import serving
from porecal.runtime.settings import Settings, SolverSettings
from porecal.runtime.tasks import SIMULATE, TASKS, Allowance
from porecal.runtime.worker import SimulationWorker, Worker


def serve(name: str, ranks: int | None = None) -> None:
    """Settings come from the environment. `ranks` overrides a simulation worker's."""
    solvers = SolverSettings.from_environment(ranks) if name == SIMULATE.service else None
    settings = Settings.from_environment(default_workers=solvers.ranks if solvers else 1)
    if solvers:
        solvers.check_fits(settings.workers)
    logging.basicConfig(level=logging.INFO, format=f"%(asctime)s {name} %(levelname)s %(message)s")
    with contextlib.suppress(asyncio.CancelledError):
        asyncio.run(_serve(name, settings, solvers))


async def _serve(name: str, settings: Settings, solvers: SolverSettings | None) -> None:
    main = asyncio.current_task()
    assert main

    def stop() -> None:
        if not main.cancelling():
            main.cancel()

    for number in (signal.SIGTERM, signal.SIGINT):
        asyncio.get_running_loop().add_signal_handler(number, stop)

    async with contextlib.AsyncExitStack() as stack:
        bus, pool = await Bus.connect(settings), Pool(settings.workers)
        stack.push_async_callback(bus.close)
        stack.push_async_callback(pool.close)
        services = {transfer.SERVICE: transfer.transfer_handlers(bus)}
        work: Callable[[], Awaitable[object]]
        if name == "studies":
            from porecal.studies import service

            studies = await stack.enter_async_context(service.open_studies(settings, bus, pool))
            services[service.SERVICE] = studies.handlers
            work = asyncio.Event().wait
        else:
            workers = _workers(name, bus, pool, solvers)
            handlers = {worker.method.name: worker.answer for worker in workers}
            services[workers[0].method.containing_service] = handlers
            work = partial(_consume, workers)
        print(await stack.enter_async_context(serving(settings, services)), flush=True)
        await work()


def _workers(
    service: str, bus: Bus, pool: Pool, solvers: SolverSettings | None
) -> list[Worker[Any, Any]]:
    """One for each of the service's RPCs. They share the pool's slots."""
    if solvers:
        return [SimulationWorker(bus, pool, solvers)]
    tasks = [task for task in TASKS.values() if task.service == service]
    return [Worker(task, bus, pool, {task.name: Allowance()}) for task in tasks]


async def _consume(workers: list[Worker[Any, Any]]) -> None:
    async with asyncio.TaskGroup() as group:
        for worker in workers:
            group.create_task(worker.consume())


def _stop_with_parent() -> None:
    """The local stack holds the other end of standard input, which closes however it ends."""
    os.read(0, 1)
    os.kill(os.getpid(), signal.SIGTERM)
    threading.Event().wait(5)
    os._exit(1)


if __name__ == "__main__":
    threading.Thread(target=_stop_with_parent, daemon=True).start()
    try:
        serve(sys.argv[1])
    except PorecalError as error:
        sys.exit(str(error))
