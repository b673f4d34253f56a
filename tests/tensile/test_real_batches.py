"""Real batches give the figures that come with them."""

import numpy as np
import pytest

from porecal.tensile.options import ReadOptions
from porecal.tensile.reading import read_specimens


def test_printed_duplex_steel(real_data):
    folder = real_data / "printed/steel2507"
    found = read_specimens(
        sorted(folder.glob("*.xlsx")), ReadOptions(geometry=folder / "areas.csv")
    )
    strengths = {s.name: s.quantities.ultimate_stress for s in found}
    for book, known in (("AS", (1324, 25)), ("SA1100_15min", (890, 2))):
        values = [strengths[f"{book}/Test {number}"] for number in range(1, 5)]
        assert (np.mean(values), np.std(values, ddof=1)) == pytest.approx(known, abs=0.5)
