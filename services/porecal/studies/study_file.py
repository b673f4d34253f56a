"""The study file: its keys, their defaults, and every check that needs no simulation."""

import contextlib
import itertools
import tomllib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, cast

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from porecal.calibration.measurements import measurements_of
from porecal.calibration.prior import default_embedding, embedded_indices
from porecal.calibration.settings import SamplerSettings
from porecal.errors import InputError
from porecal.porosity.model import PoreModel, Shape, check_element_shape
from porecal.simulation.engines import check_flow_rule, check_size
from porecal.simulation.installation import DEFAULT_ENGINE, ENGINES, check_engine
from porecal.simulation.material import PAPER_RANGES, PARAMETERS, Material
from porecal.simulation.tension import TensionTest
from porecal.studies.data_table import DataTable, FileSettings
from porecal.suggestions import unknown_name
from porecal.surrogate.box import ParameterBox
from porecal.surrogate.runs import MAX_RUNS, fewest_runs
from porecal.tensile.quantities import Quantities, Rules

_MAX_SEED = 2**31 - 1
_YEAR_MINUTES = 365 * 24 * 60


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, frozen=True, allow_inf_nan=False)


class SpecimenTable(_Table):
    width_mm: float = PoreModel.width_mm
    thickness_mm: float = PoreModel.thickness_mm
    length_mm: float = PoreModel.length_mm
    strain_rate: float = TensionTest.strain_rate


class PorosityTable(_Table):
    porosity: float = PoreModel.porosity
    crust_porosity: float = PoreModel.crust_porosity
    crust_um: float = PoreModel.crust_um
    correlation_length_um: float = PoreModel.correlation_length_um
    correlation_power: float = PoreModel.correlation_power
    voxel_um: float = PoreModel.voxel_um
    energy: float = PoreModel.energy
    realizations: int = Field(default=12, ge=2, le=500)
    seed: int = Field(default=0, ge=0, le=_MAX_SEED)


class SimulationTable(_Table):
    engine: str = DEFAULT_ENGINE
    elements: list[int] = [48, 12, 12]
    max_strain: float = TensionTest.max_strain
    step_refinement: float = TensionTest.step_refinement
    time_limit_minutes: float | None = Field(default=None, gt=0, le=_YEAR_MINUTES)
    cross_check: int = Field(default=0, ge=0, le=24)


class SurrogateTable(_Table):
    runs: list[int] = Field(default=[96, 64, 64], min_length=1, max_length=10)
    check_runs: int = Field(default=24, ge=4, le=1000)
    seed: int = Field(default=0, ge=0, le=_MAX_SEED)


class CalibrationTable(_Table):
    embed: list[str] | None = None
    ensembles: int = SamplerSettings.ensembles
    warmup_steps: int = SamplerSettings.warmup_steps
    max_steps: int = SamplerSettings.max_steps
    min_ess: int = SamplerSettings.min_ess
    seed: int = SamplerSettings.seed


class StudyFile(_Table):
    data: DataTable = DataTable()
    specimen: SpecimenTable = SpecimenTable()
    porosity: PorosityTable = PorosityTable()
    material: dict[str, Any] = {}
    simulation: SimulationTable = SimulationTable()
    surrogate: SurrogateTable = SurrogateTable()
    calibration: CalibrationTable = CalibrationTable()

    @property
    def rules(self) -> Rules:
        return self.data.rules

    @property
    def pore_model(self) -> PoreModel:
        gauge = self.specimen.model_dump(exclude={"strain_rate"})
        return PoreModel(**gauge, **self.porosity.model_dump(exclude={"realizations", "seed"}))

    @property
    def elements(self) -> Shape:
        return cast(Shape, tuple(self.simulation.elements))

    @property
    def other_engine(self) -> str:
        """The one that a cross-check runs on."""
        return next(engine for engine in ENGINES if engine != self.simulation.engine)

    @property
    def engines(self) -> list[str]:
        """Those that the study runs on."""
        return [
            self.simulation.engine,
            *([self.other_engine] if self.simulation.cross_check else []),
        ]

    @property
    def test(self) -> TensionTest:
        return TensionTest(
            strain_rate=self.specimen.strain_rate,
            max_strain=self.simulation.max_strain,
            step_refinement=self.simulation.step_refinement,
            rules=self.rules,
        )

    @property
    def parameters(self) -> dict[str, Any]:
        """A number or a range for each, in one order whatever the file's."""
        return Material().as_dict() | PAPER_RANGES | self.material

    @property
    def fixed(self) -> dict[str, float]:
        return {name: float(v) for name, v in self.parameters.items() if _is_number(v)}

    @property
    def box(self) -> ParameterBox:
        ranges = {name: v for name, v in self.parameters.items() if not _is_number(v)}
        return ParameterBox.from_ranges(ranges)

    @property
    def embed(self) -> list[str]:
        chosen = self.calibration.embed
        return default_embedding(self.box) if chosen is None else chosen

    @property
    def sampler(self) -> SamplerSettings:
        return SamplerSettings(**self.calibration.model_dump(exclude={"embed"}))

    @property
    def assumed(self) -> dict[str, dict[str, Any]]:
        """By table, the physical values that the file leaves to the paper."""
        numerical = {"realizations", "seed", "energy", "voxel_um"}
        return {
            "specimen": self.specimen.model_dump(exclude=self.specimen.model_fields_set),
            "porosity": self.porosity.model_dump(
                exclude=self.porosity.model_fields_set | numerical
            ),
            "material": {k: v for k, v in self.parameters.items() if k not in self.material},
        }

    def check_specimens(self, specimens: Sequence[Quantities]) -> None:
        measurements_of(specimens)
        longest = max(s.failure_strain or s.ultimate_strain or 0.0 for s in specimens)
        if longest >= self.simulation.max_strain:
            raise InputError(
                f"in [simulation]: max_strain = {self.simulation.max_strain:g} would stop the "
                f"simulations short of a specimen that reached {longest:.3g}: raise it well above"
            )


