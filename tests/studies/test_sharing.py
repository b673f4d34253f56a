"""The gate before a queue, against workers that take jobs first come, first served."""

import collections
import contextlib

import pytest

from porecal.runtime.store.sharing import Gate


class Floor(contextlib.ExitStack):
    """Every job takes one round."""

    def __init__(self, workers):
        super().__init__()
        self.workers, self.gate, self.queue = workers, Gate(), collections.deque()
        self.running, self.sent = collections.deque(), {}

    def join(self, jobs):
        share = self.enter_context(self.gate.share(jobs))
        self.sent[share] = jobs
        self.fill()
        return share

    def fill(self):
        while True:
            for share, held_back in self.sent.items():
                self.queue += [(share, job) for job in range(share.held_back, held_back)]
                self.sent[share] = share.held_back
            if not self.queue or len(self.running) == self.workers:
                return
            share, job = self.queue.popleft()
            self.running.append((share, job))
            share.mark(job, True)

    def round(self):
        for _ in range(len(self.running)):
            share, job = self.running.popleft()
            share.finish(job)
            self.fill()


@pytest.mark.parametrize("workers", [1, 16, 1000])
def test_one_study_fills_every_worker_and_shows_a_lag_of_twice_the_pool(workers):
    with Floor(workers) as floor:
        floor.join(10_000)
        for _ in range(3):
            assert (len(floor.running), len(floor.queue)) == (workers, workers + 4)
            floor.round()


def test_a_pool_of_none_shows_a_lag_and_every_study_has_a_job_in_the_queue():
    with Floor(0) as floor:
        assert [floor.join(100).out for _ in range(3)] == [4, 1, 1]


def test_a_small_study_behind_a_large_one_ends_within_three_rounds():
    with Floor(1000) as floor:
        large = floor.join(100_000)
        floor.round()
        small = floor.join(100)
        for _ in range(3):
            floor.round()
            assert len(floor.running) == 1000
        assert (small.held_back, small.out) == (0, 0)
        assert large.held_back > 90_000


def test_large_studies_come_to_equal_shares():
    with Floor(100) as floor:
        shares = [floor.join(100_000) for _ in range(4)]
        for _ in range(3):
            floor.round()
        assert [share.out for share in shares] == [51] * 4
