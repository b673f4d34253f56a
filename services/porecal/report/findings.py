"""The answers that open the report, in plain sentences."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from porecal.basis.recommended import FEWEST_FOR_ANOVA
from porecal.calibration.moments import BETA_SHAPE
from porecal.calibration.population import NOISE, PORES
from porecal.calibration.posterior_warnings import embedding_name
from porecal.calibration.ranking import probabilities
from porecal.material.parameters import all_parameters
from porecal.report.labels import label_of, number
from porecal.study.results.results import Results

_DESIGN_QUANTITIES = ("yield_stress", "ultimate_stress", "failure_strain")
_XI_SD = (2 * BETA_SHAPE + 1) ** -0.5


def findings(results: Results) -> dict[str, list[str]]:
    """By the question that they answer."""
    return {
        "What can you design to?": list(_design(results)),
        "Why do the specimens differ?": list(_sources(results)),
        "How far can the model be trusted?": list(_trust(results)),
    }


def _headline_quantities(results: Results) -> list[str]:
    return [name for name in _DESIGN_QUANTITIES if name in results.quantities] or results.quantities


def _amount(name: str, value: float | None, digits: int = 4) -> str:
    label = label_of(name)
    digits = min(digits, 3) if label.unit == "%" else digits
    return f"{number(value and label.scale * value, digits)}\u00a0{label.unit}".rstrip()


def _percent(share: float) -> str:
    if not 0.005 < share < 0.995:
        return "under 1\u00a0%" if share < 0.5 else "over 99\u00a0%"
    return f"{100 * share:.0f}\u00a0%"


def _listed(words: Iterable[str]) -> str:
    *others, last = words
    return f"{', '.join(others)} and {last}" if others else last


def _sources(results: Results) -> Iterator[str]:
    found = results.calibration
    phrases = {PORES: "comes from visible pores", NOISE: "is unexplained"}
    bounds = results.pore_bounds
    for name in _headline_quantities(results):
        parts = sorted(found.shares[name].items(), key=lambda part: -part[1].mean)
        told = [
            f"{_percent(share.mean)} {phrases.get(source, f'comes from {source}')}"
            for source, share in parts
            if share.mean > 0.005 and (bounds is None or source != PORES)
        ]
        if bounds is None:
            yield f"Of the variance of {label_of(name).text}, {_listed(told)}."
            continue
        limit = f"{math.ceil(100 * bounds[name])}\u00a0%"
        # Assumed pores that scatter much would decide the other shares too.
        split = f" In the model, {_listed(told)}." if results.has_own_shares(name) else ""
        yield f"Pores explain at most {limit} of the variance of {label_of(name).text}.{split}"
    for name in found.embed:
        means, sds = results.draws[name], _XI_SD * results.draws[f"delta_{name}"]
        low, high = np.quantile(sds / means, (0.05, 0.95))
        yield (
            f"The {all_parameters()[name].meaning}, {name}, averages "
            f"{_amount(name, means.mean(), 3)} "
            f"and varies between specimens by {_percent(np.median(sds / means))} of that "
            f"(90\u00a0% interval: {_percent(low)} to {_percent(high)})."
        )
    if found.ranking:
        best, second = (embedding_name(each.parameters) for each in found.ranking[:2])
        chances = probabilities(found.ranking)
        yield (
            f"Of {len(chances)} choices of what varies, the specimens favour {best}, with a "
            f"probability of {_percent(chances[0])}. Next is {second}, with {_percent(chances[1])}."
        )
    else:
        yield 'What may vary was set by the study. With embed = "auto" the specimens would choose.'
    if bounds is not None:
        yield (
            "Nobody measured the pores, so the specimens only bound their share. What the model "
            "puts down to the metal may be pores, up to that bound."
        )
    elif not results.scans:
        yield "No scan was read, so the pores' share rests on the pores that the study states."


def _trust(results: Results) -> Iterator[str]:
    found = results.calibration
    yield "Sampling converged." if found.converged else "Sampling did not converge."
    gaps = {
        n: abs(p.predicted_mean - p.data_mean) / p.data_sd for n, p in found.predictions.items()
    }
    worst = max(gaps, key=gaps.__getitem__)
    ratios = [p.predicted_sd / p.data_sd for p in found.predictions.values()]
    yield (
        f"The model's worst mean, that of {label_of(worst).text}, is {gaps[worst]:.2f} standard "
        f"deviations from the specimens'. Its scatter is {min(ratios):.2f} to {max(ratios):.2f} "
        "times theirs. These are the specimens that it was fitted to."
    )
    if check := results.curve_check:
        worst_point = check.summary
        yield (
            "From yield to the peak, the mean simulated curve is within "
            f"{100 * abs(worst_point['largest_error']):.1f}\u00a0% of the mean measured one. It is "
            f"furthest at {100 * worst_point['at_strain']:.3g}\u00a0% strain."
        )
    errors = {
        name: rmse / found.predictions[name].data_sd
        for name, rmse in results.check_rmse.items()
        if rmse is not None
    }
    if errors:
        worst = max(errors, key=errors.__getitem__)
        count = sum(getattr(run.quantities, worst) is not None for run in results.checks)
        yield (
            f"On {count} fresh simulations, the surrogate's largest error is "
            f"{errors[worst]:.2f} of the specimens' scatter, in {label_of(worst).text}."
        )
    yield (
        f"The parameters hold for elements of {results.study.element_um:.0f} µm with "
        f"{results.coarsening} coarsening, since failure strain depends on their size."
    )


def _design(results: Results) -> Iterator[str]:
    headlines = {name: results.design[name] for name in _headline_quantities(results)}
    for name, found in headlines.items():
        bases = _bases(name, found["b_basis"], found["a_basis"])
        yield f"{label_of(name).text.capitalize()}: {bases}, by {found['method']}."
    has_groups = all(len(found["groups"]) >= FEWEST_FOR_ANOVA for found in headlines.values())
    build = "" if has_groups else "build, "
    advice = list(dict.fromkeys(found["to_raise"] for found in headlines.values()))
    for text in advice:
        names = (label_of(n).text for n, found in headlines.items() if found["to_raise"] == text)
        yield text if len(advice) == 1 else f"For {_listed(names)}, {text[0].lower()}{text[1:]}"
    yield (
        "With 95 % confidence, 90 % of specimens like these exceed a B-basis, and 99 % an A-basis. "
        "These come from the specimens alone, and allow for a heavy lower tail, which the model's "
        f"values do not. They cover no other {build}machine, size or temperature."
    )


def _bases(name: str, b_basis: float | None, a_basis: float | None) -> str:
    return " and ".join(
        f"no {letter}-basis"
        if value is None
        else f"{article} {letter}-basis of {_amount(name, value)}"
        for article, letter, value in (("a", "B", b_basis), ("an", "A", a_basis))
    )
