"""The dolfinx engine on real MPI ranks."""

import contextlib
import io
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import psutil
import pytest
from engines import needs_dolfinx
from running import eventually, is_alive

from porecal.errors import InputError
from porecal.material.parameters import Material
from porecal.simulation.dolfinx.launcher import RanksDiedError
from porecal.simulation.engines import simulate
from porecal.simulation.execution import Execution
from porecal.simulation.tension import Outcome, TensionTest

pytestmark = needs_dolfinx

MATERIAL, TEST = Material(N3=40, eta0=0.01), TensionTest()
VOIDS = np.zeros((16, 4, 4), bool)
VOIDS[7, 0, :2] = VOIDS[8, 2, 2] = VOIDS[3, 3, 1] = True
ENDLESS = TensionTest(step_refinement=64)


def pulled(voids=VOIDS, material=MATERIAL, test=TEST, **execution):
    return simulate(voids, material, test, engine="dolfinx", execution=Execution(**execution))


def ranks_under(process):
    """The ranks alone: this process may also have started other tests' services."""
    ranks = []
    for child in process.children(recursive=True):
        with contextlib.suppress(psutil.NoSuchProcess):
            if child.cmdline()[1:4] == ["-P", "-m", "porecal.simulation.dolfinx.rank"]:
                ranks.append(child)
    return ranks


def are_gone(processes):
    return not any(map(is_alive, processes))


@pytest.fixture(scope="module")
def on_one_rank():
    """The result, its last snapshot, and a checkpoint from every step."""
    snapshots, checkpoints = [], []
    result = pulled(
        on_snapshot=snapshots.append, on_checkpoint=checkpoints.append, checkpoint_seconds=0
    )
    return result, snapshots[-1], checkpoints


def assert_same_curve(found, wanted):
    assert found.outcome is wanted.outcome
    np.testing.assert_allclose(found.strain, wanted.strain, rtol=1e-4)
    np.testing.assert_allclose(found.stress, wanted.stress, rtol=1e-4)


def test_the_engines_agree_through_element_death_to_fracture(on_one_rank):
    result, last, _ = on_one_rank
    assert result.outcome is Outcome.FRACTURED
    assert last.dead.any()
    found, wanted = result.quantities, simulate(VOIDS, MATERIAL, TEST).quantities
    assert found.yield_stress == pytest.approx(wanted.yield_stress, rel=3e-3)
    assert found.ultimate_stress == pytest.approx(wanted.ultimate_stress, rel=3e-3)
    assert found.failure_strain == pytest.approx(wanted.failure_strain, rel=0.05)


def test_two_ranks_give_the_curve_and_the_fields_of_one(on_one_rank):
    wanted, wanted_last, _ = on_one_rank
    snapshots, ranks = [], set()

    def count(strain):
        ranks.update(ranks_under(psutil.Process()) if not ranks else ())

    assert_same_curve(pulled(ranks=2, on_snapshot=snapshots.append, on_progress=count), wanted)
    assert len(ranks) == 2
    assert are_gone(ranks)
    np.testing.assert_array_equal(snapshots[-1].dead, wanted_last.dead)
    np.testing.assert_allclose(snapshots[-1].plastic_strain, wanted_last.plastic_strain, atol=1e-3)


def test_two_ranks_carry_on_from_the_checkpoint_of_one(on_one_rank):
    wanted, _, checkpoints = on_one_rank
    reached = []
    resumed = pulled(ranks=2, checkpoint=checkpoints[-6], on_progress=reached.append)
    assert reached[0] == wanted.strain[-7]
    assert_same_curve(resumed, wanted)


@pytest.mark.parametrize(
    ("spoil", "problem", "message"),
    [
        (lambda content: content[:-2000], {}, "damaged"),
        (lambda content: content[:9000] + bytes(64 * [7]) + content[9064:], {}, "damaged"),
        (bytes, {"material": MATERIAL.with_values(H=6001)}, "another mesh, material or test"),
        (bytes, {"test": TensionTest(max_strain=0.01)}, "beyond max_strain"),
    ],
)
def test_a_checkpoint_that_does_not_fit_is_refused(on_one_rank, spoil, problem, message):
    with pytest.raises(InputError, match=message):
        pulled(checkpoint=spoil(on_one_rank[2][-1]), **problem)


def test_a_solve_that_stops_converging_says_where_and_why_and_is_no_fracture(on_one_rank):
    # Turn the pulled end inside out, which no shorter step can mend.
    stored = dict(np.load(io.BytesIO(on_one_rank[2][-3])))
    stored["state_displacement"][-1, :, :, 0] -= 3
    np.savez(spoiled := io.BytesIO(), **stored)

    result = pulled(ranks=2, checkpoint=spoiled.getvalue())
    assert result.outcome is Outcome.FAILED
    assert not result.timed_out
    assert f"at a strain of {stored['strain'][-1]:.4f}" in result.failure_reason
    assert "inside out" in result.failure_reason
    assert set(result.quantities.as_dict().values()) == {None}


def test_a_rank_that_is_killed_is_an_error_and_takes_the_others_with_it():
    ranks = []

    def kill_one(strain):
        if strain and not ranks:
            ranks.extend(ranks_under(psutil.Process()))
            ranks[-1].kill()

    with pytest.raises(RanksDiedError, match="want of memory"):
        pulled(test=ENDLESS, ranks=2, on_progress=kill_one)
    assert are_gone(ranks)


def test_ranks_die_with_a_launcher_that_is_killed_and_leave_no_files(tmp_path_factory):
    script = """
import numpy as np
from porecal.simulation.engines import *
execution = Execution(ranks=2, on_progress=lambda strain: print(strain, flush=True))
simulate(np.zeros((40, 8, 8)), Material(), TensionTest(step_refinement=64), engine="dolfinx",
         execution=execution)
"""
    folder = tmp_path_factory.mktemp("t")
    environment = os.environ | {"TMPDIR": str(folder)}
    with subprocess.Popen(
        [sys.executable, "-c", script], stdout=subprocess.PIPE, env=environment
    ) as launcher:
        launcher.stdout.readline()
        family = psutil.Process(launcher.pid).children(recursive=True)
        ranks = ranks_under(psutil.Process(launcher.pid))
        assert not any(process.net_connections() for process in family)
        shared = {m.path for rank in ranks for m in rank.memory_maps() if "/dev/shm/" in m.path}
        # Stopped, rank 0 reports nothing, and the other spins inside MPI as it waits.
        ranks[0].send_signal(signal.SIGSTOP)
        launcher.kill()
    eventually(lambda: are_gone(family), seconds=30)
    assert not list(folder.iterdir())
    assert shared
    assert not any(Path(path).exists() for path in shared)
