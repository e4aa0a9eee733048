"""A real Ray cluster of two nodes, from cluster/local-cluster.sh, in a network namespace."""

import csv
import json
import os
import secrets
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from fjsp_islands import InputError, check
from fjsp_islands.run.checkpoint import load_checkpoint
from tests.support import COMMAND, EXAMPLE, ROOT, TINY, WORKSHOP, isolated, wait_for

HEAD, JOB_SERVER = "127.0.0.2:6379", "http://127.0.0.1:8265"


class Cluster:
    def __init__(self):
        self.token = secrets.token_hex(16)
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        self.environment = os.environ | {"PATH": path, "RAY_health_check_failure_threshold": "3"}
        self.process = subprocess.Popen(
            isolated("bash", ROOT / "cluster" / "local-cluster.sh", 2, 1),
            env=self.environment | {"RAY_AUTH_TOKEN": self.token},
            cwd="/",
            stdout=subprocess.PIPE,
            text=True,
        )

    def start(self, *arguments, token=None):
        enter = ["nsenter", "--target", self.process.pid, "--net"]
        enter += [] if os.geteuid() == 0 else ["--user", "--preserve-credentials"]
        environment = self.environment | {"RAY_AUTH_TOKEN": self.token if token is None else token}
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        return subprocess.Popen(
            list(map(str, [*enter, *COMMAND, *arguments])), env=environment, **pipes
        )

    def run(self, *arguments, status=0, token=None):
        with self.start(*arguments, token=token) as process:
            output, messages = process.communicate()
        assert process.returncode == status, messages
        assert "Traceback" not in messages
        return output, messages


@pytest.fixture(scope="module")
def cluster():
    cluster = Cluster()
    with cluster.process as process:
        try:
            assert "cluster is up" in process.stdout.readline()
            yield cluster
        finally:
            for child in psutil.Process(process.pid).children(recursive=True):
                with suppress(psutil.NoSuchProcess):
                    child.kill()
            process.terminate()


def result_in(folder):
    return json.loads(Path(folder, "result.json").read_text())


def test_without_the_token_the_cluster_refuses_and_the_cause_is_named(cluster):
    for token, command in (
        ("", ("run", "--address", HEAD)),
        ("wrong", ("run", "--address", HEAD)),
        ("", ("submit", "run")),
    ):
        assert (
            "authentication token is missing or wrong"
            in cluster.run(*command, token=token, status=1)[1]
        )


def test_an_address_where_nothing_listens_fails_by_name(cluster):
    assert (
        "no cluster answers at 127.0.0.1:1"
        in cluster.run("run", "--address", "127.0.0.1:1", status=1)[1]
    )


def test_a_submitted_run_comes_back_valid_from_more_islands_than_cpus(cluster):
    output, messages = cluster.run(
        "submit", "run", WORKSHOP, "--generations", 1, "--islands", 3, "--out", "out"
    )
    assert output.startswith("Makespan")
    assert "workshop: 15 jobs" in messages
    assert "parcel" not in messages
    assert check(WORKSHOP, "out") == []
    assert Path("out/report.html").exists()
    assert len({island["node"] for island in result_in("out")["islands"]}) == 2


def test_a_detached_campaign_is_collected_later_and_reuses_its_actors(cluster):
    Path("tiny.fjs").write_text(TINY)
    Path("c.toml").write_text('instances = "tiny.fjs"\nseeds = 6\ngenerations = 1')
    job, _ = cluster.run("submit", "campaign", "c.toml", "--detach", "--address", JOB_SERVER)
    cluster.run("submit", "collect", job.strip())
    rows = list(csv.DictReader(Path("runs/c/results.csv").read_text().splitlines()))
    assert [(row["seed"], row["makespan"]) for row in rows] == [(seed, "6") for seed in "123456"]
    assert len({result_in(f"runs/c/{row['folder']}")["islands"][0]["process"] for row in rows}) <= 2


def saved_state():
    with suppress(InputError):
        return load_checkpoint(Path("out")).state
    return None


def test_a_run_survives_a_killed_island_a_frozen_one_and_a_lost_node(cluster):
    """Last in this file, since it leaves the cluster a node short."""
    Path("c.toml").write_text("[run]\ncheckpoint_interval = 0.5\nisland_timeout = 4")
    flags = (
        "--config",
        "c.toml",
        "--islands",
        3,
        "--time-limit",
        900,
        "--out",
        "out",
        "--address",
        HEAD,
    )

    def working(gone=()):
        """The tallies of the two islands that have a CPU, once the processes `gone` are not."""
        assert process.poll() is None, process.stderr.read()
        state = saved_state()
        tallies = [each.stats for each in state.islands if each.stats.process] if state else []
        return (
            tallies
            if len(tallies) >= 2 and not {each.process for each in tallies} & set(gone)
            else None
        )

    def unharmed():
        """Each fault hits another island, since three on one would rightly end the run."""
        return next((each.process for each in working() or () if not each.restarts), None)

    def raylet_of(stats):
        return next(
            each for each in psutil.Process(stats.process).parents() if each.name() == "raylet"
        )

    with cluster.start("run", *flags) as process:
        try:
            tallies = wait_for(working)
            assert tallies[0].node != tallies[1].node
            wait_for(lambda: "1 of 3 islands are waiting" in process.stderr.readline())
            on_worker = next(
                each
                for each in tallies
                if "--node_ip_address=127.0.0.3" in raylet_of(each).cmdline()
            )
            raylet = raylet_of(on_worker)
            for each in (raylet, *raylet.children(recursive=True)):
                with suppress(psutil.NoSuchProcess):
                    each.kill()
            tallies = wait_for(lambda: working([on_worker.process]))
            assert tallies[0].node == tallies[1].node
            for number in (signal.SIGKILL, signal.SIGSTOP):
                victim = wait_for(unharmed)
                os.kill(victim, number)
                wait_for(lambda victim=victim: working([victim]))
            saved = saved_state().front[0].score.makespan
        finally:
            process.terminate()
            messages = process.communicate()[1]
    assert process.returncode == 130
    assert "was lost (no answer for" in messages
    assert sum(island["restarts"] for island in result_in("out")["islands"]) >= 3
    assert result_in("out")["objectives"]["makespan"] <= saved
    assert check(EXAMPLE, "out") == []
