"""What to say beside a quantity's design values."""

import shlex
from collections.abc import Iterator, Mapping
from typing import Any

from porecal.basis.levels import LETTERS, TAILS
from porecal.basis.ordered import has_heavier_tail, rank_of
from porecal.basis.populations import has_two_clusters, separating_column
from porecal.basis.recommended import (
    ANOVA,
    EXPONENTIAL,
    FEWEST_FOR_ANOVA,
    HANSON_KOOPMANS,
    Bound,
)
from porecal.basis.sample import Sample

_NAMED = 5
_GROUP_OPTION = "(or group under [data] in a study)"


def to_raise(bounds: Mapping[str, Bound], more: Mapping[str, int | None]) -> str:
    steps: dict[str, list[str]] = {}
    for key, bound in bounds.items():
        if bound.method == ANOVA:
            step = "more groups"
        else:
            where = "" if bound.group is None else f" of group {bound.group}"
            step = f"{more[key]} more specimen{'s' * (more[key] != 1)}{where}"
        steps.setdefault(step, []).append(f"the {LETTERS[key]}-basis")
    (first, raised), *others = steps.items()
    rest = "".join(f", and {step} {names[0]}" for step, names in others)
    return f"{first[0].upper()}{first[1:]} would probably raise {' and '.join(raised)}{rest}."


def cautions(
    sample: Sample, bounds: Mapping[str, Bound], found: Mapping[str, Any]
) -> Iterator[str]:
    if not sample.has_scatter:
        yield f"There are no design values, since {_why_no_scatter(sample)}."
        return
    for key, bound in bounds.items():
        if bound.value is None:
            yield f"There is no {LETTERS[key]}-basis, since {_why_none(bound)}."
    if sample.has_means:
        yield (
            "Means and deviations hide the lowest specimens, so the design values assume the shape "
            "of the lower tail. A row for each specimen would need no such assumption."
        )
    else:
        yield from _tails(sample, bounds, found)
    if sample.absent_groups:
        absent = ", ".join(sample.absent_groups[:_NAMED])
        yield f"The design values do not cover group {absent}, which lacks the quantity."
    yield from _groups(sample, found) if sample.groups else _populations(sample)


def remarks(found: Mapping[str, Any]) -> Iterator[str]:
    if outliers := found["outliers"]:
        named = [f"{each['specimen']} ({each['side']})" for each in outliers[:_NAMED]]
        rest = f" and {len(outliers) - len(named)} more" if len(outliers) > len(named) else ""
        yield f"Outliers, which were kept: {', '.join(named)}{rest}. Check their tests."
    methods = found["methods"]
    for name in ("lognormal", "weibull", "anova"):
        if name in methods and methods[name]["contradicted"]:
            yield f"The specimens contradict {methods[name]['assumes']}."


def _why_no_scatter(sample: Sample) -> str:
    if sample.lacks_deviation:
        return "a row of means gives no deviation"
    return "one specimen has no scatter" if sample.moments.size == 1 else "all values are equal"


def _why_none(bound: Bound) -> str:
    if bound.method == ANOVA:
        return "ANOVA leaves none above zero for a new group. Each group's own values are listed"
    if bound.method == EXPONENTIAL:
        return "the scatter leaves none above zero"
    where = "" if bound.group is None else f" of group {bound.group}"
    return f"the specimens{where} are too few, or their lowest values are rounded to one number"


def _tails(sample: Sample, bounds: Mapping[str, Bound], found: Mapping[str, Any]) -> Iterator[str]:
    if found["methods"]["normal"]["contradicted"]:
        yield (
            "The specimens contradict a normal distribution. Use the recommended design values, "
            "and none that assume a normal tail."
        )
    doubtful = [
        f"{LETTERS[key]}-basis"
        for key, bound in bounds.items()
        if bound.value and bound.method in (HANSON_KOOPMANS, ANOVA)
        for own in [sample if bound.group is None else sample.groups[bound.group]]
        if not rank_of(len(own.values), TAILS[key]) and has_heavier_tail(own.values)
    ]
    if doubtful:
        yield (
            "The lowest specimens lie so far below the rest that they contradict the tail which "
            f"Hanson-Koopmans assumes. The recommended {' and '.join(doubtful)} may be too high. "
            "Look for a rare flaw, such as lack of fusion, and test more specimens."
        )


def _groups(sample: Sample, found: Mapping[str, Any]) -> Iterator[str]:
    if len(sample.groups) < FEWEST_FOR_ANOVA:
        taken = "pooled" if found["pooling"]["same_population"] else "those of the weaker"
        yield (
            f"Two groups cannot show how a third would differ. The design values are {taken}, and "
            "hold for these two alone."
        )
        return
    weak = [
        name
        for name, group in sample.groups.items()
        if group.refutes(found) or group.moments.mean < (found["b_basis"] or 0)
    ]
    if weak:
        yield (
            "The design values hold for a group taken at random, and are too high for group "
            f"{', '.join(weak[:_NAMED])}. Use each group's own values where you know the group."
        )


def _populations(sample: Sample) -> Iterator[str]:
    if len({row.group for row in sample.rows}) > 1:
        yield "No group has two specimens, so they are taken as one population."
    if sample.has_means:
        return
    headings = dict.fromkeys(heading for row in sample.rows for heading in row.labels)
    columns = {name: [row.labels.get(name, "") for row in sample.rows] for name in headings}
    effect = "The design values hold only for this mixture, and not for its weakest part."
    if column := separating_column(sample.values, columns):
        yield (
            f"The specimens are of several populations, which {column!r} separates. {effect} Give "
            f"--group {shlex.quote(column)} {_GROUP_OPTION}."
        )
    elif has_two_clusters(sample.values):
        yield (
            f"The values fall into clusters, so the specimens are of several populations. {effect} "
            f"Say what tells them apart with --group {_GROUP_OPTION}."
        )
