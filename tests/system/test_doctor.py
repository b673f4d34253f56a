import json
import os

from engines import needs_dolfinx
from running import porecal


@needs_dolfinx
def test_doctor_runs_both_engines_and_nats():
    done = porecal("doctor", "--json")
    report = json.loads(done.stdout)
    checks = {check["name"]: check for check in report["checks"]}
    assert report["ok"]
    for name in ("NATS", "MPI", "C compiler", "Python headers", "voxel engine", "dolfinx engine"):
        assert checks[name]["status"] == "ok", checks[name]
    assert "on 2 ranks" in checks["dolfinx engine"]["detail"]
    assert "The first time, it compiles" in done.stderr


def test_a_missing_compiler_costs_only_dolfinx_and_has_a_fix():
    printed = porecal("doctor", env=os.environ | {"CC": "missing"}).stdout
    (unavailable,) = (line for line in printed.splitlines() if line.startswith("Unavailable"))
    assert "C compiler" in unavailable
    assert "dolfinx engine" in unavailable
    assert "voxel" not in unavailable
    assert "fix: install one, as with `apt-get install gcc`" in printed


def test_a_compiler_that_is_there_but_fails_is_an_error():
    printed = porecal("doctor", env=os.environ | {"CC": "false"}, status=1).stdout
    assert "Broken: C compiler." in printed
