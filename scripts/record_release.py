"""Record what a release stores and accepts, for tests/promises to try on all later code.

    python scripts/record_release.py tests/promises/releases/VERSION

Run it with the release's code. The folder starts as a copy of the last release's program.py and
study files, extended by what is new. All the data that this makes is synthetic.
"""

import csv
import json
import shutil
import socket
import sys
import tarfile
import tempfile
from pathlib import Path

import numpy as np
from openpyxl import Workbook

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from promises import observing
from running import endpoints_of, porecal, started

# These name the machine or hold a token, and every start writes them anew.
VOLATILE = ("logs", "*.lock", "nats.conf", "*.ports")
STORED = ("curves", "machine", "sizes.csv", "table.csv", "workspace", "results", "answers.json")


def write_data(folder: Path) -> None:
    """Some of the demo's curves: as they are, as a machine's force and travel, and as a table."""
    porecal("example", folder / "demo")
    curves = sorted((folder / "demo/curves").glob("*.csv"))
    for name in ("curves", "machine"):
        (folder / name).mkdir()
    for path in curves[:4]:
        shutil.copy(path, folder / "curves")
    tests = [np.loadtxt(path, delimiter=",", skiprows=2) for path in curves[4:8]]
    label = "Synthetic data"
    for name, test, area_mm2 in zip(("bar-1", "bar-2"), tests, (8, 12), strict=False):
        mm_and_kn, header = test * [25, area_mm2 / 1000], f"{label}\nCh 1,Ch 2"
        np.savetxt(folder / f"machine/{name}.csv", mm_and_kn, "%.6g", ",", "\n", header, "", "")
    (folder / "sizes.csv").write_text("specimen,width_mm,thickness_mm,gauge_mm\nbar-1,4,2,25\n")
    book = Workbook()
    for name, test in zip(("Probe 1", "Probe 2"), tests[2:], strict=True):
        sheet, inch_and_lbf = book.create_sheet(name), test * [20 / 25.4, 10 / 4.4482216]
        for row in ([label], ["Ch 1", "Ch 2"], *inch_and_lbf.tolist()):
            sheet.append(row)
    book.save(folder / "machine/book.xlsx")
    stresses = [np.loadtxt(path, delimiter=",", skiprows=2)[:, 1].max() for path in curves[8:16]]
    with (folder / "table.csv").open("w", newline="") as file:
        rows = [(f"synthetic-row-{number}", value) for number, value in enumerate(stresses)]
        csv.writer(file).writerows([("specimen", "ultimate_stress (MPa)"), *rows])


def run_study(folder: Path) -> tuple[str, dict[str, object]]:
    """The stack's token, and a prediction. That runs on a copy, which keeps it out of the store."""
    workspace = folder / "workspace"
    porecal("run", "finished.toml", "--workspace", workspace, "--out", "results", cwd=folder)
    token = json.loads((workspace / "nats/nats.conf").read_text())["authorization"]["token"]
    copy = shutil.copytree(workspace, folder / "copy")
    with started("up", "--workspace", copy, "--workers", 1):
        endpoints = endpoints_of(copy)
        (folder / "answers.json").write_text(json.dumps(observing.answers_of(copy)))
        return token, observing.prediction_of(folder / "results", endpoints)


def pack(folder: Path, archive: Path, private: list[str]) -> None:
    def anonymous(member: tarfile.TarInfo) -> tarfile.TarInfo | None:
        if any(Path(member.name).match(pattern) for pattern in VOLATILE):
            return None
        content = (folder / member.name).read_bytes() if member.isfile() else b""
        if found := [text for text in private if text.encode() in content]:
            sys.exit(f"{member.name} holds {found}, which must not be published")
        return member.replace(uid=0, gid=0, uname="", gname="", mtime=0, deep=False)

    with tarfile.open(folder / archive.name, "w:xz") as tar:
        for name in STORED:
            tar.add(folder / name, name, filter=anonymous)
    shutil.copy(folder / archive.name, archive)


def main(release: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = shutil.copytree(release, Path(scratch, "release"))
        write_data(folder)
        curves = sorted(path.relative_to(folder) for path in folder.glob("curves/*.csv"))
        porecal("init", *curves, "--out", "from_init.toml", "--force", cwd=folder)
        shutil.copy(folder / "from_init.toml", release)
        token, prediction = run_study(folder)
        recorded = {
            "commands": observing.commands(),
            "studies": {p.name: observing.meaning_of(p) for p in sorted(folder.glob("*.toml"))},
            "prediction": prediction,
            "program": observing.output_of_program(folder),
        }
        places = [scratch, sys.prefix, str(Path.cwd()), f"{Path.home()}/"]
        # A very short name is bound to turn up in compressed pictures.
        hosts = [name for name in [socket.gethostname()] if len(name) > 4]
        pack(folder, release / "stored.tar.xz", [token, *places, *hosts])
        (release / "recorded.json").write_text(json.dumps(recorded, indent=1) + "\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
