"""A study as a client reads it from disk: the file, and the specimens that it names."""

import glob
from dataclasses import dataclass
from pathlib import Path

from porecal.errors import InputError
from porecal.studies.study_file import StudyFile, parse_study
from porecal.tensile.specimens import Specimen, read_specimens


@dataclass(frozen=True)
class LocalStudy:
    name: str
    text: str
    settings: StudyFile
    specimens: list[Specimen]


def load_study(path: Path) -> LocalStudy:
    """Read and check everything, so that a mistake costs no simulation."""
    try:
        text = path.read_text(encoding="utf-8-sig")
    except OSError as error:
        raise InputError(
            f"{path}: cannot read the study ({error.strerror}). Check the path, or write one with "
            "`porecal init`"
        ) from None
    except UnicodeDecodeError:
        raise InputError(f"{path}: a study is TOML text: save it as UTF-8") from None
    try:
        settings = parse_study(text)
        specimens = read_specimens(_data_files(settings, path.parent), settings.read_options)
        settings.check_specimens([specimen.quantities for specimen in specimens])
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return LocalStudy(path.stem, text, settings, specimens)


def _data_files(settings: StudyFile, folder: Path) -> list[Path]:
    if not settings.data.files:
        raise InputError('in [data]: no files are named: add files = ["curves/*.csv"]')
    files = []
    for entry in settings.data.files:
        # A name such as "test [1].csv" is a file's before it is a pattern.
        matches = [] if (folder / entry).exists() else glob.glob(entry, root_dir=folder)  # noqa: PTH207
        files += [folder / match for match in sorted(matches) or [entry]]
    return files
