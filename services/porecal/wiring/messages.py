"""Conversions between messages and the science's own types."""

from typing import Any

from google.protobuf.message import Message

from porecal.simulation.tension import Outcome
from porecal.tensile.quantities import QUANTITIES, Quantities
from porecal.v1 import common_pb2, simulation_pb2

OUTCOME_MESSAGES = {
    Outcome.FRACTURED: simulation_pb2.OUTCOME_FRACTURED,
    Outcome.UNBROKEN: simulation_pb2.OUTCOME_UNBROKEN,
    Outcome.FAILED: simulation_pb2.OUTCOME_FAILED,
}

OUTCOMES = {message: outcome for outcome, message in OUTCOME_MESSAGES.items()}


def set_fields(message: Message) -> dict[str, Any]:
    return {field.name: value for field, value in message.ListFields()}


def quantities_message(quantities: Quantities) -> common_pb2.Quantities:
    message = common_pb2.Quantities()
    for name, value in quantities.as_dict().items():
        if value is not None and (field := _field_of(name)):
            setattr(message, field, value)
        elif value is not None:
            message.others[name] = value
    return message


def quantities_from(message: common_pb2.Quantities) -> Quantities:
    values = set_fields(message)
    own = {name: values.get(field) for name in QUANTITIES if (field := _field_of(name))}
    return Quantities(**dict(message.others) | {k: v for k, v in own.items() if v is not None})


def _field_of(name: str) -> str | None:
    """A quantity that has no field of its own travels among `others`."""
    field = name + QUANTITIES[name].measure.field_suffix
    return field if field in common_pb2.Quantities.DESCRIPTOR.fields_by_name else None
