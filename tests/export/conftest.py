import json
import tarfile
from pathlib import Path

import pytest

RELEASE = Path(__file__).parents[1] / "promises/releases/0.1.0/stored.tar.xz"
MEANS = {"yield_stress": 1040, "ultimate_stress": 1110, "ultimate_strain": 0.05}
MEANS["failure_strain"] = 0.07
B_BASIS = {"yield_stress": 950, "ultimate_stress": 1060, "failure_strain": 0.04}


@pytest.fixture
def released(tmp_path):
    """An output folder of release 0.1.0: not converged, and calibrated on one strength."""
    with tarfile.open(RELEASE) as archive:
        members = [each for each in archive if "results/" in each.name]
        archive.extractall(tmp_path, members, filter="data")
    return tmp_path / "results"


@pytest.fixture
def study(released):
    """A function that gives that folder with known means and design values, and `changes`."""

    def with_summary(**changes):
        summary = json.loads((released / "summary.json").read_text())
        groups = {
            name: {"weak": {"mean": 0.9 * mean, "b_basis": 0.8 * mean}, "few": {"b_basis": None}}
            for name, mean in MEANS.items()
        }
        summary |= {
            "converged": True,
            "warnings": [],
            "qois": {name: {"predicted_mean": mean} for name, mean in MEANS.items()},
            "design": {
                name: {"b_basis": value, "groups": groups[name], "warnings": []}
                for name, value in B_BASIS.items()
            },
            # Coarse, so that the coupons take little time.
            "study": summary["study"].replace("[24, 6, 6]", "[16, 4, 4]"),
        }
        (released / "summary.json").write_text(json.dumps(summary | changes))
        return released

    return with_summary
