import contextlib
import os

import pytest

from porecal.coordinator.record import Record, Records
from porecal.errors import PorecalError
from porecal.v1 import studies_pb2 as pb


def record(study_id, state=pb.STATE_RUNNING):
    definition = pb.StudyDefinition(study_toml="# µm")
    definition.specimens.add(name="a").quantities.yield_strain = 0.1 + 0.2
    return Record(pb.Study(id=study_id, state=state), definition, ["key"], [pb.Progress(done=3)])


def reopened(folder):
    with contextlib.closing(Records(folder)) as records:
        return list(records)


def test_records_come_back_exactly_as_last_saved(tmp_path):
    with contextlib.closing(Records(tmp_path)) as records:
        for saved in (record("a"), record("b"), record("c"), record("a", pb.STATE_FAILED)):
            records.save(saved)
        records.remove("b")
        records.mark("c")
        assert records.marked() == ["b"]
    assert reopened(tmp_path) == [record("a", pb.STATE_FAILED), record("c")]


def test_a_write_that_fails_loses_no_record(tmp_path, monkeypatch):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    with contextlib.closing(Records(tmp_path)) as records:
        records.save(record("a"))
        monkeypatch.setattr(os, "fsync", full_disk)
        with pytest.raises(OSError, match="No space"):
            records.save(record("b"))
    assert reopened(tmp_path) == [record("a")]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('{"format": 2, "tables": {}}', "upgrade"),
        ("{", "damaged"),
        ('{"format": 1, "tables": {}}', "damaged"),
    ],
)
def test_a_file_that_cannot_be_read_is_refused_and_left_alone(tmp_path, content, message):
    (tmp_path / "a.json").write_text(content)
    with pytest.raises(PorecalError, match=message):
        reopened(tmp_path)
    assert (tmp_path / "a.json").read_text() == content
