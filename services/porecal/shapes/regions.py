"""Where a part is held or moved, and in which direction, as people type them."""

import math
import re
from dataclasses import dataclass
from typing import NamedTuple

from porecal.errors import InputError

_AXES = "xyz"
_REGION_FORMS = "give an extreme face such as x- or z+, or a box x0:x1,y0:y1,z0:z1 in mm"


class Direction(NamedTuple):
    axis: int
    sign: int

    def __str__(self) -> str:
        return _AXES[self.axis] + ("+" if self.sign > 0 else "-")


@dataclass(frozen=True)
class Face:
    """The metal that lies farthest in a direction."""

    outwards: Direction

    def __str__(self) -> str:
        return str(self.outwards)


@dataclass(frozen=True)
class Box:
    low_mm: tuple[float, ...]
    high_mm: tuple[float, ...]

    def __str__(self) -> str:
        return ",".join(
            ":".join(f"{limit:.10g}" if math.isfinite(limit) else "" for limit in limits)
            for limits in zip(self.low_mm, self.high_mm, strict=True)
        )


Region = Face | Box


def parse_direction(text: str) -> Direction:
    if (direction := _direction(text)) is None:
        raise InputError(f"{text!r} is no direction: give x+, x-, y+, y-, z+ or z-")
    return direction


def parse_region(text: str) -> Region:
    """`x-`, or `x0:x1,y0:y1,z0:z1`. A limit that is left out is no limit."""
    if (direction := _direction(text)) is not None:
        return Face(direction)
    ranges = [each.split(":") for each in _plain(text).split(",")]
    if [len(each) for each in ranges] != [2, 2, 2]:
        raise InputError(f"{text!r} is no region: {_REGION_FORMS}")
    try:
        limits = [(float(low or "-inf"), float(high or "inf")) for low, high in ranges]
    except ValueError:
        raise InputError(f"{text!r} has a limit that is no number: {_REGION_FORMS}") from None
    for axis, (low, high) in zip(_AXES, limits, strict=True):
        if not low <= high or low == math.inf or high == -math.inf:
            raise InputError(
                f"the box {text!r} runs from {low:g} to {high:g} in {axis}: give two numbers, "
                "the lower one first"
            )
    lows, highs = zip(*limits, strict=True)
    return Box(lows, highs)


def _plain(text: str) -> str:
    return ",".join(":".join(map(str.strip, each.split(":"))) for each in _signed(text).split(","))


def _signed(text: str) -> str:
    """Documents turn a hyphen into a minus sign or a dash."""
    return re.sub("[−–]", "-", text)


def _direction(text: str) -> Direction | None:
    letters = "".join(sorted(_signed(text).strip().lower()))
    if not re.fullmatch("[+-][xyz]", letters):
        return None
    return Direction(_AXES.index(letters[1]), 1 if letters[0] == "+" else -1)
