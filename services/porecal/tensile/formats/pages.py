"""From a path to its pages of cells. The content decides the format, and the suffix does not."""

from pathlib import Path

from porecal.errors import InputError
from porecal.tensile.formats.delimited import delimited_page
from porecal.tensile.formats.workbook import WORKBOOK_SIGNATURES, workbook_pages
from porecal.tensile.limits import MAX_FILE_MEGABYTES
from porecal.tensile.options import ReadOptions
from porecal.tensile.rows import Page

# gzip, bzip2, xz, zstd, 7z and rar.
PACKED_SIGNATURES = (b"\x1f\x8b", b"BZh9", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd", b"7z\xbc", b"Rar!")


def read_pages(path: Path, options: ReadOptions) -> list[Page]:
    content = read_bytes(path)
    if content.startswith(WORKBOOK_SIGNATURES):
        return workbook_pages(content)
    if content.startswith(PACKED_SIGNATURES):
        raise InputError("this is a packed file. Unpack it, and name what it holds.")
    return [delimited_page(content, options)]


def read_bytes(path: Path) -> bytes:
    limit = MAX_FILE_MEGABYTES * 10**6
    try:
        if path.is_dir():
            raise InputError(f"this is a folder. Name the files in it, as in {path / '*.csv'}.")
        if path.stat().st_size <= limit:
            with path.open("rb") as file:
                content = file.read(limit + 1)  # a pipe does not tell its size
            if len(content) <= limit:
                return content
    except (FileNotFoundError, ValueError):
        raise InputError("there is no such file. Check the path.") from None
    except OSError as error:
        raise InputError(
            f"the file cannot be read ({error.strerror}). Check its path and permissions."
        ) from None
    raise InputError(f"the file is larger than {MAX_FILE_MEGABYTES} MB. Export fewer rows.")
