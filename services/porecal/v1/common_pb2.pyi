from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional

DESCRIPTOR: _descriptor.FileDescriptor

class Artifact(_message.Message):
    __slots__ = ("sha256", "size_bytes")
    SHA256_FIELD_NUMBER: _ClassVar[int]
    SIZE_BYTES_FIELD_NUMBER: _ClassVar[int]
    sha256: str
    size_bytes: int
    def __init__(self, sha256: _Optional[str] = ..., size_bytes: _Optional[int] = ...) -> None: ...

class Quantities(_message.Message):
    __slots__ = ("modulus_mpa", "yield_strain", "yield_stress_mpa", "ultimate_strain", "ultimate_stress_mpa", "failure_strain", "failure_stress_mpa", "others")
    class OthersEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    MODULUS_MPA_FIELD_NUMBER: _ClassVar[int]
    YIELD_STRAIN_FIELD_NUMBER: _ClassVar[int]
    YIELD_STRESS_MPA_FIELD_NUMBER: _ClassVar[int]
    ULTIMATE_STRAIN_FIELD_NUMBER: _ClassVar[int]
    ULTIMATE_STRESS_MPA_FIELD_NUMBER: _ClassVar[int]
    FAILURE_STRAIN_FIELD_NUMBER: _ClassVar[int]
    FAILURE_STRESS_MPA_FIELD_NUMBER: _ClassVar[int]
    OTHERS_FIELD_NUMBER: _ClassVar[int]
    modulus_mpa: float
    yield_strain: float
    yield_stress_mpa: float
    ultimate_strain: float
    ultimate_stress_mpa: float
    failure_strain: float
    failure_stress_mpa: float
    others: _containers.ScalarMap[str, float]
    def __init__(self, modulus_mpa: _Optional[float] = ..., yield_strain: _Optional[float] = ..., yield_stress_mpa: _Optional[float] = ..., ultimate_strain: _Optional[float] = ..., ultimate_stress_mpa: _Optional[float] = ..., failure_strain: _Optional[float] = ..., failure_stress_mpa: _Optional[float] = ..., others: _Optional[_Mapping[str, float]] = ...) -> None: ...
