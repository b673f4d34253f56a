"""`porecal part`: what load a part carries."""

import json
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from porecal.runtime.local.workspace import DEFAULT_NAME
from porecal_cli import display, options, saving

_REGION = "An extreme face such as x-, or a box x0:x1,y0:y1,z0:z1 in mm."
_MATERIAL, _SOLVING = "The material", "Solving"


def part(
    shape: Annotated[
        Path, Argument(metavar="SHAPE", help="An STL or STEP file, a volume mesh or a CT scan.")
    ],
    hold: Annotated[str, Option(metavar="REGION", help=f"What is fixed. {_REGION}")],
    move: Annotated[str, Option(metavar="REGION", help="What is moved. It is free sideways.")],
    direction: Annotated[str, Option(metavar="x+|y-|...", help="Where it is moved to.")],
    load_n: Annotated[float | None, Option(help="Give the chance of failure under it.")] = None,
    material: Annotated[
        Path | None,
        Option(metavar="RESULTS", help="A study's output folder.", rich_help_panel=_MATERIAL),
    ] = None,
    assignments: Annotated[
        list[str] | None,
        Option(
            "--set",
            metavar="NAME=VALUE",
            help="A parameter. May be repeated. Alone, it gives one sample with no pores.",
            rich_help_panel=_MATERIAL,
        ),
    ] = None,
    porosity: Annotated[
        float | None,
        Option(help="The part's, if the study had groups of several.", rich_help_panel=_MATERIAL),
    ] = None,
    samples: Annotated[
        int | None,
        Option(
            help="Each has its own material and pores.",
            show_default="30",
            rich_help_panel=_MATERIAL,
        ),
    ] = None,
    seed: Annotated[int, Option(help="Of the samples.", rich_help_panel=_MATERIAL)] = 0,
    element_mm: Annotated[
        float | None,
        Option(
            help="The elements' edge.",
            show_default="by the thinnest wall",
            rich_help_panel=_SOLVING,
        ),
    ] = None,
    max_displacement_mm: Annotated[
        float | None,
        Option(
            help="Where to stop if it has not broken.",
            show_default="half its span, or a fifth if pushed",
            rich_help_panel=_SOLVING,
        ),
    ] = None,
    engine: Annotated[str, Option(help="voxel or dolfinx.", rich_help_panel=_SOLVING)] = "voxel",
    step_refinement: Annotated[
        float, Option(help="Multiplies the number of steps.", rich_help_panel=_SOLVING)
    ] = 1.0,
    time_limit: Annotated[
        float | None, Option(metavar="SECONDS", help="Of each sample.", rich_help_panel=_SOLVING)
    ] = None,
    unit: Annotated[
        str | None, Option(help="Of the shape's file: mm, cm, m, um or in.", show_default="mm")
    ] = None,
    voxel_um: options.ScanVoxel = None,
    threshold: options.Threshold = None,
    metal: options.Metal = None,
    air: options.Air = None,
    out: Annotated[
        Path | None, Option(help="The output folder.", show_default="SHAPE-results, here")
    ] = None,
    as_json: options.Json = False,
    estimate: Annotated[
        bool, Option("--estimate", help="Print its time and memory, and do not run it.")
    ] = False,
    workspace: Annotated[
        Path | None,
        Option(
            envvar="PORECAL_WORKSPACE",
            help="Where finished work is kept.",
            show_default=f"{DEFAULT_NAME}, beside the output folder",
        ),
    ] = None,
    workers: options.Workers = None,
    ranks: options.Ranks = None,
    server: options.Server = None,
    token: options.Token = None,
    ca: options.Authority = None,
) -> None:
    """Load a part until it breaks, and give its peak load and its chance of failure."""
    from porecal.porosity.scans.options import ScanOptions
    from porecal.study.parts.out_folder import check_out_folder
    from porecal.study.parts.preparing import PartOptions, prepare_part
    from porecal_cli.connection.client import connect
    from porecal_cli.connection.own_stack import capacity, check_engines, own_request_id, own_stack
    from porecal_cli.part_summary import part_cost_sentence, print_part

    if material and material.suffix == ".toml":
        material = material.with_name(f"{material.stem}-results")
    labels = options.number_or_word(metal), options.number_or_word(air)
    chosen = PartOptions(
        hold=hold,
        move=move,
        direction=direction,
        material=material,
        values=dict(map(options.assignment, assignments or [])),
        porosity=porosity,
        element_mm=element_mm,
        max_displacement_mm=max_displacement_mm,
        samples=samples,
        load_n=load_n,
        seed=seed,
        engine=engine,
        step_refinement=step_refinement,
        time_limit=time_limit,
        unit=unit,
        scan=ScanOptions(voxel_um, threshold, *labels),
    )
    out = out or Path(f"{shape.resolve().stem}-results")
    check_out_folder(out)
    plan = prepare_part(shape, chosen)
    cores, solvers = capacity(workers, ranks)
    cost = part_cost_sentence(plan, cores, solvers.ranks)
    for note in plan.notes:
        display.say(note)
    if estimate:
        display.warn(plan.warnings)
        print(cost)
        return
    if not server:
        check_engines({engine: "--engine"}, ranks)
    saving.make_folder(out)
    workspace = workspace or out.resolve().with_name(DEFAULT_NAME)
    connection = (
        connect(workspace, server, token, ca) if server else own_stack(workspace, workers, ranks)
    )
    with connection as client:
        display.say(cost)
        study_id = client.submit_part(plan, "" if server else own_request_id()).id
        display.say(f"part {study_id}: {plan.name}")
        client.follow(study_id)
        study = client.succeeded(study_id, show_warnings=as_json)
        (out / "sample-1.vtu").unlink(missing_ok=True)  # An earlier run's, if this one has none.
        client.fetch(study, out)
    text = (out / "summary.json").read_text(encoding="utf-8")
    if as_json:
        print(text, end="")
    else:
        print_part(json.loads(text), out)
