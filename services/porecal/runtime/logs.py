"""A service's log: one line for each event, which names the study and the job that it is about."""

import contextlib
import json
import logging
from collections.abc import Iterable, Iterator
from contextvars import ContextVar
from datetime import UTC, datetime

_study_id: ContextVar[str] = ContextVar("study_id", default="")
_job_id: ContextVar[str] = ContextVar("job_id", default="")


@contextlib.contextmanager
def job_context(study_id: str, job_key: str = "") -> Iterator[None]:
    """Mark what the block logs, and what the tasks that it starts log. Either may be empty."""
    study, job = _study_id.set(study_id), _job_id.set(job_key)
    try:
        yield
    finally:
        _job_id.reset(job)
        _study_id.reset(study)


def start_logging(service: str, log_format: str, secrets: Iterable[str]) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_Formatter(service, log_format == "json", secrets))
    logging.basicConfig(level=logging.INFO, handlers=[handler], force=True)
    logging.captureWarnings(True)


class _Formatter(logging.Formatter):
    def __init__(self, service: str, as_json: bool, secrets: Iterable[str]) -> None:
        super().__init__()
        self._service, self._as_json = service, as_json
        # Hiding a very short one would garble ordinary words, and so give it away.
        self._secrets = sorted((s for s in secrets if len(s) >= 8), key=len, reverse=True)

    def format(self, record: logging.LogRecord) -> str:
        time = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds")
        traceback = self.formatException(record.exc_info) if record.exc_info else ""
        fields = {
            "time": time,
            "level": record.levelname.lower(),
            "service": self._service,
            "study_id": _study_id.get(),
            "job_id": _job_id.get(),
            "message": self._without_secrets(record.getMessage()),
            "traceback": self._without_secrets(traceback),
        }
        if self._as_json:
            return json.dumps({name: value for name, value in fields.items() if value})
        fields["study_id"] = fields["study_id"] and f"study={fields['study_id']}"
        fields["job_id"] = fields["job_id"] and f"job={fields['job_id'][:12]}"
        return " ".join(filter(None, fields.values()))

    def _without_secrets(self, text: str) -> str:
        """Nothing here logs one, but a library's error may quote what it was given."""
        for secret in self._secrets:
            text = text.replace(secret, "[secret]")
        return text
