"""Snapshots from the engines, their files and picture, and the command that writes them."""

import functools
import json
from dataclasses import replace
from xml.etree import ElementTree

import meshio
import numpy as np
import pytest
from engines import BOTH_ENGINES, needs_dolfinx
from matplotlib.image import imread
from running import porecal
from typer.testing import CliRunner

from porecal.errors import InputError, PorecalError
from porecal.material.parameters import Material
from porecal.material.uniform_bar import uniaxial_response
from porecal.simulation import engines
from porecal.simulation.execution import Execution
from porecal.simulation.paraview import FieldFolder
from porecal.simulation.picture import specimen_figure, worst_layer
from porecal.simulation.snapshot import Snapshot
from porecal.simulation.tension import Outcome, TensionTest
from porecal.simulation.voxel import step_runner as stepper
from porecal.simulation.voxel.step_schedule import STEPS_PER_BATCH
from porecal.tensile.quantities import QUANTITIES
from porecal_cli.app import app
from porecal_cli.commands import simulate as simulate_command

each_engine = pytest.mark.parametrize("engine", BOTH_ENGINES)

BRITTLE = Material(R=9, N3=140)
POROUS = np.zeros((16, 4, 4), bool)
POROUS[6:8, :2, :2] = POROUS[8, 2, 1] = POROUS[12, 1, 3] = True


def watched(voids, material, test, strains=(), engine="voxel", **options):
    snapshots = []
    execution = Execution(on_snapshot=snapshots.append, snapshot_strains=strains, **options)
    return engines.simulate(voids, material, test, engine=engine, execution=execution), snapshots


@functools.cache
def broken(engine):
    return watched(POROUS, BRITTLE, TensionTest(), (0.012, 0.002, 0.45, 0.008, 0.012), engine)


def deformation_gradients(snapshot):
    """At each element's centre, as the mean difference between opposite faces."""
    columns = []
    for axis in range(3):
        slope = np.diff(snapshot.displacement, axis=axis)
        for other in {0, 1, 2} - {axis}:
            slope = (np.delete(slope, 0, other) + np.delete(slope, -1, other)) / 2
        columns.append(slope)
    return np.eye(3) + np.stack(columns, axis=-1)


@each_engine
def test_a_bar_without_pores_has_the_fields_of_its_ode(engine):
    material, shape = Material(N3=40), (8, 2, 2)
    test = TensionTest(max_strain=0.08)
    _, snapshots = watched(np.zeros(shape, bool), material, test, (0.003, 0.03, 0.08), engine)
    strains = np.array([snapshot.strain for snapshot in snapshots])
    np.testing.assert_allclose(strains, [0.003, 0.03, 0.08], rtol=0.01)
    exact = uniaxial_response(material, strains, test.strain_rate)
    for found, strain, nominal, phi in zip(
        snapshots, strains, exact.stress, exact.phi, strict=True
    ):
        metal_stress = nominal / (1 - phi) * (1 + strain)
        for _ in range(3):
            volume = np.exp(metal_stress / (3 * material.bulk_modulus))
            metal_stress = nominal / (1 - phi) * (1 + strain) / volume
        contraction = np.sqrt(volume / (1 + strain)) - 1

        x, y, z = np.indices(found.displacement.shape[:3])
        np.testing.assert_allclose(found.displacement[..., 0], strain * x, rtol=2e-3)
        across = found.displacement[..., 1:] - found.displacement[:, :1, :1, 1:]
        wanted = contraction * np.stack([y, z], axis=-1)
        np.testing.assert_allclose(across, wanted, atol=5e-3 * abs(contraction))
        uniaxial = np.broadcast_to(np.diag([(1 - phi) * metal_stress, 0, 0]), found.stress.shape)
        np.testing.assert_allclose(found.stress, uniaxial, atol=3e-3 * metal_stress)
        plastic = np.log1p(strain) - metal_stress / material.E
        np.testing.assert_allclose(found.plastic_strain, plastic, atol=3e-3 * strain)
        np.testing.assert_allclose(found.damage - material.phi0, phi - material.phi0, 0.01, 1e-6)
        assert not found.dead.any()


