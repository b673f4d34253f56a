from porecal.v1 import common_pb2 as _common_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class PoreModel(_message.Message):
    __slots__ = ("width_mm", "thickness_mm", "length_mm", "voxel_um", "porosity", "crust_porosity", "crust_um", "correlation_length_um", "correlation_power", "energy", "diameter_mm", "coarsening")
    WIDTH_MM_FIELD_NUMBER: _ClassVar[int]
    THICKNESS_MM_FIELD_NUMBER: _ClassVar[int]
    LENGTH_MM_FIELD_NUMBER: _ClassVar[int]
    VOXEL_UM_FIELD_NUMBER: _ClassVar[int]
    POROSITY_FIELD_NUMBER: _ClassVar[int]
    CRUST_POROSITY_FIELD_NUMBER: _ClassVar[int]
    CRUST_UM_FIELD_NUMBER: _ClassVar[int]
    CORRELATION_LENGTH_UM_FIELD_NUMBER: _ClassVar[int]
    CORRELATION_POWER_FIELD_NUMBER: _ClassVar[int]
    ENERGY_FIELD_NUMBER: _ClassVar[int]
    DIAMETER_MM_FIELD_NUMBER: _ClassVar[int]
    COARSENING_FIELD_NUMBER: _ClassVar[int]
    width_mm: float
    thickness_mm: float
    length_mm: float
    voxel_um: float
    porosity: float
    crust_porosity: float
    crust_um: float
    correlation_length_um: float
    correlation_power: float
    energy: float
    diameter_mm: float
    coarsening: str
    def __init__(self, width_mm: _Optional[float] = ..., thickness_mm: _Optional[float] = ..., length_mm: _Optional[float] = ..., voxel_um: _Optional[float] = ..., porosity: _Optional[float] = ..., crust_porosity: _Optional[float] = ..., crust_um: _Optional[float] = ..., correlation_length_um: _Optional[float] = ..., correlation_power: _Optional[float] = ..., energy: _Optional[float] = ..., diameter_mm: _Optional[float] = ..., coarsening: _Optional[str] = ...) -> None: ...

class GenerateRequest(_message.Message):
    __slots__ = ("model", "elements", "seed")
    MODEL_FIELD_NUMBER: _ClassVar[int]
    ELEMENTS_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    model: PoreModel
    elements: _containers.RepeatedScalarFieldContainer[int]
    seed: int
    def __init__(self, model: _Optional[_Union[PoreModel, _Mapping]] = ..., elements: _Optional[_Iterable[int]] = ..., seed: _Optional[int] = ...) -> None: ...

class GenerateResponse(_message.Message):
    __slots__ = ("voids", "void_fraction", "warnings", "coarsening", "elements")
    VOIDS_FIELD_NUMBER: _ClassVar[int]
    VOID_FRACTION_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    COARSENING_FIELD_NUMBER: _ClassVar[int]
    ELEMENTS_FIELD_NUMBER: _ClassVar[int]
    voids: _common_pb2.Artifact
    void_fraction: float
    warnings: _containers.RepeatedScalarFieldContainer[str]
    coarsening: str
    elements: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, voids: _Optional[_Union[_common_pb2.Artifact, _Mapping]] = ..., void_fraction: _Optional[float] = ..., warnings: _Optional[_Iterable[str]] = ..., coarsening: _Optional[str] = ..., elements: _Optional[_Iterable[int]] = ...) -> None: ...

class ScanOptions(_message.Message):
    __slots__ = ("voxel_um", "threshold", "metal_label", "metal_side", "air_label", "no_air", "crust_um", "mouth_um")
    VOXEL_UM_FIELD_NUMBER: _ClassVar[int]
    THRESHOLD_FIELD_NUMBER: _ClassVar[int]
    METAL_LABEL_FIELD_NUMBER: _ClassVar[int]
    METAL_SIDE_FIELD_NUMBER: _ClassVar[int]
    AIR_LABEL_FIELD_NUMBER: _ClassVar[int]
    NO_AIR_FIELD_NUMBER: _ClassVar[int]
    CRUST_UM_FIELD_NUMBER: _ClassVar[int]
    MOUTH_UM_FIELD_NUMBER: _ClassVar[int]
    voxel_um: float
    threshold: float
    metal_label: float
    metal_side: str
    air_label: float
    no_air: bool
    crust_um: float
    mouth_um: float
    def __init__(self, voxel_um: _Optional[float] = ..., threshold: _Optional[float] = ..., metal_label: _Optional[float] = ..., metal_side: _Optional[str] = ..., air_label: _Optional[float] = ..., no_air: _Optional[bool] = ..., crust_um: _Optional[float] = ..., mouth_um: _Optional[float] = ...) -> None: ...

