"""Small results of each task, pinned to its method_version.

A case is a function that runs one job and gives its result as nested plain data. Its pin holds
each leaf as [value, tolerance], or as null if the sampler's seed decides whether it is there.
"""

import json
import lzma
import math
import statistics
from pathlib import Path
from typing import NamedTuple

from scipy import stats

FOLDER = Path(__file__).parent / "pins"
RENEW = "`python scripts/renew_pins.py`"

_ROUNDING = 1e-6
# Another processor's chain is as another seed's, so sampled numbers are bounded by their scatter
# over seeds. The risk is that of each number falling outside its bound by chance.
_SEEDS, _RISK = 16, 1e-5


class Near(NamedTuple):
    """Numbers that rounding moves by more than a millionth. `value` may be nested."""

    value: object
    relative: float = 0.0
    absolute: float = 0.0


class Sampled(NamedTuple):
    """What depends on a whole chain. A case that gives any takes a `seed`."""

    value: object


class Leaf(NamedTuple):
    value: object
    tolerance: float | None
    """None for a sampled one."""


class RefusedError(Exception):
    pass


def leaves(value, place="", relative=_ROUNDING, absolute=0.0):
    if isinstance(value, Near):
        return leaves(value.value, place, value.relative, value.absolute)
    if isinstance(value, Sampled):
        return {key: Leaf(leaf.value, None) for key, leaf in leaves(value.value, place).items()}
    if isinstance(value, dict | list | tuple):
        found = {}
        for key, part in value.items() if isinstance(value, dict) else enumerate(value):
            found |= leaves(part, f"{place}/{key}", relative, absolute)
        return found
    if isinstance(value, float) and not math.isfinite(value):
        value = str(value)
    return {place: Leaf(value, absolute + relative * abs(value) if _is_number(value) else 0)}


def pin_of(case):
    first = leaves(case())
    pin = {key: [leaf.value, leaf.tolerance] for key, leaf in first.items()}
    if all(leaf.tolerance is not None for leaf in first.values()):
        return pin
    tries = [first, *(leaves(case(seed=seed)) for seed in range(1, _SEEDS))]
    factor = stats.t.isf(_RISK / 2, _SEEDS - 1) * math.sqrt(1 + 1 / _SEEDS)
    for key in dict.fromkeys(k for each in tries for k in each if each[k].tolerance is None):
        values = [each[key].value for each in tries if key in each]
        if len(values) == _SEEDS and all(map(_is_number, values)):
            mean = statistics.fmean(values)
            pin[key] = [mean, factor * statistics.stdev(values) + _ROUNDING * abs(mean)]
        else:
            pin[key] = [values[0], 0] if values == values[:1] * _SEEDS else None
    return pin


def changes(pin, result):
    found = leaves(result)
    told = [f"{key} is new" for key in found if key not in pin]
    for key, (then, tolerance) in ((key, each) for key, each in pin.items() if each):
        if key not in found:
            told.append(f"{key} is gone")
        elif _is_number(then) and _is_number(now := found[key].value):
            if abs(now - then) > tolerance:
                told.append(f"{key} was {then:.8g} ± {tolerance:.2g}, and is {now:.8g}")
        elif then != found[key].value:
            told.append(f"{key} was {then!r}, and is {found[key].value!r}")
    return told


def read_pins(task, folder=FOLDER):
    path = folder / f"{task.name}.json"
    return json.loads(path.read_text()) if path.exists() else {"method_version": 0, "cases": {}}


def fault(task, name, case, folder=FOLDER):
    """What is wrong with a case and what to do about it, or None."""
    pins = read_pins(task, folder)
    if name not in pins["cases"]:
        return f"{task.name} has no pin for '{name}': run {RENEW}."
    if (then := pins["method_version"]) > task.method_version:
        return (
            f"The method_version of {task.name} fell from {then} to {task.method_version}, so "
            f"workspaces would serve an older method's results: make it {then + 1}."
        )
    if then < task.method_version:
        return f"The method_version of {task.name} has risen from {then}: run {RENEW}."
    if told := changes(pins["cases"][name], case()):
        return (
            f"The result of {task.name} for '{name}' changed, but its method_version is still "
            f"{then}, so workspaces would serve the old one. If you meant the change, raise the "
            f"version in services/porecal/wiring/tasks.py and run {RENEW}. If you changed the "
            "case itself, give it a new name.\n  " + "\n  ".join(told)
        )
    return None


def renew(task, cases, inputs, folder=FOLDER):
    """Pin every case of a task whose version has risen, and otherwise only its new cases."""
    pins = read_pins(task, folder)
    has_risen = task.method_version > pins["method_version"]
    kept = {} if has_risen else {name: pin for name, pin in pins["cases"].items() if name in cases}
    for name, make in inputs.items():
        if has_risen or not _input_path(task, name, folder).exists():
            _input_path(task, name, folder).write_bytes(lzma.compress(make()))
    if faults := [found for name in kept if (found := fault(task, name, cases[name], folder))]:
        raise RefusedError("\n".join(faults))
    renewed = {name: kept.get(name) or pin_of(case) for name, case in cases.items()}
    (folder / f"{task.name}.json").write_text(_as_text(task.method_version, renewed))
    return [name for name in cases if name not in kept]


def stored_input(task, name):
    """Another task's output as it was at the renewal, so that a change to that task stays there."""
    return lzma.decompress(_input_path(task, name, FOLDER).read_bytes())


def _input_path(task, name, folder):
    return folder / f"{task.name}.{name}.xz"


def _is_number(value):
    return isinstance(value, int | float) and not isinstance(value, bool)


def _as_text(version, cases):
    """JSON with a leaf to a line, so that a diff shows what a new version changed."""

    def line(key, leaf):
        shown = leaf and [leaf[0], float(f"{leaf[1]:.3g}")]
        return f"  {json.dumps(key)}: {json.dumps(shown)}"

    blocks = [
        f" {json.dumps(name)}: {{\n" + ",\n".join(line(*each) for each in pin.items()) + "\n }"
        for name, pin in cases.items()
    ]
    return f'{{"method_version": {version}, "cases": {{\n' + ",\n".join(blocks) + "\n}}\n"
