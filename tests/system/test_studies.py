"""Whole studies through the command line, real NATS and the five services."""

import csv
import io
import json
import re
import shutil
import signal
import stat

import grpc
import numpy as np
import pytest
import xarray as xr
from engines import needs_dolfinx
from running import (
    TINY_RUNS,
    TINY_STUDY,
    descendants,
    endpoints_of,
    eventually,
    is_alive,
    porecal,
    started,
    summary_in,
)

from porecal import PorecalWarning, open_result
from porecal.errors import InputError
from porecal.study.file.study_file import parse_study
from porecal.study.porosity_change import Change, load_prediction
from porecal.v1.studies_pb2 import STAGE_SIMULATION, StreamSamplesRequest, WatchStudyRequest
from porecal.v1.studies_pb2_grpc import StudyServiceStub
from porecal_cli.connection.client import connect

# All but that of fewer realizations, which three are too few for.
FIGURES = 14


@pytest.fixture(scope="module")
def served(tiny_study, workspace, tmp_path_factory):
    """The tiny study on two workers: its id, its streamed draws, and its output folder."""
    where = "--workspace", workspace
    study_id = porecal("submit", tiny_study, *where).stdout.strip()
    streamed = porecal("samples", study_id, *where).stdout
    out = tmp_path_factory.mktemp("out")
    porecal("fetch", study_id, "--out", out, *where)
    return study_id, list(csv.DictReader(io.StringIO(streamed))), out


def variant(tiny_study, name, *changes):
    text = TINY_STUDY
    for old, new in changes:
        text = text.replace(old, new)
    path = tiny_study.with_name(f"{name}.toml")
    path.write_text(text)
    return path


def with_strain_limit(tiny_study, limit):
    """Specimens that break just short of where the simulations stop."""
    table = tiny_study.with_name(f"under-{limit}.csv")
    rows = [f"{1000 + 9 * i},{limit * (0.99 - 0.02 * i)}" for i in range(6)]
    table.write_text("\n".join(["yield_stress,failure_strain", *rows]))
    setting = "[simulation]", f"[simulation]\nmax_strain = {limit}"
    return variant(tiny_study, table.stem, ("curves/*.csv", table.name), setting)


def finished(study, workspace, out):
    study_id = porecal("submit", study, "--workspace", workspace).stdout.strip()
    porecal("watch", study_id, "--workspace", workspace)
    porecal("fetch", study_id, "--out", out, "--workspace", workspace)
    return summary_in(out)


def posterior_in(folder):
    return xr.load_dataset(folder / "posterior.nc", group="posterior", engine="h5netcdf")


def wait_for_simulations(workspace, count):
    endpoints_of(workspace)
    with connect(workspace) as client:
        eventually(
            lambda: any(
                s.progress.stage == STAGE_SIMULATION and s.progress.done >= count
                for s in client.studies()
            )
        )


def test_the_streamed_kept_draws_are_those_of_the_posterior_file(served):
    _, rows, out = served
    assert {(row["wave"], row["warmup"]) for row in rows} == {
        (wave, warmup) for wave in "12" for warmup in ("true", "false")
    }
    kept = [row for row in rows if row["wave"] == "2" and row["warmup"] == "false"]
    kept.sort(key=lambda row: [int(row[key]) for key in ("ensemble", "walker", "step")])
    posterior = posterior_in(out)
    assert list(posterior) == list(summary_in(out)["parameters"])
    for name, values in posterior.items():
        assert [float(row[name]) for row in kept] == values.values.ravel().tolist()
    assert [int(row["step"]) for row in kept] == 2 * posterior["step"].values.tolist()


def test_the_output_folder_is_whole_and_hides_nothing(served):
    out = served[2]
    summary = summary_in(out)
    assert not summary["converged"]
    assert summary["specimen_count"] == 30
    assert summary["simulations"]["run"] + summary["simulations"]["cached"] == TINY_RUNS
    assert "did not converge" in summary["warnings"][0]
    with (out / "specimens.csv").open() as file:
        stresses = [float(row["yield_stress"]) for row in csv.DictReader(file)]
    assert summary["qois"]["yield_stress"]["data_sd"] == pytest.approx(np.std(stresses, ddof=1))
    assert len((out / "simulations.csv").read_text().splitlines()) == 1 + TINY_RUNS
    page = (out / "report.html").read_text(encoding="utf-8")
    assert "Sampling did not converge" in page
    assert [link[:5] for link in re.findall('src="([^"]*)"', page)] == ["data:"] * FIGURES


