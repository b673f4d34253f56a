from porecal.v1 import common_pb2 as _common_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Embedding(_message.Message):
    __slots__ = ("parameters", "automatic", "most_embedded")
    PARAMETERS_FIELD_NUMBER: _ClassVar[int]
    AUTOMATIC_FIELD_NUMBER: _ClassVar[int]
    MOST_EMBEDDED_FIELD_NUMBER: _ClassVar[int]
    parameters: _containers.RepeatedScalarFieldContainer[str]
    automatic: bool
    most_embedded: int
    def __init__(self, parameters: _Optional[_Iterable[str]] = ..., automatic: _Optional[bool] = ..., most_embedded: _Optional[int] = ...) -> None: ...

class SamplerSettings(_message.Message):
    __slots__ = ("ensembles", "warmup_steps", "max_steps", "min_ess", "seed", "sampler")
    ENSEMBLES_FIELD_NUMBER: _ClassVar[int]
    WARMUP_STEPS_FIELD_NUMBER: _ClassVar[int]
    MAX_STEPS_FIELD_NUMBER: _ClassVar[int]
    MIN_ESS_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    SAMPLER_FIELD_NUMBER: _ClassVar[int]
    ensembles: int
    warmup_steps: int
    max_steps: int
    min_ess: int
    seed: int
    sampler: str
    def __init__(self, ensembles: _Optional[int] = ..., warmup_steps: _Optional[int] = ..., max_steps: _Optional[int] = ..., min_ess: _Optional[int] = ..., seed: _Optional[int] = ..., sampler: _Optional[str] = ...) -> None: ...

class GroupMean(_message.Message):
    __slots__ = ("mean", "sd", "count")
    MEAN_FIELD_NUMBER: _ClassVar[int]
    SD_FIELD_NUMBER: _ClassVar[int]
    COUNT_FIELD_NUMBER: _ClassVar[int]
    mean: float
    sd: float
    count: int
    def __init__(self, mean: _Optional[float] = ..., sd: _Optional[float] = ..., count: _Optional[int] = ...) -> None: ...

class Group(_message.Message):
    __slots__ = ("porosity", "quantities")
    class QuantitiesEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: GroupMean
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[GroupMean, _Mapping]] = ...) -> None: ...
    POROSITY_FIELD_NUMBER: _ClassVar[int]
    QUANTITIES_FIELD_NUMBER: _ClassVar[int]
    porosity: float
    quantities: _containers.MessageMap[str, GroupMean]
    def __init__(self, porosity: _Optional[float] = ..., quantities: _Optional[_Mapping[str, GroupMean]] = ...) -> None: ...

