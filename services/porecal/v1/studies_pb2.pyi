import datetime

from google.protobuf import timestamp_pb2 as _timestamp_pb2
from porecal.v1 import calibration_pb2 as _calibration_pb2
from porecal.v1 import common_pb2 as _common_pb2
from porecal.v1 import porosity_pb2 as _porosity_pb2
from porecal.v1 import simulation_pb2 as _simulation_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class State(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    STATE_UNSPECIFIED: _ClassVar[State]
    STATE_RUNNING: _ClassVar[State]
    STATE_SUCCEEDED: _ClassVar[State]
    STATE_FAILED: _ClassVar[State]
    STATE_CANCELLED: _ClassVar[State]

class Stage(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    STAGE_UNSPECIFIED: _ClassVar[Stage]
    STAGE_POROSITY: _ClassVar[Stage]
    STAGE_SIMULATION: _ClassVar[Stage]
    STAGE_SURROGATE: _ClassVar[Stage]
    STAGE_CALIBRATION: _ClassVar[Stage]
    STAGE_CHECK: _ClassVar[Stage]
    STAGE_REPORT: _ClassVar[Stage]
    STAGE_CROSS_CHECK: _ClassVar[Stage]
    STAGE_SCANS: _ClassVar[Stage]
    STAGE_REFIT: _ClassVar[Stage]
    STAGE_PART: _ClassVar[Stage]
STATE_UNSPECIFIED: State
STATE_RUNNING: State
STATE_SUCCEEDED: State
STATE_FAILED: State
STATE_CANCELLED: State
STAGE_UNSPECIFIED: Stage
STAGE_POROSITY: Stage
STAGE_SIMULATION: Stage
STAGE_SURROGATE: Stage
STAGE_CALIBRATION: Stage
STAGE_CHECK: Stage
STAGE_REPORT: Stage
STAGE_CROSS_CHECK: Stage
STAGE_SCANS: Stage
STAGE_REFIT: Stage
STAGE_PART: Stage

class Specimen(_message.Message):
    __slots__ = ("name", "quantities", "curve", "notes", "file_name", "reading", "group", "porosity", "pore_diameter_um", "spread", "labels")
    class LabelsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    NAME_FIELD_NUMBER: _ClassVar[int]
    QUANTITIES_FIELD_NUMBER: _ClassVar[int]
    CURVE_FIELD_NUMBER: _ClassVar[int]
    NOTES_FIELD_NUMBER: _ClassVar[int]
    FILE_NAME_FIELD_NUMBER: _ClassVar[int]
    READING_FIELD_NUMBER: _ClassVar[int]
    GROUP_FIELD_NUMBER: _ClassVar[int]
    POROSITY_FIELD_NUMBER: _ClassVar[int]
    PORE_DIAMETER_UM_FIELD_NUMBER: _ClassVar[int]
    SPREAD_FIELD_NUMBER: _ClassVar[int]
    LABELS_FIELD_NUMBER: _ClassVar[int]
    name: str
    quantities: _common_pb2.Quantities
    curve: _common_pb2.Artifact
    notes: _containers.RepeatedScalarFieldContainer[str]
    file_name: str
    reading: str
    group: str
    porosity: float
    pore_diameter_um: float
    spread: Spread
    labels: _containers.ScalarMap[str, str]
    def __init__(self, name: _Optional[str] = ..., quantities: _Optional[_Union[_common_pb2.Quantities, _Mapping]] = ..., curve: _Optional[_Union[_common_pb2.Artifact, _Mapping]] = ..., notes: _Optional[_Iterable[str]] = ..., file_name: _Optional[str] = ..., reading: _Optional[str] = ..., group: _Optional[str] = ..., porosity: _Optional[float] = ..., pore_diameter_um: _Optional[float] = ..., spread: _Optional[_Union[Spread, _Mapping]] = ..., labels: _Optional[_Mapping[str, str]] = ...) -> None: ...

class Spread(_message.Message):
    __slots__ = ("count", "sd")
    COUNT_FIELD_NUMBER: _ClassVar[int]
    SD_FIELD_NUMBER: _ClassVar[int]
    count: int
    sd: _common_pb2.Quantities
    def __init__(self, count: _Optional[int] = ..., sd: _Optional[_Union[_common_pb2.Quantities, _Mapping]] = ...) -> None: ...

class Scan(_message.Message):
    __slots__ = ("volume", "origin")
    VOLUME_FIELD_NUMBER: _ClassVar[int]
    ORIGIN_FIELD_NUMBER: _ClassVar[int]
    volume: _common_pb2.Artifact
    origin: _porosity_pb2.ScanOrigin
    def __init__(self, volume: _Optional[_Union[_common_pb2.Artifact, _Mapping]] = ..., origin: _Optional[_Union[_porosity_pb2.ScanOrigin, _Mapping]] = ...) -> None: ...

class SpecimenMaterial(_message.Message):
    __slots__ = ("values", "corrections")
    class ValuesEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    class CorrectionsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    VALUES_FIELD_NUMBER: _ClassVar[int]
    CORRECTIONS_FIELD_NUMBER: _ClassVar[int]
    values: _containers.ScalarMap[str, float]
    corrections: _containers.ScalarMap[str, float]
    def __init__(self, values: _Optional[_Mapping[str, float]] = ..., corrections: _Optional[_Mapping[str, float]] = ...) -> None: ...

class PorosityChange(_message.Message):
    __slots__ = ("calibrated", "changed", "elements", "materials", "hidden_scale", "seed", "group_porosities", "margins", "required")
    class MarginsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    class RequiredEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    CALIBRATED_FIELD_NUMBER: _ClassVar[int]
    CHANGED_FIELD_NUMBER: _ClassVar[int]
    ELEMENTS_FIELD_NUMBER: _ClassVar[int]
    MATERIALS_FIELD_NUMBER: _ClassVar[int]
    HIDDEN_SCALE_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    GROUP_POROSITIES_FIELD_NUMBER: _ClassVar[int]
    MARGINS_FIELD_NUMBER: _ClassVar[int]
    REQUIRED_FIELD_NUMBER: _ClassVar[int]
    calibrated: _porosity_pb2.PoreModel
    changed: _porosity_pb2.PoreModel
    elements: _containers.RepeatedScalarFieldContainer[int]
    materials: _containers.RepeatedCompositeFieldContainer[SpecimenMaterial]
    hidden_scale: float
    seed: int
    group_porosities: _containers.RepeatedScalarFieldContainer[float]
    margins: _containers.ScalarMap[str, float]
    required: _containers.ScalarMap[str, float]
    def __init__(self, calibrated: _Optional[_Union[_porosity_pb2.PoreModel, _Mapping]] = ..., changed: _Optional[_Union[_porosity_pb2.PoreModel, _Mapping]] = ..., elements: _Optional[_Iterable[int]] = ..., materials: _Optional[_Iterable[_Union[SpecimenMaterial, _Mapping]]] = ..., hidden_scale: _Optional[float] = ..., seed: _Optional[int] = ..., group_porosities: _Optional[_Iterable[float]] = ..., margins: _Optional[_Mapping[str, float]] = ..., required: _Optional[_Mapping[str, float]] = ...) -> None: ...

class Coupons(_message.Message):
    __slots__ = ("pores", "elements", "specimens", "count", "b_basis_share", "targets", "converged")
    class TargetsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    PORES_FIELD_NUMBER: _ClassVar[int]
    ELEMENTS_FIELD_NUMBER: _ClassVar[int]
    SPECIMENS_FIELD_NUMBER: _ClassVar[int]
    COUNT_FIELD_NUMBER: _ClassVar[int]
    B_BASIS_SHARE_FIELD_NUMBER: _ClassVar[int]
    TARGETS_FIELD_NUMBER: _ClassVar[int]
    CONVERGED_FIELD_NUMBER: _ClassVar[int]
    pores: _porosity_pb2.PoreModel
    elements: _containers.RepeatedScalarFieldContainer[int]
    specimens: _containers.RepeatedCompositeFieldContainer[SpecimenMaterial]
    count: int
    b_basis_share: float
    targets: _containers.ScalarMap[str, float]
    converged: bool
    def __init__(self, pores: _Optional[_Union[_porosity_pb2.PoreModel, _Mapping]] = ..., elements: _Optional[_Iterable[int]] = ..., specimens: _Optional[_Iterable[_Union[SpecimenMaterial, _Mapping]]] = ..., count: _Optional[int] = ..., b_basis_share: _Optional[float] = ..., targets: _Optional[_Mapping[str, float]] = ..., converged: _Optional[bool] = ...) -> None: ...

class PartMaterial(_message.Message):
    __slots__ = ("values", "strength_factor", "ductility_factor")
    class ValuesEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    VALUES_FIELD_NUMBER: _ClassVar[int]
    STRENGTH_FACTOR_FIELD_NUMBER: _ClassVar[int]
    DUCTILITY_FACTOR_FIELD_NUMBER: _ClassVar[int]
    values: _containers.ScalarMap[str, float]
    strength_factor: float
    ductility_factor: float
    def __init__(self, values: _Optional[_Mapping[str, float]] = ..., strength_factor: _Optional[float] = ..., ductility_factor: _Optional[float] = ...) -> None: ...

class PartStudy(_message.Message):
    __slots__ = ("part", "second_size", "materials", "coupons", "seed", "load_n", "notes", "warnings")
    PART_FIELD_NUMBER: _ClassVar[int]
    SECOND_SIZE_FIELD_NUMBER: _ClassVar[int]
    MATERIALS_FIELD_NUMBER: _ClassVar[int]
    COUPONS_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    LOAD_N_FIELD_NUMBER: _ClassVar[int]
    NOTES_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    part: _simulation_pb2.LoadPartRequest
    second_size: _simulation_pb2.LoadPartRequest
    materials: _containers.RepeatedCompositeFieldContainer[PartMaterial]
    coupons: Coupons
    seed: int
    load_n: float
    notes: _containers.RepeatedScalarFieldContainer[str]
    warnings: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, part: _Optional[_Union[_simulation_pb2.LoadPartRequest, _Mapping]] = ..., second_size: _Optional[_Union[_simulation_pb2.LoadPartRequest, _Mapping]] = ..., materials: _Optional[_Iterable[_Union[PartMaterial, _Mapping]]] = ..., coupons: _Optional[_Union[Coupons, _Mapping]] = ..., seed: _Optional[int] = ..., load_n: _Optional[float] = ..., notes: _Optional[_Iterable[str]] = ..., warnings: _Optional[_Iterable[str]] = ...) -> None: ...

class StudyDefinition(_message.Message):
    __slots__ = ("display_name", "study_toml", "specimens", "scans", "porosity_change", "part")
    DISPLAY_NAME_FIELD_NUMBER: _ClassVar[int]
    STUDY_TOML_FIELD_NUMBER: _ClassVar[int]
    SPECIMENS_FIELD_NUMBER: _ClassVar[int]
    SCANS_FIELD_NUMBER: _ClassVar[int]
    POROSITY_CHANGE_FIELD_NUMBER: _ClassVar[int]
    PART_FIELD_NUMBER: _ClassVar[int]
    display_name: str
    study_toml: str
    specimens: _containers.RepeatedCompositeFieldContainer[Specimen]
    scans: _containers.RepeatedCompositeFieldContainer[Scan]
    porosity_change: PorosityChange
    part: PartStudy
    def __init__(self, display_name: _Optional[str] = ..., study_toml: _Optional[str] = ..., specimens: _Optional[_Iterable[_Union[Specimen, _Mapping]]] = ..., scans: _Optional[_Iterable[_Union[Scan, _Mapping]]] = ..., porosity_change: _Optional[_Union[PorosityChange, _Mapping]] = ..., part: _Optional[_Union[PartStudy, _Mapping]] = ...) -> None: ...

class Progress(_message.Message):
    __slots__ = ("stage", "wave", "done", "total", "seconds_left", "running", "running_strains", "waiting_for", "ranking")
    STAGE_FIELD_NUMBER: _ClassVar[int]
    WAVE_FIELD_NUMBER: _ClassVar[int]
    DONE_FIELD_NUMBER: _ClassVar[int]
    TOTAL_FIELD_NUMBER: _ClassVar[int]
    SECONDS_LEFT_FIELD_NUMBER: _ClassVar[int]
    RUNNING_FIELD_NUMBER: _ClassVar[int]
    RUNNING_STRAINS_FIELD_NUMBER: _ClassVar[int]
    WAITING_FOR_FIELD_NUMBER: _ClassVar[int]
    RANKING_FIELD_NUMBER: _ClassVar[int]
    stage: Stage
    wave: int
    done: int
    total: int
    seconds_left: float
    running: int
    running_strains: _containers.RepeatedScalarFieldContainer[float]
    waiting_for: str
    ranking: bool
    def __init__(self, stage: _Optional[_Union[Stage, str]] = ..., wave: _Optional[int] = ..., done: _Optional[int] = ..., total: _Optional[int] = ..., seconds_left: _Optional[float] = ..., running: _Optional[int] = ..., running_strains: _Optional[_Iterable[float]] = ..., waiting_for: _Optional[str] = ..., ranking: _Optional[bool] = ...) -> None: ...

class Study(_message.Message):
    __slots__ = ("id", "display_name", "request_id", "create_time", "state", "wave_count", "progress", "error", "converged", "warnings", "outputs", "bad_input")
    class OutputsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: _common_pb2.Artifact
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[_common_pb2.Artifact, _Mapping]] = ...) -> None: ...
    ID_FIELD_NUMBER: _ClassVar[int]
    DISPLAY_NAME_FIELD_NUMBER: _ClassVar[int]
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    CREATE_TIME_FIELD_NUMBER: _ClassVar[int]
    STATE_FIELD_NUMBER: _ClassVar[int]
    WAVE_COUNT_FIELD_NUMBER: _ClassVar[int]
    PROGRESS_FIELD_NUMBER: _ClassVar[int]
    ERROR_FIELD_NUMBER: _ClassVar[int]
    CONVERGED_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    OUTPUTS_FIELD_NUMBER: _ClassVar[int]
    BAD_INPUT_FIELD_NUMBER: _ClassVar[int]
    id: str
    display_name: str
    request_id: str
    create_time: _timestamp_pb2.Timestamp
    state: State
    wave_count: int
    progress: Progress
    error: str
    converged: bool
    warnings: _containers.RepeatedScalarFieldContainer[str]
    outputs: _containers.MessageMap[str, _common_pb2.Artifact]
    bad_input: bool
    def __init__(self, id: _Optional[str] = ..., display_name: _Optional[str] = ..., request_id: _Optional[str] = ..., create_time: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., state: _Optional[_Union[State, str]] = ..., wave_count: _Optional[int] = ..., progress: _Optional[_Union[Progress, _Mapping]] = ..., error: _Optional[str] = ..., converged: _Optional[bool] = ..., warnings: _Optional[_Iterable[str]] = ..., outputs: _Optional[_Mapping[str, _common_pb2.Artifact]] = ..., bad_input: _Optional[bool] = ...) -> None: ...

