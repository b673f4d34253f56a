"""The studies that the refit and the cards are checked on: a porous metal and a dense one."""

import argparse
import subprocess
from pathlib import Path

from command import COMMAND

ROOT = Path(__file__).parents[1]
PLATE = ROOT.parent / "shared" / "data" / "top_hat" / "tension"


def result_folders(description):
    """Those on the command line, or else the demo's and the 6061 plate's, which are run once."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("results", nargs="*", type=Path, help="output folders of studies")
    if given := parser.parse_args().results:
        return given
    demo, plate = (ROOT / "build" / "two-studies" / name for name in ("demo", "plate"))
    bars = ["--stress-unit", "ksi", "--diameter-mm", 6.35, "--length-mm", 25.4]
    starts = {
        demo: ["example", demo],
        plate: ["init", *sorted(PLATE.glob("*.csv")), *bars, "--out", plate / "study.toml"],
    }
    for folder, start in starts.items():
        for made, command in (
            ("study.toml", start),
            ("study-results/summary.json", ["run", folder / "study.toml"]),
        ):
            if not (folder / made).exists():
                subprocess.run([*COMMAND, *map(str, command)], check=True, capture_output=True)
    return [folder / "study-results" for folder in starts]
