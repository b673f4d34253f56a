"""The dolfinx engine's forms and solvers, in this process."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from engines import skip_module_without_dolfinx
from scipy.spatial.transform import Rotation

skip_module_without_dolfinx()

# ruff: noqa: E402
from porecal.material.parameters import Material
from porecal.simulation.dolfinx import linear, newton
from porecal.simulation.dolfinx.bindings import MPI
from porecal.simulation.dolfinx.body import Body
from porecal.simulation.dolfinx.domain import Domain
from porecal.simulation.dolfinx.forms import SYMMETRIC_INDEX
from porecal.simulation.dolfinx.reports import Checkpoint, Order
from porecal.simulation.dolfinx.solver import Solver
from porecal.simulation.dolfinx.state import unloaded
from porecal.simulation.hourglass import HOURGLASS_CAP
from porecal.simulation.snapshot import Snapshot
from porecal.simulation.tension import Outcome, TensionTest

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")
MATERIAL, RATE = Material(), 1e-3
ROUND_OFF = 1e-12


def notched(shape=(6, 3, 3)):
    voids = np.zeros(shape, bool)
    voids[2, 0, :2] = voids[3, 1, 1] = True
    return voids


def dense(matrix):
    return matrix[:, :]


def pulled(voids, at=(), **test):
    """The curve, once the grips are found where its last strain says they are."""
    order = Order(voids=voids, material=MATERIAL, test=TensionTest(**test), snapshot_strains=at)
    reports = []
    curve = Solver(order, MPI.COMM_SELF, reports.append).pull()
    along = reports[-1].displacement[..., 0]
    assert not along[0].any()
    np.testing.assert_allclose(along[-1], len(voids) * curve.strain[-1], rtol=1e-12)
    return curve


@pytest.fixture(scope="module")
def flowing():
    """A notched bar at 11 % strain, its linear solver, and its state."""
    domain = Domain(notched(), MPI.COMM_SELF)
    body, solver = Body(domain, MATERIAL, RATE), linear.LinearSolver(domain)
    state = unloaded(domain, MATERIAL)
    for step in np.repeat([1e-3, 5e-3], [10, 20]):
        newton.equilibrate(body, solver, body.begin(state, step))
        state = body.state_after()
    assert state.plastic_strain.max() > 0.1
    return body, solver, state


def test_the_tangent_agrees_with_finite_differences(flowing):
    body, _, state = flowing
    state = replace(state, phi=np.where(np.arange(len(state.phi)) == 7, 0.5, state.phi))
    free = np.flatnonzero(~body.domain.held_dofs())
    at = body.begin(state, 1e-3)
    at[free] += np.random.default_rng(0).normal(scale=4e-3, size=free.size)
    body.residual(at)
    tangent, after = dense(body.tangent()), body.state_after()

    # Every branch is taken: points flow and unload, and springs hold and slip.
    flows = after.plastic_strain > state.plastic_strain
    cap = HOURGLASS_CAP * (1 - body.assumed_phi) * (MATERIAL.yield_stress_at(RATE) + state.kappa)
    slips = np.isclose(np.abs(after.hourglass_force), cap[:, None])
    assert 1 < np.count_nonzero(~flows) < len(flows) / 2
    assert 0 < slips.mean() < 0.5

    nudges = 1e-7 * np.eye(at.size)[free]
    differences = np.array([body.residual(at + d) - body.residual(at - d) for d in nudges]).T / 2e-7
    np.testing.assert_allclose(
        tangent[np.ix_(free, free)], differences[free], atol=2e-6 * MATERIAL.E
    )


def tails(body, solver, state):
    """Each imbalance under 10⁻³ and the one after it, over steps of several lengths."""
    pairs = []
    for step in (2e-3, 4e-3, 8e-3, 12e-3):
        imbalances = newton.equilibrate(body, solver, body.begin(state, step), tolerance=ROUND_OFF)
        assert (body.state_after().plastic_strain > state.plastic_strain + step / 8).mean() > 0.5
        assert len(imbalances) <= 7
        pairs += [pair for pair in pairwise(imbalances) if pair[0] < 1e-3]
    return np.transpose(pairs)


def fitted_order(before, after):
    clear = after > ROUND_OFF
    assert np.ptp(np.log10(before[clear])) > 1.5
    return np.polyfit(np.log(before[clear]), np.log(after[clear]), 1)[0]


def is_quadratic(before, after):
    """The factor is up to 40 in these steps. A linear rate exceeds any, far enough down."""
    return after < 300 * before**2 + ROUND_OFF


def test_newton_converges_quadratically_in_plastic_flow(flowing):
    before, after = tails(*flowing)
    assert fitted_order(before, after) > 1.8
    assert is_quadratic(before, after).all()


def test_control_a_tangent_a_thousandth_too_stiff_converges_linearly(flowing, monkeypatch):
    exact = Body.tangent

    def too_stiff(body, damping):
        matrix = exact(body, damping)
        matrix.scale(1.001)
        return matrix

    monkeypatch.setattr(Body, "tangent", too_stiff)
    before, after = tails(*flowing)
    assert fitted_order(before, after) < 1.5
    assert not is_quadratic(before, after).all()


def test_a_rigid_turn_turns_the_stress_and_makes_no_flow(flowing):
    body, _, state = flowing
    turn, nodes = Rotation.from_rotvec([0.7, -0.9, 0.4]).as_matrix(), body.domain.nodes
    stresses = []
    for rotation in (np.eye(3), turn):
        body.begin(state, 1e-12)
        body.residual(((nodes + state.displacement) @ rotation.T - nodes).ravel())
        after = body.state_after()
        np.testing.assert_allclose(after.plastic_strain, state.plastic_strain, atol=1e-9)
        stresses.append(after.stress[:, SYMMETRIC_INDEX])
    np.testing.assert_allclose(stresses[1], turn @ stresses[0] @ turn.T, atol=1e-6)
    np.testing.assert_allclose(stresses[0], state.stress[:, SYMMETRIC_INDEX], rtol=0.03, atol=0.5)


def test_the_hourglass_modes_are_signed_sums_of_the_corners():
    domain = Domain(np.zeros((1, 1, 1), bool), MPI.COMM_SELF)
    body, signs = Body(domain, MATERIAL, RATE), 2 * domain.nodes - 1
    corners = np.random.default_rng(1).normal(scale=1e-3, size=(8, 3))
    body.begin(unloaded(domain, MATERIAL), 1e-3)
    body.residual(corners.ravel())
    patterns = [signs[:, axes].prod(axis=1) for axes in ([1, 2], [0, 2], [0, 1], [0, 1, 2])]
    np.testing.assert_allclose(body.state_after().hourglass[0], (patterns @ corners).ravel())


def test_keeping_its_volume_costs_an_element_one_constraint_so_it_cannot_lock():
    """Full integration would set seven, more than the three unknowns that an element brings."""
    domain, tangents = Domain(np.zeros((4, 3, 3), bool), MPI.COMM_SELF), []
    for nu in (0.0, 0.45):
        material = Material(nu=nu, E=2e5 * (1 + nu))  # the same shear modulus
        body = Body(domain, material, RATE)
        body.residual(0 * body.begin(unloaded(domain, material), 1e-3))
        tangents.append(dense(body.tangent()))
    free = np.flatnonzero(~domain.held_dofs())
    volumetric = (tangents[1] - tangents[0])[np.ix_(free, free)]
    assert np.linalg.matrix_rank(volumetric, tol=1e-3) == 4 * 3 * 3


def test_multigrid_gives_the_curve_of_the_direct_solver(monkeypatch):
    voids = notched((20, 6, 6))
    direct = pulled(voids, max_strain=0.02)
    monkeypatch.setattr(linear, "MAX_DIRECT_NODES", 0)
    multigrid = pulled(voids, max_strain=0.02)
    assert multigrid.outcome is Outcome.UNBROKEN
    gap = np.interp(direct.strain, multigrid.strain, multigrid.stress) - direct.stress
    assert 0 < np.abs(gap).max() < 1e-4 * direct.stress.max()


def test_snapshots_a_rounding_error_apart_do_not_change_the_curve():
    twins = pulled(notched(), (0.03, np.nextafter(0.03, 1), np.nextafter(0.05, 0)), max_strain=0.05)
    np.testing.assert_array_equal(twins.stress, pulled(notched(), (0.03,), max_strain=0.05).stress)


def test_a_step_that_does_not_converge_is_cut_back(monkeypatch):
    easy = pulled(notched(), max_strain=0.05)
    monkeypatch.setattr(newton, "_MAX_ITERATIONS", 1)
    hard = pulled(notched(), max_strain=0.05)
    assert hard.outcome is Outcome.UNBROKEN
    assert len(hard.strain) > 1.5 * len(easy.strain)
    assert hard.stress[-1] == pytest.approx(easy.stress[-1], rel=1e-3)


def test_a_solve_that_is_out_of_time_saves_its_state_and_is_no_fracture():
    order = Order(voids=notched(), material=MATERIAL, test=TensionTest())
    order, reports = replace(order, deadline=0, checkpoint_seconds=1e9, snapshot_strains=()), []
    result = Solver(order, MPI.COMM_SELF, reports.append).pull()
    assert (result.outcome, result.timed_out, len(result.strain)) == (Outcome.FAILED, True, 2)
    assert [type(report) for report in reports[-2:]] == [Checkpoint, Snapshot]