@each_engine
def test_snapshots_come_once_each_in_order_and_at_the_end(engine):
    result, snapshots = broken(engine)
    assert result.outcome is Outcome.FRACTURED
    *strains, end = (snapshot.strain for snapshot in snapshots)
    np.testing.assert_allclose(strains, [0.002, 0.008, 0.012], rtol=0.01)
    # A point of the curve may be a mean over steps, of which the fields are the last.
    assert 0 <= end - result.strain[-1] < np.diff(result.strain)[-1]


@each_engine
def test_the_force_through_the_fields_is_the_curves(engine):
    result, snapshots = broken(engine)
    for snapshot in snapshots[:-1]:
        F = deformation_gradients(snapshot)
        piola = np.einsum("...j,...j", snapshot.stress[..., 0, :], np.cross(F[..., 1], F[..., 2]))
        wanted = np.interp(snapshot.strain, result.strain, result.stress)
        assert piola.mean() == pytest.approx(wanted, rel=5e-3)
        np.testing.assert_allclose(piola.mean(axis=(1, 2)), wanted, rtol=0.03)


@each_engine
def test_dead_elements_carry_nothing_and_voids_hold_nothing(engine):
    *_, earlier, last = broken(engine)[1]
    assert last.dead.any()
    np.testing.assert_array_equal(last.dead, last.damage == BRITTLE.phi_max)
    assert last.damage.max() == BRITTLE.phi_max
    assert not last.stress[last.dead].any()
    assert (last.plastic_strain >= earlier.plastic_strain).all()
    for values in (last.stress, last.plastic_strain, last.damage, last.dead):
        assert not values[POROUS].any()
    assert not last.displacement[7, :2, :2].any()
    assert not last.displacement[0, ..., 0].any()
    np.testing.assert_allclose(last.displacement[-1, ..., 0], 16 * last.strain, rtol=1e-4)


def test_elastic_stress_is_hookes_for_the_displacement_in_all_nine_components():
    _, (snapshot,) = watched(POROUS, BRITTLE, TensionTest(max_strain=0.001))
    h = deformation_gradients(snapshot) - np.eye(3)
    G, dilation = BRITTLE.shear_modulus, np.einsum("...ii", h)[..., None, None]
    hooke = G * (h + h.swapaxes(3, 4)) + (BRITTLE.bulk_modulus - 2 * G / 3) * dilation * np.eye(3)
    np.testing.assert_allclose(
        snapshot.stress[~POROUS], (1 - BRITTLE.phi0) * hooke[~POROUS], atol=1
    )
    assert np.abs(snapshot.stress[..., [0, 0, 1], [1, 2, 2]]).max(axis=(0, 1, 2)).min() > 5


def test_snapshots_do_not_change_a_bit_of_the_curve():
    plain = engines.simulate(POROUS, BRITTLE, TensionTest())
    result, _ = watched(POROUS, BRITTLE, TensionTest(), tuple(np.geomspace(1e-9, 0.1, 60)))
    np.testing.assert_array_equal([result.strain, result.stress], [plain.strain, plain.stress])


def test_each_strain_gets_the_nearest_step_and_no_step_comes_twice():
    bar, test = np.zeros((2, 1, 1), bool), TensionTest(max_strain=0.008)
    _, every = watched(bar, Material(), test, tuple(np.arange(1e-6, 0.008, 2e-6)))
    steps = np.array([snapshot.strain for snapshot in every])
    assert (np.diff(steps) > 0).all()
    # Each batch's last step, approached from either side, and the step after it.
    for share in (-0.4, 0.4, 0.6):
        ends = np.arange(STEPS_PER_BATCH - 1, len(steps) - 1, STEPS_PER_BATCH)
        wanted = steps[ends] + share * np.diff(steps)[ends - (share < 0)]
        _, found = watched(bar, Material(), test, tuple(wanted))
        assert [snapshot.strain for snapshot in found] == [*steps[ends + (share > 0.5)], 0.008]


def test_a_run_out_of_time_has_failed_and_leaves_its_fields():
    result, (last,) = watched(POROUS, BRITTLE, TensionTest(), time_limit_seconds=1e-9)
    assert (result.outcome, result.timed_out) == (Outcome.FAILED, True)
    assert f"strain of {result.strain[-1]:.4f}" in result.failure_reason
    assert last.strain == pytest.approx(result.strain[-1], rel=0.1)


