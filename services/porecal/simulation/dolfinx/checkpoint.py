"""A solve as bytes, in the grid's order, so that any number of ranks can carry it on."""

import hashlib
import io
import zipfile
from dataclasses import dataclass, fields

import numpy as np

from porecal.arrays import Floats
from porecal.errors import InputError
from porecal.material.hardening import DEFAULT_LAW
from porecal.simulation.dolfinx.domain import Domain
from porecal.simulation.dolfinx.reports import Order
from porecal.simulation.dolfinx.state import NODAL_FIELDS, State
from porecal.simulation.dolfinx.stepping import Progress
from porecal.simulation.outline import Outline

_FORMAT = 1


@dataclass(frozen=True, kw_only=True)
class BarProgress(Progress):
    shoulders: Floats
    """The stretch outside the gauge. `strain` is that between the ends."""


def pack(progress: BarProgress, core_seconds: float, domain: Domain, order: Order) -> bytes:
    """Every rank calls it. Only rank 0 gets the whole."""
    grids = {
        f"state_{name}": (domain.gather_nodes if name in NODAL_FIELDS else domain.gather_cells)(
            part
        )
        for name, part in vars(progress.state).items()
    }
    content = io.BytesIO()
    np.savez(
        content,
        allow_pickle=False,
        format=_FORMAT,
        problem=_fingerprint(order),
        strain=progress.strain,
        stress=progress.stress,
        shoulders=progress.shoulders,
        next_step=progress.next_step,
        core_seconds=core_seconds,
        **grids,
    )
    return content.getvalue()


def unpack(content: bytes, domain: Domain, order: Order) -> tuple[BarProgress, float]:
    """This rank's share, and the CPU time that it had cost."""
    try:
        # Every member has a CRC, which reading it checks.
        with np.lib.npyio.NpzFile(io.BytesIO(content), allow_pickle=False) as file:
            # A straight bar of the paper's law was once saved without these two.
            stored = {"state_further_terms": np.zeros((*domain.shape, 0))} | dict(file)
            stored.setdefault("shoulders", np.zeros_like(stored["strain"]))
            if stored["format"] != _FORMAT:
                raise InputError("the checkpoint is of a newer porecal: upgrade, or remove it")
            if stored["problem"] != _fingerprint(order):
                raise InputError(
                    "the checkpoint is of another mesh, material or test: remove it to start afresh"
                )
            parts = {
                name: (domain.own_nodes if name in NODAL_FIELDS else domain.own_cells)(
                    stored[f"state_{name}"]
                )
                for name in (field.name for field in fields(State))
            }
            progress = BarProgress(
                state=State(**parts),
                strain=stored["strain"],
                stress=stored["stress"],
                shoulders=stored["shoulders"],
                next_step=float(stored["next_step"]),
            )
            core_seconds = float(stored["core_seconds"])
    except (zipfile.BadZipFile, KeyError, ValueError, EOFError, OSError, RuntimeError):
        raise InputError(
            "the checkpoint is damaged, or is none: remove it to start afresh"
        ) from None
    if progress.strain[-1] > order.test.max_strain:
        raise InputError(
            f"the checkpoint is at a strain of {progress.strain[-1]:.4g}, beyond max_strain: "
            "raise that, or remove it to start afresh"
        )
    return progress, core_seconds


def _fingerprint(order: Order) -> str:
    """All that shaped the steps so far. The strain limit did not, and may be raised."""
    test = order.test
    settings = test.strain_rate, test.step_refinement, test.rules.load_train_stiffness or 0.0
    numbers = [*order.voids.shape, *order.material.as_dict().values(), *settings]
    content = np.array(numbers, "<f8").tobytes() + order.voids.tobytes()
    if order.material.law.name != DEFAULT_LAW:
        content += order.material.law.name.encode()
    if order.outline and not order.outline.is_like(Outline.of_mesh(order.voids)):
        outline = order.outline
        content += outline.fill.tobytes() + repr((outline.reference_area, outline.gauge)).encode()
    return hashlib.sha256(content).hexdigest()
