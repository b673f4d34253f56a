"""The specimens of one file: its curves if it has any, and otherwise the rows of its tables."""

import contextlib
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from pathlib import Path

from porecal.errors import InputError
from porecal.tensile.formats.pages import read_pages
from porecal.tensile.headings.headers import NoHeaderError
from porecal.tensile.layout.curve_file import read_curve
from porecal.tensile.layout.geometry import Geometry, GeometryTable, sizes_in_options
from porecal.tensile.layout.percent_cells import without_percent_signs
from porecal.tensile.layout.sheet import Sheet, sheets_of
from porecal.tensile.layout.sizes import Sizes, sizes_beside, sizes_by_name, sizes_in_titles
from porecal.tensile.layout.splitting import one_sheet_a_specimen
from porecal.tensile.layout.table_file import read_table
from porecal.tensile.limits import MAX_SPECIMENS
from porecal.tensile.options import SIGNAL_ROLES, ReadOptions
from porecal.tensile.rows import Page
from porecal.tensile.specimen import Specimen

_SHEET_OPTION = "--sheet (or sheets under [data] in a study)"
_TITLE_ROWS = 500


def read_file(path: Path, options: ReadOptions, table: GeometryTable | None) -> list[Specimen]:
    pages = read_pages(path, options)
    wanted = _wanted(pages, options.sheets)
    found = {page.name: sheets_of(page, options.columns) for page in pages}
    sheets = [sheet for page in wanted for sheet in found[page.name] if _holds_specimens(sheet)]
    if not sheets:
        # A header with no numbers below leads to a more precise error than none.
        loose = (s for page in wanted for s in sheets_of(page, options.columns, need_numbers=False))
        sheets = sorted(filter(_holds_specimens, loose), key=lambda s: not s.is_curve)[:1]
    if not sheets:
        raise NoHeaderError

    sheets = [without_percent_signs(sheet) for sheet in sheets]
    if curves := [sheet for sheet in sheets if sheet.is_curve]:
        sheets = curves
        tables = [sheet for each in found.values() for sheet in each if not sheet.is_curve]
        others = [page for page in pages if not any(s.is_curve for s in found[page.name])]
        specimens = _read_curves(path, curves, tables, others, options, table)
    else:
        specimens = _read_tables(path, sheets, options)

    used = {sheet.page.name for sheet in sheets}
    skipped = [repr(page.name) for page in pages if page.name not in used]
    remark = f"; no specimen from the sheets {', '.join(skipped[:10])}" if skipped else ""
    if encoding := pages[0].guessed_encoding:
        remark = f"; text taken as {encoding}"
    return [replace(specimen, reading=specimen.reading + remark) for specimen in specimens]


def _holds_specimens(sheet: Sheet) -> bool:
    return sheet.is_curve or any(column.quantity for column in sheet.columns)


def _wanted(pages: Sequence[Page], patterns: Sequence[str]) -> list[Page]:
    if not patterns or any(page.separator for page in pages):
        return [page for page in pages if not page.is_hidden]
    names = [page.name for page in pages]
    wanted: set[str] = set()
    for pattern in patterns:
        matches = [pattern] if pattern in names else [n for n in names if fnmatchcase(n, pattern)]
        if not matches:
            raise InputError(
                f"there is no sheet {pattern!r}. Give one of {', '.join(map(repr, names[:20]))} "
                f"with {_SHEET_OPTION}."
            )
        wanted.update(matches)
    return [page for page in pages if page.name in wanted]


def _read_curves(
    path: Path,
    curves: Sequence[Sheet],
    tables: Sequence[Sheet],
    other_pages: Sequence[Page],
    options: ReadOptions,
    table: GeometryTable | None,
) -> list[Specimen]:
    tests = one_sheet_a_specimen(curves, options.columns)
    _check_count(len(tests))
    listed = [
        sizes_by_name(sheet, _origin(sheet.page, "the file's table"), strict=False)
        for sheet in tables
    ]
    shared = _sizes_on_other_pages(other_pages)
    on_page = Counter(sheet.page.name for sheet in tests)

    specimens = []
    for number, sheet in enumerate(tests, 1):
        label = sheet.label or (sheet.page.name if on_page[sheet.page.name] == 1 else "")
        if len(tests) == 1:
            name, aliases = path.stem, [f"{path.absolute().parent.name}/{path.stem}", path.name]
        else:
            name = label if label and not label.isdecimal() else f"{path.stem}-{label or number}"
            aliases = [f"{path.stem}/{name}"]
        with _placed(sheet, name if on_page[sheet.page.name] > 1 else ""):
            _check_choices(sheet, options)
            row = table.take([*aliases, name]) if table else None
            own = [sizes for rows in listed for sizes in _own_row(rows, sheet, len(tests) == 1)]
            geometry = Geometry(
                gave=[*([row] if row else []), sizes_in_options(options)],
                states=[
                    *own,
                    sizes_in_titles(sheet.titles, "the file's header"),
                    sizes_beside(sheet, "beside the curve"),
                    shared,
                ],
            )
            specimen = read_curve(sheet, geometry, options, name=name, source=str(path))
        notes = []
        if table and not row:
            notes.append("The geometry table has no row for this specimen.")
        if any(listed) and not (own or row):
            notes.append("The file's table of sizes has no row under this specimen's name.")
        specimens.append(replace(specimen, notes=(*notes, *specimen.notes), sizes=geometry.sizes))
    return specimens


