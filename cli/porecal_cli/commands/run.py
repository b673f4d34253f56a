"""`porecal run`: a whole study on this machine."""

from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Option

from porecal.runtime.local.workspace import DEFAULT_NAME
from porecal.study.file.text import read_text
from porecal_cli import display, options, saving
from porecal_cli.cost import cost_sentence
from porecal_cli.summary import print_summary


def run(
    study_file: options.StudyPath,
    out: Annotated[
        Path | None, Option(help="The output folder.", show_default="STUDY-results, beside STUDY")
    ] = None,
    workspace: Annotated[
        Path | None,
        Option(
            envvar="PORECAL_WORKSPACE",
            help="Where finished work is kept.",
            show_default=f"{DEFAULT_NAME}, beside STUDY",
        ),
    ] = None,
    workers: options.Workers = None,
    ranks: options.Ranks = None,
    estimate: Annotated[
        bool, Option("--estimate", help="Print its time and memory, and do not run it.")
    ] = False,
) -> None:
    """Run a whole study on this machine. Run again, it resumes."""
    read_text(study_file)  # What is no study is refused before the slow imports.
    from porecal.study.file.loading import load_study
    from porecal.study.grouping import specimen_count
    from porecal_cli.connection.own_stack import capacity, check_engines, own_request_id, own_stack

    study = load_study(study_file)
    settings = study.settings
    cores, solvers = capacity(workers, ranks)
    cost = partial(cost_sentence, settings, study.specimens, cores, solvers.ranks)
    if estimate:
        print(cost())
        return
    keys = zip(settings.engines, ("engine", "cross_check"), strict=False)
    engines = {engine: f"{study_file}: for {key} in [simulation]" for engine, key in keys}
    out = out or study_file.with_name(f"{study_file.stem}-results")
    workspace = workspace or study_file.with_name(DEFAULT_NAME)
    check_engines(engines, ranks)
    saving.make_folder(out)
    display.say(f"Read {specimen_count(study.specimens)} specimens. Starting.")
    display.say(cost())
    with own_stack(workspace, workers, ranks) as client:
        study_id = client.submit(study, own_request_id()).id
        display.say(f"study {study_id}: {specimen_count(study.specimens)} specimens")
        client.follow(study_id)
        client.fetch(client.succeeded(study_id), out)
    print_summary(out)
