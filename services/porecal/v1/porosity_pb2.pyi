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
