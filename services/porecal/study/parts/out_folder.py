"""The folder that a part's files go to."""

import json
from pathlib import Path

from porecal.errors import InputError

_OWN_NAMES = ("summary.json", "report.html", "samples.csv", "curves.csv")


def check_out_folder(out: Path) -> None:
    """Only an earlier part's files may be replaced. A study's have some of the same names."""
    if not (taken := [name for name in _OWN_NAMES if (out / name).exists()]):
        return
    try:
        is_a_parts = json.loads((out / "summary.json").read_bytes())["kind"] == "part"
    except (OSError, ValueError, LookupError, TypeError):
        # Or a part was stopped while it wrote its files.
        is_a_parts = taken[0] != "summary.json" and (out / "breaks.vtu").exists()
    if not is_a_parts:
        raise InputError(
            f"{out} holds a {taken[0]} that is no part's, and would be lost: change --out"
        )
