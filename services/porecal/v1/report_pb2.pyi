from porecal.v1 import calibration_pb2 as _calibration_pb2
from porecal.v1 import porosity_pb2 as _porosity_pb2
from porecal.v1 import studies_pb2 as _studies_pb2
from porecal.v1 import surrogate_pb2 as _surrogate_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class StudyFindings(_message.Message):
    __slots__ = ("definition", "meshes", "runs", "checks", "repeats", "fit", "calibration", "artifacts", "study_id", "pores_json")
    class ArtifactsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: bytes
        def __init__(self, key: _Optional[str] = ..., value: _Optional[bytes] = ...) -> None: ...
    DEFINITION_FIELD_NUMBER: _ClassVar[int]
    MESHES_FIELD_NUMBER: _ClassVar[int]
    RUNS_FIELD_NUMBER: _ClassVar[int]
    CHECKS_FIELD_NUMBER: _ClassVar[int]
    REPEATS_FIELD_NUMBER: _ClassVar[int]
    FIT_FIELD_NUMBER: _ClassVar[int]
    CALIBRATION_FIELD_NUMBER: _ClassVar[int]
    ARTIFACTS_FIELD_NUMBER: _ClassVar[int]
    STUDY_ID_FIELD_NUMBER: _ClassVar[int]
    PORES_JSON_FIELD_NUMBER: _ClassVar[int]
    definition: _studies_pb2.StudyDefinition
    meshes: _containers.RepeatedCompositeFieldContainer[_porosity_pb2.GenerateResponse]
    runs: _containers.RepeatedCompositeFieldContainer[_surrogate_pb2.Run]
    checks: _containers.RepeatedCompositeFieldContainer[_surrogate_pb2.Run]
    repeats: _containers.RepeatedCompositeFieldContainer[_surrogate_pb2.Run]
    fit: _surrogate_pb2.FitResponse
    calibration: _calibration_pb2.CalibrateResponse
    artifacts: _containers.ScalarMap[str, bytes]
    study_id: str
    pores_json: str
    def __init__(self, definition: _Optional[_Union[_studies_pb2.StudyDefinition, _Mapping]] = ..., meshes: _Optional[_Iterable[_Union[_porosity_pb2.GenerateResponse, _Mapping]]] = ..., runs: _Optional[_Iterable[_Union[_surrogate_pb2.Run, _Mapping]]] = ..., checks: _Optional[_Iterable[_Union[_surrogate_pb2.Run, _Mapping]]] = ..., repeats: _Optional[_Iterable[_Union[_surrogate_pb2.Run, _Mapping]]] = ..., fit: _Optional[_Union[_surrogate_pb2.FitResponse, _Mapping]] = ..., calibration: _Optional[_Union[_calibration_pb2.CalibrateResponse, _Mapping]] = ..., artifacts: _Optional[_Mapping[str, bytes]] = ..., study_id: _Optional[str] = ..., pores_json: _Optional[str] = ...) -> None: ...
