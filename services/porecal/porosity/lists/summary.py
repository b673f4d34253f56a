"""A list of pores, as what the generator needs and how far to trust it."""

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from porecal.arrays import Bools, Floats
from porecal.porosity.elements import MIN_FRACTION_POWER
from porecal.porosity.lists.crust import Crust, find_crust, outlines_part, spanned_volume
from porecal.porosity.lists.reading import UM3_PER_MM3, PoreList
from porecal.porosity.lists.spheres import diameters_of, merging_factor, mixed_sphere_correlation
from porecal.porosity.model import FRACTION, PoreModel

_LARGEST_SHOWN = 5
_LEAST_PORES = 25
_LEAST_LENGTH_FOR_VOXELS_UM = 2 * PoreModel.voxel_um
_MOST_FLAT_SHARE, _LEAST_ROUND_SHARE, _MOST_SMALL_SHARE = 0.25, 0.75, 0.1
_MOST_TESTED_POROSITY = 0.05
_LEAST_SPAN, _MOST_SPAN, _PORES_TO_SPAN = 0.1, 1.5, 15
_USUAL_DIAMETERS_UM, _LEAST_USUAL_POROSITY = (0.5, 5000), 1e-7


@dataclass(frozen=True)
class ListedPore:
    line: int
    diameter_um: float
    """That of a sphere of its volume."""
    position_um: list[float] | None
    is_flat: bool | None


@dataclass(frozen=True)
class ListSummary:
    """Plain values, as `porecal scan --json` prints them. None is what the list cannot give."""

    porosity: float
    porosity_error: float
    """One standard error, from the pores' number and sizes."""
    pore_count: int
    scanned_mm3: float
    correlation_length_um: float
    correlation_power: float
    sphere_length_um: float
    """The correlation length if every pore is a sphere."""
    core_porosity: float
    crust_porosity: float | None
    crust_um: float | None
    """0 if the positions show no crust, and None if they cannot show one."""
    largest_pore_um: float
    smallest_pore_um: float
    flat_share: float | None
    """Of the pores' volume."""
    largest_pores: list[ListedPore]
    name: str
    reading: str
    warnings: list[str]

    @property
    def study_values(self) -> dict[str, float | str]:
        """For the [porosity] table, to four digits."""
        values = {
            "porosity": self.core_porosity,
            "crust_porosity": self.crust_porosity,
            "crust_um": self.crust_um or 0.0,
            "correlation_length_um": self.correlation_length_um,
            "correlation_power": max(self.correlation_power, MIN_FRACTION_POWER),
        }
        is_fine = self.correlation_length_um < _LEAST_LENGTH_FOR_VOXELS_UM
        return {
            **{key: float(f"{value:.4g}") for key, value in values.items() if value is not None},
            **({"coarsening": FRACTION} if is_fine else {}),
        }

    @property
    def study_lines(self) -> list[str]:
        """`study_values` as TOML, with where they came from."""
        remarks = dict.fromkeys(self.study_values, "measured")
        remarks["correlation_power"] = "that of spheres of the listed sizes"
        remarks["coarsening"] = "these pores are too small for the generator's voxels"
        if self.crust_um is None:
            remarks["crust_um"] = "the list cannot show a crust, so its pores are spread evenly"
        name = "".join(char if char.isprintable() else "?" for char in self.name)
        return [
            f"# From the pore list {name}: {self.pore_count:,} pores of "
            f"{self.smallest_pore_um:.3g} to {self.largest_pore_um:.3g} µm in "
            f"{self.scanned_mm3:.6g} mm³.",
            *(
                f"{key} = {json.dumps(value)}  # {remarks[key]}"
                for key, value in self.study_values.items()
            ),
        ]


def summarise_list(pores: PoreList) -> ListSummary:
    volumes, diameters = pores.volumes_um3, diameters_of(pores.volumes_um3)
    shares = volumes / volumes.sum()
    porosity = float(volumes.sum() / pores.scanned_um3)
    effective_count = float(1 / (shares**2).sum())
    could_show_crust, crust = _crust(pores)
    core_porosity = porosity
    if crust:
        core_porosity *= (1 - crust.pore_share) / (1 - crust.volume_share)

    flat, is_round = _flat_and_round(pores)
    sphere_length, power = mixed_sphere_correlation(volumes)
    # A crust is too thin for its pores to run together as its porosity would have them.
    are_round = shares[is_round].sum() > _LEAST_ROUND_SHARE
    factor = 1.0 if are_round else merging_factor(volumes, core_porosity)
    return ListSummary(
        porosity=porosity,
        porosity_error=porosity / math.sqrt(effective_count),
        pore_count=len(volumes),
        scanned_mm3=pores.scanned_um3 / UM3_PER_MM3,
        correlation_length_um=factor * sphere_length,
        correlation_power=power,
        sphere_length_um=sphere_length,
        core_porosity=core_porosity,
        crust_porosity=porosity * crust.pore_share / crust.volume_share if crust else None,
        crust_um=crust.depth_um if crust else 0.0 if could_show_crust else None,
        largest_pore_um=float(diameters.max()),
        smallest_pore_um=float(diameters.min()),
        flat_share=None if flat is None else float(shares[flat].sum()),
        largest_pores=[
            _listed(pores, int(index), flat)
            for index in np.argsort(-volumes, kind="stable")[:_LARGEST_SHOWN]
        ],
        name=pores.name,
        reading=pores.reading,
        warnings=[
            *(f"{pores.name}: {warning}" for warning in pores.warnings),
            *_implausible(pores, diameters, porosity),
            *_flatness(pores, shares, flat),
            *_weaknesses(pores, shares, effective_count, core_porosity),
        ],
    )