class CalibrateRequest(_message.Message):
    __slots__ = ("surrogate", "specimens", "embedding", "sampler", "likelihood", "vary_realizations", "quantities", "groups", "surrogate_rmse")
    class SurrogateRmseEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    SURROGATE_FIELD_NUMBER: _ClassVar[int]
    SPECIMENS_FIELD_NUMBER: _ClassVar[int]
    EMBEDDING_FIELD_NUMBER: _ClassVar[int]
    SAMPLER_FIELD_NUMBER: _ClassVar[int]
    LIKELIHOOD_FIELD_NUMBER: _ClassVar[int]
    VARY_REALIZATIONS_FIELD_NUMBER: _ClassVar[int]
    QUANTITIES_FIELD_NUMBER: _ClassVar[int]
    GROUPS_FIELD_NUMBER: _ClassVar[int]
    SURROGATE_RMSE_FIELD_NUMBER: _ClassVar[int]
    surrogate: _common_pb2.Artifact
    specimens: _containers.RepeatedCompositeFieldContainer[_common_pb2.Quantities]
    embedding: Embedding
    sampler: SamplerSettings
    likelihood: str
    vary_realizations: bool
    quantities: _containers.RepeatedScalarFieldContainer[str]
    groups: _containers.RepeatedCompositeFieldContainer[Group]
    surrogate_rmse: _containers.ScalarMap[str, float]
    def __init__(self, surrogate: _Optional[_Union[_common_pb2.Artifact, _Mapping]] = ..., specimens: _Optional[_Iterable[_Union[_common_pb2.Quantities, _Mapping]]] = ..., embedding: _Optional[_Union[Embedding, _Mapping]] = ..., sampler: _Optional[_Union[SamplerSettings, _Mapping]] = ..., likelihood: _Optional[str] = ..., vary_realizations: _Optional[bool] = ..., quantities: _Optional[_Iterable[str]] = ..., groups: _Optional[_Iterable[_Union[Group, _Mapping]]] = ..., surrogate_rmse: _Optional[_Mapping[str, float]] = ...) -> None: ...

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
    __slots__ = ("quantity", "data_mean", "data_sd", "predicted_mean", "predicted_sd", "model_sd", "pore_sd")
    QUANTITY_FIELD_NUMBER: _ClassVar[int]
    DATA_MEAN_FIELD_NUMBER: _ClassVar[int]
    DATA_SD_FIELD_NUMBER: _ClassVar[int]
    PREDICTED_MEAN_FIELD_NUMBER: _ClassVar[int]
    PREDICTED_SD_FIELD_NUMBER: _ClassVar[int]
    MODEL_SD_FIELD_NUMBER: _ClassVar[int]
    PORE_SD_FIELD_NUMBER: _ClassVar[int]
    quantity: str
    data_mean: float
    data_sd: float
    predicted_mean: float
    predicted_sd: float
    model_sd: float
    pore_sd: float
    def __init__(self, quantity: _Optional[str] = ..., data_mean: _Optional[float] = ..., data_sd: _Optional[float] = ..., predicted_mean: _Optional[float] = ..., predicted_sd: _Optional[float] = ..., model_sd: _Optional[float] = ..., pore_sd: _Optional[float] = ...) -> None: ...

class VarianceShare(_message.Message):
    __slots__ = ("quantity", "source", "mean", "q05", "q95")
    QUANTITY_FIELD_NUMBER: _ClassVar[int]
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    MEAN_FIELD_NUMBER: _ClassVar[int]
    Q05_FIELD_NUMBER: _ClassVar[int]
    Q95_FIELD_NUMBER: _ClassVar[int]
    quantity: str
    source: str
    mean: float
    q05: float
    q95: float
    def __init__(self, quantity: _Optional[str] = ..., source: _Optional[str] = ..., mean: _Optional[float] = ..., q05: _Optional[float] = ..., q95: _Optional[float] = ...) -> None: ...

class Allowable(_message.Message):
    __slots__ = ("quantity", "a_basis", "b_basis", "withheld", "normal_a_basis", "normal_b_basis", "normality_p", "rank_a_basis", "rank_b_basis", "specimen_count")
    QUANTITY_FIELD_NUMBER: _ClassVar[int]
    A_BASIS_FIELD_NUMBER: _ClassVar[int]
    B_BASIS_FIELD_NUMBER: _ClassVar[int]
    WITHHELD_FIELD_NUMBER: _ClassVar[int]
    NORMAL_A_BASIS_FIELD_NUMBER: _ClassVar[int]
    NORMAL_B_BASIS_FIELD_NUMBER: _ClassVar[int]
    NORMALITY_P_FIELD_NUMBER: _ClassVar[int]
    RANK_A_BASIS_FIELD_NUMBER: _ClassVar[int]
    RANK_B_BASIS_FIELD_NUMBER: _ClassVar[int]
    SPECIMEN_COUNT_FIELD_NUMBER: _ClassVar[int]
    quantity: str
    a_basis: float
    b_basis: float
    withheld: str
    normal_a_basis: float
    normal_b_basis: float
    normality_p: float
    rank_a_basis: float
    rank_b_basis: float
    specimen_count: int
    def __init__(self, quantity: _Optional[str] = ..., a_basis: _Optional[float] = ..., b_basis: _Optional[float] = ..., withheld: _Optional[str] = ..., normal_a_basis: _Optional[float] = ..., normal_b_basis: _Optional[float] = ..., normality_p: _Optional[float] = ..., rank_a_basis: _Optional[float] = ..., rank_b_basis: _Optional[float] = ..., specimen_count: _Optional[int] = ...) -> None: ...

