"""Every handbook method's values for a sample, each with what it assumes, and the tests."""

from collections.abc import Callable
from typing import Any

from porecal.basis import fitted, moments, ordered, screening
from porecal.basis.levels import TAILS
from porecal.basis.recommended import as_one_population, if_positive, pooling_p
from porecal.basis.sample import Sample

_FIT_LEVEL = 0.05
_DISTRIBUTIONS = {
    "normal": (fitted.normal_basis, fitted.normal_fit),
    "lognormal": (fitted.lognormal_basis, fitted.lognormal_fit),
    "weibull": (fitted.weibull_basis, fitted.weibull_fit),
}
_ASSUMPTIONS = {
    "normal": "a normal distribution",
    "lognormal": "a lognormal distribution",
    "weibull": "a Weibull distribution",
    "rank": "no distribution",
    "hanson_koopmans": "a lower tail no heavier than a power law",
    "anova": "normal scatter within and between groups",
}


def methods(sample: Sample) -> dict[str, dict[str, Any]]:
    """Those that the sample allows. All but `anova` take it as one population."""
    if not sample.has_scatter:
        return {}
    found: dict[str, dict[str, Any]] = {}
    values, groups = sample.values, [group.moments for group in sample.groups.values()]

    def add(
        name: str,
        bound: Callable[[Any, float], float | None],
        data: Any,
        fit_p: float | None = None,
    ) -> None:
        bases = {key: if_positive(bound(data, tail)) for key, tail in TAILS.items()}
        is_refuted = (fit_p is not None and fit_p < _FIT_LEVEL) or sample.refutes(bases)
        found[name] = bases | {
            "assumes": _ASSUMPTIONS[name],
            "fit_p": fit_p,
            "contradicted": is_refuted,
        }

    if sample.has_means:
        add("normal", moments.normal_bound, sample.moments)
    else:
        for name, (bound, fit) in _DISTRIBUTIONS.items():
            add(name, bound, values, fit(values) if len(values) >= fitted.FEWEST_TO_TEST else None)
        add("rank", ordered.rank_basis, values)
        add("hanson_koopmans", ordered.hanson_koopmans_basis, values)
        if found["hanson_koopmans"]["a_basis"]:
            found["hanson_koopmans"]["contradicted"] = ordered.has_heavier_tail(values)
    if groups:
        add("anova", moments.anova_bound, groups)
    return found


def outliers(sample: Sample, *, are_pooled: bool) -> list[dict[str, Any]]:
    """Within each group, and among them all if they are one population."""
    found = {}
    for part in (*sample.groups.values(), *([sample] if are_pooled else [])):
        for index in [] if part.has_means else screening.outliers(part.values):
            row, value = part.rows[index], float(part.values[index])
            side = "low" if value < part.moments.mean else "high"
            found[id(row)] = {"specimen": row.name, "value": value, "side": side}
    return sorted(found.values(), key=lambda outlier: outlier["value"])


def pooling(sample: Sample) -> dict[str, Any] | None:
    if not (sample.groups and sample.has_scatter):
        return None
    p, groups = pooling_p(sample), [group.values for group in sample.groups.values()]
    is_ranked = not sample.has_means and sample.moments.size >= 4
    levene = screening.equal_scatter(groups) if is_ranked else None
    return {
        "test": "k-sample Anderson-Darling" if is_ranked else "F",
        "adk": screening.same_population(groups)[0] if is_ranked else None,
        "p": p,
        "same_population": p >= screening.POOLING_LEVEL,
        "levene_f": levene and levene[0],
        "levene_p": levene and levene[1],
    }


def of_each_group(sample: Sample) -> dict[str, dict[str, Any]]:
    return {
        name: {"count": group.moments.size, "mean": group.moments.mean}
        | {key: as_one_population(group, tail).value for key, tail in TAILS.items()}
        for name, group in sample.groups.items()
    }
