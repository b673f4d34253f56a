"""A calibration's coupon, meshed with cubes of another size."""

import math
from dataclasses import dataclass, replace

from porecal.errors import InputError
from porecal.porosity.elements import MIN_FRACTION_EDGE, possible_coarsenings
from porecal.porosity.mesh import Shape
from porecal.porosity.model import FRACTION, PoreModel

FEWEST_ACROSS = 4
"""With fewer, a coupon cannot neck."""
MOST_ELEMENTS = 60_000


@dataclass(frozen=True)
class Coupon:
    pores: PoreModel
    elements: Shape
    warnings: tuple[str, ...]


def finest_element_mm(pores: PoreModel) -> float:
    """That a coupon can take, with room for a part's supports to shrink it by 5 %."""
    return 1.06 * MIN_FRACTION_EDGE * pores.correlation_length_um / 1000


def resized_coupon(pores: PoreModel, calibrated: Shape, element_mm: float) -> Coupon:
    """Where it would have too few elements or too many, a larger or smaller one of its shape.

    The crust keeps its share of the section, so the mean porosity stays. The pores keep their size.
    """
    elements, warnings = resized_elements(pores, calibrated, element_mm)
    if 1000 * element_mm < MIN_FRACTION_EDGE * pores.correlation_length_um:
        raise InputError(
            f"the damage cannot be refitted for elements of {element_mm:.3g} mm, which are smaller "
            f"than the coupons' pores: give --element-mm {finest_element_mm(pores):.3g} or more"
        )
    length, width, thickness = (count * element_mm for count in elements)
    is_round = pores.diameter_mm is not None
    section = {"diameter_mm": width} if is_round else {"width_mm": width, "thickness_mm": thickness}
    crust_um = pores.crust_um * min(width, thickness) / min(pores.size_mm[1:])
    try:
        resized = replace(
            pores, length_mm=length, crust_um=crust_um, coarsening=FRACTION, **section
        )
        possible_coarsenings(resized, elements)
    except InputError as error:
        raise InputError(
            f"the damage cannot be refitted for elements of {element_mm:g} mm. {error}"
        ) from None
    return Coupon(resized, elements, warnings)


def resized_elements(
    pores: PoreModel, calibrated: Shape, element_mm: float
) -> tuple[Shape, tuple[str, ...]]:
    """The mesh, and a warning if it is not of the coupon at its true size."""
    if not 0 < element_mm < math.inf:
        raise InputError(f"the element size is {element_mm:g} mm: give one above zero")
    thinnest = min(pores.size_mm[1:])
    proportions = [size / thinnest for size in pores.size_mm]
    own = min(calibrated[1:])
    fewest = min(FEWEST_ACROSS, own)
    most = max(int((MOST_ELEMENTS / math.prod(proportions)) ** (1 / 3)), own)
    wanted = round(min(thinnest / element_mm, 1e9))
    across = min(max(wanted, fewest), most)
    along, width, thickness = (max(round(across * each), 2) for each in proportions)
    if across == wanted:
        return (along, width, thickness), ()
    why = "too coarse for the coupon to neck" if across > wanted else "too many for the coupon"
    warning = (
        f"Elements of {element_mm:.3g} mm are {why}, so the damage was refitted on one "
        f"{across * element_mm / thinnest:.2g} times its size, with {across} across. That assumes "
        "that such a coupon breaks at the same strain. Tests of that size would show it."
    )
    return (along, width, thickness), (warning,)