class RankedEmbedding(_message.Message):
    __slots__ = ("parameters", "max_log_likelihood", "log_evidence", "log_evidence_error")
    PARAMETERS_FIELD_NUMBER: _ClassVar[int]
    MAX_LOG_LIKELIHOOD_FIELD_NUMBER: _ClassVar[int]
    LOG_EVIDENCE_FIELD_NUMBER: _ClassVar[int]
    LOG_EVIDENCE_ERROR_FIELD_NUMBER: _ClassVar[int]
    parameters: _containers.RepeatedScalarFieldContainer[str]
    max_log_likelihood: float
    log_evidence: float
    log_evidence_error: float
    def __init__(self, parameters: _Optional[_Iterable[str]] = ..., max_log_likelihood: _Optional[float] = ..., log_evidence: _Optional[float] = ..., log_evidence_error: _Optional[float] = ...) -> None: ...

class PartialPosterior(_message.Message):
    __slots__ = ("realizations", "parameters")
    REALIZATIONS_FIELD_NUMBER: _ClassVar[int]
    PARAMETERS_FIELD_NUMBER: _ClassVar[int]
    realizations: int
    parameters: _containers.RepeatedCompositeFieldContainer[ParameterSummary]
    def __init__(self, realizations: _Optional[int] = ..., parameters: _Optional[_Iterable[_Union[ParameterSummary, _Mapping]]] = ...) -> None: ...

class CalibrateResponse(_message.Message):
    __slots__ = ("converged", "warnings", "parameters", "predictions", "draws", "steps", "embedded", "ranking", "shares", "allowables", "fewer_realizations")
    CONVERGED_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    PARAMETERS_FIELD_NUMBER: _ClassVar[int]
    PREDICTIONS_FIELD_NUMBER: _ClassVar[int]
    DRAWS_FIELD_NUMBER: _ClassVar[int]
    STEPS_FIELD_NUMBER: _ClassVar[int]
    EMBEDDED_FIELD_NUMBER: _ClassVar[int]
    RANKING_FIELD_NUMBER: _ClassVar[int]
    SHARES_FIELD_NUMBER: _ClassVar[int]
    ALLOWABLES_FIELD_NUMBER: _ClassVar[int]
    FEWER_REALIZATIONS_FIELD_NUMBER: _ClassVar[int]
    converged: bool
    warnings: _containers.RepeatedScalarFieldContainer[str]
    parameters: _containers.RepeatedCompositeFieldContainer[ParameterSummary]
    predictions: _containers.RepeatedCompositeFieldContainer[Prediction]
    draws: _common_pb2.Artifact
    steps: _containers.RepeatedScalarFieldContainer[int]
    embedded: _containers.RepeatedScalarFieldContainer[str]
    ranking: _containers.RepeatedCompositeFieldContainer[RankedEmbedding]
    shares: _containers.RepeatedCompositeFieldContainer[VarianceShare]
    allowables: _containers.RepeatedCompositeFieldContainer[Allowable]
    fewer_realizations: _containers.RepeatedCompositeFieldContainer[PartialPosterior]
    def __init__(self, converged: _Optional[bool] = ..., warnings: _Optional[_Iterable[str]] = ..., parameters: _Optional[_Iterable[_Union[ParameterSummary, _Mapping]]] = ..., predictions: _Optional[_Iterable[_Union[Prediction, _Mapping]]] = ..., draws: _Optional[_Union[_common_pb2.Artifact, _Mapping]] = ..., steps: _Optional[_Iterable[int]] = ..., embedded: _Optional[_Iterable[str]] = ..., ranking: _Optional[_Iterable[_Union[RankedEmbedding, _Mapping]]] = ..., shares: _Optional[_Iterable[_Union[VarianceShare, _Mapping]]] = ..., allowables: _Optional[_Iterable[_Union[Allowable, _Mapping]]] = ..., fewer_realizations: _Optional[_Iterable[_Union[PartialPosterior, _Mapping]]] = ...) -> None: ...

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

