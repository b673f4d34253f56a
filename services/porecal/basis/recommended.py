"""The one bound to design to. No test of fit chooses it, since few specimens pass almost any."""

from typing import NamedTuple

from porecal.basis import moments, ordered
from porecal.basis.sample import Sample
from porecal.basis.screening import POOLING_LEVEL, same_population

RANK, HANSON_KOOPMANS, EXPONENTIAL = "rank", "Hanson-Koopmans", "exponential tail"
ANOVA = "ANOVA"
# Two groups say next to nothing of a third: ANOVA's factor is 21 for a B-basis.
FEWEST_FOR_ANOVA = 3


class Bound(NamedTuple):
    value: float | None
    method: str
    group: str | None = None
    """The weakest, if the bound is its own."""

    @property
    def title(self) -> str:
        return self.method if self.group is None else f"{self.method} of group {self.group}"


def recommended(sample: Sample, tail: float) -> Bound:
    whole, groups = as_one_population(sample, tail), sample.groups
    if not (groups and sample.has_scatter):
        return whole
    if len(groups) >= FEWEST_FOR_ANOVA:
        # Even where they pass the test of pooling, which few groups do in spite of real scatter.
        between = moments.anova_bound([group.moments for group in groups.values()], tail)
        return min(whole, Bound(if_positive(between), ANOVA), key=_height)
    if pooling_p(sample) >= POOLING_LEVEL:
        return whole
    own = (as_one_population(group, tail)._replace(group=name) for name, group in groups.items())
    return min(own, key=_height)


def as_one_population(sample: Sample, tail: float) -> Bound:
    if sample.has_means:
        value = moments.exponential_bound(sample.moments, tail) if sample.has_scatter else None
        return Bound(if_positive(value), EXPONENTIAL)
    if ordered.rank_of(len(sample.values), tail):
        return Bound(ordered.rank_basis(sample.values, tail) if sample.has_scatter else None, RANK)
    value = ordered.hanson_koopmans_basis(sample.values, tail) if sample.has_scatter else None
    return Bound(if_positive(value), HANSON_KOOPMANS)


def pooling_p(sample: Sample) -> float:
    groups = sample.groups.values()
    if sample.has_means or sample.moments.size < 4:
        return moments.equal_means_p([group.moments for group in groups])
    return same_population([group.values for group in groups])[1]


def more_specimens(sample: Sample, bound: Bound, tail: float) -> int | None:
    """Until the next higher specimen becomes the bound. None where it is groups that are few."""
    if bound.method == ANOVA:
        return None
    count = (sample if bound.group is None else sample.groups[bound.group]).moments.size
    if bound.method == EXPONENTIAL:
        return count  # Its factor has no steps, and falls with the root of the count.
    return ordered.count_for_rank(ordered.rank_of(count, tail) + 1, tail) - count


def if_positive(value: float | None) -> float | None:
    return value if value is not None and value > 0 else None


def _height(bound: Bound) -> float:
    return bound.value or 0.0