class CreateStudyRequest(_message.Message):
    __slots__ = ("definition", "request_id")
    DEFINITION_FIELD_NUMBER: _ClassVar[int]
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    definition: StudyDefinition
    request_id: str
    def __init__(self, definition: _Optional[_Union[StudyDefinition, _Mapping]] = ..., request_id: _Optional[str] = ...) -> None: ...

class CreateStudyResponse(_message.Message):
    __slots__ = ("study",)
    STUDY_FIELD_NUMBER: _ClassVar[int]
    study: Study
    def __init__(self, study: _Optional[_Union[Study, _Mapping]] = ...) -> None: ...

class GetStudyRequest(_message.Message):
    __slots__ = ("id",)
    ID_FIELD_NUMBER: _ClassVar[int]
    id: str
    def __init__(self, id: _Optional[str] = ...) -> None: ...

class GetStudyResponse(_message.Message):
    __slots__ = ("study",)
    STUDY_FIELD_NUMBER: _ClassVar[int]
    study: Study
    def __init__(self, study: _Optional[_Union[Study, _Mapping]] = ...) -> None: ...

class ListStudiesRequest(_message.Message):
    __slots__ = ("page_size", "page_token")
    PAGE_SIZE_FIELD_NUMBER: _ClassVar[int]
    PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    page_size: int
    page_token: str
    def __init__(self, page_size: _Optional[int] = ..., page_token: _Optional[str] = ...) -> None: ...

