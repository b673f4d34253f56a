"""The synthetic specimens of examples/17-4ph against the paper's Table 1."""

import runpy
from pathlib import Path

import numpy as np
import pytest

from porecal.study.file.loading import load_study

EXAMPLE = Path(__file__).parents[1] / "examples" / "17-4ph"
RECIPE = runpy.run_path(EXAMPLE / "make_specimens.py")


@pytest.mark.parametrize(("file", "title"), [("study", "unrelated"), ("trade-off", "trade-off")])
def test_the_specimens_match_the_table_and_their_stated_correlations(file, title):
    study = load_study(EXAMPLE / f"{file}.toml")
    assert (study.settings.elements, study.settings.porosity.realizations) == ((106, 26, 26), 50)
    assert [s.name for s in study.specimens] == [f"synthetic-{n:03}" for n in range(1, 106)]
    columns = {
        name: np.array([getattr(s.quantities, name) for s in study.specimens])
        for name in RECIPE["NAMES"]
    }
    for name, values in columns.items():
        found = values.min(), values.mean(), values.std(ddof=1) / values.mean(), values.max()
        assert found == pytest.approx(RECIPE["TABLE_1"][name], rel=1e-4)
    for lower, upper in RECIPE["ORDERED"]:
        assert (columns[lower] <= columns[upper]).all()
    for (a, b), wanted in RECIPE["SETS"][title].items():
        assert np.corrcoef(columns[a], columns[b])[0, 1] == pytest.approx(wanted, abs=0.03)
