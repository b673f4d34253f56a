"""Which value of a segmented scan is metal, told from how the values lie."""

import itertools

import numpy as np

from porecal.errors import InputError
from porecal.porosity.scans.masks import Mask, equal_to
from porecal.porosity.scans.pieces import faces, find_pieces, surrounding_labels
from porecal.porosity.scans.volume import Voxels

MAX_LABELS = 16
_SURROUNDS = 0.9
_SMALLEST_PART = 0.02


def few_values(values: Voxels) -> list[float] | None:
    """The scan's values in rising order, or None if there are more than labels would be."""
    found: list[float] = []
    for pixels in values:
        is_new = np.ones(pixels.shape, np.bool_)
        for value in found:
            is_new &= pixels != value
        rest = pixels[is_new]
        while rest.size:
            if len(found) == MAX_LABELS:
                return None
            found.append(rest[0].item() + 0)  # False and True become 0 and 1
            rest = rest[rest != rest[0]]
    return sorted(found)


def numbers_its_pores(values: Voxels) -> bool:
    """Whether 0 and 1 fill the scan, and the rest is patches that have a number each."""
    if values.dtype.kind not in "ui":
        return False
    numbered = pairs = changes = 0
    for pixels in values:
        numbered += int(np.count_nonzero(pixels > 1))
        if numbered > values.size / 2 or pixels.min() < 0:
            return False
    for pixels in values:
        both = (pixels[:, 1:] > 1) & (pixels[:, :-1] > 1)
        pairs += int(np.count_nonzero(both))
        changes += int(np.count_nonzero(both & (pixels[:, 1:] != pixels[:, :-1])))
    return changes <= pairs / 20


def bright_is_metal(bright: Mask) -> tuple[bool, bool]:
    """Which of two phases is the metal, and whether the scan leaves no doubt of it.

    Metal is one piece and voids are many. Specks of noise in the air can reverse that, so one
    large body with the other phase all round it is the part, whatever the count.
    """
    sizes = {True: find_pieces(bright).sizes, False: find_pieces(~bright).sizes}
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


def metal_label(values: Voxels, labels: list[float]) -> float:
    """Of three labels, the one that lies between the others: pores hardly touch the air."""
    masks = {label: equal_to(values, label) for label in labels}
    sideways = ((0, 1, 0), (0, -1, 0), (0, 0, 1), (0, 0, -1))
    contacts = {
        (first, second): sum(masks[first].contacts(masks[second], step) for step in sideways)
        for first, second in itertools.combinations(labels, 2)
    }
    apart = min(contacts, key=lambda pair: contacts[pair])
    return next(label for label in labels if label not in apart)


def enclosed_voxels(air: Mask) -> int:
    """Those with no path to the scan's boundary, which even a bore has."""
    pieces = find_pieces(air)
    return int(pieces.sizes[~pieces.cut()].sum())


def air_label(values: Voxels, metal: float) -> float:
    outside = surrounding_labels(values) - {metal}
    if len(outside) != 1:
        raise InputError(
            f"with {metal:g} as metal, no one label lies round the part as air does: give "
            "--air VALUE, or --air none if all the other labels are pores"
        )
    return outside.pop()
