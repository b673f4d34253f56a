"""The tables that end `porecal run`."""

import json
import math
from pathlib import Path
from typing import Any

from porecal_cli import display
from porecal_cli.design_tables import print_design

_EMBEDDINGS_SHOWN = 4


def print_summary(out: Path) -> None:
    summary = json.loads((out / "summary.json").read_bytes())
    if "design" in summary:  # A study that an earlier release finished has none.
        print_design(summary["design"])
    for heading, table in (("parameter", summary["parameters"]), ("quantity", summary["qois"])):
        hidden = "pore_sd" if summary["pore_share_at_most"] else None
        columns = [key for key in next(iter(table.values())) if key != hidden]
        display.print_table(
            [[heading, *columns], *([k, *map(v.get, columns)] for k, v in table.items())], 4
        )
        print()
    _print_answers(summary)
    if check := summary["cross_check"]:
        medians, largest = check["median_difference"], check["largest_difference"]
        titles = [" against ".join(reversed(check["engines"])), "median_share", "largest_share"]
        display.print_table([titles, *([k, medians[k], largest[k]] for k in medians)], 2)
        print()
    if summary["scans"]:
        pores = ([key, each["value"], each["origin"]] for key, each in summary["pores"].items())
        display.print_table([["pores", "value", "from"], *pores], 4)
        print()
    runs, elements = summary["simulations"], " × ".join(map(str, summary["elements"]))
    edge_um, coarsening = summary["element_um"], summary["coarsening"]
    print(f"mesh: {elements} elements of {edge_um:.0f} µm, by {coarsening} coarsening")
    if check := summary["curve_check"]:
        print(f"mean curve: within {abs(check['largest_error']):.1%} from yield to the peak")
    print(f"converged: {'yes' if summary['converged'] else 'NO'}")
    print("simulations: " + ", ".join(f"{runs[k]} {k}" for k in runs if k != "core_seconds"))
    print(f"report: {out / 'report.html'}")


def _print_answers(summary: dict[str, Any]) -> None:
    if ranking := summary["embeddings"]:
        columns = ["probability", "log_evidence", "max_log_likelihood"]
        rows = [
            [" ".join(each["parameters"]) or "none", *(round(each[key], 2) for key in columns)]
            for each in ranking[:_EMBEDDINGS_SHOWN]
        ]
        display.print_table([["best embeddings", *columns], *rows])
        print()
    shares = summary["variance_shares"]
    bounds, withheld = summary["pore_share_at_most"], summary["shares_by_assumption"]
    rows = [
        [name, *("-" if name in withheld else f"{s['mean']:.0%}" for s in each.values())]
        for name, each in shares.items()
    ]
    for row in rows if bounds else ():
        row[1] = f"at most {math.ceil(100 * bounds[row[0]])}%"
    display.print_table([["share of variance", *next(iter(shares.values()))], *rows])
    print()
    columns = ["b_basis", "normal_b_basis", "a_basis", "normal_a_basis"]
    rows = [[name, *(each[key] for key in columns)] for name, each in summary["allowables"].items()]
    display.print_table([["if the tail is normal", *columns], *rows], 4)
    print()
