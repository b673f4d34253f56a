"""What `porecal predict` prints."""

from typing import Any

from porecal_cli import display

_OF_A_SERIES = (
    "{count} draws from the posterior were simulated. The interval is for the mean of a "
    "new\ngroup. It allows for the doubt in how much pores harm, and for groups that differ."
)
_OF_ONE_POROSITY = (
    "{count} specimens from the posterior were simulated. One porosity cannot show how much pores "
    "harm,\nso each range spans all that matches the specimens. A second porosity would narrow it."
)


def print_prediction(found: dict[str, Any]) -> None:
    before, after = found["calibrated"], found["changed"]
    is_series = len(found["calibrated_porosities"]) > 1
    limits = {name: limit for name, limit in found["most_porosity"].items() if limit}
    if before != after or not limits:
        settings = [[key, value, after[key]] for key, value in before.items() if value is not None]
        display.print_table([["", "calibrated", "changed"], *settings], 3)
        print()
        _print_changes(found["qois"], is_series=is_series)
        print()
    for name, limit in limits.items():
        print(_limit_sentence(name, limit))
    if limits:
        print("That is for the mean. About half the specimens fall below it.\n")
    print((_OF_A_SERIES if is_series else _OF_ONE_POROSITY).format(count=found["specimen_count"]))


def _print_changes(qois: dict[str, Any], *, is_series: bool) -> None:
    """After one porosity, the study's own constants give no likelier a value than any others."""
    from porecal.report.labels import label_of, number

    titles = ["changed ± sd", "its 95 % interval"] if is_series else ["changed mean", "change"]
    rows = [["quantity", "calibrated ± sd", *titles]]
    for name, qoi in qois.items():
        label = label_of(name)
        if qoi is None:
            rows += [] if is_series else [[str(label), "-", "-", "-"]]
            continue
        shown = {key: label.scale * value for key, value in qoi.items()}
        calibrated, changed = (
            number(shown[f"{case}_mean"]) + (f" ± {number(sd, 3)}" if sd else "")
            for case, sd in ((case, shown[f"{case}_sd"]) for case in ("calibrated", "changed"))
        )
        means = f"{number(shown['changed_low'])} to {number(shown['changed_high'])}"
        changes = f"{shown['change_low']:+.3g} to {shown['change_high']:+.3g}"
        cells = [changed, means] if is_series else [means, changes]
        rows.append(
            [str(label), calibrated, cells[0], "censored" if qoi["lower_bounds"] else cells[1]]
        )
    display.print_table(rows)


def _limit_sentence(name: str, limit: dict[str, Any]) -> str:
    surely, perhaps, (least, most) = limit["met_up_to"], limit["missed_from"], limit["searched"]
    subject = f"{name} of {limit['required']:g} or more"
    if perhaps is None:
        return f"{subject} is missed even at a porosity of {least:.2g}, the least that was tried."
    if surely == most:
        return f"{subject} is met up to a porosity of {most:.2g}, the most that was tried."
    met = (
        "is not assured at any porosity"
        if surely is None
        else f"is met up to a porosity of {surely:.2g}"
    )
    if perhaps == most:
        return f"{subject} {met}. It may or may not be met up to {most:.2g} and beyond."
    return f"{subject} {met}, and is missed from {perhaps:.2g}."