def _placed(pores: PoreList) -> tuple[Floats, Floats]:
    """The positions that are known, and those pores' volumes."""
    if pores.positions_um is None:
        return np.empty((0, 3)), np.empty(0)
    is_known = ~np.isnan(pores.positions_um).any(axis=1)
    return pores.positions_um[is_known], pores.volumes_um3[is_known]


def _crust(pores: PoreList) -> tuple[bool, Crust | None]:
    positions, volumes = _placed(pores)
    is_whole = volumes.sum() > 0.95 * pores.volumes_um3.sum()
    if not (is_whole and outlines_part(positions, pores.scanned_um3)):
        return False, None
    return True, find_crust(positions, volumes)


def _flat_and_round(pores: PoreList) -> tuple[Bools | None, Bools]:
    """Flat by any measure, and round by all."""
    shapes = [each for each in pores.shapes if not np.isnan(each.values).all()]
    if not shapes:
        return None, np.zeros(len(pores.lines), dtype=bool)
    flat = np.any([each.values < each.flat_below for each in shapes], axis=0)
    return flat, np.all([each.values > each.round_above for each in shapes], axis=0) & ~flat


def _listed(pores: PoreList, index: int, flat: Bools | None) -> ListedPore:
    position = None if pores.positions_um is None else pores.positions_um[index]
    return ListedPore(
        line=int(pores.lines[index]),
        diameter_um=float(diameters_of(pores.volumes_um3[index])),
        position_um=None if position is None or np.isnan(position).any() else position.tolist(),
        is_flat=None if flat is None else bool(flat[index]),
    )


def _implausible(pores: PoreList, diameters: Floats, porosity: float) -> Iterator[str]:
    low, high = _USUAL_DIAMETERS_UM
    if not low < diameters.max() < high or porosity < _LEAST_USUAL_POROSITY:
        yield (
            f"pores of up to {diameters.max():.3g} µm and a porosity of {porosity:.3g} are unlike "
            "a printed metal's: check the units, and the scanned volume"
        )
    positions, _ = _placed(pores)
    span = spanned_volume(positions) / pores.scanned_um3
    if span > _MOST_SPAN or (span < _LEAST_SPAN and len(positions) >= _PORES_TO_SPAN):
        cause = "is hollow or concave" if span > 1 else "has pores in one region only"
        yield (
            f"the pores' positions span {span:.3g} times the scanned volume. Unless the part "
            f"{cause}, that volume or a unit is wrong"
        )


def _flatness(pores: PoreList, shares: Floats, flat: Bools | None) -> Iterator[str]:
    if flat is None:
        yield (
            "the list says nothing of shape, so flat pores, as from lack of fusion, would pass "
            "for round ones: export sphericity, axes or bounding boxes too"
        )
        return
    is_largest = flat[shares.argmax()]
    if is_largest or shares[flat].sum() > _MOST_FLAT_SHARE:
        sources = [each.source for each in pores.shapes if (each.values < each.flat_below).any()]
        yield (
            f"flat, long or ragged pores hold {100 * shares[flat].sum():.0f} % of the pores' "
            f"volume{', and the largest is one' if is_largest else ''} (by {'; '.join(sources)}). "
            "The model's pores have no direction, so it understates the harm of flat ones that "
            "lie across the load, and their correlation is shorter than is given here"
        )


def _weaknesses(
    pores: PoreList, shares: Floats, effective_count: float, core_porosity: float
) -> Iterator[str]:
    if shares.max() > 0.5 and len(shares) > 1:
        yield (
            f"one pore, on line {pores.lines[shares.argmax()]}, is {100 * shares.max():.0f} % of "
            "the porosity. If it is air, a bore or a total, delete that line"
        )
    if effective_count < _LEAST_PORES:
        yield (
            f"the pores are too few: by volume they weigh as {effective_count:.1f} equal ones, so "
            f"the porosity is uncertain by {100 / math.sqrt(effective_count):.0f} %, and the "
            "length is rough. List a larger volume"
        )
    diameters = diameters_of(pores.volumes_um3)
    small = shares[diameters < 2 * diameters.min()].sum()
    if small > _MOST_SMALL_SHARE:
        yield (
            f"the list stops at {diameters.min():.3g} µm, and pores of under twice that hold "
            f"{100 * small:.0f} % of its volume. If that is a detection limit or a filter, the "
            "porosity is too low and the length too long"
        )
    if core_porosity > _MOST_TESTED_POROSITY:
        yield (
            f"above {100 * _MOST_TESTED_POROSITY:.0f} % of porosity, pores join into networks, "
            "whose volumes overstate the length: measure the scan itself"
        )
