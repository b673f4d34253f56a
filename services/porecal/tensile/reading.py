"""Read specimens from files, each of which holds curves or a table of quantities."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from porecal.errors import InputError
from porecal.tensile.batch import with_batch_notes
from porecal.tensile.groups import with_groups, with_shared_labels
from porecal.tensile.layout.data_file import Contents, read_file
from porecal.tensile.layout.geometry import GeometryTable
from porecal.tensile.layout.naming import with_unique_names
from porecal.tensile.options import ReadOptions
from porecal.tensile.specimen import Specimen, printable

_DEFAULT_OPTIONS = ReadOptions()


class UnreadError(InputError):
    """Some files or sheets could not be read. `specimens` are those of the others."""

    def __init__(self, message: str, specimens: Sequence[Specimen] = ()) -> None:
        super().__init__(message)
        self.specimens = list(specimens)


def read_specimens(
    paths: Sequence[Path],
    options: ReadOptions = _DEFAULT_OPTIONS,
    per_file: Mapping[Path, ReadOptions] | None = None,
) -> list[Specimen]:
    """The specimens in the order given, with unique names. An error names every bad file."""
    table = GeometryTable(options.geometry) if options.geometry else None
    files: list[tuple[Path, Contents]] = []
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
            files.append((path, read_file(path, (per_file or {}).get(path, options), table)))
        except InputError as error:
            files.append((path, Contents(failures=[str(error)])))
    if not files:
        raise InputError("no data file was named, only the geometry table. Add the curves.")
    specimens = with_batch_notes([_as_plain_text(s) for s in with_unique_names(files)])
    if failures := [(path, cause) for path, contents in files for cause in contents.failures]:
        raise UnreadError(_each_cause_once(failures), specimens)
    return with_shared_labels(with_groups(specimens, options.group) if options.group else specimens)


def _each_cause_once(failures: Sequence[tuple[Path, str]]) -> str:
    paths_by_cause = defaultdict(list)
    for path, cause in failures:
        paths_by_cause[cause].append(str(path))
    lines = [f"{', '.join(paths)}: {cause}" for cause, paths in paths_by_cause.items()]
    if len(lines) == 1:
        return lines[0]
    return "\n  ".join([f"{len(failures)} files, sheets or specimens could not be read:", *lines])


def _as_plain_text(specimen: Specimen) -> Specimen:
    return replace(
        specimen,
        sheet=printable(specimen.sheet),
        source=printable(specimen.source),
        reading=printable(specimen.reading),
        labels={printable(key): printable(cell) for key, cell in specimen.labels.items()},
        notes=tuple(map(printable, specimen.notes)),
    )