class Optima(_message.Message):
    __slots__ = ("mode", "rough_log_evidence", "peak", "max_log_likelihood")
    MODE_FIELD_NUMBER: _ClassVar[int]
    ROUGH_LOG_EVIDENCE_FIELD_NUMBER: _ClassVar[int]
    PEAK_FIELD_NUMBER: _ClassVar[int]
    MAX_LOG_LIKELIHOOD_FIELD_NUMBER: _ClassVar[int]
    mode: _containers.RepeatedScalarFieldContainer[float]
    rough_log_evidence: float
    peak: _containers.RepeatedScalarFieldContainer[float]
    max_log_likelihood: float
    def __init__(self, mode: _Optional[_Iterable[float]] = ..., rough_log_evidence: _Optional[float] = ..., peak: _Optional[_Iterable[float]] = ..., max_log_likelihood: _Optional[float] = ...) -> None: ...

class RunStepRequest(_message.Message):
    __slots__ = ("calibration", "surrogate", "embedded", "stretches", "search", "weigh", "advance", "check", "conclude", "thin")
    class Search(_message.Message):
        __slots__ = ("parts", "brief")
        PARTS_FIELD_NUMBER: _ClassVar[int]
        BRIEF_FIELD_NUMBER: _ClassVar[int]
        parts: _containers.RepeatedCompositeFieldContainer[Optima]
        brief: bool
        def __init__(self, parts: _Optional[_Iterable[_Union[Optima, _Mapping]]] = ..., brief: _Optional[bool] = ...) -> None: ...
    class Weigh(_message.Message):
        __slots__ = ("optima", "of_interest")
        OPTIMA_FIELD_NUMBER: _ClassVar[int]
        OF_INTEREST_FIELD_NUMBER: _ClassVar[int]
        optima: Optima
        of_interest: float
        def __init__(self, optima: _Optional[_Union[Optima, _Mapping]] = ..., of_interest: _Optional[float] = ...) -> None: ...
    class Advance(_message.Message):
        __slots__ = ("ensemble", "end")
        ENSEMBLE_FIELD_NUMBER: _ClassVar[int]
        END_FIELD_NUMBER: _ClassVar[int]
        ensemble: int
        end: int
        def __init__(self, ensemble: _Optional[int] = ..., end: _Optional[int] = ...) -> None: ...
    class Check(_message.Message):
        __slots__ = ()
        def __init__(self) -> None: ...
    class Conclude(_message.Message):
        __slots__ = ("ranking", "brief")
        RANKING_FIELD_NUMBER: _ClassVar[int]
        BRIEF_FIELD_NUMBER: _ClassVar[int]
        ranking: _containers.RepeatedCompositeFieldContainer[RankedEmbedding]
        brief: bool
        def __init__(self, ranking: _Optional[_Iterable[_Union[RankedEmbedding, _Mapping]]] = ..., brief: _Optional[bool] = ...) -> None: ...
    class Thin(_message.Message):
        __slots__ = ("realizations",)
        REALIZATIONS_FIELD_NUMBER: _ClassVar[int]
        realizations: int
        def __init__(self, realizations: _Optional[int] = ...) -> None: ...
    CALIBRATION_FIELD_NUMBER: _ClassVar[int]
    SURROGATE_FIELD_NUMBER: _ClassVar[int]
    EMBEDDED_FIELD_NUMBER: _ClassVar[int]
    STRETCHES_FIELD_NUMBER: _ClassVar[int]
    SEARCH_FIELD_NUMBER: _ClassVar[int]
    WEIGH_FIELD_NUMBER: _ClassVar[int]
    ADVANCE_FIELD_NUMBER: _ClassVar[int]
    CHECK_FIELD_NUMBER: _ClassVar[int]
    CONCLUDE_FIELD_NUMBER: _ClassVar[int]
    THIN_FIELD_NUMBER: _ClassVar[int]
    calibration: CalibrateRequest
    surrogate: _common_pb2.Artifact
    embedded: _containers.RepeatedScalarFieldContainer[str]
    stretches: _containers.RepeatedCompositeFieldContainer[_common_pb2.Artifact]
    search: RunStepRequest.Search
    weigh: RunStepRequest.Weigh
    advance: RunStepRequest.Advance
    check: RunStepRequest.Check
    conclude: RunStepRequest.Conclude
    thin: RunStepRequest.Thin
    def __init__(self, calibration: _Optional[_Union[CalibrateRequest, _Mapping]] = ..., surrogate: _Optional[_Union[_common_pb2.Artifact, _Mapping]] = ..., embedded: _Optional[_Iterable[str]] = ..., stretches: _Optional[_Iterable[_Union[_common_pb2.Artifact, _Mapping]]] = ..., search: _Optional[_Union[RunStepRequest.Search, _Mapping]] = ..., weigh: _Optional[_Union[RunStepRequest.Weigh, _Mapping]] = ..., advance: _Optional[_Union[RunStepRequest.Advance, _Mapping]] = ..., check: _Optional[_Union[RunStepRequest.Check, _Mapping]] = ..., conclude: _Optional[_Union[RunStepRequest.Conclude, _Mapping]] = ..., thin: _Optional[_Union[RunStepRequest.Thin, _Mapping]] = ...) -> None: ...

