"""Renew tests/promises/pins, for every task or for those that are named.

It refuses a task whose result has changed while its method_version has not risen.
"""

import sys
from pathlib import Path

from porecal.wiring.tasks import DRAW_FIGURES, TASKS

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from promises.pinned_jobs import CASES, INPUTS
from promises.pinning import RefusedError, renew


def main(names: list[str]) -> int:
    if unknown := [name for name in names if name not in TASKS]:
        sys.exit(f"there is no task {unknown[0]}: choose from {', '.join(TASKS)}")
    refusals = 0
    for name in names or [name for name in TASKS if name != DRAW_FIGURES.name]:
        try:
            if not CASES.get(name):
                raise RefusedError("It has no case: add one to tests/promises/pinned_jobs.py.")
            renewed = renew(TASKS[name], CASES[name], INPUTS.get(name, {}))
            print(f"{name}: " + (f"pinned {'; '.join(renewed)}" if renewed else "unchanged"))
        except RefusedError as error:
            print(f"{name}: refused. {error}", file=sys.stderr)
            refusals += 1
    return 1 if refusals else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
