"""The Python interface: each step of a study, in this process and with no services."""

import contextlib
import operator
import os
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from porecal.arrays import Floats
from porecal.basis.design import design_values, design_warnings, screening_warnings
from porecal.calibration import calibration
from porecal.calibration.measurements import measurements_of
from porecal.calibration.prior import MOST_RANKED, default_embedding
from porecal.calibration.settings import POOLED, SamplerSettings
from porecal.errors import InputError, PorecalWarning
from porecal.material.cards.formats import FORMATS
from porecal.material.parameters import Material
from porecal.porosity.elements import default_elements
from porecal.porosity.generate import generate_voids, mesh_warnings
from porecal.porosity.mesh import Mesh, Shape, neck_warning
from porecal.porosity.model import PoreModel
from porecal.simulation import engines
from porecal.simulation.execution import Execution
from porecal.simulation.installation import DEFAULT_ENGINE
from porecal.simulation.tension import Outcome, SimulatedTest, TensionTest
from porecal.study.export.building import CardOptions, build_card
from porecal.study.results.stored import Result, read_result
from porecal.suggestions import unknown_name
from porecal.surrogate.box import ParameterBox
from porecal.surrogate.design import space_filling
from porecal.surrogate.fitting import fit_surrogate
from porecal.surrogate.model import Surrogate
from porecal.surrogate.runs import Run
from porecal.surrogate.sensitivity import sensitivities
from porecal.surrogate.settings import ROUGH, SurrogateSettings
from porecal.tensile.curve.landmarks import Rules
from porecal.tensile.listing import from_row
from porecal.tensile.options import ReadOptions
from porecal.tensile.quantities import CALIBRATED_NAMES, Quantities
from porecal.tensile.reading import read_specimens
from porecal.tensile.specimen import Specimen, check_single_specimens, grouped_notes

Ranges = Mapping[str, tuple[float, float]]
Options = TypeVar("Options")


@dataclass(frozen=True, eq=False)
class Fit:
    """A surrogate of the simulator."""

    rmse: dict[str, float]
    """The cross-validated error of each quantity, in its units."""
    _surrogate: Surrogate = field(repr=False)

    def predict(self, parameters: Mapping[str, ArrayLike]) -> dict[str, Floats]:
        """Each quantity's mean over the realizations. The parameters' arrays broadcast."""
        box, names = self._surrogate.box, list(self.rmse)
        if set(parameters) != set(box.names):
            raise InputError(f"give a value for each of {', '.join(box.names)}, and no other")
        with _expecting("the parameters as numbers, or as arrays that broadcast together"):
            arrays = np.broadcast_arrays(*(parameters[name] for name in box.names))
            points = np.stack(arrays, axis=-1)
            flat = points.reshape(-1, len(box.names)).astype(float)
        _check_inside(box, flat)
        means = self._surrogate.mean(names, flat)
        return {name: means[:, i].reshape(points.shape[:-1]) for i, name in enumerate(names)}

    def sobol(self) -> dict[str, dict[str, dict[str, float]]]:
        """By quantity and parameter, the `first_order` and `total` indices over the ranges."""
        return sensitivities(self._surrogate, list(self.rmse))


@dataclass(frozen=True, eq=False)
class Calibration:
    """A posterior, and what follows from it."""

    converged: bool
    warnings: list[str]
    draws: dict[str, Floats] = field(repr=False)
    """The kept draws of each parameter, (chains, draws)."""
    summary: dict[str, Any] = field(repr=False)
    """The part of a study's summary.json that needs no simulations."""


