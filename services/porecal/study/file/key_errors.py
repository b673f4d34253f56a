"""Saying what is wrong with a study's keys and values, and where a stray key belongs."""

import reprlib
from typing import Any

from pydantic import BaseModel, ValidationError

from porecal.material.parameters import LAW_KEY, all_parameters
from porecal.study.file.data_table import FileSettings
from porecal.suggestions import unknown_name

_MOST_SHOWN = 10
_SHORT = reprlib.Repr()
_SHORT.maxstring, _SHORT.maxlevel = 80, 2


def shortly(value: object) -> str:
    return _SHORT.repr(value)


def explained(error: ValidationError, study: type[BaseModel]) -> str:
    shown = [_explained(problem, study) for problem in error.errors()[:_MOST_SHOWN]]
    others = error.error_count() - len(shown)
    return "; ".join(shown) + (f"; and {others:,} more" if others else "")


def unknown_key(table: str | None, key: str, study: type[BaseModel]) -> str:
    key = key[: _SHORT.maxstring]
    for home in study.model_fields:
        if key in _keys_of(home, study):
            return f"unknown key '{key}': it belongs under [{home}]"
    if table is None:
        return unknown_name("table", key, study.model_fields)
    return unknown_name("key", key, _keys_of(table, study))


def _keys_of(table: str, study: type[BaseModel]) -> list[str]:
    kind: Any = study.model_fields[table].annotation
    return [LAW_KEY, *all_parameters()] if table == "material" else list(kind.model_fields)


def _explained(problem: Any, study: type[BaseModel]) -> str:
    table, *keys = problem["loc"]
    is_unknown = problem["type"] == "extra_forbidden"
    if keys[:1] == ["per_file"] and len(keys) > 2:
        table, keys = f'data.per_file."{keys[1]}"', keys[2:]
        if is_unknown:
            return f"in [{table}]: {unknown_name('key', keys[0], FileSettings.model_fields)}"
    if is_unknown and keys:
        return f"in [{table}]: {unknown_key(table, keys[0], study)}"
    if is_unknown:
        return unknown_key(None, table, study)
    if not keys:
        return f"{table} must be a table: write [{table}] on a line of its own"
    wanted = problem["msg"].removeprefix("Input ").lower()
    return f"in [{table}]: {keys[0]} has {shortly(problem['input'])}, but {wanted}"
