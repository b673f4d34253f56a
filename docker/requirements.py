"""Split the dependencies in pyproject.toml by image: requirements.py PYPROJECT FOLDER."""

import sys
import tomllib
from pathlib import Path


def requirements(pyproject: Path) -> dict[str, list[str]]:
    document = tomllib.loads(pyproject.read_text())
    project = document["project"]
    # Without its marker, so that a platform with no dolfinx fails the build and not the first job.
    solver = [each.partition(";")[0] for each in project["optional-dependencies"]["dolfinx"]]
    return {
        "build": document["build-system"]["requires"],
        "service": project["dependencies"],
        "solver": solver,
    }


if __name__ == "__main__":
    folder = Path(sys.argv[2])
    folder.mkdir(exist_ok=True)
    for name, lines in requirements(Path(sys.argv[1])).items():
        (folder / f"{name}.txt").write_text("".join(f"{line}\n" for line in lines))
