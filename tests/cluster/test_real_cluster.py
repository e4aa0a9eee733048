"""A real Ray cluster of two nodes, from cluster/local-cluster.sh, in a network namespace."""

import csv
import json
import os
import secrets
import signal
import subprocess
import sys
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import psutil
import pytest

from fjsp_islands import InputError, check, write
from fjsp_islands.model.generating.plants import generate_works
from fjsp_islands.run.checkpoint import load_checkpoint, save_checkpoint
from tests.support import (
    COMMAND,
    EXAMPLE,
    ROOT,
    TINY,
    WORKSHOP,
    cli,
    isolated,
    wait_for,
    write_page_files,
)

HEAD, JOB_SERVER = "127.0.0.2:6379", "http://127.0.0.1:8265"
PROXY = "http://127.0.0.1:8266"
IMPATIENT = [
    sys.executable,
    "-c",
    "from fjsp_islands.backends.ray import following; from fjsp_islands.cli.main import main;"
    "following.SILENCE, following.PATIENCE = 3, 2; main()",
]
SCHEDULE = r"job,operation,machine,start\n1,1,1,0\n1,2,2,3\n2,1,1,3\n2,2,2,7\n"
EVERY_SOLVER = """
instances = "tiny.fjs"
generations = 1
grid = { "population.size" = [2, 3, 4] }
[configs]
ours = {}
peer = { solver = "cp-sat" }
planner = { solver = "rule" }
theirs = { solver = "command", command = ["./theirs", "{schedule}"] }
"""
LONG_CAMPAIGN = f"""
instances = "{EXAMPLE}"
[configs]
quick = {{ run.generations = 1 }}
again = {{ run.generations = 1 }}
long = {{ run = {{ time_limit = 900, islands = 2, stop_when_optimal = false }} }}
"""
JOB_STATUSES = (
    "import json; from ray.job_submission import JobSubmissionClient as Client;"
    f"print(json.dumps([job.status for job in Client({JOB_SERVER!r}).list_jobs()]))"
)


class Cluster:
    def __init__(self, nodes):
        self.token = secrets.token_hex(16)
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        self.environment = os.environ | {
            "PATH": path,
            "RAY_AUTH_MODE": "token",
            "RAY_health_check_failure_threshold": "3",
            "RAY_health_check_period_ms": "1000",
        }
        self.process = subprocess.Popen(
            isolated("bash", ROOT / "cluster" / "local-cluster.sh", nodes, 1),
            env=self.environment | {"RAY_AUTH_TOKEN": self.token},
            cwd="/",
            stdout=subprocess.PIPE,
            text=True,
        )

    def start(self, *arguments, token=None, program=COMMAND, **variables):
        enter = ["nsenter", "--target", self.process.pid, "--net"]
        enter += [] if os.geteuid() == 0 else ["--user", "--preserve-credentials"]
        environment = self.environment | {"RAY_AUTH_TOKEN": self.token if token is None else token}
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE) | {"text": True}
        return subprocess.Popen(
            list(map(str, [*enter, *program, *arguments])), env=environment | variables, **pipes
        )

    def run(self, *arguments, status=0, **keywords):
        with self.start(*arguments, **keywords) as process:
            output, messages = process.communicate()
        assert process.returncode == status, messages
        assert "Traceback" not in messages
        return output, messages


@pytest.fixture(scope="module")
def cluster():
    yield from running(Cluster(nodes=2))


@pytest.fixture
def doomed():
    yield from running(Cluster(nodes=2))


@pytest.fixture
def proxy(cluster):
    with cluster.start(program=[sys.executable, Path(__file__).with_name("proxy.py")]) as process:
        assert process.stdout.readline() == "ready\n"
        yield process


def running(cluster):
    with cluster.process as process:
        try:
            assert "cluster is up" in process.stdout.readline()
            yield cluster
        finally:
            is_alive = process.poll() is None
            for child in psutil.Process(process.pid).children(recursive=True) if is_alive else ():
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


def test_a_submitted_run_with_plug_ins_comes_back_valid_over_a_dropped_connection(cluster, proxy):
    write_page_files("plugins.md", Path("own"))
    with Path("own/mine.toml").open("a") as config:
        config.write("[population]\nsize = 2\n")
    elsewhere = dict.fromkeys(("RAY_ADDRESS", "RAY_API_SERVER_ADDRESS"), "http://127.0.0.1:1")
    flags = "--generations", 2, "--islands", 3, "--out", "out", "--address", PROXY
    flags += "--config", "own/mine.toml", "--objective", "makespan, peak"
    with cluster.start("submit", "run", WORKSHOP, *flags, **elsewhere) as client:
        assert "tail\n" in proxy.stdout
        print("drop", file=proxy.stdin, flush=True)
        output, messages = client.communicate()
    assert client.returncode == 0, messages
    later_requests, _ = proxy.communicate()
    assert "tail" in later_requests.split()
    assert output.startswith("Goal")
    spans = [(row["start"], row["end"]) for row in result_in("out")["schedule"]]
    peak = max(sum(start <= time < end for start, end in spans) for time, _ in spans)
    assert result_in("out")["objectives"]["peak"] == peak
    assert result_in("out")["operators"]["quicken"]["children"] > 0
    assert "workshop: 8 jobs" in messages
    assert "parcel" not in messages
    assert check(WORKSHOP, "out") == []
    assert Path("out/report.html").exists()
    assert len({island["node"] for island in result_in("out")["islands"]}) == 2


