"""A gRPC channel to a server. A token leaves this machine in clear text only when asked to."""

from pathlib import Path

import grpc

from porecal.errors import InputError
from porecal.runtime.server.ports import is_loopback
from porecal.runtime.settings import MAX_STUDY_BYTES
from porecal.system import trusted_authorities

_OPTIONS = [
    ("grpc.max_receive_message_length", MAX_STUDY_BYTES),
    # A stream may be silent for hours. Pings hold it open, and tell when the server has vanished.
    ("grpc.keepalive_time_ms", 30_000),
    ("grpc.keepalive_timeout_ms", 20_000),
    ("grpc.http2.max_pings_without_data", 0),
    # By default, the pause between tries grows to two minutes.
    ("grpc.max_reconnect_backoff_ms", 2000),
]


def open_channel(server: str, ca: Path | None) -> grpc.Channel:
    """`server` is host:port, after http:// to forbid TLS or https:// to force it."""
    address, uses_tls = _parsed(server, ca)
    options = [*_OPTIONS, *([("grpc.enable_http_proxy", 0)] if is_loopback(address) else [])]
    if not uses_tls:
        return grpc.insecure_channel(address, options)
    # Left to itself, gRPC trusts the list that it ships, which lacks a company's own authority.
    roots = trusted_authorities().encode() if ca is None else _roots_in(ca)
    return grpc.secure_channel(address, grpc.ssl_channel_credentials(roots), options)


def unreachable_advice(error: grpc.RpcError, server: str, ca: Path | None) -> str | None:
    """For UNAVAILABLE, where TLS may be the cause. gRPC tells that only in its words."""
    details = (error.details() or "").lower()
    if not _parsed(server, ca)[1]:
        hung_up = "socket closed" in details or "reset by peer" in details
        return "it hung up. If it uses TLS, pass --ca, or put https:// first" if hung_up else None
    if "wrong_version_number" in details:
        return (
            "it does not speak TLS. Give it a certificate, or to send the token in clear text, "
            "put http:// before its address and leave out --ca"
        )
    if "certificate_verify_failed" in details:
        return "its certificate has expired or is not trusted: pass its authority's file as --ca"
    if "peer name" in details or "hostname verification" in details:
        return "its certificate is for another name: use that name in --server"
    return None


def _parsed(server: str, ca: Path | None) -> tuple[str, bool]:
    """host:port, and whether to use TLS."""
    scheme, _, address = server.rpartition("://")
    address = address.removesuffix("/")
    if scheme not in ("", "http", "https") or not address or "/" in address:
        raise InputError(f"--server is '{server}': give host:port, such as porecal.example.com:443")
    if scheme == "http" and ca:
        raise InputError("--server has http://, which forbids TLS, and --ca asks for it: drop one")
    if not address.rpartition(":")[2].isdecimal():
        address += ":80" if scheme == "http" else ":443"
    return address, scheme == "https" or (not scheme and bool(ca or not is_loopback(address)))


def _roots_in(ca: Path) -> bytes:
    try:
        roots = ca.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {ca} ({error.strerror}): check --ca") from None
    if b"-----BEGIN CERTIFICATE-----" not in roots:
        raise InputError(f"{ca} holds no certificate: give --ca the authority's PEM file")
    return roots
