"""The commands that need no services, and mistakes that must be caught before any start."""

import json
import os
import shutil

import numpy as np
import pytest
from running import TINY_STUDY, porecal

from porecal.study.file.loading import load_study
from porecal.tensile.quantities import QUANTITIES


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"curves/*.csv"', '"curves/*.csv", "gone.csv"', "gone.csv"),
        ('"curves/*.csv"', '"curves/*.csv", "truth.json"', "truth.json"),
        ("curves/*.csv", "curves/*-0[12].csv", "too few specimens"),
        ("realizations", "realisations", "did you mean 'realizations'"),
        ("[60, 140]", "[140, 60]", "N3 = [140, 60]"),
        ("[simulation]", "[simulation]\nmax_strain = 0.1", "max_strain = 0.1 would stop"),
    ],
)
def test_a_mistake_stops_run_before_anything_starts(tiny_study, tmp_path, old, new, message):
    study = tiny_study.with_name("mistaken.toml")
    study.write_text(TINY_STUDY.replace(old, new))
    done = porecal("run", study, "--workspace", tmp_path / "w", "--out", tmp_path / "o", status=2)
    assert message in done.stderr
    assert "mistaken.toml" in done.stderr
    assert not done.stdout
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("setting", "environment", "message"),
    [
        ('engine = "dolfinx"', {"CC": "missing"}, "for engine in [simulation]: the dolfinx engine"),
        ("cross_check = 1", {"CC": "missing"}, "for cross_check in [simulation]: the dolfinx"),
        ("", {"PORECAL_RANKS": "3"}, "3 ranks need as many workers"),
    ],
)
def test_run_refuses_what_this_machine_cannot_do(
    tiny_study, tmp_path, setting, environment, message
):
    study = tiny_study.with_name("demanding.toml")
    study.write_text(TINY_STUDY.replace("[simulation]", f"[simulation]\n{setting}"))
    where = "--workspace", tmp_path / "w", "--out", tmp_path / "o", "--workers", 2
    assert message in porecal("run", study, *where, env=os.environ | environment, status=2).stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_init_writes_a_study_that_works_from_its_own_folder_and_replaces_nothing(
    tiny_study, tmp_path
):
    shutil.copytree(tiny_study.parent / "curves", tmp_path / "my [data]")
    files = sorted(path.relative_to(tmp_path) for path in (tmp_path / "my [data]").iterdir())
    done = porecal("init", *files, "--out", "studies/a.toml", "--offset", 0.002, cwd=tmp_path)
    assert "Assumed, not measured" in done.stderr
    study = load_study(tmp_path / "studies/a.toml")
    assert (len(study.specimens), study.settings.rules.offset) == (30, 0.002)

    again = porecal("init", *files, "--out", "studies/a.toml", cwd=tmp_path, status=2)
    assert "--force" in again.stderr
    assert (tmp_path / "studies/a.toml").read_text(encoding="utf-8") == study.text


def test_init_says_which_offset_it_assumes_for_a_table_and_keeps_the_columns(tmp_path):
    (tmp_path / "lot.csv").write_text("Yield (MPa),Top (MPa)\n250,300\n255,310\n262,305\n")
    done = porecal("init", "lot.csv", "--column", "ultimate_stress=Top", cwd=tmp_path)
    assert "Also assumed: offset = 0.002" in done.stderr
    study = load_study(tmp_path / "study.toml")
    assert "offset = 0.002  # assumed" in study.text
    assert "E = 200000.0  # assumed" in study.text
    assert "Also assumed: E = 200000" in done.stderr
    assert study.specimens[1].quantities.ultimate_stress == 310


def test_curves_shows_and_draws_what_a_study_reads(tiny_study, tmp_path):
    study = tiny_study.with_name("one.toml")
    study.write_text(TINY_STUDY.replace("*.csv", "*-01.csv"))
    done = porecal("curves", "--plot", study, "--json", cwd=tmp_path)
    assert [row["specimen"] for row in json.loads(done.stdout)] == ["synthetic-01"]
    assert "stress from 'stress_MPa' in MPa" in done.stderr
    assert (tmp_path / "curves.png").read_bytes().startswith(b"\x89PNG")


def test_a_simulated_curve_read_back_from_a_file_gives_the_same_quantities(tmp_path):
    mesh = tmp_path / "mesh.npy"
    porecal("generate", "--seed", 3, "--out", mesh, "--elements", 24, 6, 6)
    assert (np.load(mesh).shape, np.load(mesh).dtype) == ((24, 6, 6), bool)
    simulated = json.loads(porecal("simulate", mesh, "--set", "N3=80", "--json").stdout)
    assert simulated["fractured"] is True

    curve = tmp_path / "curve.csv"
    table = np.column_stack([simulated["strain"], simulated["stress"]])
    np.savetxt(curve, table, delimiter=",", header="strain,stress_MPa", comments="")
    (read,) = json.loads(porecal("curves", curve, "--json").stdout)
    assert read == {"specimen": "curve"} | {n: pytest.approx(simulated[n]) for n in QUANTITIES}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["simulate", "gone.npy"], "gone.npy"),
        (["simulate", "gone.npy", "--set", "H"], "NAME=NUMBER"),
        (["run", "gone.toml"], "gone.toml"),
        (["list"], "porecal up"),
        (["serve", "simulations"], "did you mean 'simulation'"),
        (["serve", "simulation"], "PORECAL_TOKEN"),
    ],
)
def test_a_mistaken_command_says_what_to_do(tmp_path, arguments, message):
    assert message in porecal(*arguments, cwd=tmp_path, status=2).stderr