class ListStudiesResponse(_message.Message):
    __slots__ = ("studies", "next_page_token")
    STUDIES_FIELD_NUMBER: _ClassVar[int]
    NEXT_PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    studies: _containers.RepeatedCompositeFieldContainer[Study]
    next_page_token: str
    def __init__(self, studies: _Optional[_Iterable[_Union[Study, _Mapping]]] = ..., next_page_token: _Optional[str] = ...) -> None: ...

class WatchStudyRequest(_message.Message):
    __slots__ = ("id", "cursor")
    ID_FIELD_NUMBER: _ClassVar[int]
    CURSOR_FIELD_NUMBER: _ClassVar[int]
    id: str
    cursor: str
    def __init__(self, id: _Optional[str] = ..., cursor: _Optional[str] = ...) -> None: ...

class WatchStudyResponse(_message.Message):
    __slots__ = ("study", "cursor")
    STUDY_FIELD_NUMBER: _ClassVar[int]
    CURSOR_FIELD_NUMBER: _ClassVar[int]
    study: Study
    cursor: str
    def __init__(self, study: _Optional[_Union[Study, _Mapping]] = ..., cursor: _Optional[str] = ...) -> None: ...

class StreamSamplesRequest(_message.Message):
    __slots__ = ("id", "cursor")
    ID_FIELD_NUMBER: _ClassVar[int]
    CURSOR_FIELD_NUMBER: _ClassVar[int]
    id: str
    cursor: str
    def __init__(self, id: _Optional[str] = ..., cursor: _Optional[str] = ...) -> None: ...

