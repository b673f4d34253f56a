"""The study file: its keys, their defaults, and every check that needs no simulation."""

import contextlib
import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, cast

from pydantic import Field, ValidationError

from porecal.calibration.measurements import Measurements, measurements_of
from porecal.calibration.prior import (
    AUTO,
    check_most_embedded,
    default_embedding,
    embedded_indices,
)
from porecal.calibration.settings import SamplerSettings, check_likelihood
from porecal.errors import InputError
from porecal.material.hardening import DEFAULT_LAW, HardeningLaw, law_named
from porecal.material.parameters import (
    LAW_KEY,
    Material,
    all_parameters,
    check_parameter,
    usual_ranges,
)
from porecal.porosity.elements import elements_like, possible_coarsenings
from porecal.porosity.mesh import Shape
from porecal.porosity.model import PoreModel
from porecal.simulation.engines import check_flow_rule, check_size
from porecal.simulation.installation import ENGINES, check_engine
from porecal.simulation.tension import TensionTest
from porecal.study.file.data_table import DataTable
from porecal.study.file.key_errors import explained, shortly, unknown_key
from porecal.study.file.method_tables import CalibrationTable, SimulationTable, SurrogateTable
from porecal.study.file.pore_tables import PORE_KEYS, PorosityTable, SpecimenTable, Table
from porecal.study.file.text import tables_in
from porecal.surrogate.box import ParameterBox
from porecal.tensile.curve.landmarks import Rules
from porecal.tensile.quantities import Quantities, check_quantity_names

QUICK_ELEMENTS: Shape = (48, 12, 12)
_POOLED_RUNS = [96, 64, 64]
_POINTS_ON_EACH_REALIZATION = [40, 20]
# Until scans are measured, pores that rule out no section and no mesh stand in for theirs.
_UNDEMANDING_PORES = {"crust_um": 0.0, "correlation_length_um": 1.0}


class StudyFile(Table):
    data: DataTable = DataTable()
    specimen: SpecimenTable = SpecimenTable()
    porosity: PorosityTable = PorosityTable()
    material: dict[str, Any] = Field(default_factory=dict)
    simulation: SimulationTable = SimulationTable()
    surrogate: SurrogateTable = SurrogateTable()
    calibration: CalibrationTable = CalibrationTable()

    @property
    def rules(self) -> Rules:
        return self.data.rules

    @property
    def pore_model(self) -> PoreModel:
        """A study with scans has its true one only once `with_porosity` has put theirs in."""
        pores = self.porosity.model_dump(include={*PORE_KEYS, "voxel_um", "energy", "coarsening"})
        pores.update(self.specimen.sizes)
        return PoreModel(**pores)

    @property
    def elements(self) -> Shape:
        if self.simulation.elements is None:
            return elements_like(self.pore_model, QUICK_ELEMENTS)
        return cast(Shape, tuple(self.simulation.elements))

    @property
    def element_um(self) -> float:
        """Along the load. The other edges are within 10 % of it."""
        return 1000 * self.specimen.length_mm / self.elements[0]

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
            taper=self.specimen.taper,
            rules=self.rules,
        )

    @property
    def law(self) -> HardeningLaw:
        return law_named(self.material.get(LAW_KEY, DEFAULT_LAW))

    @property
    def parameters(self) -> dict[str, Any]:
        """A number or a range for each, in one order whatever the file's."""
        given = {name: value for name, value in self.material.items() if name != LAW_KEY}
        return Material(self.law.name).as_dict() | usual_ranges(self.law) | given

    @property
    def fixed(self) -> dict[str, float]:
        return {name: float(v) for name, v in self.parameters.items() if _is_number(v)}

    @property
    def box(self) -> ParameterBox:
        ranges = {name: v for name, v in self.parameters.items() if not _is_number(v)}
        return ParameterBox.from_ranges(ranges)

    @property
    def repeats(self) -> int:
        """On how many realizations each training point runs."""
        return 1 if self.surrogate.settings.is_pooled else self.porosity.realizations

    @property
    def runs(self) -> list[int]:
        """The simulations of each wave, rounded up to whole points."""
        if self.surrogate.runs is None:
            usual = _POOLED_RUNS if self.repeats == 1 else _POINTS_ON_EACH_REALIZATION
            return [self.repeats * points for points in usual]
        return [self.repeats * math.ceil(count / self.repeats) for count in self.surrogate.runs]

    @property
    def embed(self) -> list[str] | str:
        """Parameters, or "auto"."""
        chosen = self.calibration.embed
        return default_embedding(self.box) if chosen is None else chosen

    @property
    def sampler(self) -> SamplerSettings:
        return SamplerSettings(
            **self.calibration.model_dump(
                exclude={"quantities", "embed", "most_embedded", "likelihood"}
            )
        )

    @property
    def assumed(self) -> dict[str, dict[str, Any]]:
        """By table, the physical values that the file leaves to the paper."""
        return {
            "specimen": self.specimen.assumed,
            "porosity": self.porosity.assumed,
            "material": {
                name: value
                for name, value in self.parameters.items()
                # A term of the hardening that is left out is absent, and not assumed.
                if name not in self.material
                and (name not in self.law.parameters or self.law.parameters[name].usual_range)
            },
        }

    def material_at(self, calibrated: Mapping[str, float]) -> Material:
        return Material(self.law.name, **self.fixed | dict(calibrated))

    def with_further_wave(self) -> "StudyFile | None":
        """With the last wave's runs once more, if `most_runs` leaves room for them."""
        runs = [*self.runs, self.runs[-1]]
        if sum(runs) > (self.surrogate.most_runs or 0):
            return None
        return self.with_runs(runs)

    def with_runs(self, runs: list[int]) -> "StudyFile":
        return self.model_copy(
            update={"surrogate": self.surrogate.model_copy(update={"runs": runs})}
        )

    def with_porosity(self, values: Mapping[str, Any]) -> "StudyFile":
        """As if the file set these keys under [porosity]."""
        return self.model_copy(update={"porosity": self.porosity.model_copy(update=values)})

    def check_mesh(self) -> None:
        with _in("[specimen] or [porosity]"):
            model = self.pore_model
        with _in("[simulation]"):
            possible_coarsenings(model, self.elements)
            check_size(self.elements)

    def measurements(self, specimens: Sequence[Quantities]) -> Measurements:
        return measurements_of(specimens, self.calibration.quantities or ())

    def check_specimens(self, specimens: Sequence[Quantities]) -> None:
        self.measurements(specimens)
        self.check_reach(specimens)

    def check_reach(self, specimens: Sequence[Quantities]) -> None:
        longest = max(s.failure_strain or s.ultimate_strain or 0.0 for s in specimens)
        if longest >= self.simulation.max_strain:
            raise InputError(
                f"in [simulation]: max_strain = {self.simulation.max_strain:g} would stop the "
                f"simulations short of a specimen that reached {longest:.3g}: raise it well above"
            )


