"""Artifacts as messages name them."""

import hashlib
from collections.abc import Iterator

from google.protobuf.message import Message

from porecal.v1 import common_pb2


def artifact_of(content: bytes) -> common_pb2.Artifact:
    return common_pb2.Artifact(sha256=hashlib.sha256(content).hexdigest(), size_bytes=len(content))


def inputs_of(request: Message) -> Iterator[common_pb2.Artifact]:
    """The artifacts among a request's own fields, which its job may read."""
    for field, value in request.ListFields():
        if field.message_type is common_pb2.Artifact.DESCRIPTOR:
            yield from value if field.is_repeated else [value]


def artifacts_in(message: Message) -> Iterator[common_pb2.Artifact]:
    """Every artifact that a message names, at any depth."""
    if isinstance(message, common_pb2.Artifact):
        if message.sha256:
            yield message
        return
    for field, value in message.ListFields():
        if field.message_type is None:
            continue
        if field.message_type.GetOptions().map_entry:
            parts = [part for part in value.values() if isinstance(part, Message)]
        else:
            parts = value if field.is_repeated else [value]
        for part in parts:
            yield from artifacts_in(part)
