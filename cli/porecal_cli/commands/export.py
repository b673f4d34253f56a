"""`porecal export`: the calibrated material as a card for another solver."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from porecal.errors import InputError
from porecal_cli import display, saving


def export(
    results: Annotated[
        Path, Argument(metavar="RESULTS", help="A study's output folder, or the study beside it.")
    ],
    solver: Annotated[
        str, Option("--format", metavar="FORMAT", help="abaqus, lsdyna, calculix or json.")
    ],
    out: Annotated[
        Path | None, Option(help="The card's file.", show_default="standard output")
    ] = None,
    level: Annotated[str, Option(help="mean, or b-basis for the report's design values.")] = "mean",
    element_mm: Annotated[
        float | None,
        Option(help="The size of your elements, for failure.", show_default="the calibration's"),
    ] = None,
    group: Annotated[str | None, Option(help="One group of a grouped study.")] = None,
    density_g_cm3: Annotated[
        float | None, Option(help="As built, such as 7.8 for steel. LS-DYNA needs it.")
    ] = None,
    name: Annotated[str, Option(help="The material's name in the card.")] = "PORECAL",
    material_id: Annotated[int, Option(help="Its number in LS-DYNA.")] = 1,
) -> None:
    """Write the calibrated material for Abaqus, LS-DYNA or CalculiX, in mm, N and MPa."""
    from porecal.material.cards.formats import FORMATS
    from porecal.study.export.building import CardOptions, build_card

    folder = results.with_name(f"{results.stem}-results") if results.suffix == ".toml" else results
    options = CardOptions(
        format=solver,
        level=level,
        element_mm=element_mm,
        group=group,
        density_g_cm3=density_g_cm3,
        name=name,
        material_id=material_id,
    )
    if out and _is_the_studys(out, results, folder):
        raise InputError(f"{out} belongs to the study, and would be lost: change --out")
    card = build_card(folder, options)
    text = FORMATS[solver].text(card)
    if out:
        saving.save(out, text.encode("ascii"))
        print(out)
    else:
        sys.stdout.write(text)
    display.warn(card.warnings)


def _is_the_studys(out: Path, results: Path, folder: Path) -> bool:
    names = ("summary.json", "posterior.nc", "report.html")
    own = [results, *(folder / name for name in names), *folder.glob("*.csv")]
    return out.resolve() in [path.resolve() for path in own]
