"""The sheets of an xlsx, xls or ods workbook."""

import io
import json
import subprocess
import sys

from porecal.errors import InputError
from porecal.limited_run import run_limited
from porecal.tensile.limits import MAX_WORKBOOK_MEMORY_GIGABYTES, MAX_WORKBOOK_SECONDS
from porecal.tensile.rows import Page, Row, Rows

WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_SIGNS_OF_TOO_MUCH = (b"memory allocation", b"MemoryError", b"limit exceeded")
_TOO_LARGE = (
    "the workbook is too large to open: it is damaged, or has stray cells far from the data. "
    "Delete those, or save its sheets as CSV."
)


def workbook_pages(content: bytes) -> list[Page]:
    pages: list[Page] = []
    for line in io.BytesIO(_run_reader(content)):
        record = json.loads(line)
        if isinstance(record, list):
            pages[-1].rows.append(Row(record[0], record[1:]))
        elif "refusal" in record:
            raise InputError(record["refusal"])
        else:
            pages.append(Page(Rows(), name=record["sheet"], is_hidden=record["hidden"]))
    return pages


def _run_reader(content: bytes) -> bytes:
    # -P keeps Python files that lie beside the user's data from being imported.
    command = [sys.executable, "-P", "-m", "porecal.tensile.formats.workbook_reader"]
    try:
        done = run_limited(
            command, content, MAX_WORKBOOK_SECONDS, MAX_WORKBOOK_MEMORY_GIGABYTES * 10**9
        )
    except MemoryError:
        raise InputError(_TOO_LARGE) from None
    except subprocess.TimeoutExpired:
        raise InputError(
            f"the workbook was not read within {MAX_WORKBOOK_SECONDS} s. Save its sheets as CSV."
        ) from None
    if done.returncode == 0:
        return done.stdout
    if any(sign in done.stderr for sign in _SIGNS_OF_TOO_MUCH):
        raise InputError(_TOO_LARGE)
    raise InputError(
        "this workbook is damaged, or it is another kind of file. Open it in a spreadsheet, "
        "and save it again as xlsx or CSV."
    )
