"""Draws as a client gets them."""

from collections.abc import Sequence

from porecal.arrays import Floats
from porecal.v1.calibration_pb2 import DrawBatch


def draw_batch(
    names: Sequence[str], values: Floats, steps: Sequence[int], *, is_warmup: bool
) -> DrawBatch:
    """`values` is (ensembles, steps, walkers, parameters)."""
    batch = DrawBatch(parameter_names=names)
    for step, ensembles in zip(steps, values.swapaxes(0, 1).tolist(), strict=True):
        for ensemble, walkers in enumerate(ensembles):
            for walker, draw in enumerate(walkers):
                batch.draws.add(
                    ensemble=ensemble, walker=walker, step=step, warmup=is_warmup, values=draw
                )
    return batch
