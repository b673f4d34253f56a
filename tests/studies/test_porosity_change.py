import json
import tarfile
from pathlib import Path

import pytest

from porecal.study.porosity_change import Change, load_prediction

RELEASE = Path(__file__).parents[1] / "promises/releases/0.1.0/stored.tar.xz"


@pytest.mark.parametrize(
    ("measured", "porosity", "is_warned"),
    [("false", 0.004, True), ("true", 0.004, False), ("false", None, False)],
)
def test_only_a_change_of_assumed_pores_is_called_an_assumption(
    tmp_path, measured, porosity, is_warned
):
    with tarfile.open(RELEASE) as archive:
        archive.extractall(tmp_path, filter="data")
    summary = json.loads((path := tmp_path / "results/summary.json").read_text())
    summary["study"] = summary["study"].replace("[porosity]", f"[porosity]\nmeasured = {measured}")
    path.write_text(json.dumps(summary))
    change = Change(porosity=porosity, crust_porosity=None, hidden_scale=0.5, specimens=4, seed=0)
    warnings = load_prediction(path.parent, change).warnings
    assert any("No scan was read" in text for text in warnings) == is_warned