class StreamSamplesResponse(_message.Message):
    __slots__ = ("wave", "batch", "cursor")
    WAVE_FIELD_NUMBER: _ClassVar[int]
    BATCH_FIELD_NUMBER: _ClassVar[int]
    CURSOR_FIELD_NUMBER: _ClassVar[int]
    wave: int
    batch: _calibration_pb2.DrawBatch
    cursor: str
    def __init__(self, wave: _Optional[int] = ..., batch: _Optional[_Union[_calibration_pb2.DrawBatch, _Mapping]] = ..., cursor: _Optional[str] = ...) -> None: ...

class CancelStudyRequest(_message.Message):
    __slots__ = ("id",)
    ID_FIELD_NUMBER: _ClassVar[int]
    id: str
    def __init__(self, id: _Optional[str] = ...) -> None: ...

class CancelStudyResponse(_message.Message):
    __slots__ = ("study",)
    STUDY_FIELD_NUMBER: _ClassVar[int]
    study: Study
    def __init__(self, study: _Optional[_Union[Study, _Mapping]] = ...) -> None: ...

class DeleteStudyRequest(_message.Message):
    __slots__ = ("id",)
    ID_FIELD_NUMBER: _ClassVar[int]
    id: str
    def __init__(self, id: _Optional[str] = ...) -> None: ...

class DeleteStudyResponse(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...
