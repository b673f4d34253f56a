"""A calibration that a study divides into jobs, against the same one in a single call."""

import asyncio

import numpy as np
import pytest
from promises.pinned_jobs import RANGES, specimens
from promises.pinning import stored_input

from porecal.arrays import from_npy
from porecal.coordinator import sampling
from porecal.coordinator.progress import StageClock
from porecal.errors import InputError
from porecal.runtime.jobs.task import Allowance, compute
from porecal.runtime.store.references import artifact_of
from porecal.v1 import calibration_pb2 as pb
from porecal.v1.studies_pb2 import STAGE_CALIBRATION, Progress
from porecal.wiring.tasks import CALIBRATE, CALIBRATION_STEP

SINGLES = [{"yield_stress_mpa": a, "failure_strain": b} for a, b in specimens()]
GROUPS = [
    {"porosity": porosity, "quantities": {"failure_strain": {"mean": mean, "sd": 0.01, "count": 4}}}
    for porosity, mean in ((0.005, 0.14), (0.01, 0.11), (0.02, 0.1), (0.03, 0.075))
]


class Workers:
    """The real handlers in this process. Jobs that may run at once run in reverse."""

    def __init__(self):
        self.artifacts, self.batches = {}, []

    def put(self, content):
        self.artifacts[artifact_of(content).sha256] = content
        return artifact_of(content)

    def run(self, task, request, emit=lambda event: None):
        job = request.SerializeToString(), self.artifacts, Allowance(), None, emit
        answer, outputs = compute(task, *job)
        for content in outputs:
            self.put(content)
        return task.response_type.FromString(answer)

    async def obtain_some(self, task, requests, clock, on_each=None):
        return [self.run(task, request) for request in reversed(requests)][::-1]

    async def get(self, artifact):
        return self.artifacts[artifact.sha256]

    async def claim_job(self, key):
        pass

    async def store_draws(self, key, index, batch):
        assert index == len(self.batches)
        self.batches.append(batch)


@pytest.mark.parametrize(
    ("stored", "sampler", "fields"),
    [
        ("surrogate", "ensemble", {"specimens": SINGLES, "vary_realizations": True}),
        ("surrogate", "metropolis", {"specimens": SINGLES, "likelihood": "tolerant"}),
        ("series", "ensemble", {"groups": GROUPS}),
    ],
    ids=["ranked", "metropolis", "series"],
)
def test_the_steps_give_the_numbers_and_the_stream_of_one_call(
    stored, sampler, fields, monkeypatch
):
    # So that a stretch also ends in the middle of the warm-up.
    monkeypatch.setattr(sampling, "_LONGEST_STRETCH", 200)
    workers, events = Workers(), []
    request = pb.CalibrateRequest(
        surrogate=workers.put(stored_input(CALIBRATE, stored)),
        sampler={"sampler": sampler, "ensembles": 2, "warmup_steps": 300, "max_steps": 100},
        **fields,
    )
    if request.vary_realizations:
        request.embedding.MergeFrom(pb.Embedding(automatic=True, most_embedded=2))
    elif request.specimens:
        request.embedding.parameters.append("kappa0")
    whole = workers.run(CALIBRATE, request, events.append)
    divided = sampling.Sampling(request, workers, workers, is_brief=False)
    clock = StageClock(Progress(), STAGE_CALIBRATION, 1)
    assert asyncio.run(divided.run(list(RANGES), clock)) == whole
    assert workers.batches == [event for event in events if isinstance(event, pb.DrawBatch)]
    assert len(workers.batches) == 4
    draws = from_npy(workers.artifacts[whole.draws.sha256])
    assert not np.array_equal(*draws), "the ensembles must be independent"


def test_steps_that_do_not_belong_together_are_refused():
    workers = Workers()
    calibration = {"specimens": SINGLES, "sampler": {"ensembles": 2, "warmup_steps": 100}}
    surrogate = workers.put(stored_input(CALIBRATE, "surrogate"))

    def step(**fields):
        request = pb.RunStepRequest(calibration=calibration, surrogate=surrogate, **fields)
        return workers.run(CALIBRATION_STEP, request)

    first = [step(advance={"end": 100}).stretch]
    for message, fields in (
        ("has no step", {}),
        ("multiple of 100", {"advance": {"end": 150}}),
        ("above 100", {"advance": {"end": 100}, "stretches": first}),
        ("not the stretch's", {"advance": {"ensemble": 1, "end": 200}, "stretches": first}),
        (
            "another calibration",
            {"advance": {"end": 200}, "stretches": first, "embedded": ["phi0"]},
        ),
        ("not a stretch", {"check": {}, "stretches": [surrogate]}),
        ("lacks a stretch", {"check": {}, "stretches": first}),
        ("lacks a stretch", {"conclude": {}}),
        ("optima are not", {"search": {}, "embedded": ["phi0"]}),
        ("optima are not", {"weigh": {"optima": {"mode": [0.0]}}}),
    ):
        with pytest.raises(InputError, match=message):
            step(**fields)
