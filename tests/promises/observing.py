"""What a user sees of porecal, as plain data.

scripts/record_release.py runs this on a release, and the tests run it on today's code.
"""

import dataclasses
import enum
import json
import re
import subprocess
import sys

import typer
from running import porecal

from porecal_cli.app import app

try:
    from porecal.study.file.loading import read_study
except ModuleNotFoundError:  # It lay here in 0.1.0.
    from porecal.studies.definition import read_study


def commands():
    """By command: the arguments in their order, and the options by each of their flags."""
    main, found = typer.main.get_command(app), {}
    for name, command in {"porecal": main, **main.commands}.items():
        kinds = {"argument": [], "option": []}
        for parameter in command.params:
            kinds[parameter.param_type_name].append(parameter)
        found[name] = {
            "arguments": [_usage(each) for each in kinds["argument"]],
            "options": {
                flag: _usage(each)
                for each in kinds["option"]
                for flag in (*each.opts, *each.secondary_opts)
            },
        }
    return found


def _usage(parameter):
    if hasattr(parameter, "type_descriptor"):
        kind = parameter.type_descriptor.annotation
        choices = [each.value for each in kind] if isinstance(kind, enum.EnumType) else []
    else:  # The older releases of typer build on click.
        choices = list(getattr(parameter.type, "choices", []))
    return {
        "required": parameter.required,
        "values": 0 if getattr(parameter, "is_flag", False) else parameter.nargs,
        "repeats": parameter.multiple,
        "variable": parameter.envvar,
        "choices": choices,
    }


def meaning_of(path):
    """The values that a study file runs with, and the specimens that it reads."""
    study = read_study(path)
    file = study.settings
    box, test = file.box, file.test
    has_load_train = re.search("^load_train_stiffness", study.text, re.MULTILINE)
    meaning = {
        "pores": dataclasses.asdict(file.pore_model),
        "realizations": [file.porosity.realizations, file.porosity.seed],
        "scans": [file.porosity.scans, file.porosity.scan_settings],
        "fixed": file.fixed,
        "ranges": {n: [a, b] for n, a, b in zip(box.names, box.low, box.high, strict=True)},
        "test": [test.strain_rate, test.max_strain, test.step_refinement, test.rules.offset],
        "elements": file.elements,
        "engines": file.engines,
        "time_limit_minutes": file.simulation.time_limit_minutes,
        "cross_check": file.simulation.cross_check,
        "surrogate": dataclasses.asdict(file.surrogate.settings),
        "runs": [file.runs, file.surrogate.check_runs, file.surrogate.screen, file.surrogate.seed],
        "calibration": [file.embed, file.calibration.likelihood],
        "sampler": dataclasses.asdict(file.sampler),
        # Without that key, the failure point is porecal's to correct, and the peak's strain is
        # fitted on the rows before it.
        "specimens": {
            specimen.name: {
                name: value
                for name, value in specimen.quantities.as_dict().items()
                if has_load_train or not name.startswith(("failure", "ultimate_strain"))
            }
            for specimen in study.specimens
        },
    }
    if has_load_train:
        meaning["load_train_stiffness"] = test.rules.load_train_stiffness
    return json.loads(json.dumps(meaning))


def answers_of(workspace):
    """What the commands print of the one study in a running workspace."""
    where = "--workspace", workspace
    listed = porecal("list", *where).stdout
    study_id = listed.splitlines()[1].split()[0]
    return {
        "id": study_id,
        "list": listed,
        "status": json.loads(porecal("status", study_id, "--json", *where).stdout),
        "samples": porecal("samples", study_id, *where).stdout,
    }


def prediction_of(results, endpoints):
    server = "--server", endpoints["studies"], "--token", endpoints["token"]
    change = "--porosity", 0.004, "--specimens", 4
    return json.loads(porecal("predict", results, *change, "--json", *server).stdout)


def output_of_program(folder):
    done = subprocess.run(
        [sys.executable, "program.py"], cwd=folder, capture_output=True, text=True, timeout=900
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)