def read_curves(*paths: str | os.PathLike[str], **options: Any) -> list[Specimen]:
    """Specimens from curves or tables. `options` are the keys of a study's [data] table."""
    if not paths:
        raise InputError("no file was given. If they come from a pattern, check that it matches")
    rules = Rules(**{key: options.pop(key) for key in vars(Rules()) if key in options})
    if options.get("geometry"):
        options["geometry"] = Path(options["geometry"])
    if isinstance(options.get("sheets"), str):
        options["sheets"] = [options["sheets"]]
    options["columns"] = {role: str(column) for role, column in options.get("columns", {}).items()}
    with _expecting("each file as an argument of its own, as in read_curves(*files)"):
        files = [Path(path) for path in paths]
    specimens = read_specimens(files, _built(ReadOptions, options, rules=rules))
    _warn(grouped_notes((specimen.name, specimen.notes) for specimen in specimens))
    return specimens


def allowables(
    specimens: Iterable[Specimen | Mapping[str, Any]],
) -> dict[str, dict[str, Any]]:
    """By quantity, the recommended `b_basis` and `a_basis`, their `method`, and the handbooks'.

    `specimens` are from `read_curves`, or dictionaries of quantities in MPa and plain ratios. A
    dictionary may also have a `specimen` name and a `group`, and one of means has a `count` and
    deviations such as `yield_stress_sd`. A value that the specimens cannot give is None.

    >>> round(allowables({"yield_stress": 900 + i} for i in range(30))["yield_stress"]["b_basis"])
    900
    """
    with _expecting("specimens from read_curves, or dictionaries of numbers by quantity"):
        rows = [
            each if isinstance(each, Specimen) else from_row(each, f"specimen {number}")
            for number, each in enumerate(specimens, 1)
        ]
    found = design_values(rows)
    _warn([*design_warnings(found), *screening_warnings(found)])
    return found


def generate(seed: int = 0, *, elements: Sequence[int] | None = None, **pores: Any) -> Mesh:
    """A specimen with random pores. `pores` are the section's sizes and the keys of the pores."""
    model = _built(PoreModel, pores)
    shape = default_elements(model) if elements is None else cast(Shape, tuple(elements))
    mesh = generate_voids(model, shape, seed)
    _warn(mesh_warnings(model, shape, mesh))
    return mesh


def simulate(
    mesh: ArrayLike,
    material: Mapping[str, float | str] | None = None,
    *,
    engine: str = DEFAULT_ENGINE,
    ranks: int = 1,
    threads: int = 1,
    **test: float,
) -> SimulatedTest:
    """Pull a specimen. Parameters that `material` omits are the paper's, at mid-range."""
    rules = Rules(**{key: test.pop(key) for key in vars(Rules()) if key in test})
    voids = np.asarray(mesh)
    result = engines.simulate(
        voids,
        Material.from_values(material or {}),
        _built(TensionTest, test, rules=rules),
        engine=engine,
        execution=Execution(ranks=ranks, threads=threads),
    )
    if result.outcome is Outcome.FAILED:
        _warn([f"The simulation failed: {result.failure_reason}."])
    elif result.outcome is Outcome.UNBROKEN:
        _warn(["The specimen reached max_strain unbroken, so it has no failure point."])
    elif not test.get("taper") and (caution := neck_warning(voids)):
        _warn([f"The mesh {caution}."])
    return result


def design(ranges: Ranges, count: int, *, seed: int = 0) -> list[dict[str, float]]:
    """Parameters that fill the ranges, as a Latin hypercube."""
    if count < 1:
        raise InputError(f"count is {count}: ask for at least one point")
    box = ParameterBox.from_ranges(ranges)
    return [dict(zip(box.names, p, strict=True)) for p in space_filling(box, count, seed).tolist()]


