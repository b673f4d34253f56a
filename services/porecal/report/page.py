"""report.html: one page that needs no other file."""

import base64
from collections import defaultdict
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from porecal.calibration.posterior_warnings import embedding_name
from porecal.report.findings import findings
from porecal.report.labels import label_of, number
from porecal.study.results import cross_check
from porecal.study.results.results import Results


def _readings(results: Results) -> dict[tuple[str, str], list[str]]:
    """The names of the specimens, by their file and how it was read."""
    names = defaultdict(list)
    for specimen in results.specimens:
        if specimen.reading:
            names[specimen.file_name, specimen.reading].append(specimen.name)
    return names


def _images(results: Results, figures: dict[str, bytes]) -> dict[str, str]:
    images = dict(figures)
    if results.scans:
        images["scans"] = results.scans.figure_png
    if results.picture_png:
        images["specimen"] = results.picture_png
    return {name: base64.b64encode(png).decode() for name, png in images.items()}


def template(name: str) -> Template:
    environment = Environment(
        loader=PackageLoader("porecal.report", "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"number": number, "label": label_of, "embedding": embedding_name}
    return environment.get_template(f"{name}.html.jinja")


def render_page(results: Results, summary: dict[str, Any], figures: dict[str, bytes]) -> str:
    pairs = cross_check.pairs_of(results)
    return template("report").render(
        results=results,
        found=results.calibration,
        summary=summary,
        study=results.study,
        findings=findings(results),
        images=_images(results, figures),
        pairs=pairs,
        readings=_readings(results),
        stress_tolerance=cross_check.STRESS_TOLERANCE,
        strain_tolerance=cross_check.FAILURE_STRAIN_TOLERANCE,
    )
