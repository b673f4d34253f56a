"""A volume's values as metal, pores and air, with an account of how that was decided."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from porecal.errors import InputError
from porecal.porosity.scans import grey, labels
from porecal.porosity.scans.masks import Mask, above, equal_to
from porecal.porosity.scans.options import ScanOptions
from porecal.porosity.scans.pieces import find_pieces
from porecal.porosity.scans.volume import Voxels

# Shares of the scan and of the largest body, below which a void is no air and metal is debris.
_LEAST_AIR, _LEAST_BODY = 0.002, 0.01
_LARGEST_VALUE = 1e30
# Enclosed air above this share of the pores' volume is no slip of the labelling.
_STRAY_AIR = 0.1


@dataclass(frozen=True)
class Reading:
    """How a scan's values were understood."""

    kind: Literal["grey", "binary", "labelled"]
    meaning: str
    threshold: float | None = None
    warnings: tuple[str, ...] = ()

    def warning(self, text: str) -> "Reading":
        return replace(self, warnings=(*self.warnings, text))


def segment(values: Voxels, options: ScanOptions) -> tuple[Mask, Mask, Reading]:
    """The closed pores and the air. All else is metal."""
    if values.dtype.kind == "f" and not all(
        float(np.abs(pixels).max()) < _LARGEST_VALUE for pixels in values
    ):
        raise InputError("it holds NaN or infinite values: replace them with the air's value")
    metal, air, reading = _classify(values, options)
    if air is None:
        air = Mask.empty(metal.shape) if options.air == "none" else _outer_voids(~metal)
        found = "void round the part is air" if air.any() else "no air round the part"
        reading = replace(reading, meaning=f"{reading.meaning}; {found}")
    if not metal.any():
        raise InputError(f"read as '{reading.meaning}' it has no metal: check --threshold, --metal")
    if air.any():
        air, bodies = _with_debris(air)
        if bodies > 1:
            reading = reading.warning(
                f"it holds {bodies} separate parts, which count as one. Narrow gaps between them "
                "pass for open pores: crop it to one part. If they are spots in the metal, give "
                "a --threshold between the metal and empty space"
            )
    pores = ~(metal | air)
    if pores.sum() >= (metal - air).sum():
        raise InputError(
            f"read as '{reading.meaning}' it has more pore than metal: check --metal and --air"
        )
    return pores, air, reading


def _classify(values: Voxels, options: ScanOptions) -> tuple[Mask, Mask | None, Reading]:
    """The metal, and the air if it has a label."""
    if options.threshold is not None:
        return _grey(values, options)
    found = labels.few_values(values)
    for option, label in (("--metal", options.metal), ("--air", options.air)):
        if isinstance(label, int | float) and not any(
            (each == np.float64(label)).any() for each in values
        ):
            held = f"one of {_listed(found)}" if found else "a value that it holds"
            raise InputError(f"{option} is {label:g}, which it does not hold: give {held}")
    if found and len(found) <= 2:
        return _binary(values, found, options)
    if isinstance(options.metal, str):
        return _grey(values, options)
    if options.metal is not None:
        if not (found or labels.numbers_its_pores(values)):
            raise InputError("it is grey, so no one value is metal: give --metal bright or dark")
        return _labelled(values, options.metal, options)
    if found and len(found) == 3:
        return _labelled(values, labels.metal_label(values, found), options)
    if found or labels.numbers_its_pores(values):
        held = f"the values {_listed(found)}" if found else "a number for each pore"
        raise InputError(
            f"it holds {held}, and their meaning is not plain: give --metal VALUE if they are "
            "labels, or --threshold if they are grey levels"
        )
    if options.names_a_label:
        raise InputError("it is grey, so no one value is air: leave out --air")
    return _grey(values, options)


def _listed(found: list[float]) -> str:
    return ", ".join(f"{value:g}" for value in found)