class ScanOrigin(_message.Message):
    __slots__ = ("name", "source", "stated_voxel_um", "warnings")
    NAME_FIELD_NUMBER: _ClassVar[int]
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    STATED_VOXEL_UM_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    name: str
    source: str
    stated_voxel_um: _containers.RepeatedScalarFieldContainer[float]
    warnings: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, name: _Optional[str] = ..., source: _Optional[str] = ..., stated_voxel_um: _Optional[_Iterable[float]] = ..., warnings: _Optional[_Iterable[str]] = ...) -> None: ...

class MeasureScanRequest(_message.Message):
    __slots__ = ("volume", "origin", "options")
    VOLUME_FIELD_NUMBER: _ClassVar[int]
    ORIGIN_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    volume: _common_pb2.Artifact
    origin: ScanOrigin
    options: ScanOptions
    def __init__(self, volume: _Optional[_Union[_common_pb2.Artifact, _Mapping]] = ..., origin: _Optional[_Union[ScanOrigin, _Mapping]] = ..., options: _Optional[_Union[ScanOptions, _Mapping]] = ...) -> None: ...

class MeasureScanResponse(_message.Message):
    __slots__ = ("statistics", "reading")
    STATISTICS_FIELD_NUMBER: _ClassVar[int]
    READING_FIELD_NUMBER: _ClassVar[int]
    statistics: _common_pb2.Artifact
    reading: str
    def __init__(self, statistics: _Optional[_Union[_common_pb2.Artifact, _Mapping]] = ..., reading: _Optional[str] = ...) -> None: ...

class PoolScansRequest(_message.Message):
    __slots__ = ("statistics",)
    STATISTICS_FIELD_NUMBER: _ClassVar[int]
    statistics: _containers.RepeatedCompositeFieldContainer[_common_pb2.Artifact]
    def __init__(self, statistics: _Optional[_Iterable[_Union[_common_pb2.Artifact, _Mapping]]] = ...) -> None: ...

class PoolScansResponse(_message.Message):
    __slots__ = ("porosity", "pore_count", "core_porosity", "crust_porosity", "crust_um", "correlation_length_um", "correlation_power", "fit_supported", "warnings", "summary_json", "figure_png")
    POROSITY_FIELD_NUMBER: _ClassVar[int]
    PORE_COUNT_FIELD_NUMBER: _ClassVar[int]
    CORE_POROSITY_FIELD_NUMBER: _ClassVar[int]
    CRUST_POROSITY_FIELD_NUMBER: _ClassVar[int]
    CRUST_UM_FIELD_NUMBER: _ClassVar[int]
    CORRELATION_LENGTH_UM_FIELD_NUMBER: _ClassVar[int]
    CORRELATION_POWER_FIELD_NUMBER: _ClassVar[int]
    FIT_SUPPORTED_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    SUMMARY_JSON_FIELD_NUMBER: _ClassVar[int]
    FIGURE_PNG_FIELD_NUMBER: _ClassVar[int]
    porosity: float
    pore_count: int
    core_porosity: float
    crust_porosity: float
    crust_um: float
    correlation_length_um: float
    correlation_power: float
    fit_supported: bool
    warnings: _containers.RepeatedScalarFieldContainer[str]
    summary_json: _common_pb2.Artifact
    figure_png: _common_pb2.Artifact
    def __init__(self, porosity: _Optional[float] = ..., pore_count: _Optional[int] = ..., core_porosity: _Optional[float] = ..., crust_porosity: _Optional[float] = ..., crust_um: _Optional[float] = ..., correlation_length_um: _Optional[float] = ..., correlation_power: _Optional[float] = ..., fit_supported: _Optional[bool] = ..., warnings: _Optional[_Iterable[str]] = ..., summary_json: _Optional[_Union[_common_pb2.Artifact, _Mapping]] = ..., figure_png: _Optional[_Union[_common_pb2.Artifact, _Mapping]] = ...) -> None: ...