def fit(
    ranges: Ranges,
    runs: Iterable[tuple[Mapping[str, float], int, SimulatedTest]],
    *,
    quantities: Sequence[str] = CALIBRATED_NAMES,
    **settings: Any,
) -> Fit:
    """Each run is its parameters, a number for its mesh, and what `simulate` gave.

    `settings` are `kind` and its keys, as in a study's [surrogate] table.
    """
    box = ParameterBox.from_ranges(ranges)
    chosen, names = _built(SurrogateSettings, settings), np.atleast_1d(quantities).tolist()
    if not names:
        raise InputError(f"quantities is empty: choose from {', '.join(CALIBRATED_NAMES)}")
    with _expecting("each run as (parameters, the number of its mesh, what simulate gave)"):
        training = [_as_run(box, *run) for run in runs]
    _check_coverage(box, training)
    surrogate, errors = fit_surrogate(box, training, names, chosen)
    _warn(
        f"{lost} of {len(training)} runs failed or did not break, and give {name} no exact value."
        for name in errors
        if (lost := len(training) - errors[name].exact_runs)
    )
    return Fit({name: error.rmse for name, error in errors.items()}, surrogate)


def calibrate(
    surrogate: Fit,
    specimens: Iterable[Specimen | SimulatedTest | Mapping[str, float | None]],
    *,
    embed: Sequence[str] | str | None = None,
    likelihood: str = POOLED,
    most_embedded: int = MOST_RANKED,
    **sampler: Any,
) -> Calibration:
    """On the quantities that were fitted. Options are the keys of a study's [calibration] table."""
    with _expecting("what fit gave, and then specimens or dictionaries of their quantities"):
        model, specimens = surrogate._surrogate, list(specimens)
        fitted = [_quantities_of(each, surrogate.rmse) for each in specimens]
    check_single_specimens(s.name for s in specimens if isinstance(s, Specimen) and s.spread)
    result = calibration.calibrate(
        model,
        measurements_of(fitted, default=list(surrogate.rmse)),
        default_embedding(model.box) if embed is None else embed,
        _built(SamplerSettings, sampler),
        likelihood=likelihood,
        most_embedded=most_embedded,
        vary_realizations=True,
    )
    cautions = result.warnings + [
        f"The surrogate of {name} is rough: its cross-validated error is {ratio:.2f} of the "
        "specimens' scatter. Narrow the ranges around the posterior, or add runs."
        for name, prediction in result.predictions.items()
        if (ratio := surrogate.rmse[name] / prediction.data_sd) > ROUGH
    ]
    tests = [each for each in specimens if isinstance(each, SimulatedTest)]
    if lost := sum(test.outcome is not Outcome.FRACTURED for test in tests):
        cautions.append(
            f"{lost} of the specimens failed or did not break, and count without what they lack. "
            "That understates the later strains: raise max_strain."
        )
    _warn(cautions)
    return Calibration(result.converged, cautions, result.chains, result.summary)


def open_result(folder: str | os.PathLike[str]) -> Result:
    """The output folder of a study."""
    result = read_result(Path(folder))
    _warn(result.warnings)
    return result


def export(folder: str | os.PathLike[str], format: str, **options: Any) -> str:
    """The text of a material card, from the output folder of a study.

    `format` is "abaqus", "lsdyna", "calculix" or "json". `options` are those of `porecal export`:
    `level` ("mean" or "b-basis"), `element_mm`, `group`, `density_g_cm3`, `name` and `material_id`.
    """
    with _expecting("element_mm and density_g_cm3 as numbers, and the other options as text"):
        chosen = _built(CardOptions, options | {"format": format})
    card = build_card(Path(folder), chosen)
    _warn(card.warnings)
    return FORMATS[format].text(card)