def rows_in(folder):
    return list(csv.DictReader(Path(folder, "results.csv").read_text().splitlines()))


def test_a_detached_campaign_with_every_solver_is_collected_later(cluster):
    Path("tiny.fjs").write_text(TINY)
    Path("theirs").write_text(f"#!/bin/sh\nprintf '{SCHEDULE}' >$1")
    Path("theirs").chmod(0o755)
    Path("c.toml").write_text(EVERY_SOLVER)
    job, _ = cluster.run("submit", "campaign", "c.toml", "--detach", "--address", JOB_SERVER)
    messages = cluster.run("submit", "collect", job.strip())[1]
    rows = rows_in("runs/c")
    assert [row["makespan"] for row in rows] == ["6"] * 5 + ["8"]
    assert "6 of 6 runs are stored in c." in messages


def sent_long_campaign(cluster):
    """Once its quick runs are finished, and its long one has sent a checkpoint."""
    Path("c.toml").write_text(LONG_CAMPAIGN)
    client = cluster.start("submit", "campaign", "c.toml", program=IMPATIENT)
    wait_for(lambda: len(list(Path("runs/c").rglob("row.json"))) == 2)
    wait_for(lambda: any(Path("runs/c").glob("runs/*/long/*/checkpoint.npz")))
    return client


def assert_goes_on(send_again):
    """The long run is given its last moments."""
    assert [row["config"] for row in rows_in("runs/c")] == ["quick", "again"]
    [folder] = Path("runs/c").glob("runs/*/long/*")
    config, state = load_checkpoint(folder)
    save_checkpoint(folder, config, replace(state, seconds=899.5))
    messages = send_again()
    assert "Skipping 2 finished runs" in messages
    assert "goes on from its checkpoint" in messages
    assert float(rows_in("runs/c")[2]["seconds"]) >= 900
    assert int(rows_in("runs/c")[2]["makespan"]) <= state.front[0].score.makespan


def test_a_campaign_that_is_stopped_goes_on_when_it_is_sent_again(cluster):
    with sent_long_campaign(cluster) as client:
        job = Path("runs/c/job.txt").read_text().strip()
        assert f"{job}  running" in cluster.run("submit", "list")[0]
        assert "2 of 3 runs" in cluster.run("submit", "status", job)[0]
        assert "stopped" in cluster.run("submit", "stop", job)[1]
        client.communicate()
    assert_goes_on(lambda: cluster.run("submit", "campaign", "c.toml")[1])
    assert "submit list" in cluster.run("submit", "status", "nobody", status=2)[1]
    statuses = json.loads(cluster.run(program=[sys.executable, "-c", JOB_STATUSES])[0])
    assert "FAILED" not in statuses


def test_a_campaign_reuses_its_actors_until_its_islands_need_other_reservations(cluster):
    Path("tiny.fjs").write_text(TINY)
    Path("c.toml").write_text(
        'instances = "tiny.fjs"\ngenerations = 1\nseeds = 2\n'
        "configs = { two = { run = { islands = 2 } }, four = { run = { islands = 4 } } }"
    )
    assert "4 of 4 runs are stored" in cluster.run("campaign", "c.toml", "--address", HEAD)[1]
    results = [result_in(f"runs/c/{row['folder']}") for row in rows_in("runs/c")[:2]]
    assert len({each["process"] for result in results for each in result["islands"]}) == 2


def test_a_followed_job_survives_a_bad_connection_and_if_killed_leaves_its_best(cluster, proxy):
    flags = "--time-limit", 900, "--islands", 1, "--out", "out", "--address", PROXY
    with cluster.start("submit", "run", *flags, program=IMPATIENT) as client:
        wait_for(saved_state)
        assert [proxy.stdout.readline() for _ in "12"] == ["whole\n", "tail\n"]  # A probe's.
        for fault in ("drop", "stall"):
            print(fault, file=proxy.stdin, flush=True)
            assert proxy.stdout.readline() == "tail\n"
        for process in psutil.Process(cluster.process.pid).children(recursive=True):
            with suppress(psutil.NoSuchProcess):
                if process.cmdline()[1:] == ["-m", "fjsp_islands.cli.job"]:
                    process.kill()
        messages = client.communicate()[1]
    assert (client.returncode, check(EXAMPLE, "out")) == (1, []), messages
    assert all(words in messages for words in ("does not answer", "Connecting again", "resume"))
    assert messages.count("example: ") == 1
    job = Path("out/job.txt").read_text().strip()
    cluster.run("submit", "collect", job, "--out", "b", status=1)
    assert result_in("b")["schedule"] == result_in("out")["schedule"]
    assert cli("resume", "b", "--time-limit", 0.1, "--backend", "threads").exit_code == 0


