"""The break as the point at which a load train of a given stiffness would snap.

Arrays have shape (rows,), in the order of recording. `stiffness` is in MPa.
"""

import numpy as np

from porecal.arrays import Floats
from porecal.tensile.curve.fracture import Break, rows_before_collapse

# The load train has snapped once its travel lies this far below its maximum.
FRACTURE_TRAVEL_DROP = 0.005


def load_train_break(strain: Floats, stress: Floats, stiffness: float) -> Break:
    """The point of greatest travel, before the load has halved."""
    loaded_rows = rows_before_collapse(stress)
    collapsed = loaded_rows < stress.size
    strain, stress = strain[:loaded_rows], stress[:loaded_rows]
    travel = strain + stress / stiffness
    peak_row = int(stress.argmax())
    row = peak_row + int(travel[peak_row:].argmax())
    snapped = bool(travel[row] - travel[row:].min() >= FRACTURE_TRAVEL_DROP)
    return Break(row, *_snap_point(strain, stress, travel, row), collapsed or snapped)


def _snap_point(strain: Floats, stress: Floats, travel: Floats, row: int) -> tuple[float, float]:
    """The point of greatest travel, found between rows so that it moves smoothly with the curve."""
    near = slice(row - 1, row + 2)
    steps = np.diff(strain[near])
    if steps.size < 2 or steps.min() <= 0 or stress[row] == stress.max():
        return float(strain[row]), float(stress[row])
    slope_before, slope_after = np.diff(travel[near]) / steps
    turn = slope_before - slope_after
    vertex = -steps[0] / 2 + steps.mean() * slope_before / turn
    # A parabola describes a gentle turn. At a sudden break the row itself is the answer.
    snap_strain = strain[row] + vertex / (1 + turn**4)
    return float(snap_strain), float(np.interp(snap_strain, strain[near], stress[near]))
