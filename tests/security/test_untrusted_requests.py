"""Requests that name the server's files, or hold pickles, sent to real services."""

import os
import subprocess
import sys

import grpc
import numpy as np
import pytest
from engines import needs_dolfinx
from google.protobuf import message_factory
from scipy import ndimage
from security.payloads import npy, pickles
from security.secured import methods_of, refusal

from porecal.errors import InputError
from porecal.material.parameters import Material
from porecal.runtime.settings import SERVICES
from porecal.simulation.engines import simulate
from porecal.simulation.execution import Execution
from porecal.simulation.tension import TensionTest
from porecal.study.file.data_table import FileSettings
from porecal.study.file.study_file import StudyFile
from porecal.v1 import studies_pb2 as pb

pytestmark = pytest.mark.slow

# Python loads this into every process of the services. What C code opens escapes it, so the bait
# is also a FIFO with no writer: whoever opened it would hang, and the test would time out.
SPY = """
import os, sys

def note(event, arguments):
    if event.split(".")[0] in ("open", "os", "glob", "pathlib", "shutil", "subprocess", "tempfile"):
        if "bait.csv" in repr(arguments):
            with open(os.environ["TOUCHES"], "a") as file:
                file.write(event + "\\n")

def stat(path, *, _stat=os.stat, **options):
    sys.audit("os.stat", path)
    return _stat(path, **options)

sys.addaudithook(note)
os.stat = stat
"""
STUDY = """
[data]
files = ["{bait}"]
geometry = "{bait}"
sheets = ["{bait}"]
columns.stress = "{bait}"
per_file."{bait}".sheets = ["{bait}"]
[specimen]
diameter_mm = 3
length_mm = 6
[porosity]
scans = ["{bait}"]
scan_voxel_um = 20
scan_metal = 1
scan_air = 0
correlation_power = 1.1
realizations = 2
[material]
H = 6500
R = 9
N3 = 100
phi0 = 0.05
[simulation]
elements = [8, 4, 4]
[surrogate]
runs = [16]
check_runs = 4
[calibration]
ensembles = 2
warmup_steps = 100
max_steps = 100
"""
QUANTITIES = [{"yield_stress_mpa": 1000 + 9 * i} for i in range(6)]
SPECIMENS = [{"quantities": quantities} for quantities in QUANTITIES]


@pytest.fixture(scope="module")
def bait(deployment):
    os.mkfifo(path := deployment.folder / "bait.csv")
    return str(path)


@pytest.fixture(scope="module")
def touches(deployment):
    (deployment.folder / "sitecustomize.py").write_text(SPY)
    return deployment.folder / "touches"


@pytest.fixture(scope="module")
def spied(deployment, touches):
    spy = {"PYTHONPATH": deployment.folder, "TOUCHES": touches}
    return {name: deployment.serve(name, **spy) for name in SERVICES}


@pytest.fixture(scope="module")
def volume(spied):
    field = ndimage.gaussian_filter(np.random.default_rng(0).standard_normal((40, 48, 48)), 1.5)
    radius = np.hypot(*(np.indices((48, 48)) - 23.5))
    pores = (field > np.quantile(field, 0.97)) & (radius < 21)
    return spied["porosity"].upload(npy((radius < 23).astype(np.uint8) + pores))


def test_the_spy_sees_a_process_that_looks_at_the_bait(deployment, bait, touches):
    environment = deployment.environment(PYTHONPATH=deployment.folder, TOUCHES=touches)
    look = f"import os; os.stat({bait!r}); os.open({bait!r}, os.O_NONBLOCK)"
    subprocess.run([sys.executable, "-P", "-c", look], env=environment, check=True)
    assert touches.read_text().split() == ["os.stat", "open"]
    touches.unlink()


def test_a_study_that_names_a_file_wherever_it_can_ends_without_touching_it(
    spied, bait, touches, volume
):
    studies, origin = spied["studies"], {"name": bait, "source": bait, "warnings": [bait]}
    labels = {"name": bait, "file_name": bait, "reading": bait, "notes": [bait]}
    definition = {
        "display_name": bait,
        "study_toml": STUDY.format(bait=bait),
        "specimens": [specimen | labels for specimen in SPECIMENS],
        "scans": [{"volume": volume, "origin": origin}],
    }
    study_id = studies.call("CreateStudy", definition=definition, request_id=bait[-99:]).study.id
    study = studies.call("WatchStudy", id=study_id)[-1].study
    assert study.state == pb.STATE_SUCCEEDED, study.error
    studies.call("DeleteStudy", id=study_id)
    assert not touches.exists()


