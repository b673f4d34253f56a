"""Porosity, correlation and crust from synthetic pore lists."""

from dataclasses import replace

import numpy as np
import pytest
from listed_fields import write_field_list
from scipy.optimize import brentq

from porecal.errors import InputError
from porecal.porosity.lists import ListOptions, read_pore_list, sphere_correlation, summarise_list
from porecal.porosity.model import PoreModel
from porecal.porosity.scans import ScanOptions, Volume, measure_scan, summarise

CUBE = PoreModel(1.35, 1.35, 1.35, crust_um=0)


def summary_of(path, scanned_mm3):
    return summarise_list(read_pore_list(path, ListOptions(scanned_mm3)))


def listed(tmp_path, scanned_mm3, columns):
    path = tmp_path / "pores.csv"
    table = np.column_stack(list(columns.values()))
    np.savetxt(path, table, delimiter=",", header=",".join(columns), comments="")
    return summary_of(path, scanned_mm3)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "model",
    [
        replace(CUBE, porosity=0.002, correlation_length_um=15),
        replace(CUBE, porosity=0.008, correlation_length_um=22),
        PoreModel(5.4, 5.4, 5.4, 30, porosity=0.03, crust_um=0, correlation_length_um=100),
        PoreModel(),
    ],
    ids=["sparse", "usual", "porous and coarse", "the paper's, with its crust"],
)
def test_the_list_of_a_field_gives_its_porosity_and_length(tmp_path, model, seed):
    path = tmp_path / "pores.csv"
    for has_positions in (False, True):
        porosity, scanned = write_field_list(path, model, seed, has_positions=has_positions)
        summary = summary_of(path, scanned)
        assert summary.porosity == pytest.approx(porosity, rel=1e-9)
        assert abs(summary.porosity - model.mean_porosity) < 4 * summary.porosity_error
        assert summary.correlation_length_um == pytest.approx(model.correlation_length_um, rel=0.25)
        if has_positions:
            assert summary.crust_um == pytest.approx(model.crust_um, rel=0.25)
        else:
            assert summary.crust_um is None


def test_equal_spheres_follow_the_closed_form(tmp_path):
    length, power = sphere_correlation(80)
    moved = np.linspace(0, 1, 101)
    exact = 1 - 1.5 * moved + 0.5 * moved**3
    assert np.abs(np.exp(-((80 * moved / length) ** power)) - exact).max() < 0.05
    one_over_e = brentq(lambda x: 1 - 1.5 * x + 0.5 * x**3 - 1 / np.e, 0, 1)
    assert length == pytest.approx(80 * one_over_e, rel=0.05)

    summary = listed(tmp_path, 2, {"EqDiameter (um)": np.full(200, 80)})
    assert summary.porosity == pytest.approx(200 * np.pi / 6 * 0.08**3 / 2)
    assert (summary.correlation_length_um, summary.correlation_power) == pytest.approx(
        (length, power)
    )


@pytest.mark.parametrize("diameter", [0, -1, np.nan, np.inf])
def test_a_diameter_must_be_a_size(diameter):
    with pytest.raises(InputError, match="above zero"):
        sphere_correlation(diameter)


def test_round_pores_of_many_sizes_give_what_a_scan_of_them_gives(tmp_path):
    rng = np.random.default_rng(0)
    voids, diameters = np.zeros((120, 120, 120), bool), []
    offsets = np.indices((40, 40, 40))
    for corner in 40 * np.indices((3, 3, 3)).reshape(3, -1).T:
        diameters.append(rng.uniform(6, 18))
        centre = rng.uniform(17, 23, (3, 1, 1, 1))
        cell = tuple(slice(at, at + 40) for at in corner)
        voids[cell] = np.linalg.norm(offsets - centre, axis=0) < diameters[-1] / 2
    scan = measure_scan(Volume("spheres", ~voids), ScanOptions(1.0, air="none", crust_um=0))
    scanned = summarise([scan])
    summary = listed(tmp_path, 0.12**3, {"EqDiameter (um)": diameters, "Sphericity": np.ones(27)})
    assert summary.porosity == pytest.approx(scanned.porosity, rel=0.01)
    assert summary.correlation_length_um == pytest.approx(scanned.correlation_length_um, rel=0.04)
    assert summary.correlation_power == pytest.approx(scanned.correlation_power, rel=0.06)


def placed(tmp_path, positions, scanned_mm3):
    columns = {f"{axis} (mm)": each for axis, each in zip("xyz", positions.T, strict=True)}
    return listed(tmp_path, scanned_mm3, columns | {"ESD (um)": np.full(len(positions), 20)})


@pytest.mark.parametrize("tilt", [0, 0.4])
def test_a_crust_is_found_round_a_bar_in_any_direction(tmp_path, tilt):
    rng = np.random.default_rng(0)
    points = rng.uniform([-1, -1, 0], [1, 1, 8], (60_000, 3))
    radius = np.hypot(*points.T[:2])
    points = points[(radius < 1) & ((radius > 0.85) | (rng.random(len(points)) < 0.1))]
    turn = np.array([[1, 0, 0], [0, np.cos(tilt), -np.sin(tilt)], [0, np.sin(tilt), np.cos(tilt)]])
    summary = placed(tmp_path, points @ turn, 8 * np.pi)
    crust = 60_000 / 32 * np.pi / 6 * 0.02**3
    assert summary.crust_um == pytest.approx(150, abs=20)
    assert summary.crust_porosity == pytest.approx(crust, rel=0.15)
    assert summary.core_porosity == pytest.approx(crust / 10, rel=0.15)
    assert summary.study_values["porosity"] == pytest.approx(summary.core_porosity, rel=1e-3)


def test_chance_makes_no_crust(tmp_path):
    rng = np.random.default_rng(0)
    for _ in range(25):
        columns = {f"{axis} (mm)": rng.uniform(0, 2, 500) for axis in "xyz"}
        columns["ESD (um)"] = np.exp(rng.normal(3, 0.6, 500))
        assert listed(tmp_path, 8, columns).crust_um == 0


def test_pores_finer_than_the_generators_voxels_are_studied_as_fractions(tmp_path):
    for diameter, coarsening in ((10, "fraction"), (100, None)):
        summary = listed(tmp_path, 1, {"ESD (um)": np.full(30, diameter)})
        assert summary.study_values.get("coarsening") == coarsening


def test_positions_show_a_wrong_scanned_volume(tmp_path):
    positions = np.random.default_rng(0).random((500, 3)) * 2
    assert not any("span" in warning for warning in placed(tmp_path, positions, 8).warnings)
    for wrong in (0.8, 8000):
        summary = placed(tmp_path, positions, wrong)
        assert any("span" in warning for warning in summary.warnings)
        assert summary.crust_um is None


def test_few_pores_and_a_detection_limit_are_warned_of(tmp_path):
    diameters = np.exp(np.random.default_rng(0).normal(3, 0.4, 3000))

    def warned(kept):
        summary = listed(tmp_path, 10, {"ESD (um)": kept, "Sphericity": np.ones(len(kept))})
        return [word for word in ("few", "detection") if word in " ".join(summary.warnings)]

    assert warned(diameters) == []
    assert warned(diameters[diameters > 25]) == ["detection"]
    assert "few" in warned(diameters[:20])
