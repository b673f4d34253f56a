"""The command that says what this machine can run."""

import json
from dataclasses import asdict

from typer import Exit

from porecal_cli import display, options


def doctor(as_json: options.Json = False) -> None:
    """Try the engines, MPI, the C compiler and NATS, and say how to fix what is missing."""
    from porecal_cli.machine_checks import Status, run_checks

    checks = list(run_checks(display.say))
    is_sound = not any(
        check.status is Status.BROKEN or (check.essential and check.status is not Status.OK)
        for check in checks
    )
    if as_json:
        print(json.dumps({"ok": is_sound, "checks": [asdict(check) for check in checks]}, indent=2))
    else:
        width = max(len(check.name) for check in checks)
        for check in checks:
            first, *rest = check.detail.splitlines() or [""]
            print(f"{check.name:{width}}  {check.status:7}  {first}".rstrip())
            for line in [*rest, *([f"fix: {check.fix}"] if check.fix else [])]:
                print(f"{'':{width + 11}}{line}")
        print()
        for status, heading in ((Status.MISSING, "Unavailable"), (Status.BROKEN, "Broken")):
            if names := [check.name for check in checks if check.status is status]:
                print(f"{heading}: {', '.join(names)}.")
        if all(check.status is Status.OK for check in checks):
            print("Everything works.")
        elif is_sound:
            print("Studies on the voxel engine will run, without a cross-check.")
    raise Exit(0 if is_sound else 1)
