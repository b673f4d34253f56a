from porecal.v1 import common_pb2 as _common_pb2
from porecal.v1 import porosity_pb2 as _porosity_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Outcome(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    OUTCOME_UNSPECIFIED: _ClassVar[Outcome]
    OUTCOME_FRACTURED: _ClassVar[Outcome]
    OUTCOME_UNBROKEN: _ClassVar[Outcome]
    OUTCOME_FAILED: _ClassVar[Outcome]
OUTCOME_UNSPECIFIED: Outcome
OUTCOME_FRACTURED: Outcome
OUTCOME_UNBROKEN: Outcome
OUTCOME_FAILED: Outcome

class TensionTest(_message.Message):
    __slots__ = ("strain_rate", "max_strain", "step_refinement", "offset", "load_train_stiffness", "taper")
    STRAIN_RATE_FIELD_NUMBER: _ClassVar[int]
    MAX_STRAIN_FIELD_NUMBER: _ClassVar[int]
    STEP_REFINEMENT_FIELD_NUMBER: _ClassVar[int]
    OFFSET_FIELD_NUMBER: _ClassVar[int]
    LOAD_TRAIN_STIFFNESS_FIELD_NUMBER: _ClassVar[int]
    TAPER_FIELD_NUMBER: _ClassVar[int]
    strain_rate: float
    max_strain: float
    step_refinement: float
    offset: float
    load_train_stiffness: float
    taper: float
    def __init__(self, strain_rate: _Optional[float] = ..., max_strain: _Optional[float] = ..., step_refinement: _Optional[float] = ..., offset: _Optional[float] = ..., load_train_stiffness: _Optional[float] = ..., taper: _Optional[float] = ...) -> None: ...

class SimulateRequest(_message.Message):
    __slots__ = ("voids", "material", "test", "engine", "time_limit_seconds", "picture", "hardening")
    class MaterialEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    VOIDS_FIELD_NUMBER: _ClassVar[int]
    MATERIAL_FIELD_NUMBER: _ClassVar[int]
    TEST_FIELD_NUMBER: _ClassVar[int]
    ENGINE_FIELD_NUMBER: _ClassVar[int]
    TIME_LIMIT_SECONDS_FIELD_NUMBER: _ClassVar[int]
    PICTURE_FIELD_NUMBER: _ClassVar[int]
    HARDENING_FIELD_NUMBER: _ClassVar[int]
    voids: _common_pb2.Artifact
    material: _containers.ScalarMap[str, float]
    test: TensionTest
    engine: str
    time_limit_seconds: float
    picture: bool
    hardening: str
    def __init__(self, voids: _Optional[_Union[_common_pb2.Artifact, _Mapping]] = ..., material: _Optional[_Mapping[str, float]] = ..., test: _Optional[_Union[TensionTest, _Mapping]] = ..., engine: _Optional[str] = ..., time_limit_seconds: _Optional[float] = ..., picture: _Optional[bool] = ..., hardening: _Optional[str] = ...) -> None: ...

class SimulateResponse(_message.Message):
    __slots__ = ("outcome", "failure_reason", "quantities", "curve", "final_strain", "final_stress_mpa", "core_seconds", "ranks", "timed_out", "picture_png")
    OUTCOME_FIELD_NUMBER: _ClassVar[int]
    FAILURE_REASON_FIELD_NUMBER: _ClassVar[int]
    QUANTITIES_FIELD_NUMBER: _ClassVar[int]
    CURVE_FIELD_NUMBER: _ClassVar[int]
    FINAL_STRAIN_FIELD_NUMBER: _ClassVar[int]
    FINAL_STRESS_MPA_FIELD_NUMBER: _ClassVar[int]
    CORE_SECONDS_FIELD_NUMBER: _ClassVar[int]
    RANKS_FIELD_NUMBER: _ClassVar[int]
    TIMED_OUT_FIELD_NUMBER: _ClassVar[int]
    PICTURE_PNG_FIELD_NUMBER: _ClassVar[int]
    outcome: Outcome
    failure_reason: str
    quantities: _common_pb2.Quantities
    curve: _common_pb2.Artifact
    final_strain: float
    final_stress_mpa: float
    core_seconds: float
    ranks: int
    timed_out: bool
    picture_png: _common_pb2.Artifact
    def __init__(self, outcome: _Optional[_Union[Outcome, str]] = ..., failure_reason: _Optional[str] = ..., quantities: _Optional[_Union[_common_pb2.Quantities, _Mapping]] = ..., curve: _Optional[_Union[_common_pb2.Artifact, _Mapping]] = ..., final_strain: _Optional[float] = ..., final_stress_mpa: _Optional[float] = ..., core_seconds: _Optional[float] = ..., ranks: _Optional[int] = ..., timed_out: _Optional[bool] = ..., picture_png: _Optional[_Union[_common_pb2.Artifact, _Mapping]] = ...) -> None: ...

class PartTest(_message.Message):
    __slots__ = ("strain_rate", "speed_mm_per_s", "max_displacement_mm", "step_refinement")
    STRAIN_RATE_FIELD_NUMBER: _ClassVar[int]
    SPEED_MM_PER_S_FIELD_NUMBER: _ClassVar[int]
    MAX_DISPLACEMENT_MM_FIELD_NUMBER: _ClassVar[int]
    STEP_REFINEMENT_FIELD_NUMBER: _ClassVar[int]
    strain_rate: float
    speed_mm_per_s: float
    max_displacement_mm: float
    step_refinement: float
    def __init__(self, strain_rate: _Optional[float] = ..., speed_mm_per_s: _Optional[float] = ..., max_displacement_mm: _Optional[float] = ..., step_refinement: _Optional[float] = ...) -> None: ...

class LoadPartRequest(_message.Message):
    __slots__ = ("fill", "material", "test", "engine", "time_limit_seconds", "fields", "hardening", "supports", "element_mm", "origin_mm", "direction", "voids", "pores", "seed")
    class MaterialEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    FILL_FIELD_NUMBER: _ClassVar[int]
    MATERIAL_FIELD_NUMBER: _ClassVar[int]
    TEST_FIELD_NUMBER: _ClassVar[int]
    ENGINE_FIELD_NUMBER: _ClassVar[int]
    TIME_LIMIT_SECONDS_FIELD_NUMBER: _ClassVar[int]
    FIELDS_FIELD_NUMBER: _ClassVar[int]
    HARDENING_FIELD_NUMBER: _ClassVar[int]
    SUPPORTS_FIELD_NUMBER: _ClassVar[int]
    ELEMENT_MM_FIELD_NUMBER: _ClassVar[int]
    ORIGIN_MM_FIELD_NUMBER: _ClassVar[int]
    DIRECTION_FIELD_NUMBER: _ClassVar[int]
    VOIDS_FIELD_NUMBER: _ClassVar[int]
    PORES_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    fill: _common_pb2.Artifact
    material: _containers.ScalarMap[str, float]
    test: PartTest
    engine: str
    time_limit_seconds: float
    fields: bool
    hardening: str
    supports: _common_pb2.Artifact
    element_mm: float
    origin_mm: _containers.RepeatedScalarFieldContainer[float]
    direction: str
    voids: _common_pb2.Artifact
    pores: _porosity_pb2.PoreModel
    seed: int
    def __init__(self, fill: _Optional[_Union[_common_pb2.Artifact, _Mapping]] = ..., material: _Optional[_Mapping[str, float]] = ..., test: _Optional[_Union[PartTest, _Mapping]] = ..., engine: _Optional[str] = ..., time_limit_seconds: _Optional[float] = ..., fields: _Optional[bool] = ..., hardening: _Optional[str] = ..., supports: _Optional[_Union[_common_pb2.Artifact, _Mapping]] = ..., element_mm: _Optional[float] = ..., origin_mm: _Optional[_Iterable[float]] = ..., direction: _Optional[str] = ..., voids: _Optional[_Union[_common_pb2.Artifact, _Mapping]] = ..., pores: _Optional[_Union[_porosity_pb2.PoreModel, _Mapping]] = ..., seed: _Optional[int] = ...) -> None: ...

class StressState(_message.Message):
    __slots__ = ("triaxiality", "lode", "plastic_strain")
    TRIAXIALITY_FIELD_NUMBER: _ClassVar[int]
    LODE_FIELD_NUMBER: _ClassVar[int]
    PLASTIC_STRAIN_FIELD_NUMBER: _ClassVar[int]
    triaxiality: float
    lode: float
    plastic_strain: float
    def __init__(self, triaxiality: _Optional[float] = ..., lode: _Optional[float] = ..., plastic_strain: _Optional[float] = ...) -> None: ...

class LoadPartResponse(_message.Message):
    __slots__ = ("outcome", "failure_reason", "curve", "peak_load_n", "has_peaked", "break_displacement_mm", "broken", "stress_state", "inertia_share", "quasi_static", "speed_mm_per_s", "core_seconds", "timed_out", "fields_vtu")
    OUTCOME_FIELD_NUMBER: _ClassVar[int]
    FAILURE_REASON_FIELD_NUMBER: _ClassVar[int]
    CURVE_FIELD_NUMBER: _ClassVar[int]
    PEAK_LOAD_N_FIELD_NUMBER: _ClassVar[int]
    HAS_PEAKED_FIELD_NUMBER: _ClassVar[int]
    BREAK_DISPLACEMENT_MM_FIELD_NUMBER: _ClassVar[int]
    BROKEN_FIELD_NUMBER: _ClassVar[int]
    STRESS_STATE_FIELD_NUMBER: _ClassVar[int]
    INERTIA_SHARE_FIELD_NUMBER: _ClassVar[int]
    QUASI_STATIC_FIELD_NUMBER: _ClassVar[int]
    SPEED_MM_PER_S_FIELD_NUMBER: _ClassVar[int]
    CORE_SECONDS_FIELD_NUMBER: _ClassVar[int]
    TIMED_OUT_FIELD_NUMBER: _ClassVar[int]
    FIELDS_VTU_FIELD_NUMBER: _ClassVar[int]
    outcome: Outcome
    failure_reason: str
    curve: _common_pb2.Artifact
    peak_load_n: float
    has_peaked: bool
    break_displacement_mm: float
    broken: _common_pb2.Artifact
    stress_state: StressState
    inertia_share: float
    quasi_static: bool
    speed_mm_per_s: float
    core_seconds: float
    timed_out: bool
    fields_vtu: _common_pb2.Artifact
    def __init__(self, outcome: _Optional[_Union[Outcome, str]] = ..., failure_reason: _Optional[str] = ..., curve: _Optional[_Union[_common_pb2.Artifact, _Mapping]] = ..., peak_load_n: _Optional[float] = ..., has_peaked: _Optional[bool] = ..., break_displacement_mm: _Optional[float] = ..., broken: _Optional[_Union[_common_pb2.Artifact, _Mapping]] = ..., stress_state: _Optional[_Union[StressState, _Mapping]] = ..., inertia_share: _Optional[float] = ..., quasi_static: _Optional[bool] = ..., speed_mm_per_s: _Optional[float] = ..., core_seconds: _Optional[float] = ..., timed_out: _Optional[bool] = ..., fields_vtu: _Optional[_Union[_common_pb2.Artifact, _Mapping]] = ...) -> None: ...
