"""Paths, small shops and ways to run the product, shared by the tests."""

import csv
import os
import re
import subprocess
import sys
import time
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import fjsp_islands
from fjsp_islands.cli.main import main
from fjsp_islands.cli.preparing import EXAMPLES
from fjsp_islands.config import Config
from fjsp_islands.evolution.evaluator import Evaluator
from fjsp_islands.evolution.island import Island
from fjsp_islands.evolution.messages import IslandSpec, IslandStats, Recipe, Snapshot, TrialRequest
from fjsp_islands.evolution.plan import Allowance, SearchPlan
from fjsp_islands.model.replanning.problem import Problem
from fjsp_islands.model.schedule import Schedule
from fjsp_islands.model.structure.presolve import presolve
from fjsp_islands.run.goal import goal_of

ROOT = Path(__file__).resolve().parent.parent
INSTANCES = Path(os.environ.get("FJSP_INSTANCES", ROOT.parent / "shared" / "instances"))
EXAMPLE, WORKSHOP = EXAMPLES / "example.fjs", EXAMPLES / "workshop.xlsx"
COMMAND = [sys.executable, "-m", "fjsp_islands"]
TINY = "2 2\n2 2 1 3 2 4 1 2 2\n2 1 1 2 2 1 5 2 1\n"
TINY_SIZE = 12  # Operations.
THOROUGH = {
    "population": {"size": 8},
    "variation": {"immigration": 0.5, "allele_mutation": 0.5},
    "run": {"stop_when_optimal": False},
}
QUICK = {"population": {"size": 4}, "local_search": {"patience": 30}}

needs_instances = pytest.mark.skipif(
    not INSTANCES.is_dir(),
    reason="the public instances are absent; set FJSP_INSTANCES to their folder",
)


def instance(name):
    return next(INSTANCES.glob(f"*/{name}.*"))


def best_known():
    with (INSTANCES / "best_known.csv").open() as file:
        return {
            row["instance"]: int(row["best_known"])
            for row in csv.DictReader(file)
            if row["best_known"]
        }


def solve(shop, **arguments):
    """A short, repeatable run on threads. A tiny shop gets one island, and others two."""
    defaults = {"backend": "threads", "generations": 2, "islands": 2, "seed": 1, "config": QUICK}
    if isinstance(shop, fjsp_islands.Shop) and shop.size <= TINY_SIZE:
        defaults["islands"] = 1
    return fjsp_islands.solve(shop, **defaults | arguments)


def solved(shop, **arguments):
    """None if no plan was found that keeps the maximal delays."""
    try:
        return solve(shop, **arguments)
    except fjsp_islands.RunError as error:
        assert "max delay" in str(error)
        return None


def thoroughly(shop, is_optimal, solve=solve, **arguments):
    """A tiny shop's result. Only if two generations fall short are more spent on it."""
    result = solve(shop, generations=2, config=THOROUGH, **arguments)
    if is_optimal(result):
        return result
    return solve(shop, generations=8, islands=2, config=THOROUGH, **arguments)


def assert_reaches_the_optimum(tiny):
    """Of a shop of `exhaustive.py`; and that no bound exceeds it."""

    @cache
    def is_optimal(result):
        return tiny.plan_within(result.objectives["makespan"] - 1 if result else 12) is None

    result = thoroughly(tiny.shop(), is_optimal, solved)
    assert is_optimal(result)
    if result:
        assert tiny.accepts(result.schedule)
        assert result.lower_bound <= result.objectives["makespan"]


def goal_for(shop, text):
    return goal_of(Problem(shop), Config().overridden(text).objective)


def trial(shop, method, goal, work):
    """Where one method gets from a random schedule, whether it looks promising or not."""
    config = Config().overridden(objective=goal, seed=1)
    plan = SearchPlan(
        goal=goal_for(shop, goal), window=shop.size, methods={method or "tabu": Allowance()}
    )
    island = Island(shop, IslandSpec(0, config, plan, Snapshot([], IslandStats())))
    return island.race(TrialRequest(0, method, Recipe("random", 1), work)).finish.solution


def cli(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


def write_page_files(page, folder=Path()):
    """The files that a page of the manual asks its reader to save."""
    folder.mkdir(exist_ok=True)
    text = (ROOT / "docs" / page).read_text("utf-8")
    for name, block in re.findall(r"```\w+ (\S+)\n(.*?)```", text, re.DOTALL):
        (folder / name).write_text(block, "utf-8")


def job_shop(jobs, machines, seed=0):
    """Each job visits every machine once, in an order of its own."""
    generator, builder = np.random.default_rng(seed), fjsp_islands.ShopBuilder()
    for job in range(jobs):
        for op, machine in enumerate(generator.permutation(machines).tolist()):
            builder.add_operation(job, op, {machine: int(generator.integers(1, 100))})
    return builder.build()


def random_start(spec, seed):
    """An evaluator of the spec's shop, a generator, and a random chromosome."""
    evaluator, generator = Evaluator(spec.build()), np.random.default_rng(seed)
    return evaluator, generator, evaluator.solution(evaluator.random(generator)).genes


def machines_of(evaluator, genes):
    """Each operation's way, as the reference writes it. A graph leaves out settled members."""
    shop, settled = evaluator.shop, presolve(evaluator.shop).settled[genes.assignment]
    if not shop.pools:
        return shop.option_machine[genes.assignment].tolist()
    members = np.where(settled < 0, genes.members, settled) if genes.members.size else settled
    schedule = Schedule(shop, genes.assignment, members, None)
    names = [*(name for _, name in shop.resources), None]
    columns = (schedule.used(kind) for kind in ("machine", "worker", "tool"))
    return [tuple(names[each] for each in row) for row in zip(*columns, strict=True)]


def timed(spec, evaluator, genes):
    """The reference's plan for a chromosome, with every resource keeping its sequence."""
    return spec.timed(machines_of(evaluator, genes), genes.order.tolist())


def decoded(spec, evaluator, genes):
    """The same where only machines keep theirs, and members fill their gaps."""
    return spec.active(machines_of(evaluator, genes), genes.order.tolist(), in_sequence=True)


def wait_for(condition, seconds=150):
    """The condition's first true value. The limit only keeps a broken test from hanging."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.05)
    return value


@cache
def unshare():
    """The command that opens a private network namespace, or None where there can be none."""
    if sys.platform != "linux":
        return None
    command = ["unshare", "--net", *([] if os.geteuid() == 0 else ["--map-root-user"])]
    try:
        probe = subprocess.run([*command, "ip", "link", "set", "lo", "up"], capture_output=True)
    except OSError:
        return None
    return command if probe.returncode == 0 else None


def isolated(*command):
    """A command line that can reach nothing but its own loopback."""
    if not unshare():
        pytest.skip(
            "Ray is tested in a private network namespace, which needs Linux, unshare and ip"
        )
    return [*unshare(), "sh", "-c", 'ip link set lo up && exec "$@"', "sh", *map(str, command)]
