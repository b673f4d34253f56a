"""Results whose every number is known, to check what is said about them."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import stats

from porecal.calibration.allowables import Allowable
from porecal.calibration.calibration import Calibration
from porecal.calibration.population import Prediction, Share
from porecal.calibration.posterior import ParameterSummary
from porecal.simulation.tension import Outcome
from porecal.study.file.study_file import parse_study
from porecal.study.pores_from_scans import FinishedScans, ScannedPores
from porecal.study.results.results import Results
from porecal.study.results.rows import SimulationRow, SpecimenRow
from porecal.surrogate.box import ParameterBox
from porecal.surrogate.model import Surrogate, grid_points
from porecal.tensile.quantities import Quantities

BOX = ParameterBox.from_ranges({"kappa0": (200, 600), "phi0": (0, 0.2)})
MIDDLE = {"yield_strain": 0.006, "yield_stress": 1000, "failure_strain": 0.1}
SCATTER = {"yield_strain": 0.0002, "yield_stress": 40, "failure_strain": 0.02}
NO_CURVE = np.empty((2, 0))


def true_value(name, kappa0, realization):
    """10 % more for each 200 MPa of kappa0, and 1 % more on each next realization."""
    return MIDDLE[name] * 1.1 ** ((kappa0 - 400) / 200) * 1.01**realization


@dataclass(frozen=True)
class ExactModel:
    """`true_value`, as a surrogate's model of one quantity."""

    name: str

    def at_points(self, x, realizations):
        return np.log(true_value(self.name, 400 + 200 * x[:, :1], np.arange(realizations)))

    def at_centres(self, x, realizations):
        return self.at_points(x, realizations), np.zeros(len(x))

    def mean_on_grid(self, x, axes, nodes, realizations):
        values = self.at_points(grid_points(x, axes, nodes), realizations)
        return values.mean(axis=1).reshape(len(x), -1)


def surrogate(realizations=3):
    return Surrogate(BOX, realizations, {name: ExactModel(name) for name in MIDDLE})


def run(wave, kappa0=400, realization=0, outcome=Outcome.FRACTURED, *, errors=None, **fields):
    """`errors` are added to its true quantities. None takes a quantity away."""
    errors = {"failure_strain": None} if outcome is Outcome.UNBROKEN and not errors else errors
    values = {
        name: true_value(name, kappa0, realization) + error
        for name in MIDDLE
        if outcome is not Outcome.FAILED and (error := (errors or {}).get(name, 0)) is not None
    }
    row = SimulationRow(
        wave=wave,
        realization=realization,
        parameters={"phi0": 0.1, "kappa0": kappa0},
        engine="voxel",
        ranks=1,
        outcome=outcome,
        failure_reason="",
        timed_out=False,
        quantities=Quantities(**values),
        final_strain=0.1,
        final_stress=900,
        curve=NO_CURVE,
        core_seconds=1,
        cached=False,
    )
    return replace(row, **fields)


def checks(name="yield_stress", errors=(0, 0, 0, 0), wave=3):
    """At other points and on other realizations, so that a mix-up shows as an error."""
    return [run(wave, 250 + 70 * i, i % 3, errors={name: e}) for i, e in enumerate(errors)]


def specimens(count=3, notes=(), scatter=SCATTER, curve=NO_CURVE):
    """With exactly the means of MIDDLE, and that scatter."""
    scores = stats.zscore(np.arange(count), ddof=1).tolist()
    values = [Quantities(**{n: MIDDLE[n] + z * scatter[n] for n in MIDDLE}) for z in scores]
    return [SpecimenRow(f"bar-{i}", each, curve, notes) for i, each in enumerate(values, 1)]


def prediction(name, gap=0.0, ratio=1.0, model=0.9, pores=0.1):
    """`gap` and `ratio` are in the specimens' scatter. The others are shares of variance."""
    mean, sd = MIDDLE[name], SCATTER[name]
    spread = ratio * sd
    return Prediction(mean, sd, mean + gap * sd, spread, spread * model**0.5, spread * pores**0.5)


def shares(**means):
    return {source: Share(mean, mean / 2, (1 + mean) / 2) for source, mean in means.items()}


def allowable(name, **fields):
    bases = {"b_basis": 0.9, "a_basis": 0.8, "normal_b_basis": 0.89, "normal_a_basis": 0.79}
    usual = {key: share * MIDDLE[name] for key, share in bases.items()}
    usual |= {"withheld": "", "normality_p": 0.5, "specimen_count": 30}
    return Allowable(**usual | {"rank_a_basis": None, "rank_b_basis": None} | fields)


def results_with(study="", *, names=tuple(MIDDLE), draws=None, measured=True, **changes):
    """A study that deserves no warning, with `changes` to the fields of it or of its calibration.

    A change to a dictionary replaces only the keys that it has. `draws` are by parameter.
    """
    draws = draws or {"kappa0": [390, 410], "phi0": [0.09, 0.11]}
    calibration = {
        "converged": True,
        "warnings": [],
        "embed": [name.removeprefix("delta_") for name in draws if name.startswith("delta_")],
        "ranking": [],
        "draws": np.array(list(draws.values()), float).T[None, :, None],
        "steps": [20],
        "parameters": dict.fromkeys(draws, ParameterSummary(*[np.nan] * 6)),
        "fewer_realizations": {},
        "predictions": {name: prediction(name) for name in names},
        "shares": {name: shares(pores=0.6, noise=0.4) for name in names},
        "allowables": {name: allowable(name) for name in names},
    }
    results = {
        "name": "known",
        "study_text": study,
        "study": parse_study(study).with_porosity({"measured": measured}),
        "scans": None,
        "coarsening": "threshold",
        "mesh_porosities": [0.03] * 3,
        "first_meshes": [],
        "mesh_warnings": [],
        "specimens": specimens(),
        "training": [run(1)] * 10 + [run(2)] * 6,
        "checks": checks(),
        "repeats": [],
        "picture_png": None,
        "surrogate": surrogate(),
        "surrogate_rmse": {name: 0.1 * SCATTER[name] for name in names},
    }
    for key, value in changes.items():
        fields = calibration if key in calibration else results
        fields[key] = fields[key] | value if isinstance(value, dict) else value
    return Results(**results, calibration=Calibration(**calibration))


def scans(taken=(), warnings=()):
    """Scans that gave the pores' keys in `taken`."""
    pores = ScannedPores(parse_study(""), None, dict(taken), list(warnings))
    return FinishedScans(pores, b"", 1)