def parse_study(text: str) -> StudyFile:
    try:
        study = StudyFile.model_validate(tables_in(text))
    except ValidationError as error:
        raise InputError(explained(error, StudyFile)) from None
    with _in("[data]"):
        study.data.read_options(Path())
    for pattern, override in study.data.per_file.items():
        with _in(f'[data.per_file."{pattern}"]'):
            study.data.read_options(Path(), override)
    with _in("[specimen]"):
        study.specimen.check()
    with _in("[porosity]"):
        study.porosity.check()
    unmeasured = study.porosity.assumed if study.porosity.scans else {}
    stand_ins = {key: value for key, value in _UNDEMANDING_PORES.items() if key in unmeasured}
    study.with_porosity(stand_ins).check_mesh()
    with _in("[specimen] or [simulation]"):
        _ = study.test
    with _in("[simulation]"):
        check_engine(study.simulation.engine)
        _check_cross_check(study)
    with _in("[material]"):
        _check_material(study)
    with _in("[surrogate]"):
        sizes = study.repeats, len(study.box.names), study.porosity.realizations
        study.surrogate.check_runs_for(study.runs, *sizes)
    with _in("[calibration]"):
        if study.embed != AUTO:
            embedded_indices(study.box, study.embed)
        check_quantity_names(study.calibration.quantities or ())
        check_most_embedded(study.calibration.most_embedded)
        check_likelihood(study.calibration.likelihood)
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
        if name == LAW_KEY:
            continue
        if name not in all_parameters():
            raise InputError(unknown_key("material", name, StudyFile))
        check_parameter(name, study.law)
        is_range = isinstance(value, list) and len(value) == 2 and all(map(_is_number, value))
        if not (is_range or _is_number(value)):
            raise InputError(
                f"{name} = {shortly(value)}: give a number to fix it, or [low, high] to "
                "calibrate it"
            )
    box, test = study.box, study.test
    for corner in itertools.product(*zip(box.low, box.high, strict=True)):
        check_flow_rule(study.material_at(dict(zip(box.names, corner, strict=True))), test)


def _check_cross_check(study: StudyFile) -> None:
    count, checks = study.simulation.cross_check, study.surrogate.check_runs
    if count > checks:
        raise InputError(
            f"cross_check = {count} repeats more runs than the {checks} of check_runs: lower it, "
            "or raise check_runs under [surrogate]"
        )
