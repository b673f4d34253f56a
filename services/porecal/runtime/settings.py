"""A service's settings, which it takes from its environment."""

import math
import os
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import unquote, urlsplit

from porecal.errors import InputError
from porecal.runtime.cpu_limit import cpu_limit
from porecal.system import usable_cores

SERVICES = ("studies", "porosity", "simulation", "surrogate", "calibration")
MAX_WORKERS = 1024
LOG_FORMATS = ("json", "text")
SECRET_VARIABLES = (
    "PORECAL_TOKEN",
    "PORECAL_NATS_TOKEN",
    "PORECAL_NATS_PASSWORD",
    "PORECAL_NATS_URL",  # It may hold a password.
)
# Of a message to or from the studies service: 3 kB for each of the most specimens.
MAX_STUDY_BYTES = 32 * 2**20
_MAX_REPLICAS = 5  # JetStream's own limit


def available_cores() -> int:
    """A fractional limit is rounded down, since a throttled rank holds up all the others."""
    cores = usable_cores()
    return max(1, min(cores, int(cpu_limit() or cores)))


def checkpoint_seconds() -> float:
    return _seconds("PORECAL_CHECKPOINT_SECONDS", 60.0)


@dataclass(frozen=True, kw_only=True)
class Settings:
    token: str = field(repr=False)
    listen: str
    health_listen: str | None = None
    metrics_listen: str | None = None
    tls_cert: Path | None = None
    tls_key: Path | None = None
    nats_url: str = field(repr=False)
    """One server or several, between commas."""
    nats_token: str | None = field(default=None, repr=False)
    nats_user: str | None = None
    nats_password: str | None = field(default=None, repr=False)
    nats_ca: Path | None = None
    nats_replicas: int = 1
    log_format: str = "json"
    workers: int
    state_dir: Path

    @classmethod
    def from_environment(cls, default_workers: int = 1) -> "Settings":
        _check_paired("PORECAL_TLS_CERT", "PORECAL_TLS_KEY")
        _check_paired("PORECAL_NATS_USER", "PORECAL_NATS_PASSWORD")
        if _text("PORECAL_NATS_USER") and _text("PORECAL_NATS_TOKEN"):
            raise InputError("PORECAL_NATS_USER and PORECAL_NATS_TOKEN are both set: keep one")
        return cls(
            token=_token(),
            listen=_address("PORECAL_LISTEN") or "127.0.0.1:0",
            health_listen=_address("PORECAL_HEALTH_LISTEN"),
            metrics_listen=_address("PORECAL_METRICS_LISTEN"),
            tls_cert=_file("PORECAL_TLS_CERT"),
            tls_key=_file("PORECAL_TLS_KEY"),
            nats_url=_nats_url(),
            nats_token=_text("PORECAL_NATS_TOKEN"),
            nats_user=_text("PORECAL_NATS_USER"),
            nats_password=_text("PORECAL_NATS_PASSWORD"),
            nats_ca=_file("PORECAL_NATS_CA"),
            nats_replicas=count_in("PORECAL_NATS_REPLICAS", _MAX_REPLICAS) or 1,
            log_format=_log_format(),
            workers=count_in("PORECAL_WORKERS") or default_workers,
            state_dir=Path(os.environ.get("PORECAL_STATE_DIR", ".porecal/studies")),
        )

    @property
    def nats_servers(self) -> list[str]:
        return _servers_in(self.nats_url)

    @property
    def secrets(self) -> list[str]:
        """What no log may show."""
        in_urls = [url.password or url.username for url in map(urlsplit, self.nats_servers)]
        given = filter(None, [self.token, self.nats_token, self.nats_password, *in_urls])
        return [form for secret in given for form in {secret, unquote(secret)}]


def _text(variable: str) -> str | None:
    """Stripped, since a secret that was made from a file often ends in a newline."""
    return os.environ.get(variable, "").strip() or None


def _check_paired(first: str, second: str) -> None:
    if bool(_text(first)) != bool(_text(second)):
        raise InputError(f"only one of {first} and {second} is set: set both, or neither")


def _token() -> str:
    """Needed on loopback too, which every user of the machine can reach."""
    if not (token := _text("PORECAL_TOKEN")):
        raise InputError(
            "PORECAL_TOKEN is not set, and no service listens without a token: set it to the "
            "secret that clients must send, such as the output of `openssl rand -hex 24`"
        )
    if not (token.isascii() and token.isprintable()):
        raise InputError("PORECAL_TOKEN cannot be sent in a header: use printable ASCII only")
    return token


def _address(variable: str) -> str | None:
    if not (address := _text(variable)):
        return None
    host, _, port = address.rpartition(":")
    if not (host and port.isdecimal() and int(port) < 2**16):
        raise InputError(f"{variable} is '{address}': give host:port, such as 127.0.0.1:50051")
    return address


def _file(variable: str) -> Path | None:
    if not (name := _text(variable)):
        return None
    # The value is not shown: it is a private key if someone took the variable for its content.
    if not (os.path.isfile(name) and os.access(name, os.R_OK)):  # noqa: PTH113
        raise InputError(f"{variable} names no file that can be read: give the path of a PEM file")
    return Path(name)


def _servers_in(urls: str) -> list[str]:
    named = filter(None, (url.strip() for url in urls.split(",")))
    return [url if "://" in url else f"nats://{url}" for url in named]


def _nats_url() -> str:
    urls = _text("PORECAL_NATS_URL") or "nats://127.0.0.1:4222"
    try:
        servers = [urlsplit(url) for url in _servers_in(urls)]
        is_sound = all(s.scheme in ("nats", "tls") and s.hostname and s.port != 0 for s in servers)
    except ValueError:
        servers, is_sound = [], False
    if not (servers and is_sound):
        raise InputError(
            "PORECAL_NATS_URL is malformed: give nats://HOST:PORT or tls://HOST:PORT, "
            "or several with commas between them"
        )
    return urls


def _log_format() -> str:
    name = _text("PORECAL_LOG_FORMAT") or LOG_FORMATS[0]
    if name not in LOG_FORMATS:
        raise InputError(f"PORECAL_LOG_FORMAT is '{name}': give {' or '.join(LOG_FORMATS)}")
    return name


def count_in(variable: str, most: int = MAX_WORKERS) -> int | None:
    text = os.environ.get(variable, "")
    if text and not (text.isdecimal() and 1 <= int(text) <= most):
        raise InputError(f"{variable} is '{text}': give a whole number from 1 to {most}")
    return int(text) if text else None


def _seconds(variable: str, default: float) -> float:
    text = os.environ.get(variable, "")
    try:
        seconds = float(text or default)
    except ValueError:
        seconds = math.nan
    if not 0 < seconds < math.inf:
        raise InputError(f"{variable} is '{text}': give a number of seconds above zero")
    return seconds
