"""Read specimens from files: each holds one curve, or a table of quantities."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path

from porecal.errors import InputError
from porecal.tensile.curve_file import read_curve
from porecal.tensile.delimited import parse_delimited
from porecal.tensile.options import ReadOptions
from porecal.tensile.specimen import Specimen
from porecal.tensile.table_file import read_table
from porecal.tensile.text import read_lines

__all__ = ["ReadOptions", "Specimen", "read_specimens"]

_DEFAULT_OPTIONS = ReadOptions()


def read_specimens(
    paths: Sequence[Path], options: ReadOptions = _DEFAULT_OPTIONS
) -> list[Specimen]:
    """The specimens in the order given, with unique names. An InputError names the file."""
    specimens: list[Specimen] = []
    seen: set[Path] = set()
    for path in paths:
        try:
            specimens += _read_file(path, options)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        if path.resolve() in seen:
            raise InputError(
                f"{path}: the file is given twice, which would count it twice. Name it once."
            )
        seen.add(path.resolve())
    return _with_unique_names(specimens)


def _read_file(path: Path, options: ReadOptions) -> list[Specimen]:
    lines, guessed_encoding = read_lines(path)
    sheet = parse_delimited(lines)
    if sheet.header.is_curve:
        specimens = [read_curve(sheet, path, options)]
    else:
        specimens = read_table(sheet, path, options)
    if guessed_encoding is None:
        return specimens
    return [replace(s, reading=f"{s.reading}; text taken as {guessed_encoding}") for s in specimens]


def _with_unique_names(specimens: Sequence[Specimen]) -> list[Specimen]:
    """Number the repeats of a name, and leave every other name as it is."""
    taken = {specimen.name for specimen in specimens}
    named: dict[str, Specimen] = {}
    for specimen in specimens:
        name = specimen.name
        if name in named:
            name = next(new for n in count(2) if (new := f"{specimen.name}-{n}") not in taken)
            taken.add(name)
        named[name] = replace(specimen, name=name)
    return list(named.values())
