"""What the specimens say of one quantity."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import stats

from porecal.arrays import Floats
from porecal.basis.levels import REFUTED, TAILS
from porecal.basis.moments import Moments, joined
from porecal.errors import InputError
from porecal.tensile.listing import Listed

_SINGLES = "single specimens"


@dataclass(frozen=True)
class Sample:
    name: str
    rows: Sequence[Listed]
    """Those that have the quantity."""
    absent_groups: Sequence[str] = ()

    @classmethod
    def of(cls, name: str, specimens: Sequence[Listed]) -> "Sample":
        rows = [each for each in specimens if getattr(each.quantities, name) is not None]
        absent = {each.group or "" for each in specimens} - {row.group or "" for row in rows}
        sample = cls(name, rows, sorted(absent))
        for row, value in zip(sample.rows, sample.values, strict=True):
            if not 0 < value < math.inf:
                raise InputError(f"{row.name} has {name} = {value}: give a positive number or none")
        return sample

    @cached_property
    def values(self) -> Floats:
        """One for each row, so these are no specimens where it `has_means`."""
        return np.array([getattr(row.quantities, self.name) for row in self.rows], float)

    @cached_property
    def has_means(self) -> bool:
        return any(row.spread for row in self.rows)

    @cached_property
    def lacks_deviation(self) -> bool:
        return any(row.spread and getattr(row.spread.sd, self.name) is None for row in self.rows)

    @cached_property
    def moments(self) -> Moments:
        return joined(
            [
                Moments(s.count, value, (s.count - 1) * (getattr(s.sd, self.name) or 0.0) ** 2)
                if (s := row.spread)
                else Moments(1, value, 0.0)
                for row, value in zip(self.rows, self.values.tolist(), strict=True)
            ]
        )

    @property
    def has_scatter(self) -> bool:
        whole = self.moments
        return whole.size > 1 and not self.lacks_deviation and whole.sd > 1e-9 * whole.mean

    def refutes(self, bases: Mapping[str, float | None]) -> bool:
        """Whether too many single specimens lie below the `b_basis` or the `a_basis`."""
        singles = self.values[[row.spread is None for row in self.rows]]
        below = [(singles < (bases[key] or 0)).sum() - 1 for key in TAILS]
        return bool(stats.binom.sf(below, self.moments.size, [*TAILS.values()]).min() < REFUTED)

    @cached_property
    def groups(self) -> dict[str, "Sample"]:
        """Empty unless there are several, and replicates. A row of means is a group by default."""
        rows = defaultdict(list)
        for row in self.rows:
            rows[row.group or (row.name if row.spread else _SINGLES)].append(row)
        if not 1 < len(rows) < self.moments.size:
            return {}
        return {group: Sample(self.name, own) for group, own in rows.items()}
