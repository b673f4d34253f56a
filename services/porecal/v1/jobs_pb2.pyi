from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Optional as _Optional

DESCRIPTOR: _descriptor.FileDescriptor

class JobResult(_message.Message):
    __slots__ = ("response", "error", "study_id", "bad_input")
    RESPONSE_FIELD_NUMBER: _ClassVar[int]
    ERROR_FIELD_NUMBER: _ClassVar[int]
    STUDY_ID_FIELD_NUMBER: _ClassVar[int]
    BAD_INPUT_FIELD_NUMBER: _ClassVar[int]
    response: bytes
    error: str
    study_id: str
    bad_input: bool
    def __init__(self, response: _Optional[bytes] = ..., error: _Optional[str] = ..., study_id: _Optional[str] = ..., bad_input: _Optional[bool] = ...) -> None: ...

class JobEvent(_message.Message):
    __slots__ = ("done", "total", "finished", "strain", "running", "ranking")
    DONE_FIELD_NUMBER: _ClassVar[int]
    TOTAL_FIELD_NUMBER: _ClassVar[int]
    FINISHED_FIELD_NUMBER: _ClassVar[int]
    STRAIN_FIELD_NUMBER: _ClassVar[int]
    RUNNING_FIELD_NUMBER: _ClassVar[int]
    RANKING_FIELD_NUMBER: _ClassVar[int]
    done: int
    total: int
    finished: bool
    strain: float
    running: bool
    ranking: bool
    def __init__(self, done: _Optional[int] = ..., total: _Optional[int] = ..., finished: _Optional[bool] = ..., strain: _Optional[float] = ..., running: _Optional[bool] = ..., ranking: _Optional[bool] = ...) -> None: ...