def parse_study(text: str) -> StudyFile:
    try:
        study = StudyFile.model_validate(tomllib.loads(text))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"this is not valid TOML: {error}") from None
    except ValidationError as error:
        raise InputError("; ".join(_explain(problem) for problem in error.errors())) from None
    with _in("[data]"):
        study.data.read_options(Path())
    for pattern, override in study.data.per_file.items():
        with _in(f'[data.per_file."{pattern}"]'):
            study.data.read_options(Path(), override)
    with _in("[specimen] or [porosity]"):
        model = study.pore_model
    with _in("[specimen] or [simulation]"):
        _ = study.test
    with _in("[simulation]"):
        check_engine(study.simulation.engine)
        check_element_shape(model, study.elements)
        check_size(study.elements)
        _check_cross_check(study)
    with _in("[material]"):
        _check_material(study)
    with _in("[surrogate]"):
        _check_runs(study)
    with _in("[calibration]"):
        embedded_indices(study.box, study.embed)
        _ = study.sampler
    return study


@contextlib.contextmanager
def _in(table: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"in {table}: {error}") from None


def _is_number(value: Any) -> bool:
    return type(value) is float or (type(value) is int and abs(value) < 2**63)


def _check_material(study: StudyFile) -> None:
    for name, value in study.material.items():
        if name not in PARAMETERS:
            raise InputError(_unknown_key("material", name))
        is_range = isinstance(value, list) and len(value) == 2 and all(map(_is_number, value))
        if not (is_range or _is_number(value)):
            raise InputError(
                f"{name} = {value!r}: give a number to fix it, or [low, high] to calibrate it"
            )
    box, fixed, test = study.box, study.fixed, study.test
    for corner in itertools.product(*zip(box.low, box.high, strict=True)):
        check_flow_rule(Material(**fixed, **dict(zip(box.names, corner, strict=True))), test)


def _check_cross_check(study: StudyFile) -> None:
    count, checks = study.simulation.cross_check, study.surrogate.check_runs
    if count > checks:
        raise InputError(
            f"cross_check = {count} repeats more runs than the {checks} of check_runs: lower it, "
            "or raise check_runs under [surrogate]"
        )


def _check_runs(study: StudyFile) -> None:
    runs = study.surrogate.runs
    least = max(fewest_runs(len(study.box.names)), 2 * study.porosity.realizations)
    if runs[0] < least or min(runs) < 8 or sum(runs) > MAX_RUNS:
        raise InputError(
            f"runs = {runs}: these ranges and realizations need at least {least} runs in the first "
            f"wave and 8 in each later one. The limit is {MAX_RUNS} in all"
        )


def _keys_of(table: str) -> list[str]:
    kind: Any = StudyFile.model_fields[table].annotation
    return list(PARAMETERS if table == "material" else kind.model_fields)


def _unknown_key(table: str | None, key: str) -> str:
    for home in StudyFile.model_fields:
        if key in _keys_of(home):
            return f"unknown key '{key}': it belongs under [{home}]"
    if table is None:
        return unknown_name("table", key, StudyFile.model_fields)
    return unknown_name("key", key, _keys_of(table))


def _explain(problem: Any) -> str:
    table, *keys = problem["loc"]
    if keys[:1] == ["per_file"] and len(keys) > 2:
        table, keys = f'data.per_file."{keys[1]}"', keys[2:]
        if problem["type"] == "extra_forbidden":
            return f"in [{table}]: {unknown_name('key', keys[0], FileSettings.model_fields)}"
    if problem["type"] == "extra_forbidden":
        return (
            f"in [{table}]: {_unknown_key(table, keys[0])}" if keys else _unknown_key(None, table)
        )
    if not keys:
        return f"{table} must be a table: write [{table}] on a line of its own"
    wanted = problem["msg"].removeprefix("Input ").lower()
    return f"in [{table}]: {keys[0]} has {problem['input']!r}, but {wanted}"
