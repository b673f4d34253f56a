"""The tables of a study file that say how to simulate, fit and sample."""

from typing import Any

from pydantic import Field

from porecal.calibration.prior import (
    MOST_RANKED,
)
from porecal.calibration.settings import POOLED, SamplerSettings
from porecal.errors import InputError
from porecal.simulation.installation import DEFAULT_ENGINE
from porecal.simulation.tension import TensionTest
from porecal.study.file.pore_tables import MAX_SEED, Table
from porecal.surrogate.settings import SurrogateSettings

_YEAR_MINUTES = 365 * 24 * 60


class SimulationTable(Table):
    engine: str = DEFAULT_ENGINE
    elements: list[int] | None = None
    max_strain: float = TensionTest.max_strain
    step_refinement: float = TensionTest.step_refinement
    time_limit_minutes: float | None = Field(default=None, gt=0, le=_YEAR_MINUTES)
    cross_check: int = Field(default=0, ge=0, le=24)


class SurrogateTable(Table):
    kind: str = SurrogateSettings.kind
    kernel: str = SurrogateSettings.kernel
    tail: bool = SurrogateSettings.tail
    tune: bool = SurrogateSettings.tune
    centres: int | None = None
    order: int | None = None
    runs: list[int] | None = Field(default=None, min_length=1, max_length=10)
    most_runs: int | None = None
    screen: bool = False
    check_runs: int = Field(default=24, ge=4, le=1000)
    seed: int = Field(default=0, ge=0, le=MAX_SEED)

    @property
    def settings(self) -> SurrogateSettings:
        return SurrogateSettings(
            **self.model_dump(exclude={"runs", "most_runs", "screen", "check_runs", "seed"})
        )

    def check_runs_for(self, runs: list[int], repeats: int, ranges: int, realizations: int) -> None:
        """`runs` are those of the study's waves, in which each point runs `repeats` times."""
        settings, later = self.settings, 8 * repeats
        most, limit = self.most_runs, settings.max_runs
        if max(map(abs, self.runs or [0])) > limit:
            raise InputError(f"runs = {self.runs}: the limit is {limit} in all")
        if most is not None and not sum(runs) <= most <= limit:
            raise InputError(f"most_runs = {most}: give from the {sum(runs)} of runs to {limit}")
        first = max(repeats * settings.fewest_runs(ranges), 2 * realizations)
        if runs[0] < first or min(runs) < later or sum(runs) > limit:
            why = f", since {settings.kind} runs each point on each one"
            raise InputError(
                f"runs = {self.runs or runs}: these ranges and realizations need at least {first} "
                f"runs in the first wave and {later} in each later one"
                f"{'' if settings.is_pooled else why}. The limit is {limit} in all"
            )


class CalibrationTable(Table):
    quantities: list[str] | None = Field(default=None, min_length=1)
    embed: Any = None
    most_embedded: int = MOST_RANKED
    likelihood: str = POOLED
    sampler: str = SamplerSettings.sampler
    ensembles: int = SamplerSettings.ensembles
    warmup_steps: int = SamplerSettings.warmup_steps
    max_steps: int = SamplerSettings.max_steps
    min_ess: int = SamplerSettings.min_ess
    seed: int = SamplerSettings.seed