def test_an_upload_that_is_too_large_is_refused_in_words(cluster):
    Path("noise.fjs").write_bytes(os.urandom(101 * 2**20))
    Path("c.toml").write_text('instances = "noise.fjs"')
    assert "MiB even compressed" in cluster.run("submit", "campaign", "c.toml", status=2)[1]


def saved_state():
    with suppress(InputError):
        return load_checkpoint(Path("out")).state
    return None


def test_a_shared_schedule_survives_a_killed_island_a_frozen_one_and_a_lost_node(cluster):
    """It leaves the cluster a node short."""
    write(generate_works(205, 12, 8, 3, 5, seed=1), "plant.json")
    Path("c.toml").write_text(
        "run = { checkpoint_interval = 0.5, island_timeout = 4 }\n"
        "population = { size = 1 }\n"
        "seed_pool = { constructed = 0 }"  # Without a rule to tune, the cooling begins early.
    )
    flags = "plant.json", "--objective", "tardiness", "--config", "c.toml", "--time-limit", 240
    flags += "--out", "out", "--address", HEAD

    def working(gone=None):
        """Both islands' statistics, once the process `gone` is in neither."""
        assert process.poll() is None, process.stderr.read()
        state = saved_state()
        both = [each.stats for each in state.islands] if state else []
        return all(each.process not in (0, gone) for each in both) and both

    def raylet_of(stats):
        return next(
            each for each in psutil.Process(stats.process).parents() if each.name() == "raylet"
        )

    with cluster.start("run", *flags) as process:
        try:
            # Only rounds come so fast: an island's own first generation takes many seconds.
            both = wait_for(lambda: (both := working()) and both[0].generations > 3 and both)
            assert both[0].node != both[1].node
            # All three faults hit one island. The lost node is not its fault, and does not count.
            island = "--node_ip_address=127.0.0.3" in raylet_of(both[1]).cmdline()
            for number in (signal.SIGKILL, signal.SIGSTOP):
                os.kill(victim := both[island].process, number)
                both = wait_for(lambda victim=victim: working(victim))
                assert both[0].node != both[1].node  # The replacement has reserved the free CPU.
            raylet = raylet_of(both[island])
            for each in (raylet, *raylet.children(recursive=True)):
                with suppress(psutil.NoSuchProcess):
                    each.kill()
            messages = ""
            while "1 of 2 islands are waiting" not in "".join(messages.split("was lost")[3:]):
                line = process.stderr.readline()
                assert line, f"status {process.wait()}: {messages}"
                messages += line
            rounds = working()[not island].generations
            wait_for(lambda: working()[not island].generations > rounds + 3)
            saved = saved_state().front[0].score.terms["tardiness"]
        finally:
            process.terminate()
            process.communicate()
    assert process.returncode == 130
    assert messages.split("was lost")[2].startswith(" (no answer for")
    assert result_in("out")["islands"][island]["restarts"] == 2
    assert result_in("out")["objectives"]["tardiness"] <= saved
    assert check("plant.json", "out") == []


def test_a_client_that_loses_the_head_keeps_what_it_has_received(cluster):
    """The last on this cluster, since it ends it."""
    flags = "--time-limit", 900, "--out", "out"
    with cluster.start("submit", "run", *flags, program=IMPATIENT) as client:
        saved = wait_for(saved_state).front[0].score.makespan
        for process in psutil.Process(cluster.process.pid).children(recursive=True):
            with suppress(psutil.NoSuchProcess):
                process.kill()
        assert "out of reach" in client.communicate()[1]
    assert (client.returncode, check(EXAMPLE, "out")) == (1, [])
    assert result_in("out")["objectives"]["makespan"] <= saved


def raylets(cluster):
    family = psutil.Process(cluster.process.pid).children(recursive=True)
    return {
        "127.0.0.3" in " ".join(each.cmdline()): each for each in family if each.name() == "raylet"
    }


def test_a_campaign_outlives_a_lost_node_and_a_lost_head(doomed):
    with sent_long_campaign(doomed) as client:
        head, node = raylets(doomed)[False].parent(), raylets(doomed)[True]
        for process in (node, *node.children(recursive=True)):
            with suppress(psutil.NoSuchProcess):
                process.kill()
        assert any("was lost" in line for line in client.stderr)
        for process in (*head.children(recursive=True), head):
            with suppress(psutil.NoSuchProcess):
                process.kill()
        assert "out of reach" in client.communicate()[1]
    assert (client.returncode, doomed.process.wait()) == (1, 1)
    assert cli("report", "runs/c").exit_code == 0
    assert_goes_on(lambda: cli("campaign", "c.toml", "--backend", "threads").stderr)
