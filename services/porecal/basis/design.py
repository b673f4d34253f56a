"""The design values of some specimens, as `porecal allowables` and summary.json give them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from porecal.basis import advice, handbook
from porecal.basis.levels import LETTERS, TAILS
from porecal.basis.recommended import Bound, more_specimens, recommended
from porecal.basis.sample import Sample
from porecal.errors import InputError
from porecal.tensile.groups import check_groups
from porecal.tensile.listing import Listed
from porecal.tensile.quantities import QUANTITIES
from porecal.tensile.specimen import grouped_notes

Design = dict[str, dict[str, Any]]
"""By quantity. docs/design-values.md lists the keys."""


def design_values(specimens: Sequence[Listed], names: Iterable[str] = QUANTITIES) -> Design:
    check_groups([(each.name, each.group) for each in specimens])
    samples = [Sample.of(name, specimens) for name in names]
    if not any(sample.rows for sample in samples):
        raise InputError("no specimen has any quantity: give curves, or a table of them")
    return {sample.name: _of_quantity(sample) for sample in samples if sample.rows}


def design_warnings(design: Design) -> Iterator[str]:
    """What bears on the recommended values, or on those of a study's posterior."""
    return grouped_notes((name, found["warnings"]) for name, found in design.items())


def screening_warnings(design: Design) -> Iterator[str]:
    """The outliers, and the other distributions that do not fit. A report has them in a table."""
    return grouped_notes((name, list(advice.remarks(found))) for name, found in design.items())


def _of_quantity(sample: Sample) -> dict[str, Any]:
    bounds = {key: recommended(sample, tail) for key, tail in TAILS.items()}
    more = {key: more_specimens(sample, bounds[key], tail) for key, tail in TAILS.items()}
    pooling = handbook.pooling(sample)
    found = {
        **{key: bound.value for key, bound in bounds.items()},
        "method": _method(bounds),
        "count": sample.moments.size,
        "mean": sample.moments.mean,
        "sd": sample.moments.sd if sample.has_scatter else None,
        "more_specimens": more,
        "to_raise": advice.to_raise(bounds, more),
        "methods": handbook.methods(sample),
        "outliers": handbook.outliers(sample, are_pooled=not pooling or pooling["same_population"]),
        "pooling": pooling,
        "groups": handbook.of_each_group(sample),
    }
    return found | {"warnings": list(advice.cautions(sample, bounds, found))}


def _method(bounds: Mapping[str, Bound]) -> str:
    if len(titles := {bound.title for bound in bounds.values()}) == 1:
        return titles.pop()
    return ", ".join(f"{bound.title} ({LETTERS[key]})" for key, bound in bounds.items())
