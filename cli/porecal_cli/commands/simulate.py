"""The command that pulls one specimen."""

from __future__ import annotations

import contextlib
import hashlib
import json
import math
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from porecal.errors import InputError, PorecalError
from porecal.files import write_atomically
from porecal_cli import display, options, saving

if TYPE_CHECKING:
    from porecal.material.parameters import Material
    from porecal.porosity.mesh import Mesh
    from porecal.simulation.paraview import FieldFolder
    from porecal.simulation.snapshot import Snapshot
    from porecal.simulation.tension import SimulatedTest, TensionTest

_CAPTIONS = {
    "fractured": "fractured",
    "unbroken": "unbroken",
    "failed": "the simulation failed, which is no fracture",
}


def simulate(
    file: Annotated[Path, Argument(metavar="FILE.npy", help="A mesh, as `generate` writes.")],
    assignments: Annotated[
        list[str] | None,
        Option("--set", metavar="NAME=VALUE", help="A material parameter. May be repeated."),
    ] = None,
    engine: Annotated[str, Option(help="The solver: voxel or dolfinx.")] = "voxel",
    max_strain: Annotated[float, Option(help="Where to stop if it has not broken.")] = 0.5,
    strain_rate: Annotated[float, Option(help="Engineering strain per second.")] = 1e-3,
    taper: Annotated[float, Option(help="The share of the area that mid-length lacks.")] = 0.0,
    step_refinement: Annotated[float, Option(help="Multiplies the number of steps.")] = 1.0,
    fields: Annotated[
        Path | None, Option(metavar="DIR", help="Write the last fields here, for ParaView.")
    ] = None,
    at: Annotated[
        list[str] | None,
        Option(metavar="STRAIN", help="Write fields here too. May be repeated, or as 0.01,0.05."),
    ] = None,
    element_mm: Annotated[
        float, Option(metavar="X", help="An element's edge in the fields.")
    ] = 1.0,
    picture: Annotated[
        Path | None, Option(metavar="FILE.png", help="Draw the specimen at the end.")
    ] = None,
    ranks: Annotated[int, Option(metavar="N", help="MPI processes, for dolfinx.")] = 1,
    threads: Annotated[int, Option(metavar="N", help="Threads, for the voxel engine.")] = 1,
    time_limit: Annotated[
        float | None, Option(metavar="SECONDS", help="Give up after this much wall time.")
    ] = None,
    checkpoint: Annotated[
        Path | None,
        Option(metavar="FILE", help="For dolfinx: save progress here, and resume from it."),
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Pull one specimen until it breaks. The material is the paper's, at mid-range."""
    from porecal.material.parameters import Material
    from porecal.runtime.settings import available_cores, checkpoint_seconds
    from porecal.simulation import engines
    from porecal.simulation.execution import Execution
    from porecal.simulation.installation import ENGINES, check_engine, check_installed
    from porecal.simulation.tension import Outcome, TensionTest

    material = Material.from_values(dict(map(options.assignment, assignments or [])))
    test = TensionTest(
        strain_rate=strain_rate, max_strain=max_strain, step_refinement=step_refinement, taper=taper
    )
    execution = Execution(
        ranks=ranks,
        threads=threads,
        time_limit_seconds=math.inf if time_limit is None else time_limit,
        snapshot_strains=_strains(at or []),
        checkpoint_seconds=checkpoint_seconds(),
    )
    check_engine(engine)
    if at and not fields:
        raise InputError("--at chooses when to write fields: add --fields DIR")
    if not ENGINES[engine].has_ranks and (ranks != 1 or checkpoint):
        option = "--checkpoint" if checkpoint else "--ranks"
        raise InputError(
            f"the {engine} engine has no {option}: leave it out, or add --engine dolfinx"
        )
    if engine != "voxel" and threads != 1:
        raise InputError(f"only the voxel engine has --threads: give {engine} --ranks instead")
    if ranks > (cores := available_cores()):
        display.warn([f"{ranks} ranks on {cores} cores will be very slow: lower --ranks"])
    voids = _read_mesh(file, material)
    # Opening the folder clears an earlier run's fields, so every refusal comes first.
    check_installed(engine)
    engines.check_flow_rule(material, test)
    outputs = _Outputs(fields, picture, checkpoint)
    saved = outputs.check_and_read_checkpoint()

    with _resuming(checkpoint if saved is not None else None):
        problem = _fingerprint(voids, material, test, engine)
        outputs.open_fields(voids, element_mm, problem, resume=saved is not None)
        with display.strain_display() as show:
            execution = replace(
                execution,
                on_progress=show,
                on_snapshot=outputs.add_snapshot if fields or picture else None,
                checkpoint=saved,
                on_checkpoint=outputs.save_checkpoint if checkpoint else None,
            )
            result = engines.simulate(voids, material, test, engine=engine, execution=execution)

    reached = max(result.strain[-1], outputs.last.strain if outputs.last else 0.0)
    display.warn(_warnings(result, voids, taper, execution.snapshot_strains, reached))
    _print_result(result, as_json)
    outputs.draw(voids, f"{file.name}: {_CAPTIONS[result.outcome]}")
    if result.outcome is Outcome.FAILED:
        hint = _hint(result, engine, checkpoint)
        raise PorecalError(f"the simulation failed: {result.failure_reason}{hint}")
    outputs.remove_checkpoint()


@dataclass
class _Outputs:
    """The files that a run writes."""

    fields: Path | None
    picture: Path | None
    checkpoint: Path | None
    last: Snapshot | None = field(default=None, init=False)
    _folder: FieldFolder | None = field(default=None, init=False)

    def check_and_read_checkpoint(self) -> bytes | None:
        if self.picture and self.picture.suffix.lower() != ".png":
            raise InputError(f"--picture {self.picture}: give a name that ends in .png")
        paths = [path.absolute() for path in (self.fields, self.picture, self.checkpoint) if path]
        if len(set(paths)) < len(paths):
            raise InputError("--fields, --picture and --checkpoint share a path: give each its own")
        if self.fields:
            saving.make_folder(self.fields)
        for path in filter(None, (self.picture, self.checkpoint)):
            _check_writable(path)
        if not (self.checkpoint and self.checkpoint.exists()):
            return None
        return _read(self.checkpoint)

    def open_fields(self, voids: Mesh, element_mm: float, problem: str, *, resume: bool) -> None:
        if self.fields:
            from porecal.simulation.paraview import FieldFolder

            with _writing(self.fields, InputError):
                self._folder = FieldFolder(
                    self.fields, voids, element_mm=element_mm, problem=problem, resume=resume
                )

    def add_snapshot(self, snapshot: Snapshot) -> None:
        self.last = snapshot
        if self.fields and self._folder:
            with _writing(self.fields):
                self._folder.add(snapshot)

    def save_checkpoint(self, content: bytes) -> None:
        if self.checkpoint:
            with _writing(self.checkpoint):
                write_atomically(self.checkpoint, content)

    def remove_checkpoint(self) -> None:
        if self.checkpoint:
            with _writing(self.checkpoint):
                self.checkpoint.unlink(missing_ok=True)

    def draw(self, voids: Mesh, caption: str) -> None:
        if self.last is None and (self.fields or self.picture):
            display.warn(["it left no usable state, so no fields or picture were written"])
        elif self.last and self.picture:
            from porecal.simulation.picture import specimen_png

            with _writing(self.picture):
                write_atomically(self.picture, specimen_png(voids, self.last, caption))


@contextlib.contextmanager
def _writing(path: Path, kind: type[PorecalError] = PorecalError) -> Iterator[None]:
    """Once the run has started, a failure to write is no longer a mistake of the input."""
    try:
        yield
    except OSError as error:
        raise kind(f"cannot write {path} ({error.strerror}): choose another path") from None


@contextlib.contextmanager
def _resuming(checkpoint: Path | None) -> Iterator[None]:
    """The engine sees only the bytes, and cannot name their file."""
    try:
        yield
    except InputError as error:
        if checkpoint is None:
            raise
        raise InputError(f"cannot resume from {checkpoint}: {error}") from None


def _check_writable(path: Path) -> None:
    saving.make_folder(path.parent)
    with _writing(path, InputError):
        if path.exists() and not path.is_file():
            raise InputError(f"cannot write {path}, which is not a plain file: choose another path")
        # Permissions do not tell of a full disk or too long a name. Only writing does.
        probe = path.with_name(f".{path.name}.probe")
        write_atomically(probe, b"\0")
        probe.unlink()


def _read(file: Path) -> bytes:
    try:
        return file.read_bytes()
    except OSError as error:
        raise InputError(f"{file}: cannot read it ({error.strerror}). Check the path") from None


def _read_mesh(file: Path, material: Material) -> Mesh:
    from porecal.arrays import from_npy
    from porecal.simulation.engines import loadable_mesh

    content = _read(file)
    try:
        return loadable_mesh(from_npy(content), material)
    except InputError as error:
        raise InputError(f"{file}: {error}") from None


def _fingerprint(voids: Mesh, material: Material, test: TensionTest, engine: str) -> str:
    settings = repr((engine, voids.shape, material.as_dict(), test.strain_rate))
    settings += f" taper={test.taper}" if test.taper else ""
    return hashlib.sha256(settings.encode() + voids.tobytes()).hexdigest()[:16]


def _strains(texts: list[str]) -> tuple[float, ...]:
    strains: set[float] = set()
    for text in texts:
        try:
            strains.update(map(float, text.split(",")))
        except ValueError:
            raise InputError(f"--at {text}: write plain ratios, as in --at 0.01,0.05") from None
    return tuple(sorted(strains))


def _warnings(
    result: SimulatedTest, voids: Mesh, taper: float, wanted: tuple[float, ...], reached: float
) -> Iterator[str]:
    from porecal.porosity.mesh import neck_warning

    if result.outcome == "unbroken":
        yield f"it is unbroken at {reached:g}, a lower bound on its failure strain"
    elif result.outcome == "fractured" and not taper and (caution := neck_warning(voids)):
        yield f"the mesh {caution}"
    if missed := ", ".join(f"{strain:g}" for strain in wanted if strain > reached):
        yield f"no fields at a strain of {missed}: the run ended at {reached:.4g}"


def _print_result(result: SimulatedTest, as_json: bool) -> None:
    outcome, seconds = result.outcome.value, result.core_seconds
    quantities = result.quantities.as_dict()
    if as_json:
        ending = {"outcome": outcome, "fractured": outcome == "fractured"}
        if outcome == "failed":
            ending["failure_reason"] = result.failure_reason
        curve = {"strain": result.strain.tolist(), "stress": result.stress.tolist()}
        print(json.dumps({**ending, "core_seconds": seconds, **quantities, **curve}))
    elif outcome != "failed":
        display.print_table([("outcome", outcome), *quantities.items(), ("core_seconds", seconds)])
    # The checkpoint goes only once the results are out.
    sys.stdout.flush()


def _hint(result: SimulatedTest, engine: str, checkpoint: Path | None) -> str:
    if not result.timed_out:
        return ". Try a higher --step-refinement" if engine == "voxel" else ""
    if checkpoint and checkpoint.exists():
        return f". Run the same command again to carry on from {checkpoint}"
    resumable = "" if engine == "voxel" or checkpoint else ", or add --checkpoint FILE to resume"
    return f". Raise --time-limit{resumable}"
