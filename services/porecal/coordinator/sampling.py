"""One wave's posterior, as jobs that spread over the workers.

It takes the path of `calibration.calibrate`, and gives the same numbers.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from porecal.arrays import from_npz
from porecal.calibration.schedule import OUT_OF_THE_RUNNING, Embedding, embeddings_of, parts_of
from porecal.calibration.settings import STEPS_PER_BATCH, THINNING, SamplerSettings, kept_steps
from porecal.coordinator.dispatch import Dispatcher, together
from porecal.coordinator.progress import StageClock
from porecal.runtime.store.bus import Bus
from porecal.runtime.store.streams import patiently
from porecal.v1 import calibration_pb2 as pb
from porecal.v1.common_pb2 import Artifact
from porecal.v1.jobs_pb2 import JobEvent
from porecal.wiring.draw_messages import draw_batch
from porecal.wiring.messages import set_fields
from porecal.wiring.tasks import CALIBRATION_STEP

# About a second of work: long beside what a job costs, and short enough for draws to stream.
_LONGEST_STRETCH = 5 * STEPS_PER_BATCH


class Sampling:
    """A brief one only places the next wave, so it needs no more than the draws."""

    def __init__(
        self, request: pb.CalibrateRequest, jobs: Dispatcher, bus: Bus, *, is_brief: bool
    ) -> None:
        self._request, self._jobs, self._bus, self._is_brief = request, jobs, bus, is_brief
        self._settings = SamplerSettings(**set_fields(request.sampler))
        self._embedded: Sequence[str] = request.embedding.parameters
        self.draws_key = CALIBRATION_STEP.key(pb.RunStepRequest(calibration=request))

    async def run(self, parameters: Sequence[str], clock: StageClock) -> pb.CalibrateResponse:
        await patiently(self._bus.claim_job, self.draws_key)
        ranking = []
        if self._request.embedding.automatic:
            ranking = await self._rank(parameters, clock)
            self._embedded = ranking[0].parameters
        kept, counts = await self._sample(clock)
        conclusion = {"ranking": [] if self._is_brief else ranking, "brief": self._is_brief}
        counts = counts if self._request.vary_realizations else []
        # The longer jobs first, so that none is left to run alone.
        steps = [self._step(stretches=kept, thin={"realizations": count}) for count in counts]
        steps.append(self._step(stretches=kept, conclude=conclusion))
        *thinned, concluded = await self._run(steps, clock)
        response = concluded.calibration
        response.fewer_realizations.extend(each.partial for each in thinned)
        response.warnings.extend(thinned[-1].warnings if thinned else ())
        return response

    async def _rank(self, names: Sequence[str], clock: StageClock) -> list[pb.RankedEmbedding]:
        levels = embeddings_of(names, self._request.embedding.most_embedded)
        total, halves = sum(map(len, levels)), 0

        def count() -> None:
            nonlocal halves
            halves += 1
            clock.follow(0, JobEvent(done=halves // 2, total=total, ranking=True))

        optima: dict[Embedding, pb.Optima] = {}
        for level in levels:
            parts = [[optima[part] for part in parts_of(embed)] for embed in level]
            searches = [
                self._step(embedded=embed, search={"parts": own, "brief": self._is_brief})
                for embed, own in zip(level, parts, strict=True)
            ]
            found = await self._jobs.obtain_some(CALIBRATION_STEP, searches, clock, count)
            optima |= {embed: each.optima for embed, each in zip(level, found, strict=True)}
        least = max(each.rough_log_evidence for each in optima.values()) - OUT_OF_THE_RUNNING
        by_promise = sorted(optima, key=lambda embed: -optima[embed].rough_log_evidence)
        weighings = [
            self._step(embedded=embed, weigh={"optima": optima[embed], "of_interest": least})
            for embed in by_promise
            if not (self._is_brief and optima[embed].rough_log_evidence < least)
        ]
        found = await self._jobs.obtain_some(CALIBRATION_STEP, weighings, clock, count)
        return sorted((each.candidate for each in found), key=lambda each: -each.log_evidence)

    async def _sample(self, clock: StageClock) -> tuple[list[Artifact], Sequence[int]]:
        """The stretches since the warm-up, and the numbers of realizations to compare."""
        settings, warmup = self._settings, self._settings.end_of_warmup
        next_check = expected = settings.first_check
        last: list[list[Artifact]] = [[]] * settings.ensembles
        kept: list[Artifact] = []
        done = 0
        while True:
            clock.follow(0, JobEvent(done=done, total=expected))
            end = min(done + _LONGEST_STRETCH, warmup if done < warmup else next_check)
            steps = [
                self._step(stretches=own, advance={"ensemble": ensemble, "end": end})
                for ensemble, own in enumerate(last)
            ]
            moved = await self._run(steps, clock)
            await self._publish(moved, done, end)
            done, last = end, [[each.stretch] for each in moved]
            if done > warmup:
                kept += [each.stretch for each in moved]
            if done < next_check:
                continue
            clock.follow(0, JobEvent(done=done, total=expected))
            if self._is_brief and done == settings.last_step:
                return kept, []
            (check,) = await self._run([self._step(stretches=kept, check={})], clock)
            if check.converged or done == settings.last_step:
                return kept, check.fewer_realizations
            next_check, expected = settings.after_failed_check(done, check.shortfall)

    async def _publish(self, moved: Sequence[pb.RunStepResponse], start: int, end: int) -> None:
        """As batches of all ensembles. After a restart the same ones replace their namesakes."""
        contents = await together(*(patiently(self._bus.get, each.stretch) for each in moved))
        values = np.array([from_npz(content)["streamed"] for content in contents])
        for step in range(start, end, STEPS_PER_BATCH):
            first, steps = (step - start) // THINNING, kept_steps(step, step + STEPS_PER_BATCH)
            batch = draw_batch(
                moved[0].parameter_names,
                values[:, first : first + len(steps)],
                steps,
                is_warmup=step < self._settings.end_of_warmup,
            )
            await patiently(self._bus.store_draws, self.draws_key, step // STEPS_PER_BATCH, batch)

    def _step(self, **fields: Any) -> pb.RunStepRequest:
        common = {"calibration": self._request, "surrogate": self._request.surrogate}
        return pb.RunStepRequest(**{**common, "embedded": self._embedded, **fields})

    async def _run(
        self, steps: Sequence[pb.RunStepRequest], clock: StageClock
    ) -> list[pb.RunStepResponse]:
        return await self._jobs.obtain_some(CALIBRATION_STEP, steps, clock)
