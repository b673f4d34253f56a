"""Read specimens from files, each of which holds curves or a table of quantities."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path

from porecal.errors import InputError
from porecal.tensile.batch import with_batch_notes
from porecal.tensile.layout.data_file import read_file
from porecal.tensile.layout.geometry import GeometryTable
from porecal.tensile.options import ReadOptions
from porecal.tensile.specimen import Specimen, printable

_DEFAULT_OPTIONS = ReadOptions()


def read_specimens(
    paths: Sequence[Path],
    options: ReadOptions = _DEFAULT_OPTIONS,
    per_file: Mapping[Path, ReadOptions] | None = None,
) -> list[Specimen]:
    """The specimens in the order given, with unique names. An InputError names the file."""
    table = GeometryTable(options.geometry) if options.geometry else None
    specimens: list[Specimen] = []
    seen: set[Path] = set()
    for path in paths:
        try:
            if path.is_file():
                if path.resolve() in seen:
                    raise InputError(
                        "the file is given twice, which would count it twice. Name it once."
                    )
                seen.add(path.resolve())
                # A pattern such as *.csv takes in the geometry table too.
                if options.geometry and path.samefile(options.geometry):
                    continue
            specimens += read_file(path, (per_file or {}).get(path, options), table)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
    if not specimens:
        raise InputError("no data file was named, only the geometry table. Add the curves.")
    return with_batch_notes(_with_unique_names([_as_plain_text(s) for s in specimens]))


def _as_plain_text(specimen: Specimen) -> Specimen:
    return replace(
        specimen,
        name=printable(specimen.name),
        source=printable(specimen.source),
        reading=printable(specimen.reading),
        notes=tuple(map(printable, specimen.notes)),
    )


def _with_unique_names(specimens: Sequence[Specimen]) -> list[Specimen]:
    """Number the repeats of a name, and leave every other name as it is."""
    taken = {specimen.name for specimen in specimens}
    numbers = {name: count(2) for name in taken}
    named: dict[str, Specimen] = {}
    for specimen in specimens:
        name = specimen.name
        if name in named:
            name = next(new for n in numbers[name] if (new := f"{name}-{n}") not in taken)
            taken.add(name)
        named[name] = replace(specimen, name=name)
    return list(named.values())
