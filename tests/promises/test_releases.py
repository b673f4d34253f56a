"""The two promises: what a release stored still opens, and what it accepted still works."""

import csv
import json
import shutil
import tarfile
from pathlib import Path

import pytest
from promises import observing
from running import endpoints_of, eventually, porecal, started, summary_in

from porecal import open_result

RELEASES = sorted((Path(__file__).parent / "releases").iterdir())

pytestmark = pytest.mark.filterwarnings("ignore::porecal.PorecalWarning")


@pytest.fixture(scope="module", params=RELEASES, ids=lambda folder: folder.name)
def release(request, tmp_path_factory):
    """A user's folder, as the release left it."""
    folder = shutil.copytree(request.param, tmp_path_factory.mktemp("release") / "user")
    with tarfile.open(folder / "stored.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    return folder


@pytest.fixture(scope="module")
def recorded(release):
    return json.loads((release / "recorded.json").read_text())


@pytest.fixture(scope="module")
def answers(release):
    return json.loads((release / "answers.json").read_text())


@pytest.fixture(scope="module")
def workspace(release):
    with started("up", "--workspace", release / "workspace", "--workers", 1) as stack:
        endpoints = release / "workspace/endpoints.json"
        eventually(lambda: endpoints.exists() or stack.poll() is not None)
        assert stack.poll() is None, stack.stderr.read()
        yield release / "workspace"


@pytest.fixture(scope="module")
def answers_today(workspace):
    return observing.answers_of(workspace)


def broken(then, now, agree, place=""):
    """Where `now` fails `then`. It may have more keys."""
    if isinstance(then, dict) and isinstance(now, dict):
        for key, value in then.items():
            if key in now:
                yield from broken(value, now[key], agree, f"{place}/{key}")
            else:
                yield f"{place}/{key} is gone"
    elif isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        for index, pair in enumerate(zip(then, now, strict=True)):
            yield from broken(*pair, agree, f"{place}/{index}")
    elif not agree(then, now):
        yield f"{place} was {then!r}, and is {now!r}"


def equal(then, now):
    return then == now


def within_rounding(then, now):
    """That of single precision over a simulation's elastic part."""
    return now == (pytest.approx(then, rel=1e-4) if isinstance(then, float) else then)


def of_one_kind(then, now):
    """For results that may be corrected, or be withheld."""
    return then is None or now is None or isinstance(now, type(then))


def test_the_stored_study_is_listed_with_its_status_and_every_draw(answers, answers_today):
    assert answers["status"]["state"] == "STATE_SUCCEEDED"
    assert list(broken(answers, answers_today, equal)) == []


def test_the_stored_study_is_fetched_byte_for_byte(release, workspace, answers, tmp_path):
    porecal("fetch", answers["id"], "--out", tmp_path, "--workspace", workspace)
    stored = sorted((release / "results").iterdir())
    assert [path.name for path in stored] == sorted(path.name for path in tmp_path.iterdir())
    assert [p.name for p in stored if p.read_bytes() != (tmp_path / p.name).read_bytes()] == []


def test_the_output_folder_opens_with_the_draws_that_were_streamed(release, answers):
    result = open_result(release / "results")
    assert list(broken(summary_in(release / "results"), result.summary, equal)) == []
    rows = list(csv.DictReader(answers["samples"].splitlines()))
    kept = [row for row in rows if row["wave"] == rows[-1]["wave"] and row["warmup"] == "false"]
    kept.sort(key=lambda row: [int(row[key]) for key in ("ensemble", "walker", "step")])
    for name in result.summary["parameters"]:
        assert result.draws[name].ravel().tolist() == [float(row[name]) for row in kept]


@pytest.mark.usefixtures("answers_today")  # First, or they would list the prediction too.
def test_the_output_folder_serves_a_prediction(release, workspace, recorded):
    then = recorded["prediction"]
    now = observing.prediction_of(release / "results", endpoints_of(workspace))
    assert list(broken(then, now, of_one_kind)) == []
    for case in ("calibrated", "changed"):
        for key in ("porosity", "crust_porosity", "hidden_scale"):
            assert now[case][key] == then[case][key]
    # The same four specimens. Rounding may turn an element from metal to void.
    before, after = (found["qois"]["ultimate_stress"] for found in (then, now))
    for key in ("calibrated_mean", "changed_mean"):
        assert after[key] == pytest.approx(before[key], rel=0.005)


def test_the_study_files_mean_what_they_did(release, recorded):
    now = {path.name: observing.meaning_of(path) for path in release.glob("*.toml")}
    assert list(broken(recorded["studies"], now, within_rounding)) == []


def test_the_program_runs_and_finds_what_it_did(release, recorded):
    then, now = recorded["program"], observing.output_of_program(release)
    assert list(broken(then["same"], now["same"], within_rounding)) == []
    assert list(broken(then["present"], now["present"], of_one_kind)) == []


def test_every_command_line_is_still_accepted(recorded):
    today, faults = observing.commands(), []
    for name, command in recorded["commands"].items():
        assert name in today
        then, now = (
            dict(enumerate(each["arguments"])) | each["options"] for each in (command, today[name])
        )
        faults += [f"{name} {key} is gone" for key in then if key not in now]
        for key, usage in now.items():
            if not _accepts(usage, then.get(key)):
                faults.append(f"{name} {key} was {then.get(key)}, and is {usage}")
    assert faults == []


def _accepts(now, then):
    """Whether an argument or an option takes all that it did. `then` is None for a new one."""
    if then is None:
        return not now["required"]
    return (
        now["required"] <= then["required"]
        and now["repeats"] >= then["repeats"]
        and now["values"] in (then["values"], -1)
        and then["variable"] in (None, now["variable"])
        and (not now["choices"] or set() < set(then["choices"]) <= set(now["choices"]))
    )
