"""What a service tells Prometheus. No label takes its value from a request, so each is bounded."""

import collections
import contextlib
import enum
from collections.abc import Iterable, Iterator

import prometheus_client
from prometheus_client import Counter, Gauge, Histogram

from porecal.errors import InputError
from porecal.v1.studies_pb2 import State

RPCS = Counter("porecal_rpcs", "RPCs that ended.", ["method", "code"])
JOBS = Counter("porecal_jobs", "Jobs that left this worker.", ["task", "outcome"])
JOB_SECONDS = Histogram(
    "porecal_job_seconds",
    "How long the jobs that were computed took.",
    ["task"],
    buckets=(0.1, 0.3, 1, 3, 10, 30, 100, 300, 1000, 3000, 10_000, 30_000),
)
SLOTS = Gauge("porecal_slots", "Cores that this service may fill.")
BUSY_SLOTS = Gauge("porecal_slots_busy", "Slots that jobs hold.")
STUDIES = Gauge("porecal_studies", "Studies on record.", ["state"])
NATS_CONNECTED = Gauge("porecal_nats_connected", "1 while NATS is connected, or else 0.")
QUEUE_JOBS = Gauge("porecal_queue_jobs", "Jobs that wait or run.", ["queue"])
STORE_BYTES = Gauge("porecal_store_bytes", "What each NATS server holds, and may hold.", ["kind"])


class JobOutcome(enum.StrEnum):
    COMPUTED = "computed"
    CACHED = "cached"
    FAILED = "failed"
    CANCELLED = "cancelled"
    HANDED_BACK = "handed_back"


def count_job(task: str, outcome: JobOutcome, seconds: float = 0.0) -> None:
    JOBS.labels(task, outcome).inc()
    if outcome is JobOutcome.COMPUTED:
        JOB_SECONDS.labels(task).observe(seconds)


def count_studies(states: Iterable[int]) -> None:
    """From the state of every study on record."""
    counts = collections.Counter(states)
    for name, state in State.items():
        if state:
            STUDIES.labels(name.removeprefix("STATE_").lower()).set(counts[state])


@contextlib.contextmanager
def serving_metrics(address: str) -> Iterator[str]:
    """Answer scrapes while the block runs, which gets the address as host:port."""
    host, _, port = address.rpartition(":")
    prometheus_client.disable_created_metrics()  # type: ignore[no-untyped-call]
    try:
        server, _ = prometheus_client.start_http_server(int(port), host.strip("[]"))
    except OSError as error:
        raise InputError(
            f"cannot listen on '{address}' ({error.strerror}): set PORECAL_METRICS_LISTEN to a "
            "free host:port"
        ) from None
    try:
        yield f"{host}:{server.server_port}"
    finally:
        server.shutdown()
        server.server_close()
