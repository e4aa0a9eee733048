"""Runs on the Ray instance that the product starts by itself, each in a network namespace."""

import json
import os
import signal
import subprocess
import sys
import time
from importlib.metadata import version
from ipaddress import ip_address
from pathlib import Path

import psutil
import pytest

from fjsp_islands import check
from fjsp_islands.backends.ray import fork_server
from fjsp_islands.backends.ray.versions import starts_quickly
from fjsp_islands.cache import CACHE_VARIABLE, cache_root
from fjsp_islands.run.checkpoint import load_checkpoint
from tests.support import COMMAND, EXAMPLE, cli, isolated, solve, unshare, wait_for

# In a namespace with nothing but loopback, every try to reach anything else finds no route.
COUNTERS = "cat /proc/net/snmp /proc/net/snmp6 > counters 2>/dev/null"


def unroutable_tries():
    lines = [line.split() for line in Path("counters").read_text().splitlines()]
    version_4 = int(lines[1][lines[0].index("OutNoRoutes")])
    return version_4 + sum(int(line[1]) for line in lines if line[0] == "Ip6OutNoRoutes")


def listeners(pid):
    """The addresses that anything in the process's namespace listens on."""
    found = set()
    for table in ("tcp", "tcp6", "udp", "udp6"):
        try:
            rows = [
                line.split()
                for line in Path(f"/proc/{pid}/net/{table}").read_text().splitlines()[1:]
            ]
        except OSError:
            continue
        for row in (row for row in rows if row[3] in ("0A", "07")):
            raw = bytes.fromhex(row[1].split(":")[0])
            address = ip_address(b"".join(raw[at : at + 4][::-1] for at in range(0, len(raw), 4)))
            found.add(getattr(address, "ipv4_mapped", None) or address)
    return found


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_the_counter_of_unroutable_tries_counts():
    isolated()
    knock = f"{sys.executable} -c 'import socket; socket.socket().connect_ex((\"127.0.0.1\", 9))'"
    subprocess.run([*unshare(), "sh", "-c", f"{knock}; {COUNTERS}"])  # Here even loopback is down.
    assert unroutable_tries() >= 1


def test_a_local_run_stays_on_loopback_is_quiet_and_equals_the_run_on_threads(example):
    Path("home").mkdir()
    run = f"{' '.join(COMMAND)} run {EXAMPLE} --islands 5 --generations 3 --seed 1 --json --quiet"
    script = f"{run} > result.json 2> messages; {COUNTERS}; true"
    environment = os.environ | {
        "HOME": str(Path("home").resolve()),
        CACHE_VARIABLE: str(cache_root()),
    }
    addresses = set()
    with subprocess.Popen(isolated("sh", "-c", script), env=environment) as process:
        wait_for(Path("messages").exists)
        while process.poll() is None:
            addresses |= listeners(process.pid)
            time.sleep(0.05)
    assert Path("messages").read_text() == ""
    assert unroutable_tries() == 0
    assert addresses
    assert all(address.is_loopback for address in addresses)
    assert list(Path("home").iterdir()) == []
    on_threads = solve(example, islands=5, generations=3, seed=1, config=None)
    assert json.loads(Path("result.json").read_text())["front"] == on_threads.front


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
def test_a_signal_leaves_no_process_behind_and_the_run_resumes(number):
    with subprocess.Popen(
        isolated(*COMMAND, "run", "--time-limit", 600, "--out", "out")
    ) as process:
        wait_for(Path("out/checkpoint.npz").exists)
        children = psutil.Process(process.pid).children(recursive=True)
        [raylet] = (each for each in children if each.name() == "raylet")
        home = Path(raylet.environ()["HOME"])
        assert home.is_dir()
        island = max(each.stats.process for each in load_checkpoint(Path("out")).state.islands)
        is_forked = fork_server.__name__ in psutil.Process(island).parent().cmdline()
        assert is_forked == starts_quickly(version("ray"))
        process.send_signal(number)
    assert process.returncode == (130 if number == signal.SIGTERM else -number)
    assert len(children) > 3
    # Left alone, Ray's agents would stay for a minute, and the folder for good.
    wait_for(lambda: not any(map(is_alive, children)) and not home.exists(), seconds=40)
    saved = load_checkpoint(Path("out")).state.front[0].score.makespan
    assert cli("resume", "out", "--time-limit", 0.1, "--backend", "threads").exit_code == 0
    assert json.loads(Path("out/result.json").read_text())["objectives"]["makespan"] <= saved
    assert check(EXAMPLE, "out") == []


def test_without_a_fork_server_a_worker_starts_by_rays_own_command():
    command = sys.executable, "-c", "print('afresh')"
    client = [sys.executable, "-I", "-S", fork_server.CLIENT, "absent", *command]
    assert subprocess.check_output(client, text=True) == "afresh\n"


CALLER = """
import os, signal, sys, ray, fjsp_islands
from fjsp_islands.backends.opening import open_backend

def surroundings():
    return dict(os.environ), signal.getsignal(signal.SIGTERM), ray.is_initialized(), sys.excepthook

def solve():
    before = surroundings()
    result = fjsp_islands.solve(sys.argv[1], generations=1, islands=2, seed=1)
    assert surroundings() == before
    return result.schedule

first = solve()
with open_backend("ray", None):  # Stands for the caller's own session.
    kept = ray.put("mine")
    assert solve() == first
    assert ray.get(kept) == "mine"
"""


def test_solve_works_twice_and_leaves_the_callers_session_and_environment():
    outcome = subprocess.run(
        isolated(sys.executable, "-c", CALLER, EXAMPLE), capture_output=True, text=True
    )
    assert (outcome.returncode, outcome.stderr) == (0, "")
