"""The largest studies, and larger ones, through the command and through CreateStudy."""

import grpc
import numpy as np
import pytest
from running import TINY_STUDY, porecal

from porecal.errors import InputError
from porecal.tensile.limits import MAX_SPECIMENS
from porecal.v1 import studies_pb2 as pb
from porecal.v1.studies_pb2_grpc import StudyServiceStub
from porecal_cli.connection.client import connect

EXCESSES = {
    "dotted parts": "a." * 30_000 + "a = 1",
    "limit of 3 MB": "#" * 6 * 10**6,
    "100 characters": "material.H = " + "9" * 5000,
}


@pytest.mark.parametrize("reason", EXCESSES)
def test_a_study_file_beyond_a_limit_is_refused_by_both(reason, tmp_path, channels, auth):
    (tmp_path / "study.toml").write_text(EXCESSES[reason])
    assert reason in porecal("run", tmp_path / "study.toml", status=2).stderr
    request = pb.CreateStudyRequest(definition={"study_toml": EXCESSES[reason]})
    with pytest.raises(grpc.RpcError) as refusal:
        StudyServiceStub(channels["studies"]).CreateStudy(request, **auth)
    assert refusal.value.code() == grpc.StatusCode.INVALID_ARGUMENT
    assert reason in refusal.value.details()


def test_a_definition_that_no_message_holds_is_the_users_mistake(workspace):
    definition = pb.StudyDefinition(specimens=[{"name": "x" * 2**20}] * 33)
    with connect(workspace) as client, pytest.raises(InputError, match="the limit is 32"):
        client.create(definition)


@pytest.mark.slow
def test_the_largest_table_is_calibrated_with_a_note_on_every_row(tmp_path):
    stresses = np.random.default_rng(0).normal(1100, 30, MAX_SPECIMENS)
    rows = [f"{'synthetic bar ' * 8}{n},{s:.1f},{s + 90:.1f}" for n, s in enumerate(stresses)]
    (tmp_path / "table.csv").write_text("\n".join(["name,yield_stress,ultimate_stress", *rows]))
    (tmp_path / "study.toml").write_text(TINY_STUDY.replace("curves/*.csv", "table.csv"))
    porecal("run", tmp_path / "study.toml")
    assert len((tmp_path / "study-results/specimens.csv").read_text().splitlines()) == 10_001
