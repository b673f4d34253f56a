"""A sheet that lists quantities, with a specimen or the means of several in each row."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from porecal.errors import InputError
from porecal.tensile.cells import is_text
from porecal.tensile.headings import vocabulary as words
from porecal.tensile.headings.columns import Column, listed, stated_unit
from porecal.tensile.headings.headers import is_choice
from porecal.tensile.layout.bare_symbols import with_settled_columns
from porecal.tensile.layout.percent_cells import check_true_percentages
from porecal.tensile.layout.pore_columns import read_pore_columns
from porecal.tensile.layout.sheet import Sheet, labels_of
from porecal.tensile.layout.summaries import apart_from_deviations, find_deviations, read_spreads
from porecal.tensile.options import ReadOptions, option_name
from porecal.tensile.quantities import QUANTITIES, STRAIN, Quantities
from porecal.tensile.rows import Row, Rows
from porecal.tensile.specimen import STANDARD_OFFSET, Specimen, Spread, modulus_notes
from porecal.tensile.units import MPA, Unit

_ROUNDING = 1.005
_SAME_IN_OTHER_UNITS = 0.02
# Headings of strains that laboratories give with the elastic part included.
_TOTAL_STRAIN = re.compile(r"\b(strain|total|agt)\b|^at\b")


def read_table(
    sheet: Sheet, path: Path, options: ReadOptions, *, first_number: int
) -> list[Specimen]:
    notes: list[str] = []
    name_column = sheet.name_column(options.columns) or _column_of_names(sheet)
    as_written = _without_summaries(sheet, name_column, notes)
    sheet, in_cells = apart_from_deviations(as_written)
    sheet = with_settled_columns(sheet, options, notes)
    columns = _quantity_columns(sheet, options)
    for column in columns.values():
        check_true_percentages(sheet, column, options)
    units = {name: _unit(name, column, options, notes) for name, column in columns.items()}
    notes += _definition_notes(columns, options)
    reading = "table with " + ", ".join(
        f"{name} from {column.heading!r} in {units[name].name}" for name, column in columns.items()
    )
    is_named = bool(name_column and words.SPECIMEN.fullmatch(name_column.name))
    deviations = find_deviations(sheet, in_cells, columns, notes, is_named=is_named)
    pores = read_pore_columns(sheet, notes)
    reading += "".join(f", {key} from {column.heading!r}" for key, (column, _) in pores.items())
    if deviations:
        apart = deviations.columns.items()
        reading += "".join(f", the sd of {name} from column {c.number}" for name, c in apart)
    measures = [*columns.values(), *(deviations.used if deviations else ())]
    others = [c for c in sheet.columns if c.heading and c.index not in {m.index for m in measures}]
    used = [name_column, *(column for column, _ in pores.values())]
    used += [column for column in others if options.group and is_choice(column, options.group)]
    if unused := [repr(column.heading) for column in others if column not in used]:
        notes.append(f"Columns that were not used: {', '.join(unused[:20])}.")

    found, empty_lines = [], []
    numbers = sheet.numbers([*columns.values()], notes).T
    spreads = read_spreads(sheet, deviations, columns, units) if deviations else {}
    for index, (row, cells) in enumerate(zip(as_written.rows, numbers, strict=True)):
        values = {
            name: _plausible_value(name, float(cell), units[name], row)
            for name, cell in zip(columns, cells, strict=True)
            if not math.isnan(cell)
        }
        if values:
            _check_ultimate_is_greatest(values, row)
            # An apostrophe marks a name as text, for spreadsheets.
            label = row.cell(name_column.index).removeprefix("'") if name_column else ""
            own: dict[str, Any] = {
                key: float(each[index]) for key, (_, each) in pores.items() if each[index] >= 0
            }
            own |= {"spread": spreads.get(row.line), "labels": labels_of(row, others)}
            found.append((label, Quantities(**values), own))
        elif not row.is_comment:
            empty_lines.append(str(row.line))
    if empty_lines:
        notes.append(f"Lines that hold no quantity were skipped: {', '.join(empty_lines[:20])}.")
    if not found:
        raise InputError("the table has a header but no specimens. Add a row for each specimen.")
    return [
        Specimen(
            name=name or f"{path.stem}-{number}",
            source=str(path),
            quantities=quantities,
            notes=(*notes, *modulus_notes(quantities.modulus), *_spread_notes(own["spread"])),
            reading=f"sheet {sheet.page.name!r}, {reading}" if sheet.page.name else reading,
            stated_offset=columns["yield_stress"].yield_offset if quantities.yield_stress else None,
            **own,
        )
        for number, (name, quantities, own) in enumerate(found, first_number)
    ]


def _spread_notes(spread: Spread | None) -> list[str]:
    return [f"The row holds the means of {spread.count} specimens."] if spread else []


def _column_of_names(sheet: Sheet) -> Column | None:
    """The first column, whatever its heading, if it holds a different word in each row."""
    first = sheet.columns[0]
    cells = [row.cell(0) for row in sheet.rows if row.has_numbers]
    is_names = len(set(cells)) == len(cells) > 1 and all(map(is_text, cells))
    return first if is_names and not (first.quantity or first.size) else None


def _without_summaries(sheet: Sheet, name_column: Column | None, notes: list[str]) -> Sheet:
    def labels(row: Row) -> list[str]:
        return [words.fold(row.cell(i)) for i in (0, name_column.index if name_column else 0)]

    # Zwick calls the mean x and the deviation s. Either alone may be a specimen's name.
    has_symbols = {"x", "s"} <= {label for row in sheet.rows for label in labels(row)}
    symbols = {"x", "s", "v", "n"} if has_symbols else set()
    unlabelled = _unlabelled_statistics(sheet, name_column, symbols)
    rows, summaries = Rows(), []
    for row in sheet.rows:
        if found := [x for x in labels(row) if x in symbols or words.SUMMARY_ROW.fullmatch(x)]:
            summaries.append(f"{row.line} ({found[0]})")
        elif row.line in unlabelled:
            summaries.append(f"{row.line} (unlabelled)")
        else:
            rows.append(row)
    if summaries:
        notes.append(f"Lines of statistics were skipped: {', '.join(summaries[:20])}.")
    return replace(sheet, rows=rows)


def _unlabelled_statistics(sheet: Sheet, name_column: Column | None, symbols: set[str]) -> set[int]:
    """The lines with no name that hold the mean or the deviation of the named ones above."""
    columns = [column for column in sheet.columns if column.quantity]
    if name_column is None or not columns:
        return set()
    named, lines = [], set()
    for row, values in zip(sheet.rows, sheet.rough_numbers(columns).T, strict=True):
        if name := words.fold(row.cell(name_column.index)):
            if name not in symbols and not words.SUMMARY_ROW.fullmatch(name):
                named.append(values)
        elif len(named) > 1 and (given := np.isfinite(values)).any():
            above = np.ma.masked_invalid(np.array(named)[:, given])
            cells = [row.cell(c.index) for c, has in zip(columns, given, strict=True) if has]
            rounding = [0.51 / 10 ** len(re.sub(r"^[^.,]*[.,]?", "", cell)) for cell in cells]
            for statistic in (above.mean(axis=0), above.std(axis=0), above.std(axis=0, ddof=1)):
                gap = np.abs(np.ma.filled(statistic, np.inf) - values[given])
                if (gap <= rounding + 1e-9 * np.abs(values[given])).all():
                    lines.add(row.line)
    return lines


def _quantity_columns(sheet: Sheet, options: ReadOptions) -> dict[str, Column]:
    columns = {}
    for name in QUANTITIES:
        matches = [column for column in sheet.columns if column.quantity == name]
        matches = [c for c in matches if not c.mentions(words.MEAN)] or matches
        if QUANTITIES[name].measure is STRAIN:
            matches = [c for c in matches if c.mentions(_TOTAL_STRAIN)] or matches
        if name == "yield_stress":
            matches = (
                [c for c in matches if c.yield_offset == options.rules.offset]
                or [c for c in matches if c.yield_offset == STANDARD_OFFSET]
                or matches
            )
        if len(matches) > 1 and not _differ_in_unit_alone(sheet, matches):
            raise InputError(
                f"{len(matches)} columns could give {name}: {listed(matches)}. Choose one with "
                f"--column {name}=NUMBER (or columns under [data] in a study)."
            )
        if matches:
            columns[name] = min(matches, key=lambda column: column.unit != MPA)
    return columns


def _differ_in_unit_alone(sheet: Sheet, columns: Sequence[Column]) -> bool:
    factors = [[column.unit.factor] for column in columns if column.unit]
    if len(factors) < len(columns) or len({f[0] for f in factors}) < len(columns):
        return False
    values = sheet.rough_numbers(columns) * factors
    return bool(np.allclose(values, values[0], rtol=_SAME_IN_OTHER_UNITS, atol=0, equal_nan=True))


def _unit(name: str, column: Column, options: ReadOptions, notes: list[str]) -> Unit:
    default = QUANTITIES[name].measure.stored
    unit = stated_unit(column, default.dimension, options, notes)
    # porecal's own names come with its own units.
    if unit is None and column.name != words.fold(name):
        notes.append(
            f"{column.heading!r} states no unit, and is taken as {default.name}. If that is "
            f"wrong, give {option_name(f'{default.dimension}_unit')}."
        )
    return unit or default


def _definition_notes(columns: Mapping[str, Column], options: ReadOptions) -> Iterator[str]:
    """Where a laboratory's definition may not be the one that simulations are measured by."""
    offset = options.rules.offset
    if column := columns.get("yield_stress"):
        if column.yield_offset is None:
            yield (
                f"{column.heading!r} does not state its offset, and is taken as the stress at an "
                f"offset of {offset:g}. Most laboratories use {STANDARD_OFFSET}. Check yours, "
                f"and give it with {option_name('offset')}."
            )
        elif column.yield_offset != offset:
            yield (
                f"{column.heading!r} holds the stress at an offset of {column.yield_offset:g}, "
                f"and not at {offset:g}."
            )
    for name in ("ultimate_strain", "failure_strain"):
        if (column := columns.get(name)) and not column.mentions(_TOTAL_STRAIN):
            yield (
                f"{column.heading!r} is taken as {name} as it stands. Laboratories often leave "
                "out the elastic part of an elongation, and its value after necking depends on "
                "their gauge length."
            )


def _plausible_value(name: str, cell: float, unit: Unit, row: Row) -> float:
    low, high = (limit / unit.factor for limit in QUANTITIES[name].plausible)
    if low <= cell <= high:
        return cell * unit.factor
    example = "%" if unit.dimension == "strain" else "GPa" if name == "modulus" else "ksi"
    raise InputError(
        f"line {row.line} has {name} = {cell:g}, but in {unit.name} a metal's lies between "
        f"{low:g} and {high:g}. Correct the cell, or empty it if the value is unknown. If the "
        f"column has another unit, write that in its heading, as in '{name} ({example})'. If "
        f"every {unit.dimension} with no stated unit has it, give "
        f"{option_name(f'{unit.dimension}_unit')}."
    )


def _check_ultimate_is_greatest(values: dict[str, float], row: Row) -> None:
    ultimate = values.get("ultimate_stress", math.inf)
    for name in ("yield_stress", "failure_stress"):
        if values.get(name, 0.0) > _ROUNDING * ultimate:
            raise InputError(
                f"line {row.line} has a {name} of {values[name]:g} MPa, above its ultimate_stress "
                f"of {ultimate:g} MPa. Check the columns: all are engineering stresses."
            )
