"""What `porecal part` says before and after its runs."""

import textwrap
from pathlib import Path
from typing import Any

from porecal.speed import unit_seconds
from porecal.study.parts.estimate import estimate_part
from porecal.study.parts.plan import PartPlan
from porecal.study.parts.verdict import force
from porecal_cli import display
from porecal_cli.cost import sentence_of

_WIDTH, _LINES_OF_WARNINGS = 100, 16


def part_cost_sentence(plan: PartPlan, workers: int, ranks: int) -> str:
    return sentence_of(estimate_part(plan, unit_seconds(), workers, ranks), workers)


def print_part(summary: dict[str, Any], out: Path) -> None:
    print(summary["verdict"], end="\n\n")
    display.print_table(_rows(summary))
    print(flush=True)
    lines: list[str] = []
    for shown, warning in enumerate(summary["warnings"]):
        more = textwrap.wrap(f"warning: {warning}", _WIDTH, subsequent_indent="  ")
        if len(lines) + len(more) > _LINES_OF_WARNINGS:
            lines.append(f"warning: the report has {len(summary['warnings']) - shown} more")
            break
        lines += more
    for line in lines:
        display.say(line)
    print(f"report: {out / 'report.html'}")


def _rows(summary: dict[str, Any]) -> list[tuple[str, str]]:
    peak, design, counts = summary["peak_load_n"], summary["design"], summary["samples"]
    mean = f"{'at least ' * bool(counts['unpeaked'])}{force(peak['mean'])}"
    scatter = f", with a standard deviation of {force(peak['sd'])}" if peak["sd"] else ""
    basis = design["b_basis_n"] and f"{force(design['b_basis_n'])} (B-basis, with no safety factor)"
    rows = [("peak load", mean + scatter), ("design value", basis or f"none: {design['withheld']}")]
    if failure := summary["failure"]:
        rows.append(
            ("chance of failure", f"{failure['in_words']}, under {force(failure['load_n'])}")
        )
    if place := summary["weakest_place"]:
        at = ", ".join(f"{round(each, 2) + 0:g}" for each in place["at_mm"])
        rows.append(("breaks most at", f"({at}) mm"))
    if (check := summary["size_check"]) and check["change"] is not None:
        own, second = check["element_mm"]
        change = f"{own:.3g} mm; {second:.3g} mm changes the peak by {check['change']:+.1%}"
        rows.append(("elements", change))
    doubts = "failed", "timed_out", "unpeaked", "not_quasi_static", "cached"
    kinds = ["fractured", "unbroken", *(kind for kind in doubts if counts[kind])]
    tally = ", ".join(f"{counts[kind]} {kind.replace('_', ' ')}" for kind in kinds)
    return [*rows, ("samples", f"{counts['count']}: {tally}")]
