import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from porecal.errors import InputError
from porecal.material.parameters import Material
from porecal.material.uniform_bar import uniaxial_response
from porecal.porosity.model import PoreModel
from porecal.study.file.study_file import StudyFile, parse_study
from porecal.study.proposal.template import PRESETS, study_text
from porecal.tensile.curve.landmarks import find_landmarks
from porecal.tensile.options import ReadOptions
from porecal.tensile.quantities import Quantities

ALUMINIUM = Quantities(60_000, 0.0052, 252, 0.082, 288, 0.105, 264)
STEEL = Quantities(218_000, 0.0067, 1170, 0.045, 1230, 0.063, 1200)
STAINLESS = Quantities(195_000, 0.0021, 230, 0.55, 582, 0.78, 470)


def batch(typical, scatter=0.06, strain_scatter=0.3):
    return [
        Quantities(
            **typical.as_dict()
            | {
                "yield_stress": typical.yield_stress * (1 + scatter * z),
                "failure_strain": typical.failure_strain
                and typical.failure_strain * (1 + strain_scatter * z),
            }
        )
        for z in np.linspace(-1.6, 1.6, 12)
    ]


def proposed(specimens, preset="quick", files=("a.csv",)):
    return parse_study(study_text(files, specimens, ReadOptions(), PRESETS[preset]))


def test_an_empty_study_is_the_papers_and_says_so():
    study = parse_study("")
    assert study.pore_model == PoreModel()
    assert dict(zip(study.box.names, study.box.high, strict=True)) == {
        "H": 10_000, "R": 10, "kappa0": 600, "phi0": 0.2, "N3": 15
    }  # fmt: skip
    assert study.embed == ["kappa0", "phi0"]
    assert study.assumed["material"]["E"] == 240_000


def test_a_number_fixes_and_a_range_calibrates():
    study = parse_study("[material]\nkappa0 = 300\nE = [200_000, 250e3]")
    assert study.fixed["kappa0"] == 300
    assert study.box.names == ("E", "H", "R", "phi0", "N3")
    assert study.embed == ["phi0"]
    assert "E" not in study.assumed["material"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[porosity]\nrealisations = 3", r"\[porosity\].*did you mean 'realizations'"),
        ("[material]\nkappa_0 = 3", "did you mean 'kappa0'"),
        ("[materials]\nH = 3", "did you mean 'material'"),
        ("[simulation]\nstrain_rate = 1.0", r"belongs under \[specimen\]"),
        ("[material]\nH = [9000, 2000]", r"H = \[9000, 2000\].*smaller number first"),
        ("[material]\nH = [1, 2, 3]", "give a number"),
        ("[material]\nH = true", "give a number"),
        ("[material]\nphi0 = [0, 0.6]", "phi_max"),
        ("[material]\nH = 1\nR = 1\nkappa0 = 1\nphi0 = 0\nN3 = 1", "no parameter has a range"),
        ("[porosity]\nporosity = 0.8", "not a percentage"),
        ("[porosity]\nrealizations = 'many'", "realizations has 'many'"),
        ("[simulation]\nelements = [12, 12, 48]", "along, width, thickness"),
        ("[simulation]\nengine = 'voxl'", "did you mean 'voxel'"),
        ("[simulation]\ntime_limit_minutes = 0", "time_limit_minutes has 0.*greater than 0"),
        ("[simulation]\ncross_check = 5\n[surrogate]\ncheck_runs = 4", "raise check_runs"),
        ("[surrogate]\nruns = [5]", "at least 24 runs"),
        ("[calibration]\nembed = ['E']", "'E', which has no range"),
        ("[calibration]\nembed = 'kappa0'", 'give "auto", or a list'),
        ("[calibration]\nlikelihood = 'mixtur'", "did you mean 'mixture'"),
        ("[calibration]\nsampler = 'nuts'", "choose from ensemble, metropolis"),
        ("[surrogate]\nkernel = 'cubic'", 'kernel is for kind = "rbf"'),
        ("[surrogate]\nkind = 'rbf'\nruns = [96]", "at least 192 runs.*each point on each"),
        ("[surrogate]\nkind = 'pce'\norder = 3", "at least 984 runs"),
        ("[calibration]\nensembles = 1", "ensembles = 1"),
        ("[data\n", "not valid TOML"),
    ],
)
def test_a_mistake_is_named_with_its_fix(text, message):
    with pytest.raises(InputError, match=message):
        parse_study(text)


KEYS = [
    (table, key)
    for table, values in StudyFile().model_dump().items()
    for key in values or Material().as_dict()
]
VALUES = [
    "8" * 100,
    "0",
    "-1",
    "1e300",
    "nan",
    "inf",
    "9" * 400,
    "'x'",
    "true",
    "[]",
    "[0, 0]",
    "[1, nan]",
]
VALUES += ["[-1, 1e308]", "[0, 0, 0]", "[[1]]", "{a = 1}", "2020-01-01", "1e-300", "[1, 2]"]
VALUES += ["8" * 100]


@pytest.mark.parametrize("value", VALUES, ids=lambda value: value[:12])
def test_any_value_of_any_key_gives_a_study_or_a_message_that_places_it(value):
    refusals = []
    for table, key in KEYS:
        try:
            parse_study(f"[{table}]\n{key} = {value}")
        except InputError as error:
            refusals.append(str(error))
    assert refusals
    assert all(text.startswith(("in [", "on line 2,")) for text in refusals)


@pytest.mark.parametrize("typical", [ALUMINIUM, STEEL, STAINLESS])
def test_the_middle_of_the_proposed_ranges_yields_as_the_specimens_do(typical):
    study = proposed(batch(typical))
    middle = dict(zip(study.box.names, (study.box.low + study.box.high) / 2, strict=True))
    strain = np.linspace(0, 3 * typical.yield_strain, 200)
    stress = uniaxial_response(Material(**study.fixed, **middle), strain, 1e-3).stress
    found = Quantities.of(find_landmarks(strain, stress, ends_in_fracture=False))
    assert found.yield_stress == pytest.approx(typical.yield_stress, rel=0.06)
    assert found.modulus == pytest.approx(typical.modulus, rel=0.08)
    assert study.simulation.max_strain > 1.5 * typical.failure_strain


@pytest.mark.parametrize("preset", PRESETS)
def test_a_table_of_strengths_alone_gives_a_valid_study(preset):
    study = proposed(batch(Quantities(yield_stress=160)), preset)
    assert study.elements == PRESETS[preset].elements


def test_pores_are_shrunk_only_for_specimens_that_scatter_less_than_the_papers_pores_would():
    assert proposed(batch(STEEL, strain_scatter=0.35)).pore_model == PoreModel()
    assert proposed(batch(STEEL, strain_scatter=0.15)).porosity.correlation_length_um < 20


@given(st.text(st.characters(exclude_categories=["Cs"]), min_size=1))
def test_any_file_name_survives_in_the_study(name):
    assert proposed(batch(STEEL), files=[name, "\x7f"]).data.files == [name, "\x7f"]
