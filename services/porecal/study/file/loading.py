"""A study as a client reads it from disk: the file, and the data that it names."""

import glob
import os
from dataclasses import dataclass, replace
from pathlib import Path

from porecal.errors import InputError
from porecal.study.file.data_table import DataTable, FileSettings
from porecal.study.file.pore_tables import PorosityTable
from porecal.study.file.row_checks import check_rows
from porecal.study.file.study_file import StudyFile, parse_study
from porecal.study.file.text import read_text
from porecal.study.file.yield_offset import check_stated_offsets
from porecal.tensile.reading import UnreadError, read_specimens
from porecal.tensile.specimen import Specimen, printable


@dataclass(frozen=True)
class LocalStudy:
    name: str
    text: str
    settings: StudyFile
    specimens: list[Specimen]
    scans: tuple[tuple[str, Path], ...] = ()
    """The name and the place of each. They were checked, and are read again to be sent."""


def load_study(path: Path) -> LocalStudy:
    """Read and check everything, so that a mistake costs no simulation."""
    study = read_study(path)
    try:
        check_stated_offsets(study.specimens, study.settings.rules.offset)
        check_rows(study.settings, study.specimens)
        return replace(study, scans=_checked_scans(study.settings.porosity, path.parent))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def read_study(path: Path) -> LocalStudy:
    """The study and its specimens, whether or not they suffice for a calibration."""
    text = read_text(path)
    try:
        settings = parse_study(text)
        specimens = _read_data(settings.data, path.parent)
    except UnreadError as error:
        raise UnreadError(f"{path}: {error}", error.specimens) from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return LocalStudy(printable(path.stem), text, settings, specimens)


def _read_data(data: DataTable, folder: Path) -> list[Specimen]:
    if not data.files:
        raise InputError('in [data]: no files are named: add files = ["curves/*.csv"]')
    files = [file for entry in data.files for file in _matches(entry, folder)]
    overrides: dict[Path, list[FileSettings]] = {file: [] for file in files}
    for pattern, override in data.per_file.items():
        named = {os.path.normpath(match) for match in _matches(pattern, folder)}
        fitting = [f for f in overrides if os.path.normpath(f) in named or f.name == pattern]
        if not fitting:
            raise InputError(
                f'in [data.per_file."{pattern}"]: this fits none of the files: write a name or a '
                "pattern as under files"
            )
        for file in fitting:
            overrides[file].append(override)
    per_file = {file: data.read_options(folder, *own) for file, own in overrides.items()}
    return read_specimens(files, data.read_options(folder), per_file)


def _checked_scans(table: PorosityTable, folder: Path) -> tuple[tuple[str, Path], ...]:
    if not (entries := table.scans):
        return ()
    from porecal.study.file.scan_uploads import check_scans

    # A name is part of its job's key, so must not depend on where the command is run.
    names = [name for entry in entries for name in _matching_names(entry, folder)]
    paths = [folder / name for name in names]
    try:
        check_scans(paths, table.scan_voxel_um)
    except InputError as error:
        raise InputError(f"in [porosity], under scans: {error}") from None
    return tuple(zip(map(printable, names), paths, strict=True))


def _matches(entry: str, folder: Path) -> list[Path]:
    return [folder / name for name in _matching_names(entry, folder)]


def _matching_names(entry: str, folder: Path) -> list[str]:
    # A name such as "test [1].csv" is a file's before it is a pattern.
    is_name = "\0" in entry or os.path.exists(folder / entry)  # noqa: PTH110 (never raises)
    found = [] if is_name else glob.glob(entry, root_dir=folder)  # noqa: PTH207
    # Excel keeps a lock file beside a workbook that is open.
    found = [match for match in found if not Path(match).name.startswith("~$")]
    # With one separator everywhere, the order and the names are the same on every system.
    found = [match.replace(os.sep, "/") for match in found]
    return sorted(found) or [entry]
