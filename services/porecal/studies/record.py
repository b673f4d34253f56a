"""The studies' records, in TinyDB."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout
from google.protobuf.json_format import MessageToDict, ParseDict
from tinydb import TinyDB, where
from tinydb.storages import Storage

from porecal.errors import PorecalError
from porecal.files import write_atomically
from porecal.v1.studies_pb2 import Study, StudyDefinition

_FORMAT = 1
_LOCK_SECONDS = 20


@dataclass
class Record:
    study: Study
    definition: StudyDefinition
    calibration_keys: list[str] = field(default_factory=list)
    """For each wave so far, the job whose draws are that wave's."""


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
            raise PorecalError(f"{self._path} is damaged: restore it, or move it away") from None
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
        self._table = TinyDB(folder / "studies.json", storage=_AtomicStorage).table("studies")

    def __iter__(self) -> Iterator[Record]:
        for document in self._table:
            yield Record(
                ParseDict(document["study"], Study()),
                ParseDict(document["definition"], StudyDefinition()),
                document["calibration_keys"],
            )

    def save(self, record: Record) -> None:
        document = {
            "study": MessageToDict(record.study),
            "definition": MessageToDict(record.definition),
            "calibration_keys": record.calibration_keys,
        }
        self._table.upsert(document, where("study")["id"] == record.study.id)

    def remove(self, study_id: str) -> None:
        self._table.remove(where("study")["id"] == study_id)

    def close(self) -> None:
        self._lock.release()
