"""Run one service until it is told to stop. Once it serves, it prints its address."""

import asyncio
import contextlib
import logging
import os
import signal
import sys
import threading
from collections.abc import Callable, Coroutine
from functools import partial
from typing import Any, BinaryIO

from porecal.errors import PorecalError
from porecal.runtime import metrics
from porecal.runtime.jobs.pool import Pool
from porecal.runtime.jobs.task import Allowance
from porecal.runtime.jobs.worker import Worker
from porecal.runtime.logs import start_logging
from porecal.runtime.server import transfer
from porecal.runtime.server.grpc_server import MAX_MESSAGE_BYTES, serving
from porecal.runtime.server.health import Health
from porecal.runtime.server.ports import tls_credentials
from porecal.runtime.server.readiness import Readiness
from porecal.runtime.settings import MAX_STUDY_BYTES, SECRET_VARIABLES, Settings
from porecal.runtime.store.bus import Bus
from porecal.runtime.store.gauges import keep_gauges
from porecal.system import on_stop_signals, take_standard_input
from porecal.wiring.simulation_worker import simulation_workers
from porecal.wiring.solver_settings import SolverSettings
from porecal.wiring.tasks import QUEUES, SIMULATE, TASKS

log = logging.getLogger("porecal.serve")


def serve(name: str, ranks: int | None = None) -> None:
    """Settings come from the environment. `ranks` overrides a simulation worker's."""
    solvers = SolverSettings.from_environment(ranks) if name == SIMULATE.service else None
    settings = Settings.from_environment(solvers.default_workers() if solvers else 1)
    if solvers:
        solvers.check_fits(settings.workers)
    for variable in SECRET_VARIABLES:
        os.environ.pop(variable, None)  # Solvers and compilers would inherit them.
    start_logging(name, settings.log_format, settings.secrets)
    with contextlib.suppress(asyncio.CancelledError):
        asyncio.run(_serve(name, settings, solvers))


async def _serve(name: str, settings: Settings, solvers: SolverSettings | None) -> None:
    main = asyncio.current_task()
    assert main

    def stop() -> None:
        if not main.cancelling():
            main.cancel()

    on_stop_signals(asyncio.get_running_loop(), stop)

    cert, key = settings.tls_cert, settings.tls_key
    tls = tls_credentials(cert, key) if cert and key else None
    async with contextlib.AsyncExitStack() as stack:
        health = await _open_to_monitors(settings, stack)
        bus, pool = await Bus.connect(settings, QUEUES), Pool(settings.workers)
        stack.push_async_callback(bus.close)
        stack.push_async_callback(pool.close)
        services = {transfer.SERVICE: transfer.transfer_handlers(bus)}
        work: Callable[[], Coroutine[Any, Any, object]]
        if name == "studies":
            from porecal.coordinator import service

            studies = await stack.enter_async_context(service.open_studies(settings, bus, pool))
            services[service.SERVICE] = studies.handlers
            is_scraped = settings.metrics_listen
            work = partial(keep_gauges, bus, QUEUES) if is_scraped else asyncio.Event().wait
        else:
            workers = _workers(name, bus, pool, solvers)
            handlers = {worker.method.name: worker.answer for worker in workers}
            services[workers[0].method.containing_service] = handlers
            work = partial(_consume, workers)
        most = MAX_STUDY_BYTES if name == "studies" else MAX_MESSAGE_BYTES
        address = await stack.enter_async_context(serving(settings, services, health, tls, most))
        names = [each.full_name for each in services]
        readiness = Readiness(bus, health, names)
        await readiness.report()
        stack.push_async_callback(health.set_ready, False, names)
        log.info("serving gRPC on %s, with %d slots", address, settings.workers)
        print(address, flush=True)
        await _until_either_ends(work(), readiness.follow())


async def _open_to_monitors(settings: Settings, stack: contextlib.AsyncExitStack) -> Health:
    """First of all, so that a service that waits for NATS is seen to be alive."""
    health = Health()
    await health.set_ready(False)
    metrics.SLOTS.set(settings.workers)
    if settings.health_listen:
        address = await stack.enter_async_context(health.serving_alone(settings.health_listen))
        log.info("serving health on %s", address)
    if settings.metrics_listen:
        address = stack.enter_context(metrics.serving_metrics(settings.metrics_listen))
        log.info("serving metrics on %s", address)
    return health


async def _until_either_ends(*routines: Coroutine[Any, Any, object]) -> None:
    """Unlike a task group, it raises the error itself, which a person can then be shown."""
    tasks = [asyncio.create_task(routine) for routine in routines]
    try:
        done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        done.pop().result()
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.wait(tasks)


def _workers(
    service: str, bus: Bus, pool: Pool, solvers: SolverSettings | None
) -> list[Worker[Any, Any]]:
    """One for each of the service's RPCs. They share the pool's slots."""
    if solvers:
        return simulation_workers(bus, pool, solvers)
    tasks = [task for task in TASKS.values() if task.service == service]
    return [Worker(task, bus, pool, {task.name: Allowance()}) for task in tasks]


async def _consume(workers: list[Worker[Any, Any]]) -> None:
    async with asyncio.TaskGroup() as group:
        for worker in workers:
            group.create_task(worker.consume())


def _stop_with_parent(lifeline: BinaryIO) -> None:
    """The local stack holds the other end of standard input, which closes however it ends."""
    os.read(lifeline.fileno(), 1)
    signal.raise_signal(signal.SIGTERM)
    threading.Event().wait(5)
    os._exit(1)


if __name__ == "__main__":
    threading.Thread(target=_stop_with_parent, args=(take_standard_input(),), daemon=True).start()
    try:
        serve(sys.argv[1])
    except PorecalError as error:
        sys.exit(str(error))
