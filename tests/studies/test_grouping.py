"""From rows to a study's data. All rows are synthetic."""

import numpy as np
import pytest
from scipy.integrate import quad

from porecal.errors import InputError
from porecal.material.parameters import Material
from porecal.material.rate_equations import evolution
from porecal.study.file.row_checks import check_rows
from porecal.study.file.study_file import parse_study
from porecal.study.grouping import data_of, pooling_warnings, series_of
from porecal.study.proposal.series_material import with_harm_calibrated
from porecal.tensile.quantities import Quantities
from porecal.tensile.specimen import Specimen, Spread

STRAINS = np.array([0.11, 0.14, 0.12, 0.17, 0.13, 0.10, 0.15])
STUDY = "[porosity]\ncrust_um = 0\n[material]\nm = [2, 20]\n"


def single(strain, group=None, porosity=None):
    quantities = Quantities(failure_strain=strain)
    return Specimen("bar", "", quantities, (), "", group=group, porosity=porosity)


def means(strains, group=None, porosity=None, has_sd=True):
    spread = Spread(
        len(strains), Quantities(failure_strain=strains.std(ddof=1) if has_sd else None)
    )
    quantities = Quantities(failure_strain=strains.mean())
    return Specimen("row", "", quantities, (), "", group=group, porosity=porosity, spread=spread)


SERIES = [means(STRAINS, "a", 0.005), means(STRAINS / 2, "b", 0.02)]


@pytest.mark.parametrize(
    "rows", [[means(STRAINS)], [means(STRAINS[:4]), means(STRAINS[4:6]), single(STRAINS[6])]]
)
def test_rows_of_means_give_the_likelihood_what_their_specimens_would(rows):
    (found,), (wanted,) = data_of(rows).groups, data_of(list(map(single, STRAINS))).groups
    assert len(found.values) == len(STRAINS)
    assert data_of(rows).sd == pytest.approx(STRAINS.std(ddof=1))
    assert found.mean == pytest.approx(wanted.mean)
    assert "taken as normal" in " ".join(pooling_warnings(rows))


def test_a_row_of_means_claims_nothing_of_how_its_quantities_vary_together():
    values = Quantities(yield_stress=900, ultimate_stress=1000)
    spread = Spread(4, Quantities(yield_stress=10, ultimate_stress=20))
    data = data_of([Specimen("row", "", values, (), "", spread=spread)])
    assert [group.values.shape for group in data.groups] == [(4, 1), (4, 1)]


def test_a_group_pools_its_rows_of_either_kind():
    rows = [means(STRAINS[:6], "a", 0.01), single(STRAINS[6], "a", 0.017), single(0.05, "b", 0.03)]
    names, groups = series_of(rows)
    assert (names, groups.counts.tolist()) == (["a", "b"], [[7], [1]])
    assert groups.porosities == pytest.approx([0.011, 0.03])
    assert (groups.means[0], groups.sd[0]) == pytest.approx((STRAINS.mean(), STRAINS.std(ddof=1)))
    # A lone specimen borrows the others' scatter.
    share = STRAINS.std(ddof=1) / STRAINS.mean()
    assert groups.sampling_variances[:, 0] == pytest.approx([share**2 / 7, share**2])


@pytest.mark.parametrize("porosity", [None, 0.01])
def test_groups_of_one_porosity_or_none_are_one_population_and_are_told_so(porosity):
    rows = [means(STRAINS, "a", porosity), means(STRAINS / 2, "b", porosity)]
    assert series_of(rows) is None
    assert len(data_of(rows).known("failure_strain")) == 14
    assert "one population" in next(pooling_warnings(rows))


@pytest.mark.parametrize(
    ("text", "rows", "message"),
    [
        (STUDY, [*SERIES, single(0.1, "c")], "group c has no porosity"),
        (STUDY, [*SERIES, single(0.1, None, 0.01)], "bar has no group"),
        (STUDY, [means(STRAINS, has_sd=False)], "no standard deviations"),
        ("", SERIES, "set crust_um = 0.*give m a range"),
        (STUDY + '[calibration]\nembed = "auto"', SERIES, "remove embed"),
        (STUDY + '[calibration]\nquantities = ["yield_stress"]', SERIES, "yield_stress is not"),
        (STUDY + "[simulation]\nmax_strain = 0.1", SERIES, "max_strain"),
    ],
)
def test_rows_that_do_not_suit_the_study_are_refused(text, rows, message):
    check_rows(parse_study(STUDY), SERIES)
    with pytest.raises(InputError, match=message):
        check_rows(parse_study(text), rows)


def test_the_proposed_range_of_m_holds_the_one_that_broke_the_groups():
    def breaking_strain(porosity):
        def per_damage(phi):
            rates = evolution(Material(m=25), [0], phi, 0, triaxiality=1 / 3, shear=0)
            return 1 / rates[-2]

        return np.expm1(quad(per_damage, porosity, 0.5)[0])

    rows = [
        single(breaking_strain(porosity), str(porosity), porosity) for porosity in (0.005, 0.02)
    ]
    low, high = with_harm_calibrated({"N3": 10.0}, series_of(rows).groups)["m"]
    assert low == 2
    assert 25 < high < 35
