"""What stands in for Linux's own means on Windows and macOS, tried here."""

import ssl
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest
import trustme
from running import eventually, is_alive

from porecal import speed, system
from porecal.limited_run import run_limited
from porecal.runtime.local import nats_guard

ROOT = Path(__file__).parents[2]


def python(code):
    return [sys.executable, "-c", code]


@pytest.mark.parametrize("is_launched", [False, True])
def test_a_program_that_fills_the_memory_is_ended_with_no_limit_from_the_system(is_launched):
    greedy = python("import sys, time; held = b'x' * 10**8; time.sleep(3)")
    launcher = python(f"import subprocess as s; s.run({greedy}, stdout=s.DEVNULL, stderr=-3)")
    with pytest.raises(MemoryError):
        run_limited(launcher if is_launched else greedy, b"", 60, 8 * 10**7)


def test_a_program_within_its_limits_gets_all_of_its_input_and_a_slow_one_is_ended():
    echo = python("import sys; sys.stdout.buffer.write(sys.stdin.buffer.read())")
    content = bytes(range(256)) * 4096
    assert run_limited(echo, content, 60, 10**9).stdout == content
    with pytest.raises(subprocess.TimeoutExpired):
        run_limited(python("import time; time.sleep(60)"), b"", 0.1, 10**9)


def test_the_pipe_from_the_parent_is_no_longer_standard_input_once_it_is_taken():
    code = (
        "import os; from porecal.system import take_standard_input;"
        "pipe = take_standard_input(); print(os.read(0, 9), pipe.read())"
    )
    done = subprocess.run(python(code), input=b"a\r\n\x1a", capture_output=True, check=True)
    assert done.stdout.strip() == rb"b'' b'a\r\n\x1a'"


def test_the_server_of_a_killed_guard_is_ended_by_the_next_guard(tmp_path):
    with nats_guard.lone_server(tmp_path, "token"):
        (ports_file,) = tmp_path.glob("*.ports")
        server = psutil.Process(int(ports_file.stem.rpartition("_")[2]))
        guard = server.parent()
        guard.kill()
        eventually(lambda: not is_alive(guard))
    try:
        with nats_guard.lone_server(tmp_path, "token"):
            assert not is_alive(server)
    finally:
        if is_alive(server):
            server.kill()


def test_another_process_that_got_a_dead_servers_number_is_left_alone(tmp_path):
    with subprocess.Popen(python("input()"), stdin=subprocess.PIPE) as other:
        (tmp_path / f"nats-server_{other.pid}.ports").touch()
        nats_guard.end_stray_server(tmp_path)
        other.communicate(b"\n")
    assert (other.returncode, list(tmp_path.iterdir())) == (0, [])


def test_the_machines_authorities_are_found_where_openssl_knows_of_none(tmp_path, monkeypatch):
    def trusted():
        return ssl.create_default_context(cadata=system.trusted_authorities()).get_ca_certs()

    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "company.pem"))
    assert len(trusted()) > 10
    trustme.CA().cert_pem.write_to_path(str(tmp_path / "company.pem"))
    assert len(trusted()) == 1


def test_the_machines_speed_is_measured_by_a_clock_that_ticks_slower_than_a_product(monkeypatch):
    fine = time.process_time
    monkeypatch.setattr(time, "process_time", lambda: fine() // 0.016 * 0.016)
    assert speed.unit_seconds(size=50, repeats=2) > 0


@pytest.mark.slow
def test_lint_finds_what_another_system_lacks(tmp_path):
    (tmp_path / "linux.py").write_text("import os\n\nos.killpg(1, 9)\nos.sched_getaffinity(0)\n")
    command = sys.executable, ROOT / "scripts/check_other_systems.py", "linux.py"
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    places = [line.partition(": error")[0] for line in done.stdout.splitlines()]
    assert done.returncode == 1
    assert places == ["win32: linux.py:3", "win32: linux.py:4", "darwin: linux.py:4"]
