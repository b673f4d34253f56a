"""The three surrogates on the same real simulations, by their error on held-out ones."""

import time

import numpy as np
from pulls import BOX, STUDY, pull

from porecal.surrogate.design import space_filling
from porecal.surrogate.fitting import fit_surrogate
from porecal.surrogate.settings import SurrogateSettings
from porecal.tensile.quantities import CALIBRATED_NAMES

REALIZATIONS, TRAINING_POINTS, HELD_OUT_POINTS = 4, 100, 25
KINDS = {
    "gp": {},
    "rbf, Gaussian": {"kind": "rbf"},
    "rbf, multiquadric": {"kind": "rbf", "kernel": "multiquadric"},
    "rbf, cubic": {"kind": "rbf", "kernel": "cubic"},
    "rbf, the paper's": {"kind": "rbf", "tail": False, "tune": False, "centres": 50},
    "pce": {"kind": "pce"},
    "pce, third order": {"kind": "pce", "order": 3},
}


def runs(points, seed):
    return [
        pull(point, realization, STUDY.elements)
        for point in space_filling(BOX, points, seed)
        for realization in range(REALIZATIONS)
    ]


if __name__ == "__main__":
    training, held_out = runs(TRAINING_POINTS, 0), runs(HELD_OUT_POINTS, 1)
    points = np.array([run.point for run in held_out])
    truth = np.array(
        [[getattr(r.quantities, n) for n in CALIBRATED_NAMES] for r in held_out], float
    )
    print("error on held-out runs (and as cross-validation states it), over their sd")
    print(" " * 18, *(f"{name:>15}" for name in CALIBRATED_NAMES), " fit (s)")
    for title, options in KINDS.items():
        started = time.process_time()
        surrogate, errors = fit_surrogate(
            BOX, training, CALIBRATED_NAMES, SurrogateSettings(**options)
        )
        elapsed = time.process_time() - started
        predicted = surrogate.by_realization(CALIBRATED_NAMES, points)
        own = predicted[np.arange(len(points)), [run.realization for run in held_out]]
        found = np.sqrt(np.nanmean((own - truth) ** 2, axis=0))
        cells = (
            f"{error / sd:.3f} ({errors[name].rmse / sd:.3f})"
            for name, error, sd in zip(
                CALIBRATED_NAMES, found, np.nanstd(truth, axis=0), strict=True
            )
        )
        print(f"{title:18}", *(f"{cell:>15}" for cell in cells), f"{elapsed:8.1f}", flush=True)
