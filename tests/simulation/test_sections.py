"""Meshes of void fractions, and round ones, in both engines and in what shows their fields."""

import json
from dataclasses import replace

import meshio
import numpy as np
import pytest
from engines import BOTH_ENGINES, needs_dolfinx
from matplotlib.colors import to_rgb
from typer.testing import CliRunner

from porecal.arrays import from_npy
from porecal.material.parameters import Material
from porecal.material.uniform_bar import uniaxial_response
from porecal.porosity import service
from porecal.porosity.generate import generate_voids
from porecal.porosity.model import PoreModel
from porecal.runtime.jobs.task import Allowance, Job
from porecal.simulation import picture
from porecal.simulation.dolfinx.reports import Order
from porecal.simulation.engines import loadable_mesh, simulate
from porecal.simulation.execution import Execution
from porecal.simulation.tension import TensionTest
from porecal.v1.porosity_pb2 import GenerateRequest
from porecal_cli.app import app

BRITTLE = Material(R=9, N3=140)
ROUND = np.zeros((8, 4, 4))
ROUND[:, ::3, ::3] = np.nan


@pytest.mark.parametrize("fraction", [0.0, 0.2])
def test_a_uniform_round_bar_follows_the_ode_with_its_fraction_in_phi0(fraction):
    result = simulate(ROUND + fraction, Material(phi0=0.1), TensionTest(max_strain=0.1))
    raised = Material(phi0=1 - 0.9 * (1 - fraction))
    exact = uniaxial_response(raised, result.strain, 1e-3).stress
    np.testing.assert_allclose(result.stress, exact, rtol=3e-3)


@pytest.mark.parametrize("engine", BOTH_ENGINES)
def test_each_fibre_of_a_round_bar_follows_the_ode_of_its_own_fraction(engine):
    mesh = ROUND.copy()
    mesh[:, 1:3, ::3] += 0.2
    snapshots = []
    execution = Execution(on_snapshot=snapshots.append)
    test = TensionTest(max_strain=0.05)
    result = simulate(mesh, Material(phi0=0.1), test, engine=engine, execution=execution)
    dense, porous = (uniaxial_response(Material(phi0=p), result.strain, 1e-3) for p in (0.1, 0.28))
    np.testing.assert_allclose(result.stress, (2 * dense.stress + porous.stress) / 3, rtol=3e-3)
    damage = np.select([mesh == 0, mesh == 0.2], [dense.phi[-1], porous.phi[-1]])
    np.testing.assert_allclose(snapshots[-1].damage, damage, rtol=3e-3)


def test_zeros_and_ones_give_the_curve_of_booleans():
    voids = np.zeros((12, 3, 3), bool)
    voids[5, 0] = True
    as_booleans, as_floats = (simulate(m, BRITTLE, TensionTest()) for m in (voids, 1.0 * voids))
    np.testing.assert_array_equal(as_floats.stress, as_booleans.stress)


def test_an_element_that_starts_dead_is_a_void_and_cuts_off_what_it_held():
    mesh = np.ones((3, 3, 1))
    mesh[:, 0], mesh[1, 1], mesh[1, 2] = 0.1, 0.4, 0.2
    np.testing.assert_array_equal(loadable_mesh(mesh, Material(phi0=0.16)), mesh)
    cut_off = loadable_mesh(mesh, Material(phi0=0.17))
    assert cut_off[1, :, 0].tolist() == [0.1, 1, 1]


@pytest.mark.parametrize(
    "engine", ["voxel", pytest.param("dolfinx", marks=[needs_dolfinx, pytest.mark.slow])]
)
def test_default_steps_neither_delay_nor_hasten_the_neck_of_a_nearly_uniform_bar(engine):
    model = PoreModel(diameter_mm=6, length_mm=30, correlation_length_um=15)
    mesh = generate_voids(model, (20, 4, 4), 0)
    default = simulate(mesh, Material(R=9, N3=70), TensionTest(), engine=engine).quantities
    fine = simulate(mesh, Material(R=9, N3=70), TensionTest(step_refinement=8)).quantities
    assert default.failure_strain == pytest.approx(fine.failure_strain, rel=0.03)


@needs_dolfinx
def test_a_checkpoints_fingerprint_tells_fractions_apart():
    from porecal.simulation.dolfinx.checkpoint import _fingerprint

    first, again, other = (
        _fingerprint(
            Order(voids=loadable_mesh(mesh, BRITTLE), material=BRITTLE, test=TensionTest())
        )
        for mesh in (ROUND + 0.1, -(-0.1 - ROUND), ROUND + 0.11)
    )
    assert first == again != other


def test_the_picture_shows_pores_and_not_the_outside_of_a_round_bar():
    def pore_faces(mesh):
        snapshots = []
        execution = Execution(on_snapshot=snapshots.append)
        simulate(mesh, Material(), TensionTest(max_strain=0.01), execution=execution)
        # An outer layer, whose cut passes through the empty corners.
        last = snapshots[0]
        worst_outside = replace(
            last, damage=last.damage * [2, 1, 1, 1], plastic_strain=0 * last.damage
        )
        figure = picture.specimen_figure(mesh, worst_outside, "")
        colours = [panel.collections[0].get_facecolor()[:, :3] for panel in figure.axes[:2]]
        pore = np.array(to_rgb(picture._PORE))
        return [np.isclose(c / c[:, 2:], pore / pore[2]).all(axis=1).any() for c in colours]

    assert pore_faces(ROUND) == [False, False]
    assert pore_faces(np.nan_to_num(ROUND, nan=1)) == [True, True]


def test_the_commands_make_and_pull_a_round_bar(tmp_path):
    def porecal(*arguments):
        result = CliRunner().invoke(app, list(map(str, arguments)))
        assert result.exit_code == 0, result.output
        return result.stdout

    file, bar = tmp_path / "bar.npy", ("--diameter-mm", 6, "--length-mm", 12)
    said = porecal("generate", *bar, "--elements", 12, 6, 6, "--out", file)
    mesh = np.load(file)
    assert f"porosity {np.nanmean(mesh):.4f}, elements of 1 mm by fraction" in said
    pulled = porecal("simulate", file, "--max-strain", 0.01, "--fields", tmp_path, "--json")
    intact = (1 - np.nanmean(mesh)) * (1 - Material().phi0)
    assert json.loads(pulled)["modulus"] == pytest.approx(intact * Material().E, rel=0.01)
    written = meshio.read(tmp_path / "fields_0000.vtu").cell_data["void_fraction"][0]
    np.testing.assert_allclose(written, mesh[~np.isnan(mesh)], rtol=1e-6)


def test_the_service_reports_its_coarsening_and_the_porosity_of_the_section():
    job = Job({}, Allowance(), None, print)
    response = service.handle(GenerateRequest(model={"diameter_mm": 6, "length_mm": 30}), job)
    assert response.coarsening == "fraction"
    (warning,) = response.warnings
    assert "only 4.8 correlation lengths" in warning
    assert from_npy(job.outputs[0]).shape == tuple(response.elements) == (120, 24, 24)
    assert response.void_fraction == pytest.approx(0.08 - 0.072 * (5.85 / 6) ** 2, rel=0.05)
