from porecal.v1 import common_pb2 as _common_pb2
from porecal.v1 import simulation_pb2 as _simulation_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class ParameterRange(_message.Message):
    __slots__ = ("name", "low", "high")
    NAME_FIELD_NUMBER: _ClassVar[int]
    LOW_FIELD_NUMBER: _ClassVar[int]
    HIGH_FIELD_NUMBER: _ClassVar[int]
    name: str
    low: float
    high: float
    def __init__(self, name: _Optional[str] = ..., low: _Optional[float] = ..., high: _Optional[float] = ...) -> None: ...

class Run(_message.Message):
    __slots__ = ("parameters", "realization", "wave", "result")
    class ParametersEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    PARAMETERS_FIELD_NUMBER: _ClassVar[int]
    REALIZATION_FIELD_NUMBER: _ClassVar[int]
    WAVE_FIELD_NUMBER: _ClassVar[int]
    RESULT_FIELD_NUMBER: _ClassVar[int]
    parameters: _containers.ScalarMap[str, float]
    realization: int
    wave: int
    result: _simulation_pb2.SimulateResponse
    def __init__(self, parameters: _Optional[_Mapping[str, float]] = ..., realization: _Optional[int] = ..., wave: _Optional[int] = ..., result: _Optional[_Union[_simulation_pb2.SimulateResponse, _Mapping]] = ...) -> None: ...

class SurrogateSettings(_message.Message):
    __slots__ = ("kind", "kernel", "tail", "tune", "centres", "order")
    KIND_FIELD_NUMBER: _ClassVar[int]
    KERNEL_FIELD_NUMBER: _ClassVar[int]
    TAIL_FIELD_NUMBER: _ClassVar[int]
    TUNE_FIELD_NUMBER: _ClassVar[int]
    CENTRES_FIELD_NUMBER: _ClassVar[int]
    ORDER_FIELD_NUMBER: _ClassVar[int]
    kind: str
    kernel: str
    tail: bool
    tune: bool
    centres: int
    order: int
    def __init__(self, kind: _Optional[str] = ..., kernel: _Optional[str] = ..., tail: _Optional[bool] = ..., tune: _Optional[bool] = ..., centres: _Optional[int] = ..., order: _Optional[int] = ...) -> None: ...

class FitRequest(_message.Message):
    __slots__ = ("ranges", "runs", "quantities", "settings")
    RANGES_FIELD_NUMBER: _ClassVar[int]
    RUNS_FIELD_NUMBER: _ClassVar[int]
    QUANTITIES_FIELD_NUMBER: _ClassVar[int]
    SETTINGS_FIELD_NUMBER: _ClassVar[int]
    ranges: _containers.RepeatedCompositeFieldContainer[ParameterRange]
    runs: _containers.RepeatedCompositeFieldContainer[Run]
    quantities: _containers.RepeatedScalarFieldContainer[str]
    settings: SurrogateSettings
    def __init__(self, ranges: _Optional[_Iterable[_Union[ParameterRange, _Mapping]]] = ..., runs: _Optional[_Iterable[_Union[Run, _Mapping]]] = ..., quantities: _Optional[_Iterable[str]] = ..., settings: _Optional[_Union[SurrogateSettings, _Mapping]] = ...) -> None: ...

class FitError(_message.Message):
    __slots__ = ("quantity", "rmse", "exact_runs", "censored_runs")
    QUANTITY_FIELD_NUMBER: _ClassVar[int]
    RMSE_FIELD_NUMBER: _ClassVar[int]
    EXACT_RUNS_FIELD_NUMBER: _ClassVar[int]
    CENSORED_RUNS_FIELD_NUMBER: _ClassVar[int]
    quantity: str
    rmse: float
    exact_runs: int
    censored_runs: int
    def __init__(self, quantity: _Optional[str] = ..., rmse: _Optional[float] = ..., exact_runs: _Optional[int] = ..., censored_runs: _Optional[int] = ...) -> None: ...

class FitResponse(_message.Message):
    __slots__ = ("surrogate", "errors")
    SURROGATE_FIELD_NUMBER: _ClassVar[int]
    ERRORS_FIELD_NUMBER: _ClassVar[int]
    surrogate: _common_pb2.Artifact
    errors: _containers.RepeatedCompositeFieldContainer[FitError]
    def __init__(self, surrogate: _Optional[_Union[_common_pb2.Artifact, _Mapping]] = ..., errors: _Optional[_Iterable[_Union[FitError, _Mapping]]] = ...) -> None: ...
