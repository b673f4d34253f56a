"""A program that turns the workbook on its standard input into lines of JSON.

It runs apart from porecal, with limited memory, because calamine can abort the whole process on a
damaged file, and fills gigabytes for a sheet with one stray cell far from the others.

A line is {"sheet": name, "hidden": bool}, or [row number, cell, ...], or {"refusal": message}.
"""

import io
import json
import sys
import zipfile
from collections.abc import Iterator

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from porecal.errors import InputError
from porecal.system import limit_memory
from porecal.tensile import limits

_LONGEST_CELL = 200
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}


def _check_archive(content: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if _WORKBOOK_PARTS.isdisjoint(n.lower().replace("\\", "/") for n in archive.namelist()):
            raise InputError("this is an archive, not a workbook. Unpack it, and name its files.")
        if sum(part.file_size for part in archive.infolist()) > limits.MAX_UNPACKED_MEGABYTES * 1e6:
            raise InputError(
                f"the workbook unpacks to more than {limits.MAX_UNPACKED_MEGABYTES:,} MB. "
                "Export fewer rows, or spread the sheets over several files."
            )
        # Unlike calamine, zipfile stops at the declared size, so an understated one fails here.
        for part in archive.infolist():
            with archive.open(part) as stream:
                while stream.read(2**20):
                    pass


def _records(content: bytes) -> Iterator[object]:
    if content.startswith(b"PK"):
        _check_archive(content)
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
    cells = 0
    for about in workbook.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = workbook.get_sheet_by_name(about.name)
        if sheet.end is None:
            continue
        height, width = (last + 1 for last in sheet.end)
        cells += height * width
        if cells > limits.MAX_WORKBOOK_CELLS:
            raise InputError(
                f"sheet {about.name!r} reaches row {height:,} and column {width:,}, which takes "
                f"the workbook past {limits.MAX_WORKBOOK_CELLS:,} cells. Delete any stray cells "
                "far from the data, or spread the sheets over several files."
            )
        yield {"sheet": about.name, "hidden": about.visible != SheetVisibleEnum.Visible}
        for number, row in enumerate(sheet.iter_rows(), 1):
            if any(cell != "" for cell in row):
                yield [number, *[""] * (width - len(row)), *map(_as_text, row)]


def _as_text(cell: object) -> str:
    if not isinstance(cell, float):
        return " ".join(str(cell)[:_LONGEST_CELL].replace("\0", " ").split())
    text = repr(cell).removesuffix(".0")
    # Beside text with decimal commas, 1.234 would pass for a thousand.
    return text + "0" if text[-4:-3] == "." and "e" not in text else text


def main() -> None:
    limit_memory(limits.MAX_WORKBOOK_MEMORY_GIGABYTES * 10**9)
    try:
        sys.stdout.writelines(json.dumps(r) + "\n" for r in _records(sys.stdin.buffer.read()))
    except PasswordError:
        print(json.dumps({"refusal": "the workbook has a password. Save a copy without one."}))
    except InputError as error:
        print(json.dumps({"refusal": str(error)}))


if __name__ == "__main__":
    main()