def test_no_other_key_of_a_study_takes_a_path(spied, bait, touches):
    tables = {name: field.annotation for name, field in StudyFile.model_fields.items()}
    keys = [
        f"{table}.{key}"
        for table, kind in (tables | {"data.per_file.a": FileSettings}).items()
        for key in getattr(kind, "model_fields", ["H"])
    ]
    accepted = set()
    for key in keys:
        for value in (f'"{bait}"', f'["{bait}"]', f'{{"{bait}" = "{bait}"}}'):
            definition = {"study_toml": f"{key} = {value}", "specimens": SPECIMENS}
            try:
                study = spied["studies"].call("CreateStudy", definition=definition).study
            except grpc.RpcError as error:
                assert error.code().name == "INVALID_ARGUMENT", key
            else:
                spied["studies"].call("CancelStudy", id=study.id)
                accepted.add(key)
    # The study above runs with each of these. A key that joins them belongs in it too.
    assert accepted == {"data.files", "data.geometry", "data.sheets", "data.per_file.a.sheets"}
    assert not touches.exists()


def with_one_text(message, text):
    """Copies of a message, with `text` in each of its strings in turn, however deep they lie."""
    for field in message.DESCRIPTOR.fields:
        copy = type(message)()
        copy.CopyFrom(message)
        value = getattr(copy, field.name)
        if field.type == field.TYPE_STRING:
            value.append(text) if field.is_repeated else setattr(copy, field.name, text)
            yield copy
        elif field.message_type and field.message_type.GetOptions().map_entry:
            value[text]
            yield copy
        elif field.message_type:
            inner = (value[0] if value else value.add()) if field.is_repeated else value
            for changed in list(with_one_text(inner, text)):
                inner.CopyFrom(changed)
                yield type(copy).FromString(copy.SerializeToString())


def test_no_field_of_any_request_is_taken_for_a_path(spied, bait, touches, volume):
    sound = {
        "CreateStudy": {"definition": {"specimens": SPECIMENS}},
        "Generate": {"model": {"voxel_um": 25}, "elements": [24, 6, 6]},
        "MeasureScan": {"volume": volume, "options": {"voxel_um": 20, "metal_label": 1}},
        "Simulate": {"voids": spied["simulation"].upload(npy(np.zeros((4, 2, 2), bool)))},
    }
    codes = []
    for name, service in spied.items():
        for method in methods_of(name):
            request = message_factory.GetMessageClass(method.input_type)
            for each in with_one_text(request(**sound.get(method.name, {})), bait):
                try:
                    reply = service.call(method.name, each)
                    codes.append("OK")
                except grpc.RpcError as error:
                    codes.append(error.code().name)
                else:
                    if method.name == "CreateStudy":
                        service.call("CancelStudy", id=reply.study.id)
    assert set(codes) == {"OK", "INVALID_ARGUMENT", "NOT_FOUND"}
    assert len(codes) >= 40
    assert not touches.exists()


def test_no_upload_and_no_request_is_unpickled(spied, tmp_path):
    for content in pickles(tmp_path / "marker"):
        upload = spied["studies"].upload(content)
        curved = [specimen | {"curve": upload} for specimen in SPECIMENS]
        for name, rpc, fields in [
            ("studies", "CreateStudy", {"definition": {"specimens": curved}}),
            ("porosity", "MeasureScan", {"volume": upload, "options": {"voxel_um": 20}}),
            ("porosity", "PoolScans", {"statistics": [upload]}),
            ("simulation", "Simulate", {"voids": upload}),
            ("calibration", "Calibrate", {"surrogate": upload, "specimens": QUANTITIES}),
        ]:
            assert refusal(spied[name].call, rpc, **fields)[0] == "INVALID_ARGUMENT"
            assert refusal(spied[name].call, rpc, content)[0] == "INVALID_ARGUMENT"
    assert not (tmp_path / "marker").exists()


@needs_dolfinx
def test_no_checkpoint_is_unpickled(tmp_path):
    bare, _, archive, _ = pickles(tmp_path / "marker")
    for content in (bare, archive):
        problem = np.zeros((4, 2, 2), bool), Material(), TensionTest()
        with pytest.raises(InputError, match="damaged"):
            simulate(*problem, engine="dolfinx", execution=Execution(checkpoint=content))
    assert not (tmp_path / "marker").exists()
