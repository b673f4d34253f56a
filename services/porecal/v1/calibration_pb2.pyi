from porecal.v1 import common_pb2 as _common_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Embedding(_message.Message):
    __slots__ = ("parameters",)
    PARAMETERS_FIELD_NUMBER: _ClassVar[int]
    parameters: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, parameters: _Optional[_Iterable[str]] = ...) -> None: ...

class SamplerSettings(_message.Message):
    __slots__ = ("ensembles", "warmup_steps", "max_steps", "min_ess", "seed")
    ENSEMBLES_FIELD_NUMBER: _ClassVar[int]
    WARMUP_STEPS_FIELD_NUMBER: _ClassVar[int]
    MAX_STEPS_FIELD_NUMBER: _ClassVar[int]
    MIN_ESS_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    ensembles: int
    warmup_steps: int
    max_steps: int
    min_ess: int
    seed: int
    def __init__(self, ensembles: _Optional[int] = ..., warmup_steps: _Optional[int] = ..., max_steps: _Optional[int] = ..., min_ess: _Optional[int] = ..., seed: _Optional[int] = ...) -> None: ...

class CalibrateRequest(_message.Message):
    __slots__ = ("surrogate", "specimens", "embedding", "sampler")
    SURROGATE_FIELD_NUMBER: _ClassVar[int]
    SPECIMENS_FIELD_NUMBER: _ClassVar[int]
    EMBEDDING_FIELD_NUMBER: _ClassVar[int]
    SAMPLER_FIELD_NUMBER: _ClassVar[int]
    surrogate: _common_pb2.Artifact
    specimens: _containers.RepeatedCompositeFieldContainer[_common_pb2.Quantities]
    embedding: Embedding
    sampler: SamplerSettings
    def __init__(self, surrogate: _Optional[_Union[_common_pb2.Artifact, _Mapping]] = ..., specimens: _Optional[_Iterable[_Union[_common_pb2.Quantities, _Mapping]]] = ..., embedding: _Optional[_Union[Embedding, _Mapping]] = ..., sampler: _Optional[_Union[SamplerSettings, _Mapping]] = ...) -> None: ...

class ParameterSummary(_message.Message):
    __slots__ = ("name", "mean", "sd", "q05", "q95", "r_hat", "ess")
    NAME_FIELD_NUMBER: _ClassVar[int]
    MEAN_FIELD_NUMBER: _ClassVar[int]
    SD_FIELD_NUMBER: _ClassVar[int]
    Q05_FIELD_NUMBER: _ClassVar[int]
    Q95_FIELD_NUMBER: _ClassVar[int]
    R_HAT_FIELD_NUMBER: _ClassVar[int]
    ESS_FIELD_NUMBER: _ClassVar[int]
    name: str
    mean: float
    sd: float
    q05: float
    q95: float
    r_hat: float
    ess: float
    def __init__(self, name: _Optional[str] = ..., mean: _Optional[float] = ..., sd: _Optional[float] = ..., q05: _Optional[float] = ..., q95: _Optional[float] = ..., r_hat: _Optional[float] = ..., ess: _Optional[float] = ...) -> None: ...

class Prediction(_message.Message):
    __slots__ = ("quantity", "data_mean", "data_sd", "predicted_mean", "predicted_sd", "model_sd")
    QUANTITY_FIELD_NUMBER: _ClassVar[int]
    DATA_MEAN_FIELD_NUMBER: _ClassVar[int]
    DATA_SD_FIELD_NUMBER: _ClassVar[int]
    PREDICTED_MEAN_FIELD_NUMBER: _ClassVar[int]
    PREDICTED_SD_FIELD_NUMBER: _ClassVar[int]
    MODEL_SD_FIELD_NUMBER: _ClassVar[int]
    quantity: str
    data_mean: float
    data_sd: float
    predicted_mean: float
    predicted_sd: float
    model_sd: float
    def __init__(self, quantity: _Optional[str] = ..., data_mean: _Optional[float] = ..., data_sd: _Optional[float] = ..., predicted_mean: _Optional[float] = ..., predicted_sd: _Optional[float] = ..., model_sd: _Optional[float] = ...) -> None: ...

class CalibrateResponse(_message.Message):
    __slots__ = ("converged", "warnings", "parameters", "predictions", "draws", "steps")
    CONVERGED_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    PARAMETERS_FIELD_NUMBER: _ClassVar[int]
    PREDICTIONS_FIELD_NUMBER: _ClassVar[int]
    DRAWS_FIELD_NUMBER: _ClassVar[int]
    STEPS_FIELD_NUMBER: _ClassVar[int]
    converged: bool
    warnings: _containers.RepeatedScalarFieldContainer[str]
    parameters: _containers.RepeatedCompositeFieldContainer[ParameterSummary]
    predictions: _containers.RepeatedCompositeFieldContainer[Prediction]
    draws: _common_pb2.Artifact
    steps: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, converged: _Optional[bool] = ..., warnings: _Optional[_Iterable[str]] = ..., parameters: _Optional[_Iterable[_Union[ParameterSummary, _Mapping]]] = ..., predictions: _Optional[_Iterable[_Union[Prediction, _Mapping]]] = ..., draws: _Optional[_Union[_common_pb2.Artifact, _Mapping]] = ..., steps: _Optional[_Iterable[int]] = ...) -> None: ...

class Draw(_message.Message):
    __slots__ = ("ensemble", "walker", "step", "warmup", "values")
    ENSEMBLE_FIELD_NUMBER: _ClassVar[int]
    WALKER_FIELD_NUMBER: _ClassVar[int]
    STEP_FIELD_NUMBER: _ClassVar[int]
    WARMUP_FIELD_NUMBER: _ClassVar[int]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    ensemble: int
    walker: int
    step: int
    warmup: bool
    values: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, ensemble: _Optional[int] = ..., walker: _Optional[int] = ..., step: _Optional[int] = ..., warmup: _Optional[bool] = ..., values: _Optional[_Iterable[float]] = ...) -> None: ...

class DrawBatch(_message.Message):
    __slots__ = ("parameter_names", "draws")
    PARAMETER_NAMES_FIELD_NUMBER: _ClassVar[int]
    DRAWS_FIELD_NUMBER: _ClassVar[int]
    parameter_names: _containers.RepeatedScalarFieldContainer[str]
    draws: _containers.RepeatedCompositeFieldContainer[Draw]
    def __init__(self, parameter_names: _Optional[_Iterable[str]] = ..., draws: _Optional[_Iterable[_Union[Draw, _Mapping]]] = ...) -> None: ...