def test_a_diverged_run_gives_no_snapshot_of_its_wreck(monkeypatch):
    monkeypatch.setattr(stepper, "_MASS_MARGIN", 0.1)
    result, snapshots = watched(POROUS, BRITTLE, TensionTest())
    assert (result.outcome, result.timed_out, snapshots) == (Outcome.FAILED, False, [])


def made_up(strain=0.1):
    """Fields that differ in every node, element and component."""
    random = np.random.default_rng(0)
    stress = random.normal(size=(*POROUS.shape, 3, 3))
    return Snapshot(
        strain=strain,
        displacement=0.1 * random.random((17, 5, 5, 3)),
        stress=stress + stress.swapaxes(3, 4),
        plastic_strain=random.random(POROUS.shape),
        damage=0.4 * random.random(POROUS.shape),
        dead=(random.random(POROUS.shape) < 0.1) & ~POROUS,
    )


def listed(folder):
    entries = ElementTree.parse(folder / "fields.pvd").iter("DataSet")
    return {float(entry.get("timestep")): folder / entry.get("file") for entry in entries}


def test_a_file_holds_each_value_at_its_place(tmp_path):
    snapshot = made_up()
    FieldFolder(tmp_path, POROUS, element_mm=0.25).add(snapshot)
    mesh = meshio.read(listed(tmp_path)[0.1])
    corners = 4 * mesh.points[mesh.cells_dict["hexahedron"]]
    vtk_order = [
        (0, 0, 0),
        (1, 0, 0),
        (1, 1, 0),
        (0, 1, 0),
        (0, 0, 1),
        (1, 0, 1),
        (1, 1, 1),
        (0, 1, 1),
    ]
    assert (corners - corners[:, :1] == vtk_order).all()
    assert sorted(corners[:, 0].tolist()) == np.argwhere(~POROUS).tolist()
    assert len(mesh.points) == 17 * 5 * 5 - 4

    nodes, cells = tuple((4 * mesh.points).astype(int).T), tuple(corners[:, 0].astype(int).T)
    np.testing.assert_allclose(
        4 * mesh.point_data["displacement_mm"], snapshot.displacement[nodes], 1e-6
    )
    stress = snapshot.stress[cells]
    (xx, xy, xz), (_, yy, yz), (_, _, zz) = stress.transpose(1, 2, 0)
    principal = np.linalg.eigvalsh(stress)
    wanted = {
        "stress_MPa": np.column_stack([xx, yy, zz, xy, yz, xz]),
        "von_mises_MPa": np.linalg.norm(principal - np.roll(principal, 1, 1), axis=1) / 2**0.5,
        **{name: getattr(snapshot, name)[cells] for name in ("plastic_strain", "damage", "dead")},
    }
    for name, values in wanted.items():
        np.testing.assert_allclose(mesh.cell_data[name][0], values, rtol=1e-6)


def test_a_resumed_run_keeps_its_earlier_fields_and_a_fresh_run_does_not(tmp_path):
    def run(strains, **options):
        folder = FieldFolder(tmp_path, POROUS, **options)
        for strain in strains:
            folder.add(made_up(strain))
            assert listed(tmp_path)[strain].is_file()
        assert sorted(tmp_path.glob("fields_*")) == list(listed(tmp_path).values())
        return list(listed(tmp_path))

    (tmp_path / "fields.pvd").write_text("damaged")
    (tmp_path / "mine.vtu").touch()
    assert run([0.01, 0.02, 0.025], problem="a") == [0.01, 0.02, 0.025]
    assert run([0.02, 0.03], problem="a", resume=True) == [0.01, 0.02, 0.03]
    for other in ({"problem": "b"}, {"problem": "a", "element_mm": 2.0}):
        with pytest.raises(InputError, match="another problem"):
            run([0.04], resume=True, **other)
    assert run([0.04], problem="a", resume=True) == [0.01, 0.02, 0.03, 0.04]
    assert run([0.05], problem="a") == [0.05]
    assert (tmp_path / "mine.vtu").exists()


def test_the_picture_cuts_through_the_deaths_or_else_the_greatest_damage():
    snapshot = replace(made_up(), dead=np.zeros_like(POROUS))
    snapshot.damage[3, 2, 3] = 0.45
    assert worst_layer(snapshot) in {(1, 2), (2, 3)}
    snapshot.dead[10, 1, :3] = True
    assert worst_layer(snapshot) == (1, 1)

    figure = specimen_figure(POROUS, snapshot, "unbroken")
    assert figure.get_suptitle() == "unbroken. Shown at a strain of 10.00 %"
    colours = figure.axes[1].collections[0].get_facecolor()
    counts = [
        (colours == key.get_facecolor()).all(axis=1).sum()
        for key in figure.legends[0].get_patches()
    ]
    assert counts == [3, POROUS[:, 1].sum()]


