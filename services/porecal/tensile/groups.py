"""Which build, orientation or process setting each specimen belongs to."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from porecal.errors import InputError
from porecal.tensile.headings.columns import parse_column
from porecal.tensile.headings.vocabulary import fold
from porecal.tensile.options import option_name
from porecal.tensile.specimen import Specimen, printable

PLACES = ("file", "sheet", "folder")


def with_groups(specimens: Sequence[Specimen], name: str) -> list[Specimen]:
    """`name` is a column's heading, or else one of PLACES."""
    headings = list(dict.fromkeys(heading for each in specimens for heading in each.labels))
    fitting = [h for h in headings if h.casefold() == name.casefold()] or [
        h for h in headings if fold(name) in (fold(h), parse_column(0, h).name) and fold(name)
    ]
    if fitting:
        groups = [_label(each, fitting) for each in specimens]
    elif name in PLACES:
        groups = _places_of(specimens, name)
    else:
        choices = ", ".join([*map(repr, headings[:20]), *PLACES])
        raise InputError(
            f"there is no column {name!r} to group by. Give one of {choices} with "
            f"{option_name('group')}. Curves take their columns from the geometry table."
        )
    if lacking := [each.name for each, group in zip(specimens, groups, strict=True) if not group]:
        raise InputError(
            f"{len(lacking)} of the specimens have no {name}, such as {lacking[0]!r}. Give each "
            f"one, or choose something else with {option_name('group')}."
        )
    groups = [unicodedata.normalize("NFC", group) for group in groups]
    notes = _spelling_notes(groups)
    return [
        replace(each, group=group, notes=(*each.notes, *notes.get(group, ())))
        for each, group in zip(specimens, groups, strict=True)
    ]


def _spelling_notes(groups: Sequence[str]) -> dict[str, list[str]]:
    first_with: dict[str, str] = {}
    notes = {}
    for group in dict.fromkeys(groups):
        plain = re.sub(r"\.0*$|\s", "", unicodedata.normalize("NFKC", group).casefold())
        if (first := first_with.setdefault(plain, group)) != group:
            notes[group] = [f"{group!r} and {first!r} are two groups. If not, spell them alike."]
    return notes


def check_groups(names_and_groups: Sequence[tuple[str, str | None]]) -> None:
    lacking = [name for name, group in names_and_groups if not group]
    if 0 < len(lacking) < len(names_and_groups):
        raise InputError(f"{lacking[0]} has no group, and others do: give all one, or none")


def with_shared_labels(specimens: Sequence[Specimen]) -> list[Specimen]:
    """With only the labels that could make groups, and among them those of PLACES that differ."""
    places = {place: _places_of(specimens, place) for place in PLACES}
    columns = {place: cells for place, cells in places.items() if len(set(cells)) > 1}
    for heading in dict.fromkeys(heading for each in specimens for heading in each.labels):
        columns[heading] = [each.labels.get(heading, "") for each in specimens]
    shared = {key: cells for key, cells in columns.items() if 2 * len(set(cells)) <= len(cells)}
    return [
        replace(each, labels={key: cells[i] for key, cells in shared.items()})
        for i, each in enumerate(specimens)
    ]


def _places_of(specimens: Sequence[Specimen], place: str) -> list[str]:
    """The name of each one's sheet, file or folder, with as much of its path as tells it apart."""
    if place == "sheet":
        return [specimen.sheet for specimen in specimens]
    files = {source: Path(source).resolve() for source in {each.source for each in specimens}}
    paths = {key: file.parent if place == "folder" else file for key, file in files.items()}
    different = set(paths.values())
    names = {path: path.name if place == "folder" else path.stem for path in different}
    depth = 0
    while len(set(names.values())) < len(different):
        depth += 1
        names = {path: "/".join(path.parts[-depth:]) for path in different}
    return [printable(names[paths[specimen.source]] or "/") for specimen in specimens]


def _label(specimen: Specimen, headings: Sequence[str]) -> str:
    own = [heading for heading in headings if heading in specimen.labels]
    if len(own) > 1:
        raise InputError(
            f"the columns {own[0]!r} and {own[1]!r} could both give the group. Give one's whole "
            f"heading with {option_name('group')}."
        )
    return specimen.labels[own[0]] if own else ""
