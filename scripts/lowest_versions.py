"""Print constraints that hold each dependency at its lower bound in pyproject.toml."""

import re
import tomllib
from pathlib import Path

PYPROJECT = Path(__file__).parents[1] / "pyproject.toml"


def lower_bounds() -> dict[str, str]:
    project = tomllib.loads(PYPROJECT.read_text(encoding="utf-8"))["project"]
    needed = [*project["dependencies"], *project["optional-dependencies"]["step"]]
    matches = (re.match(r"([\w-]+)>=([\d.]+)", each) for each in needed)
    return {match[1]: match[2] for match in matches if match}


if __name__ == "__main__":
    bounds = lower_bounds()
    # The generator of that release, to show that the committed stubs are also its own.
    for name, version in (bounds | {"grpcio-tools": bounds["grpcio"]}).items():
        print(f"{name}=={version}")