def _binary(values: Voxels, found: list[float], options: ScanOptions) -> tuple[Mask, None, Reading]:
    low, high = found[0], found[-1]
    if low == high:
        reading = Reading("binary", f"{low:g} is metal")
        blank = f"every voxel is {low:g}, which is taken as metal: check that the export worked"
        return Mask.full(values.shape), None, reading.warning(blank)
    bright = equal_to(values, high)
    if options.metal is not None:
        metal_is_high, sure = options.metal in ("bright", high), True
    elif options.names_a_label:
        metal_is_high, sure = options.air == low, True
    else:
        metal_is_high, sure = labels.bright_is_metal(bright)
    metal, void = (high, low) if metal_is_high else (low, high)
    if options.air == metal:
        raise InputError(f"{metal:g} cannot be both metal and air: check --metal and --air")
    reading = Reading("binary", f"{metal:g} is metal, {void:g} is void")
    if not sure:
        reading = reading.warning(
            f"its shapes do not settle that {metal:g} is the metal: look at the plot, and give "
            f"--metal {metal:g} or --metal {void:g}"
        )
    return bright if metal_is_high else ~bright, None, reading


def _labelled(values: Voxels, metal: float, options: ScanOptions) -> tuple[Mask, Mask, Reading]:
    solid = equal_to(values, metal)
    if options.air == "none":
        meaning = f"{metal:g} is metal, and all else is pore"
        return solid, Mask.empty(solid.shape), Reading("labelled", meaning)
    air = labels.air_label(values, metal) if options.air is None else options.air
    if air == metal:
        raise InputError(f"{metal:g} cannot be both metal and air: check --metal and --air")
    others = [value for value in labels.few_values(values) or [] if value not in (metal, air)]
    meaning = f"{metal:g} is metal, {air:g} is air, {_listed(others) or 'all else'} is pore"
    outside, reading = equal_to(values, air), Reading("labelled", meaning)
    if enclosed := labels.enclosed_voxels(outside):
        doubt = (
            f"{enclosed:,} voxels with the air's label, {air:g}, are closed inside the part, and "
            f"would be missing from the porosity. If {air:g} is all void and the other labels are "
            "solid, as inclusions are, give a --threshold between them"
        )
        pore_voxels = values.size - solid.sum() - outside.sum()
        if options.air is None and enclosed > _STRAY_AIR * pore_voxels:
            raise InputError(f"{doubt}. To read it as '{meaning}', give --air {air:g}")
        reading = reading.warning(doubt)
    return solid, outside, reading


def _grey(values: Voxels, options: ScanOptions) -> tuple[Mask, None, Reading]:
    bright = options.metal != "dark"
    threshold, how = options.threshold, "as given"
    warnings: list[str] = []
    if threshold is None:
        metal, threshold, how, warnings = grey.find_metal(values, bright=bright)
    else:
        metal = above(values, threshold) if bright else ~above(values, threshold)
        if metal.all():
            warnings = [f"all of it is on the metal's side of --threshold {threshold:g}"]
    if threshold is None:
        return metal, None, Reading("grey", how, None, tuple(warnings))
    # Dense inclusions look just like the pores of a negative, so the scan cannot settle this.
    if (
        options.metal is None
        and 0 < metal.sum() < metal.size
        and not labels.bright_is_metal(metal)[0]
    ):
        raise InputError(
            f"what is brighter than {threshold:.5g} lies as pores or air do, not as metal. If the "
            "scan is a negative, give --metal dark. If those spots are dense inclusions, give "
            "--metal bright and a --threshold below the metal's grey"
        )
    meaning = f"metal is {'above' if bright else 'below'} {threshold:.5g}, {how}"
    return metal, None, Reading("grey", meaning, threshold, tuple(warnings))


def _outer_voids(voids: Mask) -> Mask:
    """Connected by faces, so that a pore that meets the air at a corner stays a pore."""
    pieces = find_pieces(voids, by_corners=False)
    outer = pieces.surrounding()
    if pieces.sizes[outer].sum() < _LEAST_AIR * voids.size:
        return Mask.empty(voids.shape)
    return pieces.mask_of(outer)


def _with_debris(air: Mask) -> tuple[Mask, int]:
    """The air with the specks that float in it, and the number of bodies that remain."""
    pieces = find_pieces(~air)
    bodies = pieces.sizes >= _LEAST_BODY * pieces.sizes.max()
    return ~pieces.mask_of(bodies), int(bodies.sum())
