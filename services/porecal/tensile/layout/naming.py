"""Names that tell the specimens of several files apart."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path

from porecal.tensile.layout.data_file import Contents
from porecal.tensile.specimen import Specimen, printable


def with_unique_names(files: Sequence[tuple[Path, Contents]]) -> list[Specimen]:
    """Number the repeats of a name that its file's name does not tell apart."""
    specimens = [replace(s, name=printable(s.name)) for s in _with_file_names(files)]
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


def _with_file_names(files: Sequence[tuple[Path, Contents]]) -> Iterator[Specimen]:
    """FILE/NAME, as a geometry table writes it: among several workbooks, and where names clash."""
    workbooks = [path for path, contents in files if _is_workbook_of_curves(contents)]
    stems = Counter(path.stem for path, _ in files)
    files_with = Counter(name for _, each in files for name in {s.name for s in each.specimens})
    for path, contents in files:
        clashes = any(files_with[specimen.name] > 1 for specimen in contents.specimens)
        is_among_workbooks = len(workbooks) > 1 and _is_workbook_of_curves(contents)
        folder = f"{path.absolute().parent.name}/" if stems[path.stem] > 1 else ""
        for specimen in contents.specimens:
            if contents.has_own_names and (clashes or is_among_workbooks):
                is_numbered = specimen.name.removeprefix(f"{path.stem}-").isdecimal()
                has_file = is_numbered and not specimen.name.isdecimal()
                file = "" if has_file else f"{path.stem}/"
                yield replace(specimen, name=f"{folder}{file}{specimen.name}")
            else:
                yield specimen


def _is_workbook_of_curves(contents: Contents) -> bool:
    return any(specimen.sheet and specimen.recording for specimen in contents.specimens)