def part(
    shape: str | os.PathLike[str],
    *,
    material: str | os.PathLike[str] | Mapping[str, float | str],
    hold: str,
    move: str,
    direction: str,
    out: str | os.PathLike[str] | None = None,
    **options: Any,
) -> dict[str, Any]:
    """Load a part until it breaks, and return what `porecal part --json` prints.

    `material` is a study's output folder, or parameters by name for one sample with no pores.
    `options` are the command's, such as `element_mm`, `samples` and `load_n`, and a scan's
    `voxel_um`. With `out`, the report and its files are written there.
    """
    from porecal.files import write_atomically
    from porecal.porosity.scans.options import ScanOptions
    from porecal.report.part import part_files, part_summary
    from porecal.study.parts.in_process import run_part
    from porecal.study.parts.out_folder import check_out_folder
    from porecal.study.parts.preparing import PartOptions, prepare_part

    with _expecting("the shape as a path, the regions as texts, and the other options as numbers"):
        scan = ScanOptions(**{k: options.pop(k) for k in vars(ScanOptions()) if k in options})
        source = (
            {"values": material} if isinstance(material, Mapping) else {"material": Path(material)}
        )
        supports = {"hold": str(hold), "move": str(move), "direction": str(direction)}
        chosen = _built(PartOptions, options | source | supports | {"scan": scan})
        path, folder = Path(shape), None if out is None else Path(out)
    plan = prepare_part(path, chosen)
    if folder:
        check_out_folder(folder)
        folder.mkdir(parents=True, exist_ok=True)
    results = run_part(plan)
    summary = part_summary(results)
    if folder:
        (folder / "sample-1.vtu").unlink(missing_ok=True)
        for name, content in sorted(part_files(results, summary).items()):
            write_atomically(folder / name, content)
    _warn(summary["warnings"])
    return summary


def _warn(messages: Iterable[str]) -> None:
    for message in messages:
        warnings.warn(message, PorecalWarning, stacklevel=3)


def _built(kind: type[Options], options: Mapping[str, Any], **own: Any) -> Options:
    known = [each.name for each in fields(cast(Any, kind)) if each.name not in own]
    for key in options:
        if key not in known:
            raise InputError(unknown_name("option", key, [*known, *(vars(Rules()) if own else ())]))
    return kind(**options, **own)


def _check_inside(box: ParameterBox, points: Floats) -> None:
    is_inside = (np.abs(box.normalised(points)) <= 1 + 1e-9).all(axis=0)
    for name, low, high, inside in zip(box.names, box.low, box.high, is_inside, strict=True):
        if not inside:
            raise InputError(f"a value of {name} is outside its range, {low:g} to {high:g}")


def _as_run(
    box: ParameterBox, parameters: Mapping[str, float], realization: int, result: SimulatedTest
) -> Run:
    if missing := [name for name in box.names if name not in parameters]:
        raise InputError(f"a run has no value of {', '.join(missing)}, which has a range")
    return Run(
        point=tuple(float(parameters[name]) for name in box.names),
        realization=operator.index(realization),
        wave=1,
        outcome=result.outcome,
        quantities=result.quantities,
        final_strain=float(result.strain[-1]),
        final_stress=float(result.stress[-1]),
    )


def _check_coverage(box: ParameterBox, runs: Sequence[Run]) -> None:
    """A study's own designs always pass."""
    if len(runs) < 2 * max(len({run.realization for run in runs}), 1):
        raise InputError("pores cannot be told from the fit's error: use each mesh at least twice")
    points = np.unique([run.point for run in runs], axis=0)
    gaps = np.maximum(points.min(axis=0) - box.low, box.high - points.max(axis=0)) / box.width
    if gaps.max() > max(0.1, 6 / len(points)):
        raise InputError(
            f"no run lies in {gaps.max():.0%} of the range of {box.names[gaps.argmax()]}, where "
            "the surrogate would only guess: narrow it, or add runs there"
        )


def _quantities_of(
    specimen: Specimen | SimulatedTest | Mapping[str, float | None], names: Iterable[str]
) -> Quantities:
    if isinstance(specimen, Mapping):
        found = Quantities(**{k: v for k, v in specimen.items() if k != "specimen"})
    else:
        found = specimen.quantities
    values = {name: getattr(found, name) for name in names}
    return Quantities(**{name: float(v) for name, v in values.items() if v is not None})


@contextlib.contextmanager
def _expecting(wanted: str) -> Iterator[None]:
    """Around the unpacking of an argument, and nothing else."""
    try:
        yield
    except (TypeError, ValueError, AttributeError) as error:
        raise InputError(f"give {wanted} ({error})") from None
