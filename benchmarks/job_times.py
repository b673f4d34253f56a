"""What a study's logs say of its jobs, and the time that more workers would take for them."""

import heapq
import re
from dataclasses import dataclass, field
from datetime import datetime

BEGINS = re.compile(r"a round of \d+ (\S+) jobs begins")
COMPUTED = re.compile(r"computed in \S+ s, with (\S+) s of CPU")


@dataclass
class Round:
    """Jobs that may all run at once. The next round waits for the last of them."""

    task: str
    start: float
    end: float = 0.0
    jobs: list[float] = field(default_factory=list)
    """Each one's CPU time."""

    def seconds_on(self, workers):
        """Each job goes, in turn, to the worker that is free first."""
        free = [0.0] * workers
        for job in self.jobs:
            heapq.heapreplace(free, free[0] + job)
        return max(free)


def lines_of(log):
    for line in log.read_text().splitlines():
        if re.match(r"\d{4}-\S+ info ", line):
            yield datetime.fromisoformat(line.split()[0]).timestamp(), line


def rounds_in(logs):
    """Of the one study that ran in a workspace."""
    rounds = []
    for time, line in lines_of(logs / "studies.log"):
        if found := BEGINS.search(line):
            rounds.append(Round(found[1], time))
        elif line.endswith("jobs has ended"):
            rounds[-1].end = time
    for service in {each.task.partition("-")[0] for each in rounds}:
        own, starts = [each for each in rounds if each.task.startswith(service)], {}
        for time, line in lines_of(logs / f"{service}.log"):
            job = re.search(r"job=\w+|$", line)[0]
            if " computing a " in line:
                starts[job] = time
            elif found := COMPUTED.search(line):
                [each for each in own if each.start <= starts[job]][-1].jobs.append(float(found[1]))
    return rounds


def projected(rounds, wall_seconds, workers):
    """The time between the rounds stays as it was measured: starting, planning and reporting."""
    between = wall_seconds - sum(each.end - each.start for each in rounds)
    return between + sum(each.seconds_on(workers) for each in rounds)


def in_series(rounds, wall_seconds):
    """With a worker for every job."""
    return projected(rounds, wall_seconds, max(len(each.jobs) for each in rounds))
