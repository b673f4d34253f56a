"""Places in a list or a stream, as text that a client gives back unread."""

import base64
import zlib

from porecal.errors import InputError


def encode(scope: str, *place: int) -> str:
    """`scope` names the RPC and the study. Only a check of it is kept."""
    numbers = ".".join(map(str, place))
    check = zlib.crc32(f"{scope} {numbers}".encode())
    return base64.urlsafe_b64encode(f"{numbers}.{check}".encode()).decode().rstrip("=")


def decode(scope: str, text: str, field: str, length: int) -> list[int]:
    try:
        *place, _ = map(int, base64.urlsafe_b64decode(text + "==").split(b"."))
    except ValueError:
        place = []
    if len(place) != length or min(place) < 0 or encode(scope, *place) != text:
        raise InputError(f"the {field} is not one that {scope} gave: send it unchanged, or none")
    return place
