"""Sampling in stretches: some steps of one ensemble, which any worker can make or continue."""

import io
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from porecal.arrays import Floats, from_npz
from porecal.calibration import sampler
from porecal.calibration.likelihood import LogDensity, log_likelihood, log_posterior
from porecal.calibration.moves import State
from porecal.calibration.prior import Prior
from porecal.calibration.settings import STEPS_PER_BATCH, THINNING, TOLERANT, SamplerSettings
from porecal.errors import InputError
from porecal.surrogate.model import Surrogate

_STATE = "state."


class Target(Protocol):
    """A posterior, as the sampler sees it."""

    @property
    def log_density(self) -> LogDensity: ...

    def draw_start(self, count: int, rng: np.random.Generator) -> Floats: ...

    def streamed(
        self, positions: Floats, seed: int, ensemble: int, end: int
    ) -> tuple[Sequence[str], Floats]:
        """The names and values that a client gets of the batch which ends at that step."""


@dataclass(frozen=True)
class Specimens:
    """The target of single specimens."""

    surrogate: Surrogate
    prior: Prior
    likelihood: str
    is_automatic: bool

    @cached_property
    def log_density(self) -> LogDensity:
        likelihood = log_likelihood(self.surrogate, self.prior, self.likelihood)
        return log_posterior(likelihood, self.prior)

    def draw_start(self, count: int, rng: np.random.Generator) -> Floats:
        return self.prior.sample(count, rng)

    def streamed(
        self, positions: Floats, seed: int, ensemble: int, end: int
    ) -> tuple[Sequence[str], Floats]:
        return self.as_table(self.prior.as_draws(positions))

    def as_table(self, draws: Floats) -> tuple[Sequence[str], Floats]:
        """The same columns whatever a wave embeds and samples, so that a stream is one table."""
        prior = self.prior
        if self.likelihood == TOLERANT and not prior.pore_doubt:
            draws = np.concatenate([draws, prior.pore_scales(draws)], axis=-1)
            prior = replace(prior, pore_doubt=1.0)
        if not self.is_automatic:
            return prior.names, draws
        means, deltas, _ = prior.split(draws)
        every = np.zeros_like(means)
        every[..., prior.embedded] = deltas
        widest = replace(prior, embedded=list(range(len(prior.box.names))))
        rest = draws[..., len(prior.material_names) :]
        return widest.names, np.concatenate([means, every, rest], axis=-1)


@dataclass(frozen=True)
class Stretch:
    ensemble: int
    end: int
    positions: Floats
    """(steps, walkers, sampled)"""
    streamed: Floats
    state: State

    @property
    def start(self) -> int:
        return self.end - THINNING * len(self.positions)

    def encode(self) -> bytes:
        arrays: dict[str, Any] = vars(self) | {_STATE + k: v for k, v in self.state.items()}
        del arrays["state"]
        np.savez(file := io.BytesIO(), **arrays)
        return file.getvalue()


def decode_stretch(content: bytes, target: Target) -> Stretch:
    """Shapes are checked, since the compiled loops do not check their indices."""
    sampled = target.draw_start(1, np.random.default_rng(0)).shape[1]
    try:
        arrays = from_npz(content)
        state = {k.removeprefix(_STATE): v for k, v in arrays.items() if k.startswith(_STATE)}
        place = int(arrays["ensemble"]), int(arrays["end"])
        stretch = Stretch(*place, arrays["positions"], arrays["streamed"], state)
        shape = len(state["densities"]), sampled
        if stretch.positions.shape[1:] == state["positions"].shape == shape:
            return stretch
    except Exception:  # numpy and zipfile raise a dozen kinds for a foreign file
        raise InputError("the artifact is not a stretch: pass one that advance gave") from None
    raise InputError("the stretch is of another calibration or embedding: pass this one's")


def next_stretch(
    target: Target, settings: SamplerSettings, ensemble: int, last: Stretch | None, end: int
) -> tuple[Sequence[str], Stretch]:
    """And the names of what it streams."""
    done, density = last.end if last else 0, target.log_density
    if not 0 <= ensemble < settings.ensembles or (last and last.ensemble != ensemble):
        raise InputError(f"ensemble {ensemble} is not of this calibration, or not the stretch's")
    if not done < end <= settings.last_step or end % STEPS_PER_BATCH:
        raise InputError(
            f"end = {end}: give a multiple of {STEPS_PER_BATCH} above {done}, up to "
            f"{settings.last_step}"
        )
    state = last.state if last else sampler.start(density, target.draw_start, settings, ensemble)
    batches = []
    for step in range(done, end, STEPS_PER_BATCH):
        positions, state = sampler.advance(density, settings, ensemble, state, step)
        names, values = target.streamed(positions, settings.seed, ensemble, step + STEPS_PER_BATCH)
        batches.append((positions, values))
    positions, values = map(np.concatenate, zip(*batches, strict=True))
    return names, Stretch(ensemble, end, positions, values, state)


def joined(stretches: Sequence[Stretch], settings: SamplerSettings) -> tuple[Floats, Floats]:
    """The positions and what was streamed, each (ensembles, steps, walkers, parameters)."""
    chains, last = [], max((each.end for each in stretches), default=0)
    for ensemble in range(settings.ensembles):
        own = sorted((s for s in stretches if s.ensemble == ensemble), key=lambda s: s.end)
        starts, ends = [each.start for each in own], [each.end for each in own]
        if [*starts, last] != [settings.end_of_warmup, *ends]:
            raise InputError(
                f"ensemble {ensemble} lacks a stretch, or has one too many: give each one's from "
                "the end of the warm-up to the same step"
            )
        chains.append(own)
    positions = np.array([np.concatenate([each.positions for each in own]) for own in chains])
    return positions, np.array([np.concatenate([each.streamed for each in own]) for own in chains])
