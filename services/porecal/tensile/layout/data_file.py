"""The specimens of one file: its curves if it has any, and otherwise the rows of its tables."""

import contextlib
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from pathlib import Path

from porecal.errors import InputError
from porecal.tensile.formats.pages import read_pages
from porecal.tensile.headings.columns import listed
from porecal.tensile.headings.missing import no_header
from porecal.tensile.layout.curve_file import read_curve
from porecal.tensile.layout.geometry import Geometry, GeometryTable, sizes_in_options
from porecal.tensile.layout.percent_cells import without_percent_signs
from porecal.tensile.layout.sheet import Sheet, labels_of, sheets_of
from porecal.tensile.layout.sizes import Sizes, sizes_beside, sizes_by_name, sizes_in_titles
from porecal.tensile.layout.splitting import one_sheet_a_specimen
from porecal.tensile.layout.table_file import read_table
from porecal.tensile.limits import MAX_SPECIMENS
from porecal.tensile.options import SIGNAL_ROLES, ReadOptions
from porecal.tensile.rows import Page
from porecal.tensile.specimen import Specimen

_SHEET_OPTION = "--sheet (or sheets under [data] in a study)"
_TITLE_ROWS = 500
_FEWEST_ROWS_OF_A_CURVE = 20


@dataclass
class Contents:
    """What a file gave, and why each of its other sheets or specimens could not be read.

    With `has_own_names`, the specimens are named by sheets, titles or cells, and not by the file.
    """

    specimens: list[Specimen] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)
    has_own_names: bool = False


def read_file(path: Path, options: ReadOptions, table: GeometryTable | None) -> Contents:
    pages = read_pages(path, options)
    wanted = _wanted(pages, options.sheets)
    found = {page.name: sheets_of(page, options.columns) for page in pages}
    sheets = [sheet for page in wanted for sheet in found[page.name] if _holds_specimens(sheet)]
    if not sheets:
        # A header with no numbers below leads to a more precise error than none.
        loose = (s for page in wanted for s in sheets_of(page, options.columns, need_numbers=False))
        sheets = sorted(filter(_holds_specimens, loose), key=lambda s: not s.is_curve)[:1]
    if not sheets:
        raise no_header((page.rows for page in wanted), options.columns)

    sheets = [without_percent_signs(sheet) for sheet in sheets]
    if curves := [sheet for sheet in sheets if sheet.is_curve]:
        sheets = curves
        tables = [sheet for each in found.values() for sheet in each if not sheet.is_curve]
        others = [page for page in pages if not any(s.is_curve for s in found[page.name])]
        contents = _read_curves(path, curves, tables, others, options, table)
        tried = {curve.page.name for curve in curves}
        unread = [page for page in wanted if not found[page.name] and page.name not in tried]
        _report_unread_pages(unread, curves, options, contents)
    else:
        contents = _read_tables(path, sheets, options)

    used = {sheet.page.name for sheet in sheets}
    skipped = [repr(page.name) for page in pages if page.name not in used]
    remark = f"; no specimen from the sheets {', '.join(skipped[:10])}" if skipped else ""
    if encoding := pages[0].guessed_encoding:
        remark = f"; text taken as {encoding}"
    contents.specimens = [replace(s, reading=s.reading + remark) for s in contents.specimens]
    return contents


