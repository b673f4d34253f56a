"""Which value of a segmented scan is metal, told from how the values lie."""

import itertools

import numpy as np

from porecal.arrays import Bools
from porecal.errors import InputError
from porecal.porosity.scans.pieces import faces, find_pieces, slabs, surrounding_labels
from porecal.porosity.scans.volume import Values

MAX_LABELS = 16
_SURROUNDS = 0.9
_SMALLEST_PART = 0.02


def few_values(values: Values) -> list[float] | None:
    """The scan's values in rising order, or None if there are more than labels would be."""
    found: list[float] = []
    for slab in slabs(values):
        rest = values[slab].ravel()
        for value in found:
            rest = rest[rest != value]
        while rest.size:
            if len(found) == MAX_LABELS:
                return None
            found.append(rest[0].item() + 0)  # False and True become 0 and 1
            rest = rest[rest != rest[0]]
    return sorted(found)


def numbers_its_pores(values: Values) -> bool:
    """Whether 0 and 1 fill the scan, and the rest is patches that have a number each."""
    if values.dtype.kind not in "ui" or values.min() < 0:
        return False
    if np.count_nonzero(values > 1) > values.size / 2:
        return False
    both = (values[:, :, 1:] > 1) & (values[:, :, :-1] > 1)
    return bool(np.count_nonzero(both & (values[:, :, 1:] != values[:, :, :-1])) <= both.sum() / 20)


def bright_is_metal(bright: Bools) -> tuple[bool, bool]:
    """Which of two phases is the metal, and whether the scan leaves no doubt of it.

    Metal is one piece and voids are many. Specks of noise in the air can reverse that, so one
    large body with the other phase all round it is the part, whatever the count.
    """
    sizes = {phase: find_pieces(bright == phase).sizes for phase in (True, False)}
    bright_rim = float(np.mean([side.mean() for side in faces(bright)[2:]]))
    outer = bright_rim > 0.5
    inner_sizes = sizes[not outer]
    lead = len(sizes[False]) - len(sizes[True])
    if max(bright_rim, 1 - bright_rim) >= _SURROUNDS:
        largest = inner_sizes.max()
        is_part = largest > inner_sizes.sum() / 2 and (
            largest >= _SMALLEST_PART * bright.size or len(sizes[outer]) > len(inner_sizes)
        )
        if is_part:
            return not outer, lead != 0 and (lead > 0) != outer
    if lead == 0:
        return bool(sizes[True].sum() > sizes[False].sum()), False
    metal = lead > 0
    clear = len(sizes[not metal]) > 2 * len(sizes[metal]) + 2
    return metal, bool(clear and sizes[metal].max() > _SURROUNDS * sizes[metal].sum())


def metal_label(values: Values, labels: list[float]) -> float:
    """Of three labels, the one that lies between the others: pores hardly touch the air."""
    contacts = dict.fromkeys(itertools.combinations(labels, 2), 0)
    for slab in slabs(values):
        masks = {label: values[slab] == label for label in labels}
        for first, second in contacts:
            for a, b in ((masks[first], masks[second]), (masks[second], masks[first])):
                contacts[first, second] += int(np.count_nonzero(a[:, 1:] & b[:, :-1]))
                contacts[first, second] += int(np.count_nonzero(a[:, :, 1:] & b[:, :, :-1]))
    apart = min(contacts, key=lambda pair: contacts[pair])
    return next(label for label in labels if label not in apart)


def enclosed_voxels(air: Bools) -> int:
    """Those with no path to the scan's boundary, which even a bore has."""
    pieces = find_pieces(air)
    reached = np.unique(np.concatenate([face[face > 0] for face in faces(pieces.labels)]))
    return int(pieces.sizes.sum() - pieces.sizes[reached - 1].sum())


def air_label(values: Values, metal: float) -> float:
    outside = surrounding_labels(values) - {metal}
    if len(outside) != 1:
        raise InputError(
            f"with {metal:g} as metal, no one label lies round the part as air does: give "
            "--air VALUE, or --air none if all the other labels are pores"
        )
    return outside.pop()
