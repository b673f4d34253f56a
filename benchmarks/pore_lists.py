"""The correlation length and the crust that the pore lists of generated fields give back."""

import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from porecal.porosity.lists import ListOptions, read_pore_list, summarise_list
from porecal.porosity.model import PoreModel

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from listed_fields import write_field_list

SEEDS = range(10, 18)
CUBE = PoreModel(1.65, 1.65, 1.65, crust_um=0, correlation_length_um=30)
FIELDS = {
    "0.2 %, 22 µm": replace(CUBE, porosity=0.002, correlation_length_um=22),
    "0.8 %, 30 µm": CUBE,
    "0.8 %, 52.6 µm": replace(CUBE, correlation_length_um=52.6),
    "3 %, 30 µm": replace(CUBE, porosity=0.03),
    "5 %, 30 µm": replace(CUBE, porosity=0.05),
    "8 %, 30 µm": replace(CUBE, porosity=0.08),
    "0.8 %, power 1.5": replace(CUBE, correlation_power=1.5),
    "0.8 %, power 0.9": replace(CUBE, correlation_power=0.9),
    "the paper's": PoreModel(),
    "a round bar with its crust": PoreModel(diameter_mm=1.2),
}


def span(values: list[float]) -> str:
    return f"{np.min(values):.3g} to {np.max(values):.3g}"


def main() -> None:
    print("field | as spheres / true | no positions | positions | crust_um | crust_porosity")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "pores.csv"
        for name, model in FIELDS.items():
            bare, placed = [], []
            for seed in SEEDS:
                _, scanned = write_field_list(path, model, seed, has_positions=True)
                pores = read_pore_list(path, ListOptions(scanned))
                placed.append(summarise_list(pores))
                bare.append(summarise_list(replace(pores, positions_um=None)))
            true = model.correlation_length_um
            columns = (
                [each.sphere_length_um / true for each in bare],
                [each.correlation_length_um / true for each in bare],
                [each.correlation_length_um / true for each in placed],
                [each.crust_um or 0 for each in placed],
                [each.crust_porosity or 0 for each in placed],
            )
            print(name, *map(span, columns), sep=" | ", flush=True)


if __name__ == "__main__":
    main()
