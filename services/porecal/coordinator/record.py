"""The studies' records, in TinyDB. Each has its own file, so a write costs the same among many."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout
from google.protobuf.json_format import MessageToDict, ParseDict, ParseError
from tinydb import TinyDB
from tinydb.storages import Storage
from tinydb.table import Document, Table

from porecal.errors import PorecalError
from porecal.files import write_atomically
from porecal.system import sync_folder
from porecal.v1.studies_pb2 import Progress, Study, StudyDefinition

_FORMAT = 1
_LOCK_SECONDS = 20


@dataclass
class Record:
    study: Study
    definition: StudyDefinition
    calibration_keys: list[str] = field(default_factory=list)
    """For each wave so far, the job whose draws are that wave's."""
    past_stages: list[Progress] = field(default_factory=list)
    """The last state of each stage before the present one."""


class _AtomicStorage(Storage):
    """TinyDB's own storage rewrites its file in place, so a crash could lose every record."""

    def __init__(self, path: Path) -> None:
        self._path = path

    def read(self) -> dict[str, dict[str, Any]] | None:
        if not self._path.exists():
            return None
        try:
            content = json.loads(self._path.read_bytes())
            found, tables = content["format"], dict(content["tables"])
        except (ValueError, KeyError, TypeError):
            raise _damaged(self._path) from None
        if found != _FORMAT:
            raise PorecalError(
                f"{self._path} has format {found}, and this porecal reads {_FORMAT}: upgrade it"
            )
        return tables

    def write(self, data: dict[str, dict[str, Any]]) -> None:
        write_atomically(self._path, json.dumps({"format": _FORMAT, "tables": data}).encode())


class Records:
    """One process at a time, since TinyDB has no locking."""

    def __init__(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self._lock = FileLock(folder / "studies.lock", thread_local=False)
        try:
            self._lock.acquire(timeout=_LOCK_SECONDS)
        except Timeout:
            raise PorecalError(f"another studies service is using {folder}: stop it") from None
        self._folder = folder

    def __iter__(self) -> Iterator[Record]:
        for path in sorted(self._folder.glob("*.json")):
            try:
                (document,) = _table(path)
                yield Record(
                    ParseDict(document["study"], Study()),
                    ParseDict(document["definition"], StudyDefinition()),
                    document["calibration_keys"],
                    [ParseDict(stage, Progress()) for stage in document["past_stages"]],
                )
            except (ValueError, KeyError, ParseError):
                raise _damaged(path) from None

    def save(self, record: Record) -> None:
        document = {
            "study": MessageToDict(record.study),
            "definition": MessageToDict(record.definition),
            "calibration_keys": record.calibration_keys,
            "past_stages": [MessageToDict(stage) for stage in record.past_stages],
        }
        _table(self._path(record.study.id)).upsert(Document(document, doc_id=1))

    def remove(self, study_id: str) -> None:
        """Turn the record into a marker. That takes no room, so it works on a full disk."""
        self._path(study_id).replace(self._marker(study_id))
        sync_folder(self._folder)

    def mark(self, study_id: str) -> None:
        """A marker without a record says that NATS may hold things of the study, to be freed."""
        self._marker(study_id).touch()

    def unmark(self, study_id: str) -> None:
        self._marker(study_id).unlink(missing_ok=True)

    def marked(self) -> list[str]:
        ids = (path.stem for path in self._folder.glob("*.leftover"))
        return [study_id for study_id in ids if not self._path(study_id).exists()]

    def close(self) -> None:
        self._lock.release()

    def _path(self, study_id: str) -> Path:
        return self._folder / f"{study_id}.json"

    def _marker(self, study_id: str) -> Path:
        return self._folder / f"{study_id}.leftover"


def _table(path: Path) -> Table:
    return TinyDB(path, storage=_AtomicStorage).table("studies")


def _damaged(path: Path) -> PorecalError:
    return PorecalError(f"{path} is damaged: restore it, or move it away")
