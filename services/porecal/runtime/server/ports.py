"""A gRPC server's port, and the certificate that it shows there."""

import ipaddress
import logging
import ssl
from pathlib import Path

import grpc

from porecal.errors import InputError

log = logging.getLogger(__name__)


def is_loopback(address: str) -> bool:
    """Of host:port. A name counts only if it is localhost, whatever it resolves to now."""
    host = address.rpartition(":")[0].strip("[]")
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


def bind(
    server: grpc.aio.Server, address: str, variable: str, tls: grpc.ServerCredentials | None = None
) -> str:
    """The address as host:port, with the port that was picked in place of 0."""
    try:
        port = server.add_secure_port(address, tls) if tls else server.add_insecure_port(address)
    except RuntimeError:
        raise InputError(
            f"cannot listen on '{address}': set {variable} to a free host:port"
        ) from None
    return f"{address.rpartition(':')[0]}:{port}"


def tls_credentials(cert: Path, key: Path) -> grpc.ServerCredentials:
    """Each new connection gets what the files hold then, so a renewal needs no restart."""
    seen = key.read_bytes(), cert.read_bytes()

    def checked() -> grpc.ServerCertificateConfiguration:
        try:
            # gRPC would say only that it cannot listen. The password keeps OpenSSL from asking.
            ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(cert, key, password="")
        except OSError:
            raise InputError(
                f"{cert} and {key} are not a certificate and its key: set PORECAL_TLS_CERT and "
                "PORECAL_TLS_KEY to a matching pair of PEM files, with no passphrase"
            ) from None
        return grpc.ssl_server_certificate_configuration([seen])

    def renewed() -> grpc.ServerCertificateConfiguration | None:
        nonlocal seen
        try:
            if (found := (key.read_bytes(), cert.read_bytes())) != seen:
                seen = found
                return checked()
        except (OSError, InputError) as error:
            log.warning("the earlier certificate stays in use: %s", error)
        return None

    return grpc.dynamic_ssl_server_credentials(checked(), renewed)  # type: ignore[arg-type]