def test_the_python_interface_opens_the_folder_whole(served):
    out = served[2]
    with pytest.warns(PorecalWarning) as caught:
        result = open_result(out)
    assert [str(each.message) for each in caught] == summary_in(out)["warnings"]
    assert not result.converged
    assert (result.draws["N3"] == posterior_in(out)["N3"].values).all()
    assert (len(result.specimens), len(result.simulations)) == (30, TINY_RUNS)
    assert result.specimens[0]["specimen"] == "synthetic-01"
    stresses = [row["yield_stress"] for row in result.specimens]
    assert np.mean(stresses) == pytest.approx(result.summary["qois"]["yield_stress"]["data_mean"])


@pytest.mark.parametrize("name", ["specimens.csv", "simulations.csv"])
def test_a_folder_whose_table_lost_a_row_is_refused(served, tmp_path, name):
    table = shutil.copytree(served[2], tmp_path / "results") / name
    table.write_text("\n".join(table.read_text().splitlines()[:-1]))
    with pytest.raises(InputError, match=f"{name} is damaged.* rows, and the summary counts"):
        open_result(table.parent)


@pytest.mark.parametrize(
    ("is_recorded", "stated", "wanted"),
    [(True, None, None), (False, None, 0.05), (False, 0.2, 0.2)],
)
def test_a_prediction_keeps_the_calibrations_rule_for_the_break(
    served, tmp_path, is_recorded, stated, wanted
):
    path = shutil.copytree(served[2], tmp_path / "results") / "summary.json"
    summary = json.loads(path.read_text())
    assert summary["load_train_stiffness"] is None
    if not is_recorded:
        del summary["load_train_stiffness"]
    if stated:
        line = f"[data]\nload_train_stiffness = {stated}"
        summary["study"] = summary["study"].replace("[data]", line)
    path.write_text(json.dumps(summary))
    change = Change(porosity=0.004, crust_porosity=None, hidden_scale=1, specimens=4, seed=0)
    sent = parse_study(load_prediction(path.parent, change).study_text)
    assert sent.rules.load_train_stiffness == wanted
    assert sent.box.names == parse_study(summary["study"]).box.names