def _sizes_on_other_pages(pages: Sequence[Page]) -> Sizes:
    """As one source, so that sheets that describe different specimens contradict each other."""
    tops = {page.name: page.rows.part(0, _TITLE_ROWS) for page in pages}
    names = [name for name, rows in tops.items() if sizes_in_titles(rows, "").values]
    origin = f"sheet {' or '.join(map(repr, names[:3]))}"
    return sizes_in_titles((row for name in names for row in tops[name]), origin)


def _own_row(rows: Sequence[tuple[list[str], Sizes]], sheet: Sheet, is_alone: bool) -> list[Sizes]:
    """A curve's row in a table of the same file. Zwick calls the sheet of "A1" "Values A1"."""
    if is_alone and len(rows) == 1:
        return [rows[0][1]]
    above = sheet.titles.at(len(sheet.titles) - 2).cells[0] if len(sheet.titles) > 1 else ""
    page_names = (sheet.page.name, above, sheet.page.name.partition(" ")[2])
    for name in filter(None, (sheet.label, *(() if sheet.is_beside_others else page_names))):
        if len(matches := [sizes for names, sizes in rows if name in names]) == 1:
            return matches
    return []


def _read_tables(path: Path, tables: Sequence[Sheet], options: ReadOptions) -> list[Specimen]:
    """Two tables may list the same specimens, or their statistics, so neither is guessed at."""
    names = list(dict.fromkeys(sheet.page.name for sheet in tables))
    if len(names) > 1 and not options.sheets:
        raise InputError(
            f"the sheets {', '.join(map(repr, names[:10]))} each hold a table of quantities. "
            f"Name those that list specimens with {_SHEET_OPTION}."
        )
    if len({(sheet.page.name, sheet.columns) for sheet in tables}) > len(names):
        raise InputError(
            "it holds several tables with different headings, which may list the same specimens. "
            "Join them into one."
        )
    _check_count(sum(len(sheet.rows) for sheet in tables))
    specimens: list[Specimen] = []
    for sheet in tables:
        with _placed(sheet, ""):
            _check_choices(sheet, options)
            specimens += read_table(sheet, path, options, first_number=len(specimens) + 1)
    return specimens


def _check_choices(sheet: Sheet, options: ReadOptions) -> None:
    for role, choice in options.columns.items():
        applies = (role in SIGNAL_ROLES) == sheet.is_curve
        is_chosen = any(
            c.is_chosen and role in (c.quantity, c.signal and c.signal.value) for c in sheet.columns
        )
        if role == "specimen":
            applies, is_chosen = True, sheet.name_column(options.columns) is not None
        if applies and not is_chosen:
            headings = ", ".join(repr(c.heading) for c in sheet.columns[:20] if c.heading)
            raise InputError(
                f"there is no column {choice!r} for the {role}. Choose from {headings}."
            )


def _check_count(specimens: int) -> None:
    if specimens > MAX_SPECIMENS:
        raise InputError(f"it holds more than {MAX_SPECIMENS:,} specimens. Give fewer.")


def _origin(page: Page, otherwise: str) -> str:
    return f"sheet {page.name!r}" if page.name else otherwise


@contextlib.contextmanager
def _placed(sheet: Sheet, specimen: str) -> Iterator[None]:
    """Say in an error where in the file it arose."""
    try:
        yield
    except InputError as error:
        places = filter(None, (_origin(sheet.page, ""), specimen and f"specimen {specimen!r}"))
        raise InputError(": ".join([*places, str(error)])) from None
