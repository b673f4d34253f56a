"""Conversions that several services need, between messages and the library's own types."""

import hashlib
from collections.abc import Iterator
from typing import Any

from google.protobuf.message import Message

from porecal.simulation.tension import Outcome
from porecal.tensile.quantities import QUANTITY_NAMES, Quantities
from porecal.v1 import common_pb2, simulation_pb2

_FIELD_OF = {name: name if "strain" in name else f"{name}_mpa" for name in QUANTITY_NAMES}

OUTCOME_MESSAGES = {
    Outcome.FRACTURED: simulation_pb2.OUTCOME_FRACTURED,
    Outcome.UNBROKEN: simulation_pb2.OUTCOME_UNBROKEN,
    Outcome.FAILED: simulation_pb2.OUTCOME_FAILED,
}
OUTCOMES = {message: outcome for outcome, message in OUTCOME_MESSAGES.items()}


def set_fields(message: Message) -> dict[str, Any]:
    return {field.name: value for field, value in message.ListFields()}


def quantities_message(quantities: Quantities) -> common_pb2.Quantities:
    values = quantities.as_dict()
    return common_pb2.Quantities(**{field: values[name] for name, field in _FIELD_OF.items()})


def quantities_from(message: common_pb2.Quantities) -> Quantities:
    values = set_fields(message)
    return Quantities(**{name: values.get(field) for name, field in _FIELD_OF.items()})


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
