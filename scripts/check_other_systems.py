"""Run mypy for Windows and macOS, and print the errors that it does not also find for Linux.

Three whole runs would take minutes. What differs lies in the standard library, so these read no
other package, and only the modules that import a part of it that may differ.
"""

import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]
FOR_LINUX_ONLY = ROOT / "services/porecal/simulation/dolfinx"
ALIKE_EVERYWHERE = {
    *("collections", "contextlib", "csv", "dataclasses", "enum", "functools", "io", "itertools"),
    *("json", "logging", "math", "pathlib", "re", "typing", "warnings"),
}
OPTIONS = (
    *("--config-file=", "--no-site-packages", "--ignore-missing-imports", "--follow-imports=skip"),
    *("--check-untyped-defs", "--explicit-package-bases", "--no-error-summary"),
)


def may_differ(module: Path) -> bool:
    imported = re.findall(r"(?m)^\s*(?:import|from) (\w+)", module.read_text(encoding="utf-8"))
    return not (sys.stdlib_module_names - ALIKE_EVERYWHERE).isdisjoint(imported)


def start_mypy(system: str, modules: list[Path]) -> subprocess.Popen[str]:
    own = f"--platform={system}", f"--cache-dir=.mypy_cache/{system}"
    command = sys.executable, "-m", "mypy", *OPTIONS, *own, *modules
    return subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8")


def errors_of(modules: list[Path]) -> list[str]:
    runs = {system: start_mypy(system, modules) for system in ("linux", "win32", "darwin")}
    found = {system: run.communicate()[0].splitlines() for system, run in runs.items()}
    if any(run.returncode not in (0, 1) for run in runs.values()):
        return ["mypy could not check them", *found["linux"]]
    return [
        f"{system}: {line}"
        for system, lines in found.items()
        for line in lines
        if line not in found["linux"]
    ]


if __name__ == "__main__":
    sources = [path for folder in ("services", "cli") for path in (ROOT / folder).rglob("*.py")]
    portable = [path for path in sources if FOR_LINUX_ONLY not in path.parents and may_differ(path)]
    errors = errors_of([Path(name) for name in sys.argv[1:]] or sorted(portable))
    print("\n".join(errors) or "Nothing is missing on Windows or macOS.")
    sys.exit(1 if errors else 0)