def _report_unread_pages(
    pages: Sequence[Page], curves: Sequence[Sheet], options: ReadOptions, contents: Contents
) -> None:
    """A sheet that shares a heading with the curves is a specimen. Other numbers may be one."""
    headings = {c.heading for curve in curves for c in curve.columns if c.signal}
    doubtful = []
    for page in pages:
        top = page.rows.part(0, _TITLE_ROWS)
        is_long = sum(row.has_numbers for row in top) >= _FEWEST_ROWS_OF_A_CURVE
        error = no_header([top], options.columns)
        empty = [s for s in sheets_of(page, options.columns, need_numbers=False) if s.is_curve]
        if is_long and any(column.heading in headings for column in error.found):
            cause = str(error)
        elif is_long and empty:
            cause = "its load or its stretch has a heading and no numbers. Export the test again."
        else:
            doubtful += [repr(page.name)] if is_long or empty else []
            continue
        contents.failures.append(
            f"sheet {page.name!r}: {cause} To leave it out, name the others with {_SHEET_OPTION}."
        )
    if doubtful:
        note = (
            f"No curve was found on the sheets {', '.join(doubtful[:20])}. If one holds a "
            "specimen, name it with --sheet to see why."
        )
        contents.specimens = [replace(s, notes=(*s.notes, note)) for s in contents.specimens]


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
) -> Contents:
    tests = one_sheet_a_specimen(curves, options.columns)
    _check_count(len(tests))
    tabled = [
        sizes_by_name(sheet, _origin(sheet.page, "the file's table"), strict=False)
        for sheet in tables
    ]
    shared = _sizes_on_other_pages(other_pages)
    on_page = Counter(sheet.page.name for sheet in tests)

    contents = Contents(has_own_names=len(tests) > 1)
    in_folder = f"{path.absolute().parent.name}/{path.stem}"
    for number, sheet in enumerate(tests, 1):
        label = sheet.label or (sheet.page.name if on_page[sheet.page.name] == 1 else "")
        if len(tests) == 1:
            name, aliases = path.stem, [in_folder, path.name]
        else:
            name = label if label and not label.isdecimal() else f"{path.stem}-{label or number}"
            aliases = [f"{file}/{name}" for file in (in_folder, path.stem, path.name)]
        # A geometry table must fit whether or not --sheet or --column leaves the others out.
        aliases += [f"{file}/{label}" for file in (in_folder, path.stem, path.name) if label]
        is_one_of_several = len(tests) > 1 or options.sheets or sheet.is_beside_others
        with _reported(sheet, name if on_page[sheet.page.name] > 1 else "", contents):
            _check_choices(sheet, options)
            names = [*aliases, name, *([label] if label and is_one_of_several else [])]
            row = table.take(names) if table else None
            own = [sizes for rows in tabled for sizes in _own_row(rows, sheet, len(tests) == 1)]
            geometry = Geometry(
                gave=[*([row] if row else []), sizes_in_options(options)],
                states=[
                    *own,
                    sizes_in_titles(sheet.titles, "the file's header"),
                    sizes_beside(sheet, "beside the curve"),
                    shared,
                ],
                table_remark=_table_remark(row, name) if table else "",
            )
            specimen = read_curve(sheet, geometry, options, name=name, source=str(path))
            notes = []
            if table and not row:
                notes.append("The geometry table has no row for this specimen.")
            if any(tabled) and not (own or row):
                notes.append("The file's table of sizes has no row under this specimen's name.")
            notes += specimen.notes
            labels = _constant_cells(sheet)
            for sizes in (*own, *([row] if row else [])):
                labels |= sizes.labels
            specimen = replace(specimen, notes=tuple(notes), sizes=geometry.sizes, labels=labels)
            contents.specimens.append(replace(specimen, sheet=sheet.page.name))
    return contents


def _constant_cells(sheet: Sheet) -> dict[str, str]:
    """The columns beside a curve that say one thing of it, in its first row or in all."""
    others = [column for column in sheet.columns if not (column.signal or column.quantity)]
    first, last = (labels_of(sheet.rows.at(index), others) for index in (0, -1))
    return {heading: cell for heading, cell in first.items() if last[heading] in ("", cell)}


def _table_remark(row: Sizes | None, name: str) -> str:
    if row is None:
        return f" The geometry table has no row for {name!r}."
    return f" Its row of the geometry table gives only: {', '.join(row.values)}."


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


def _read_tables(path: Path, tables: Sequence[Sheet], options: ReadOptions) -> Contents:
    """Two tables may list the same specimens, or their statistics, so neither is guessed at."""
    names = list(dict.fromkeys(sheet.page.name for sheet in tables))
    if len(names) > 1 and not (options.sheets or options.group == "sheet"):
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
    contents = Contents(has_own_names=True)
    for sheet in tables:
        with _reported(sheet, "", contents):
            _check_choices(sheet, options)
            rows = read_table(sheet, path, options, first_number=len(contents.specimens) + 1)
            contents.specimens += [replace(row, sheet=sheet.page.name) for row in rows]
    return contents


def _check_choices(sheet: Sheet, options: ReadOptions) -> None:
    for role, choice in options.columns.items():
        applies = (role in SIGNAL_ROLES) == sheet.is_curve
        is_chosen = any(
            c.is_chosen and role in (c.quantity, c.signal and c.signal.value) for c in sheet.columns
        )
        if role == "specimen":
            applies, is_chosen = True, sheet.name_column(options.columns) is not None
        if applies and not is_chosen:
            headings = listed([column for column in sheet.columns if column.heading])
            raise InputError(
                f"there is no column {choice!r} for the {role}. Choose from {headings}."
            )


def _check_count(specimens: int) -> None:
    if specimens > MAX_SPECIMENS:
        raise InputError(f"it holds more than {MAX_SPECIMENS:,} specimens. Give fewer.")


def _origin(page: Page, otherwise: str) -> str:
    return f"sheet {page.name!r}" if page.name else otherwise


@contextlib.contextmanager
def _reported(sheet: Sheet, specimen: str, contents: Contents) -> Iterator[None]:
    """Keep an error, with where in the file it arose, and go on to the next specimen."""
    try:
        yield
    except InputError as error:
        places = filter(None, (_origin(sheet.page, ""), specimen and f"specimen {specimen!r}"))
        contents.failures.append(": ".join([*places, str(error)]))
