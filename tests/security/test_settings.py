import json
import logging
import os

import pytest

from porecal.errors import InputError
from porecal.runtime import settings
from porecal.runtime.cpu_limit import cpu_limit
from porecal.runtime.logs import job_context, start_logging
from porecal.runtime.server.ports import is_loopback
from porecal.runtime.settings import Settings, available_cores
from porecal.wiring import solver_settings
from porecal.wiring.solver_settings import SolverSettings

SECRET = "not-for-any-log"


@pytest.fixture
def environment(monkeypatch):
    given = {"PORECAL_TOKEN": SECRET}
    monkeypatch.setattr(os, "environ", given)
    return given


@pytest.mark.parametrize("listen", ["0.0.0.0:50051", "[::]:50051", "127.0.0.1:0"])
@pytest.mark.parametrize("token", [{}, {"PORECAL_TOKEN": ""}, {"PORECAL_TOKEN": " \n"}])
def test_no_service_listens_without_a_token(environment, listen, token):
    environment.clear()
    environment |= token | {"PORECAL_LISTEN": listen}
    with pytest.raises(InputError, match="no service listens without a token"):
        Settings.from_environment()


@pytest.mark.parametrize(
    ("variables", "message"),
    [
        ({"TOKEN": f"é{SECRET}"}, "printable ASCII"),
        ({"LISTEN": "50051"}, "give host:port"),
        ({"METRICS_LISTEN": "127.0.0.1:70000"}, "give host:port"),
        ({"TLS_CERT": __file__}, "set both"),
        ({"TLS_CERT": __file__, "TLS_KEY": SECRET * 99}, "PORECAL_TLS_KEY names no file"),
        ({"NATS_PASSWORD": SECRET}, "set both"),
        ({"NATS_USER": "a", "NATS_PASSWORD": SECRET, "NATS_TOKEN": SECRET}, "keep one"),
        ({"NATS_URL": f"http://{SECRET}@127.0.0.1"}, "malformed"),
        ({"NATS_URL": f"nats://user:{SECRET}"}, "malformed"),
        ({"NATS_URL": ","}, "malformed"),
        ({"NATS_REPLICAS": "6"}, "from 1 to 5"),
        ({"LOG_FORMAT": "xml"}, "json or text"),
    ],
)
def test_a_bad_setting_is_named_and_no_secret_is_shown(environment, variables, message):
    environment |= {f"PORECAL_{name}": value for name, value in variables.items()}
    with pytest.raises(InputError, match=message) as caught:
        Settings.from_environment()
    assert SECRET not in str(caught.value)


def test_secrets_lose_their_newline_and_stay_out_of_logs(environment, capsys, monkeypatch):
    environment["PORECAL_TOKEN"] += "\n"
    environment["PORECAL_NATS_URL"] = "127.0.0.1:1, tls://user:in-the-url@127.0.0.1:2"
    found = Settings.from_environment()
    assert found.token == SECRET
    assert found.nats_servers == ["nats://127.0.0.1:1", "tls://user:in-the-url@127.0.0.1:2"]

    monkeypatch.setattr(logging.root, "handlers", [])
    monkeypatch.setattr(logging.root, "level", logging.root.level)
    start_logging("porosity", "json", found.secrets)
    logging.captureWarnings(False)
    with job_context("study", "job"):
        logging.error("two\nlines: %s", found.nats_url, exc_info=ValueError(SECRET))
    logging.info("%s", found)
    printed = capsys.readouterr().err
    assert SECRET not in printed + repr(found)
    assert "in-the-url" not in printed + repr(found)
    inside, outside = map(json.loads, printed.splitlines())
    assert (inside["study_id"], inside["job_id"], inside["level"]) == ("study", "job", "error")
    assert inside["traceback"] == "ValueError: [secret]"
    assert set(outside) == {"time", "level", "service", "message"}


def test_only_loopback_counts_as_loopback():
    assert all(map(is_loopback, ["127.0.0.1:1", "127.9.9.9:1", "[::1]:1", "localhost:1"]))
    assert not any(map(is_loopback, ["127.example.com:1", "localhost.example:1", "0.0.0.0:1"]))


V2 = "30 20 0:26 / /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw"
V1 = "31 20 0:27 {} /sys/fs/cgroup/cpu rw - cgroup cgroup rw,cpu,cpuacct"


def v1_quota(folder, quota):
    return {f"{folder}/cpu.cfs_quota_us": quota, f"{folder}/cpu.cfs_period_us": "100000"}


@pytest.mark.parametrize(
    ("cgroups", "mounts", "files", "limit"),
    [
        ("0::/", V2, {"cpu.max": "250000 100000"}, 2.5),
        ("0::/", V2, {"cpu.max": "max 100000"}, None),
        ("0::/pod/c", V2, {"pod/cpu.max": "25000 50000", "pod/c/cpu.max": "400000 100000"}, 0.5),
        ("0::/pod/c", V2, {"other/cpu.max": "100000 100000"}, None),
        ("2:cpu,cpuacct:/pod/c\n1:cpuset:/", V1.format("/pod/c"), v1_quota("cpu", "150000"), 1.5),
        ("2:cpu:/a\n0::/", f"{V1.format('/')}\n{V2}", v1_quota("cpu/a", "800000"), 8),
        ("2:cpu,cpuacct:/", V1.format("/"), v1_quota("cpu", "-1"), None),
        (None, None, {}, None),
    ],
)
def test_the_cpu_limit_is_the_tightest_quota_above_us(tmp_path, cgroups, mounts, files, limit):
    tree = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    tree |= {"proc/self/cgroup": cgroups, "proc/self/mountinfo": mounts} if cgroups else {}
    for name, text in tree.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert cpu_limit(tmp_path) == limit


@pytest.mark.parametrize(
    ("limit", "cores", "workers"), [(None, 16, 2), (0.5, 1, 1), (3.9, 3, 3), (64, 16, 16)]
)
def test_workers_fill_the_whole_cores_of_their_limit(monkeypatch, limit, cores, workers):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(16), raising=False)
    for module in (settings, solver_settings):
        monkeypatch.setattr(module, "cpu_limit", lambda: limit)
    assert available_cores() == cores
    assert SolverSettings(engines=(), ranks=2, checkpoint_seconds=1).default_workers() == workers
