"""report.html: one page that needs no other file."""

import base64
import math
from collections import defaultdict
from importlib.metadata import version
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.figure import Figure

from porecal.report import cross_check, figures
from porecal.report.labels import label_of
from porecal.report.results import Results


def _number(value: float | None, digits: int = 4) -> str:
    if value is None or not math.isfinite(value):
        return "–"
    return f"{value:.0f}" if abs(value) >= 10 ** (digits - 1) else f"{value:#.{digits}g}"


def _encoded(figure: Figure) -> str:
    return base64.b64encode(figures.as_png(figure)).decode()


def _readings(results: Results) -> dict[tuple[str, str], list[str]]:
    """The names of the specimens, by their file and how it was read."""
    names = defaultdict(list)
    for specimen in results.specimens:
        if specimen.reading:
            names[specimen.file_name, specimen.reading].append(specimen.name)
    return names


def render_page(results: Results, summary: dict[str, Any]) -> str:
    environment = Environment(
        loader=PackageLoader("porecal.report", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"number": _number, "label": label_of}
    images = {
        draw.__name__: _encoded(draw(results))
        for draw in (figures.curves, figures.predictions, figures.marginals)
    }
    pairs = cross_check.pairs_of(results)
    for number, pair in enumerate(pairs, 1):
        images[f"engines {number}"] = _encoded(figures.engine_curves(pair))
        images[f"difference {number}"] = _encoded(figures.engine_difference(pair))
    if results.scans:
        images["scans"] = base64.b64encode(results.scans.figure_png).decode()
    study = results.study
    return environment.get_template("report.html.jinja").render(
        results=results,
        summary=summary,
        study=study,
        images=images,
        pairs=pairs,
        readings=_readings(results),
        stress_tolerance=cross_check.STRESS_TOLERANCE,
        strain_tolerance=cross_check.FAILURE_STRAIN_TOLERANCE,
        version=version("porecal"),
    )
