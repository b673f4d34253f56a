"""A small study, and what its workers really computed, from their logs."""

import collections
import contextlib
import re
from dataclasses import dataclass
from pathlib import Path

import psutil
import xarray as xr
from running import descendants, eventually, is_alive, summary_in

from porecal.wiring.tasks import DRAW_FIGURES

STUDY = """
[data]
files = ["lot.csv"]
[porosity]
voxel_um = 25
realizations = 3
[material]
H = 6500
R = 9
[simulation]
elements = [24, 6, 6]
[surrogate]
runs = [30, 12]
check_runs = 4
[calibration]
ensembles = 2
warmup_steps = 200
max_steps = 300
"""
_ENTRY = re.compile(r'(?:job=|"job_id": ")([0-9a-f]{12}).*?(computing a ([\w-]+)|computed in)')


class Ledger:
    """`place` holds log files, or a folder of them."""

    def __init__(self, place):
        self.starts, self.services, self.unfinished = collections.Counter(), {}, set()
        for log in [*place.glob("*.log"), *place.glob("logs/*.log")]:
            for job, _, service in _ENTRY.findall(log.read_text(errors="replace")):
                if service == DRAW_FIGURES.name:
                    continue  # Their keys hold the study's id, so two studies never share them.
                if service:
                    self.starts[job] += 1
                    self.services[job] = service.partition("-")[0]
                    self.unfinished.add(job)
                else:
                    self.unfinished.discard(job)

    def jobs_of(self, service):
        return {job for job, owner in self.services.items() if owner == service}

    def in_flight(self, service):
        return self.unfinished & self.jobs_of(service)


def wait_for_job(place, service, number=1):
    """Until the service computes its so-manyth job, or a later one."""

    def is_at_it():
        ledger = Ledger(place)
        return len(ledger.jobs_of(service)) >= number and ledger.in_flight(service)

    eventually(is_at_it, 300)


@dataclass
class Outcome:
    out: Path
    logs: Path
    samples: str = ""

    def assert_repeats(self, undisturbed, interrupted=()):
        """The same numbers from the same jobs, of which only `interrupted` may have run again."""
        xr.testing.assert_identical(self._posterior(), undisturbed._posterior())
        for part in ("parameters", "qois", "warnings"):
            assert summary_in(self.out)[part] == summary_in(undisturbed.out)[part]
        starts, once = Ledger(self.logs).starts, Ledger(undisturbed.logs).starts
        assert set(starts) == set(once)
        assert set(once.values()) == {1}
        print(
            f"{len(once)} jobs, {(starts - once).total()} run again, {len(interrupted)} in flight"
        )
        assert not starts - once - collections.Counter(interrupted)

    def _posterior(self):
        return xr.load_dataset(self.out / "posterior.nc", group="posterior", engine="h5netcdf")


def member(stack, name):
    """The live process of a stack that has this name or last argument."""

    def find():
        for process in filter(is_alive, descendants(stack)):
            with contextlib.suppress(psutil.NoSuchProcess):
                if name in (process.name(), *process.cmdline()[-1:]):
                    return process
        return None

    return eventually(find)


def assert_all_end(processes):
    eventually(lambda: not any(map(is_alive, processes)), 30)


@contextlib.contextmanager
def frozen(process):
    process.suspend()
    try:
        yield
    finally:
        process.resume()


@contextlib.contextmanager
def filled(disk):
    with contextlib.suppress(OSError), (disk / "filler").open("wb", buffering=0) as filler:
        while True:
            filler.write(bytes(2**16))
    assert psutil.disk_usage(str(disk)).free == 0
    yield
    (disk / "filler").unlink()
