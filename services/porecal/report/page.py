"""report.html: one page that needs no other file."""

import base64
import math
from importlib.metadata import version
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from porecal.report import figures
from porecal.report.labels import label_of
from porecal.report.results import Results


def _number(value: float | None, digits: int = 4) -> str:
    if value is None or not math.isfinite(value):
        return "–"
    return f"{value:.0f}" if abs(value) >= 10 ** (digits - 1) else f"{value:#.{digits}g}"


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
        draw.__name__: base64.b64encode(figures.as_png(draw(results))).decode()
        for draw in (figures.curves, figures.predictions, figures.marginals)
    }
    study = results.study
    return environment.get_template("report.html.jinja").render(
        results=results,
        summary=summary,
        study=study,
        images=images,
        element_um=1000 * study.specimen.length_mm / study.elements[0],
        version=version("porecal"),
    )
