"""Simulations of the demo's material, from which many synthetic studies are put together.

Each study takes its own specimens and its own realizations, with the runs on them, and gets its
own surrogate. Runs and surrogates are kept in a folder. Delete it when either method changes.
"""

import pickle
from functools import cached_property
from typing import NamedTuple

import numpy as np
from pulls import BOX, TRUTH, pull, specimens_of

from porecal.calibration.measurements import Measurements, measurements_of
from porecal.calibration.placement import training_points
from porecal.calibration.posterior import prior_for, sample_posterior
from porecal.calibration.settings import TOLERANT, SamplerSettings
from porecal.surrogate.design import space_filling
from porecal.surrogate.fitting import fit_surrogate
from porecal.surrogate.model import Surrogate

ELEMENTS, VOXEL_UM = (24, 6, 6), 25.0
SPECIMENS, REALIZATIONS, RUNS_PER_WAVE = 30, 12, 48
EMBED = ["kappa0", "phi0"]
SPECIMENS_PER_REALIZATION, SCOUTS = 5, 4


class Study(NamedTuple):
    specimens: np.ndarray
    realizations: np.ndarray
    data: Measurements
    surrogate: Surrogate


class Pool:
    """Pools of different seeds have no pores and no specimens in common."""

    def __init__(self, folder, seed, realizations):
        self.folder, self._seed = folder / f"{seed}-{realizations}", seed
        self.folder.mkdir(parents=True, exist_ok=True)
        self.meshes = 10**6 * seed + np.arange(realizations)

    def kept(self, name, make):
        path = self.folder / f"{name}.pickle"
        if not path.exists():
            path.with_suffix(".part").write_bytes(pickle.dumps(make()))
            path.with_suffix(".part").rename(path)
        return pickle.loads(path.read_bytes())

    @cached_property
    def population(self):
        """Each specimen has pores of its own."""

        def make():
            count = SPECIMENS_PER_REALIZATION * len(self.meshes)
            points = enumerate(specimens_of(TRUTH, count, self._rng(0)), self.meshes[-1] + 1)
            runs = [pull(point, mesh, ELEMENTS, VOXEL_UM) for mesh, point in points]
            return measurements_of([run.quantities for run in runs])

        return self.kept("population", make)

    def study(self, number):
        runs = self._first_wave + self._second_wave
        return self.kept(f"study-{number}", lambda: self._study(runs, self._rng(1, number)))

    @cached_property
    def _first_wave(self):
        return self._wave(1, lambda rng: space_filling(BOX, RUNS_PER_WAVE, rng.integers(2**31)))

    @cached_property
    def _second_wave(self):
        """Where a few studies' first posteriors lie. A real study follows its own alone."""

        def points(rng):
            prior, draws = self._scouts
            return training_points(prior, draws, RUNS_PER_WAVE, rng)

        return self._wave(2, points)

    @cached_property
    def _scouts(self):
        draws = []
        for number in range(SCOUTS):
            *_, data, surrogate = self._study(self._first_wave, self._rng(2, number))
            prior = prior_for(surrogate, data, EMBED)
            settings = SamplerSettings(ensembles=2, warmup_steps=500, max_steps=100, seed=number)
            draws.append(sample_posterior(surrogate, prior, settings, TOLERANT).flat_draws)
        return prior, np.concatenate(draws)

    def _wave(self, wave, points_of):
        def make(dozen, meshes):
            points = points_of(self._rng(3, wave, dozen))
            turns = zip(points, np.resize(meshes, len(points)), strict=True)
            return [pull(point, mesh, ELEMENTS, VOXEL_UM, wave) for point, mesh in turns]

        runs = []
        for dozen, meshes in enumerate(self.meshes.reshape(-1, REALIZATIONS)):
            runs += self.kept(f"wave-{wave}-{dozen}", lambda d=dozen, m=meshes: make(d, m))
        return runs

    def _study(self, runs, rng):
        names, values = self.population.names, self.population.values
        rows = rng.choice(len(values), SPECIMENS, replace=False)
        chosen = rng.choice(len(self.meshes), REALIZATIONS, replace=False)
        own = [run for run in runs if run.realization in self.meshes[chosen]]
        surrogate, _ = fit_surrogate(BOX, own, names)
        return Study(rows, chosen, Measurements(names, values[rows]), surrogate)

    def _rng(self, *purpose):
        return np.random.default_rng([self._seed, *purpose])