@pytest.mark.slow
def test_halving_the_pores_gains_strength_as_the_section_does(served, workspace, tmp_path):
    endpoints = endpoints_of(workspace)
    server = "--server", endpoints["studies"], "--token", endpoints["token"]
    options = "--porosity", 0.004, "--specimens", 8, "--out", tmp_path
    assert "second porosity would narrow" in porecal("predict", served[2], *options, *server).stdout
    found = json.loads((tmp_path / "prediction.json").read_text())
    before, after, stress = found["calibrated"], found["changed"], found["qois"]["yield_stress"]
    assert (after["crust_porosity"], found["simulations"]["run"]) == (0.04, 16)
    closed = before["mesh_porosity"] - after["mesh_porosity"]
    assert closed == pytest.approx(before["mesh_porosity"] / 2, rel=0.3)
    # A void takes away its own volume at the least, and shields some metal beside it.
    assert closed < stress["change"] / stress["calibrated_mean"] < 4 * closed
    assert 0 < stress["change_low"] < stress["change"] < stress["change_high"]
    assert any("From the calibration: Sampling did not" in text for text in found["warnings"])
    with (tmp_path / "simulations.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert [row["kappa0"] for row in rows[:8]] == [row["kappa0"] for row in rows[8:]]
    assert len({row["kappa0"] for row in rows}) == 8

    with connect(workspace) as client:
        (prediction,) = (each for each in client.studies() if "prediction.json" in each.outputs)
        assert not list(client.samples(prediction.id))
        client.delete(prediction.id)
    again = json.loads(porecal("predict", served[2], *options[:4], "--json", *server).stdout)
    assert (again["simulations"]["run"], again["qois"]) == (16, found["qois"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ([], "nothing would change"),
        (["--porosity", 0.4], "not a percentage"),
        (["--porosity", -0.1], "porosity is -0.1"),
        (["--hidden-scale", 50], "phi0"),
    ],
)
def test_a_prediction_that_makes_no_sense_is_refused_before_it_starts(served, options, message):
    assert message in porecal("predict", served[2], *options, status=2).stderr


@pytest.mark.slow
def test_the_papers_methods_and_an_automatic_embedding_can_be_chosen(
    tiny_study, workspace, tmp_path
):
    study = variant(
        tiny_study,
        "paper",
        ("runs = [30, 12]", 'kind = "rbf"\nruns = [35, 24]'),
        ("[calibration]", '[calibration]\nembed = "auto"\nlikelihood = "shared"'),
        ("ensembles", 'sampler = "metropolis"\nensembles'),
    )
    study_id = porecal("submit", study, "--workspace", workspace).stdout.strip()
    streamed = porecal("samples", study_id, "--kept", "--workspace", workspace).stdout
    porecal("fetch", study_id, "--out", tmp_path, "--workspace", workspace)
    summary = summary_in(tmp_path)
    assert len(summary["embeddings"]) == 7
    assert summary["embed"] == summary["embeddings"][0]["parameters"]
    assert any("The shared likelihood" in text for text in summary["warnings"])
    assert "gaussian kernels" in (tmp_path / "report.html").read_text(encoding="utf-8")
    with (tmp_path / "simulations.csv").open() as file:
        first = [row for row in csv.DictReader(file) if row["wave"] == "1"]
    assert len({(row["N3"], row["realization"]) for row in first}) == 36
    assert len({row["N3"] for row in first}) == 12
    rows = list(csv.DictReader(io.StringIO(streamed)))
    for name in ("delta_kappa0", "delta_phi0", "delta_N3"):
        mean = summary["parameters"].get(name, {"mean": 0})["mean"]
        assert np.mean([float(row[name]) for row in rows]) == pytest.approx(mean)


def test_a_server_is_reached_by_address_and_token(served, workspace):
    study_id, rows, _ = served
    endpoints = endpoints_of(workspace)
    assert stat.S_IMODE((workspace / "endpoints.json").stat().st_mode) == 0o600
    server = "--server", endpoints["studies"], "--token"
    lines = porecal("samples", study_id, "--format", "jsonl", "--kept", *server, endpoints["token"])
    draws = [json.loads(line) for line in lines.stdout.splitlines()]
    assert draws[-1]["kappa0"] == float(rows[-1]["kappa0"])
    assert {(draw["wave"], draw["warmup"]) for draw in draws} == {(2, False)}
    assert "refused the token" in porecal("list", *server, "wrong", status=2).stderr


def test_streams_resume_from_any_cursor_with_no_gap_or_repeat(served, channels, auth):
    stub, study_id = StudyServiceStub(channels["studies"]), served[0]

    def samples(cursor):
        return list(stub.StreamSamples(StreamSamplesRequest(id=study_id, cursor=cursor), **auth))

    def watch(cursor):
        return list(stub.WatchStudy(WatchStudyRequest(id=study_id, cursor=cursor), **auth))

    whole = samples("")
    assert sum(len(reply.batch.draws) for reply in whole) == len(served[1])
    for place, reply in enumerate(whole, 1):
        assert samples(reply.cursor) == whole[place:]
    (end,) = watch("")
    assert watch(end.cursor) == []
    for stream, foreign in ((watch, whole[0].cursor), (samples, end.cursor), (samples, "µ")):
        with pytest.raises(grpc.RpcError) as refusal:
            stream(foreign)
        assert refusal.value.code() == grpc.StatusCode.INVALID_ARGUMENT


@pytest.mark.slow
def test_submit_with_a_request_id_starts_one_study(served, tiny_study, workspace):
    options = "--workspace", workspace, "--request-id", "lot 7"
    first, again = (porecal("submit", tiny_study, *options).stdout.strip() for _ in range(2))
    assert first == again != served[0]
    other = variant(tiny_study, "other", ("H = 6500", "H = 6400"))
    assert f"belongs to study {first}" in porecal("submit", other, *options, status=2).stderr

    with connect(workspace) as client:
        client.follow(first)
        client.delete(first)
        # The twin used all of the first study's results and draws, which must stay.
        assert sum(len(reply.batch.draws) for reply in client.samples(served[0])) == len(served[1])


def test_draws_arrive_while_sampling_goes_on_and_cancel_stops_it(served, tiny_study, workspace):
    endless = variant(tiny_study, "endless", ("max_steps = 300", "min_ess = 1000000"))
    where = "--workspace", workspace
    study_id = porecal("submit", endless, *where).stdout.strip()
    with started("samples", study_id, "--kept", *where) as samples:
        samples.stdout.readline()
        assert samples.stdout.readline().startswith("2,0,0,220,false,")
        assert "running: calibration, wave 2 of 2" in porecal("status", study_id, *where).stdout
        assert "cancel it first" in porecal("delete", study_id, *where, status=2).stderr
        porecal("cancel", study_id, *where)
        samples.stdout.read()
        assert samples.wait() == 1
    porecal("delete", study_id, *where)
    assert study_id not in porecal("list", *where).stdout


@pytest.mark.slow
def test_other_specimens_reuse_the_first_wave_alone(served, tiny_study, workspace, tmp_path):
    table = tiny_study.with_name("table.csv")
    rows = [f'"=<b>{i}",{1000 + 9 * i},{1080 + 7 * i}' for i in range(6)]
    table.write_text("\n".join(["specimen,yield_stress,ultimate_stress", *rows]))
    study = variant(tiny_study, "table", ("curves/*.csv", table.name))
    summary = finished(study, workspace, tmp_path)
    assert (summary["simulations"]["cached"], summary["simulations"]["run"]) == (30, 16)
    assert list(summary["qois"]) == ["yield_stress", "ultimate_stress"]
    assert "\n'=<b>0," in (tmp_path / "specimens.csv").read_text()
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "<b>" not in page
    assert re.search(r"<td>table.csv</td>\s*<td>=&lt;b&gt;0.*\s*<td>table with yield_stress", page)


@pytest.mark.slow
def test_unbroken_runs_are_counted_and_warned_of(tiny_study, workspace, tmp_path):
    study = with_strain_limit(tiny_study, 0.06)
    summary = finished(study, workspace, tmp_path)
    unbroken = summary["simulations"]["unbroken"]
    assert unbroken == (tmp_path / "simulations.csv").read_text().count("unbroken") > 0
    (warning,) = (text for text in summary["warnings"] if "unbroken" in text)
    assert warning.startswith(f"{unbroken} of {TINY_RUNS}")
    assert "The posterior lies near" in warning


def test_a_study_that_cannot_finish_fails_with_its_reason(tiny_study, workspace):
    study = with_strain_limit(tiny_study, 0.01)
    study_id = porecal("submit", study, "--workspace", workspace).stdout.strip()
    assert (
        "raise max_strain" in porecal("watch", study_id, "--workspace", workspace, status=2).stderr
    )


def test_a_study_whose_runs_all_time_out_says_so(tiny_study, workspace):
    limit = "[simulation]", "[simulation]\ntime_limit_minutes = 1e-9\nstep_refinement = 2"
    study_id = porecal(
        "submit", variant(tiny_study, "rushed", limit), "--workspace", workspace
    ).stdout.strip()
    done = porecal("watch", study_id, "--workspace", workspace, status=2)
    assert "30 of 30 simulations ran out of time: raise time_limit_minutes" in done.stderr


@needs_dolfinx
@pytest.mark.slow
def test_a_cross_check_repeats_a_check_on_dolfinx_and_changes_nothing_else(
    served, tiny_study, workspace, tmp_path
):
    setting = "[simulation]", "[simulation]\ncross_check = 1\ntime_limit_minutes = 60"
    summary = finished(variant(tiny_study, "crossed", setting), workspace, tmp_path)
    assert (summary["simulations"]["cached"], summary["simulations"]["run"]) == (TINY_RUNS, 1)
    assert summary["qois"] == summary_in(served[2])["qois"]

    with (tmp_path / "simulations.csv").open() as file:
        check, *_, repeat = list(csv.DictReader(file))[-5:]
    assert [check["wave"], check["engine"], check["ranks"]] == ["check", "voxel", "1"]
    assert [repeat["wave"], repeat["engine"]] == ["cross-check", "dolfinx"]
    assert all(check[key] == repeat[key] for key in ("realization", "kappa0", "phi0", "N3"))
    (point,) = summary["cross_check"]["points"]
    gap = float(repeat["ultimate_stress"]) / float(check["ultimate_stress"]) - 1
    assert point["difference"]["ultimate_stress"] == pytest.approx(gap)
    assert 0 < abs(gap) < 0.05
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert f"{100 * abs(gap):.2f}</td>" in page
    assert page.count("<img") == FIGURES + 2


def test_a_workspace_in_use_is_refused(tiny_study, workspace, tmp_path):
    done = porecal("run", tiny_study, "--workspace", workspace, "--out", tmp_path, status=2)
    assert "in use" in done.stderr
    assert (workspace / "endpoints.json").exists()


@pytest.mark.slow
def test_run_resumes_after_ctrl_c_and_a_kill_with_the_numbers_of_two_workers(
    served, tiny_study, tmp_path
):
    workspace, out = tmp_path / "workspace", tmp_path / "out"
    run = "run", tiny_study, "--workspace", workspace, "--out", out, "--workers", 1
    for number, status, count in ((signal.SIGINT, 130, 5), (signal.SIGKILL, -9, 15)):
        with started(*run) as process:
            wait_for_simulations(workspace, count)
            family = descendants(process)
            assert any(member.name() == "nats-server" for member in family)
            process.send_signal(number)
            assert process.wait() == status
            eventually(lambda family=family: not any(map(is_alive, family)), 30)

    assert "simulation, wave 2 of 2" in porecal(*run).stderr
    resumed = summary_in(out)
    assert resumed["simulations"]["cached"] >= 15
    assert resumed["simulations"]["run"] >= 16
    xr.testing.assert_identical(posterior_in(out), posterior_in(served[2]))
    assert resumed["qois"] == summary_in(served[2])["qois"]

    porecal(*run)
    assert summary_in(out) == resumed | {
        "simulations": resumed["simulations"] | {"run": 0, "cached": TINY_RUNS}
    }
