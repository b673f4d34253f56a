"""Design values as text."""

from typing import Any

from porecal_cli import display

_BASES = ("b_basis", "a_basis")


def print_design(design: dict[str, Any]) -> None:
    columns = [*_BASES, "method", "count"]
    rows = [[name, *(found[key] for key in columns)] for name, found in design.items()]
    display.print_table([["design to", *columns], *rows], 5)
    print("\nWith 95 % confidence, 90 % of specimens exceed a B-basis, and 99 % an A-basis.")
    for advice in dict.fromkeys(found["to_raise"] for found in design.values()):
        names = [name for name, found in design.items() if found["to_raise"] == advice]
        print(advice if len(names) == len(design) else f"{', '.join(names)}: {advice}")
    print()


def print_methods(design: dict[str, Any]) -> None:
    """The handbooks' values, and the groups' own."""
    methods = [
        [name, method, *(each[key] for key in _BASES), _fit(each), each["assumes"]]
        for name, found in design.items()
        for method, each in found["methods"].items()
        if any(each[key] for key in _BASES)
    ]
    pooling = [
        [name, test["test"], f"{test['p']:.2g}", "alike" if test["same_population"] else "differ"]
        for name, found in design.items()
        if (test := found["pooling"])
    ]
    groups = [
        [name, group, *own.values()]
        for name, found in design.items()
        for group, own in found["groups"].items()
    ]
    for headings, rows in (
        (["to compare", "method", *_BASES, "fit", "assumes"], methods),
        (["pooling", "test", "p", "groups"], pooling),
        (["each alone", "group", "count", "mean", *_BASES], groups),
    ):
        if rows:
            display.print_table([headings, *rows], 5)
            print()


def _fit(method: dict[str, Any]) -> str | None:
    if method["contradicted"]:
        return "contradicted"
    return None if method["fit_p"] is None else f"p = {method['fit_p']:.2f}"
