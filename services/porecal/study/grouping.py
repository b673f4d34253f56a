"""How a study's rows become its data: as single specimens, or as groups of a porosity series."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from porecal.calibration.groups import Groups
from porecal.calibration.measurements import FEWEST_SPECIMENS, Measurements, measurements_of
from porecal.errors import InputError
from porecal.tensile.limits import MAX_SPECIMENS
from porecal.tensile.listing import Listed
from porecal.tensile.quantities import CALIBRATED_NAMES, QUANTITIES, Quantities
from porecal.tensile.specimen import Specimen

# Pores of sizes or amounts further apart than this factor are not alike.
_ALIKE = 1.5


class Series(NamedTuple):
    """Groups that differ in measured porosity."""

    names: list[str]
    groups: Groups

    @property
    def as_specimens(self) -> Measurements:
        return Measurements(self.groups.quantities, self.groups.means)


def series_of(rows: Sequence[Listed], chosen: Sequence[str] | None = None) -> Series | None:
    """None unless the rows have groups of different porosities. `chosen` are the quantities."""
    members = defaultdict(list)
    for row in rows:
        members[row.group].append(row)
    porosities = {name: mean_porosity(own) for name, own in members.items()}
    if len({round(each, 9) for each in porosities.values() if each is not None}) < 2:
        return None
    for name, own in members.items():
        if name is None:
            raise InputError(f"{own[0].name} has no group, and others have: give it one")
        if porosities[name] is None:
            raise InputError(
                f"group {name} has no porosity, and others have: give it one, or leave it out"
            )
    levels = np.array(list(porosities.values()), float)
    columns = {
        name: np.array([_pooled(own, name) for own in members.values()])
        for name in QUANTITIES
        if name in (chosen or CALIBRATED_NAMES)
    }
    kept = {n: c for n, c in columns.items() if chosen or len(set(levels[c[:, 2] > 0])) > 1}
    means, sd, counts = np.reshape(list(kept.values()), (len(kept), len(levels), 3)).T
    return Series(list(map(str, members)), Groups(tuple(kept), levels, means, sd, counts))


def mean_porosity(rows: Sequence[Listed]) -> float | None:
    return _mean_of(rows, "porosity")


def mean_pore_diameter(rows: Sequence[Listed]) -> float | None:
    return _mean_of(rows, "pore_diameter_um")


def specimen_count(rows: Sequence[Listed]) -> int:
    return sum(map(_count, rows))


def single_specimens(rows: Sequence[Listed]) -> list[Quantities]:
    """With stand-ins for each row of means, which have its count, its mean and its deviation.

    A Gaussian likelihood sees nothing else of them. Such a row does not say how its quantities
    vary together, so a stand-in has only one. A mean with no deviation gets none.
    """
    if (count := specimen_count(rows)) > MAX_SPECIMENS:
        raise InputError(f"the rows count {count:,} specimens: the limit is {MAX_SPECIMENS:,}")
    singles = [row.quantities for row in rows if not row.spread]
    for row, spread in ((row, row.spread) for row in rows if row.spread):
        scores = special.ndtri((np.arange(spread.count) + 0.5) / spread.count)
        scores /= scores.std(ddof=1)
        for name, mean in row.quantities.as_dict().items():
            if mean is not None and (sd := getattr(spread.sd, name)) is not None:
                singles += [Quantities(**{name: v}) for v in (mean + sd * scores).tolist()]
    return singles


def with_scatter(specimens: Sequence[Specimen]) -> list[Specimen]:
    """For proposing ranges: a row of means becomes two, a standard deviation to either side."""

    def moved(row: Specimen, side: int) -> Specimen:
        sd = row.spread.sd.as_dict() if row.spread else {}
        values = {
            name: mean + side * min(sd[name] or 0, mean / 2)
            for name, mean in row.quantities.as_dict().items()
            if mean is not None
        }
        return replace(row, quantities=Quantities(**values))

    rows = [each for s in specimens for each in ((moved(s, -1), moved(s, 1)) if s.spread else (s,))]
    # A proposal trusts only the quantities that enough specimens have.
    return rows if len(rows) >= FEWEST_SPECIMENS else 2 * rows


def data_of(rows: Sequence[Listed], chosen: Sequence[str] | None = None) -> Measurements:
    """What a study is calibrated on. In a series, each group's means count as a specimen."""
    if series := series_of(rows, chosen):
        return series.as_specimens
    if all(row.spread and row.spread.sd == Quantities() for row in rows) and rows:
        raise InputError(
            f"{rows[0].name} holds means with no standard deviations, so the scatter is unknown: "
            "give them as mean ± sd, or give a row for each specimen"
        )
    return measurements_of(single_specimens(rows), chosen or ())


def pooling_warnings(rows: Sequence[Listed]) -> Iterator[str]:
    """For a study that is no series."""
    if len(names := {row.group for row in rows}) > 1:
        yield (
            f"The {len(names)} groups do not differ in measured porosity, so they are calibrated "
            "as one population. A porosity column would let them show how much pores harm."
        )
    elif _differ(rows, "porosity"):
        yield (
            "The specimens differ in measured porosity, but are calibrated at one. To learn how "
            "much pores harm, name their groups with --group, or group under [data]."
        )
    if means := [row for row in rows if row.spread]:
        yield (
            "Rows of mean ± sd do not show how the quantities vary together, or the shape of "
            "their scatter. It is taken as normal, and the figures draw normal stand-ins."
        )
        bare = {
            name: None
            for row in means
            for name in CALIBRATED_NAMES
            if row.spread and getattr(row.quantities, name) and getattr(row.spread.sd, name) is None
        }
        if bare:
            yield f"Means of {', '.join(bare)} that have no standard deviation are left out."


def series_warnings(rows: Sequence[Listed]) -> Iterator[str]:
    if _differ(rows, "pore_diameter_um"):
        yield (
            "The groups' pores differ in size, and the simulations give them all one size. What "
            "size does is then counted as porosity's doing."
        )


def _count(row: Listed) -> int:
    return row.spread.count if row.spread else 1


def _differ(rows: Sequence[Listed], key: str) -> bool:
    values = [value for row in rows if (value := getattr(row, key)) is not None]
    return bool(values) and max(values) > _ALIKE * min(values)


def _mean_of(rows: Sequence[Listed], key: str) -> float | None:
    if not (known := [row for row in rows if getattr(row, key) is not None]):
        return None
    return float(np.average([getattr(row, key) for row in known], weights=list(map(_count, known))))


def _pooled(rows: Sequence[Listed], name: str) -> tuple[float, float, int]:
    """The mean, the standard deviation and the count of all the specimens behind the rows."""
    known = [row for row in rows if getattr(row.quantities, name) is not None]
    if not known:
        return math.nan, math.nan, 0
    means = np.array([getattr(row.quantities, name) for row in known])
    counts = np.array([_count(row) for row in known])
    sd = np.array([getattr(row.spread.sd, name) if row.spread else 0 for row in known], float)
    mean, count = float(np.average(means, weights=counts)), int(counts.sum())
    squares = (counts - 1) @ sd**2 + counts @ (means - mean) ** 2
    return mean, math.sqrt(squares / (count - 1)) if count > 1 else math.nan, count