@pytest.fixture
def command(tmp_path, monkeypatch):
    """`porecal simulate` in this process, which saves loading the kernel each time."""
    monkeypatch.chdir(tmp_path)
    np.save("mesh.npy", POROUS)
    return lambda options: CliRunner().invoke(app, f"simulate mesh.npy --set N3=140 {options}")


def test_the_command_writes_fields_and_a_picture(command, tmp_path):
    options = "--fields a/b --at 0.02,0.45 --at 0.01 --element-mm 0.5 --picture c/d.png --json"
    done = porecal("simulate", "mesh.npy", "--set", "N3=140", *options.split())
    result = json.loads(done.stdout)
    assert (result["outcome"], result["fractured"]) == ("fractured", True)
    assert "no fields at a strain of 0.45:" in done.stderr
    files = listed(tmp_path / "a/b")
    *strains, end = files
    np.testing.assert_allclose(strains, [0.01, 0.02], rtol=0.01)
    assert 0 <= end - result["strain"][-1] < np.diff(result["strain"])[-1]
    assert meshio.read(files[max(files)]).points.max(axis=0).tolist() == [8, 2, 2]
    assert imread("c/d.png").std() > 0.05


def test_a_failed_run_still_gives_what_it_has(command, tmp_path):
    done = command("--time-limit 1e-9 --fields out --picture out.png --json")
    assert type(done.exception) is PorecalError
    assert str(done.exception).endswith("Raise --time-limit")
    result = json.loads(done.stdout)
    assert (result["outcome"], result["fractured"]) == ("failed", False)
    assert "time limit" in result["failure_reason"]
    assert {result[name] for name in QUANTITIES} == {None}
    assert len(result["strain"]) == len(result["stress"]) > 1
    assert len(listed(tmp_path / "out")) == 1
    assert (tmp_path / "out.png").exists()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--at 0.01", "add --fields"),
        ("--fields out --at 5%", "plain ratios"),
        ("--fields out --at -1", "above 0"),
        ("--fields out --element-mm 0", "element size"),
        ("--fields mesh.npy", "cannot write mesh.npy"),
        ("--picture mesh.npy/a.png", "cannot write mesh.npy"),
        (f"--picture {'a' * 300}.png", "cannot write"),
        ("--picture a.jpg", "ends in .png"),
        ("--picture a.png --fields a.png", "share a path"),
        ("--ranks 2", "no --ranks"),
        ("--threads 0", "from 1 to"),
        ("--threads 2 --engine dolfinx", "--ranks instead"),
        ("--checkpoint saved", "no --checkpoint"),
        ("--time-limit 0", "above zero"),
    ],
    ids=lambda text: text[:30],
)
def test_a_mistake_is_refused_before_the_simulation(command, monkeypatch, options, message):
    monkeypatch.delattr(engines, "simulate")
    error = command(options).exception
    assert isinstance(error, InputError)
    assert message in str(error)


@needs_dolfinx
def test_a_checkpoint_lasts_until_its_run_has_ended(command, monkeypatch, tmp_path):
    options = "--engine dolfinx --checkpoint saved --fields out --at 0.001,0.004 --max-strain 0.006"
    saved = tmp_path / "saved"

    def evicted(self, content):
        save(self, content)
        raise KeyboardInterrupt

    save = simulate_command._Outputs.save_checkpoint
    with monkeypatch.context() as patch:
        patch.setattr(simulate_command._Outputs, "save_checkpoint", evicted)
        patch.setenv("PORECAL_CHECKPOINT_SECONDS", "1e-9")
        assert command(options).exit_code == 130
    content = saved.read_bytes()

    saved.write_bytes(b"")
    assert "cannot resume from saved: the checkpoint is damaged" in str(command(options).exception)
    saved.write_bytes(content)
    assert command(options).exit_code == 0
    assert not saved.exists()
    assert list(listed(tmp_path / "out")) == [0.001, 0.004, 0.006]