class RunStepResponse(_message.Message):
    __slots__ = ("optima", "candidate", "stretch", "parameter_names", "converged", "shortfall", "fewer_realizations", "calibration", "partial", "warnings")
    OPTIMA_FIELD_NUMBER: _ClassVar[int]
    CANDIDATE_FIELD_NUMBER: _ClassVar[int]
    STRETCH_FIELD_NUMBER: _ClassVar[int]
    PARAMETER_NAMES_FIELD_NUMBER: _ClassVar[int]
    CONVERGED_FIELD_NUMBER: _ClassVar[int]
    SHORTFALL_FIELD_NUMBER: _ClassVar[int]
    FEWER_REALIZATIONS_FIELD_NUMBER: _ClassVar[int]
    CALIBRATION_FIELD_NUMBER: _ClassVar[int]
    PARTIAL_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    optima: Optima
    candidate: RankedEmbedding
    stretch: _common_pb2.Artifact
    parameter_names: _containers.RepeatedScalarFieldContainer[str]
    converged: bool
    shortfall: float
    fewer_realizations: _containers.RepeatedScalarFieldContainer[int]
    calibration: CalibrateResponse
    partial: PartialPosterior
    warnings: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, optima: _Optional[_Union[Optima, _Mapping]] = ..., candidate: _Optional[_Union[RankedEmbedding, _Mapping]] = ..., stretch: _Optional[_Union[_common_pb2.Artifact, _Mapping]] = ..., parameter_names: _Optional[_Iterable[str]] = ..., converged: _Optional[bool] = ..., shortfall: _Optional[float] = ..., fewer_realizations: _Optional[_Iterable[int]] = ..., calibration: _Optional[_Union[CalibrateResponse, _Mapping]] = ..., partial: _Optional[_Union[PartialPosterior, _Mapping]] = ..., warnings: _Optional[_Iterable[str]] = ...) -> None: ...

class DrawFiguresRequest(_message.Message):
    __slots__ = ("findings", "share", "shares")
    FINDINGS_FIELD_NUMBER: _ClassVar[int]
    SHARE_FIELD_NUMBER: _ClassVar[int]
    SHARES_FIELD_NUMBER: _ClassVar[int]
    findings: _common_pb2.Artifact
    share: int
    shares: int
    def __init__(self, findings: _Optional[_Union[_common_pb2.Artifact, _Mapping]] = ..., share: _Optional[int] = ..., shares: _Optional[int] = ...) -> None: ...

class DrawFiguresResponse(_message.Message):
    __slots__ = ("figures",)
    class FiguresEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: _common_pb2.Artifact
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[_common_pb2.Artifact, _Mapping]] = ...) -> None: ...
    FIGURES_FIELD_NUMBER: _ClassVar[int]
    figures: _containers.MessageMap[str, _common_pb2.Artifact]
    def __init__(self, figures: _Optional[_Mapping[str, _common_pb2.Artifact]] = ...) -> None: ...
