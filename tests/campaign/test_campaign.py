import csv
import json
import os
import subprocess
from pathlib import Path

import pytest

import fjsp_islands
from fjsp_islands import check
from fjsp_islands.campaigns.estimate import Estimate
from fjsp_islands.campaigns.plan import read_plan
from fjsp_islands.campaigns.store import Store
from fjsp_islands.cli.staging import stage_campaign
from fjsp_islands.formats.benchmarks.best_known import read_best_known
from fjsp_islands.version import __version__
from tests.support import COMMAND, EXAMPLE, INSTANCES, ROOT, TINY, cli, needs_instances, wait_for

CAMPAIGN = """
instances = "*.fjs"
seeds = [1, 2]
generations = 1
backend = "threads"
best_known = "best.csv"
[configs]
plain = "default"
"a&b_<i>" = { population = { size = 2 } }
"""


@pytest.fixture(autouse=True)
def campaign(in_scratch_folder):
    Path("tiny.fjs").write_text(TINY)
    Path("one.fjs").write_text("1 1\n1 1 1 5\n")
    Path("best.csv").write_text("instance,family,lower_bound,best_known\ntiny,x,6,8\none,x,5,\n")
    Path("c.toml").write_text(CAMPAIGN)


def table(name="results.csv"):
    return list(csv.DictReader(Path("runs/c", name).read_text().splitlines()))


def stored():
    return {path: path.stat().st_mtime_ns for path in Path("runs/c").rglob("row.json")}


def test_a_campaign_writes_a_row_per_run_and_its_summaries():
    assert cli("campaign", "c.toml").exit_code == 0
    assert len(table()) == 8
    assert {(row["instance"], row["makespan"], row["gap"]) for row in table()} == {
        ("one", "5", "0.0"),
        ("tiny", "6", "-25.0"),
    }
    assert [(row["hits"], row["new_best"]) for row in table("summary.csv")] == [("2", "")] * 2 + [
        ("2", "yes")
    ] * 2
    assert table("comparisons.csv")[0]["pairs"] == "2"
    assert r"a\&b\_\textless{}i\textgreater{}" in Path("runs/c/summary.tex").read_text()
    assert r"a\&b\_\<i\>" in Path("runs/c/summary.md").read_text()
    assert check("tiny.fjs", Path("runs/c", table()[-1]["folder"])) == []


def test_the_same_command_skips_what_is_done_and_notices_what_changed():
    cli("campaign", "c.toml")
    before = stored()
    assert "Skipping 8 finished runs" in cli("campaign", "c.toml").stderr
    assert stored() == before
    Path("one.fjs").write_text("1 1\n1 1 1 9\n")
    Path("c.toml").write_text(CAMPAIGN.replace("size = 2", "size = 3"))
    assert "Repeating 6 runs" in cli("campaign", "c.toml").stderr
    assert before.items() <= stored().items()
    assert [row["makespan"] for row in table()] == ["9"] * 4 + ["6"] * 4


def test_a_bad_instance_fails_its_own_rows_only():
    Path("one.fjs").write_text("1 1\n1 1 1\n")
    outcome = cli("campaign", "c.toml")
    assert outcome.exit_code == 1
    assert outcome.stderr.count("one.fjs: line 2") == 1
    assert [(bool(row["error"]), row["makespan"]) for row in table()] == [(True, "")] * 4 + [
        (False, "6")
    ] * 4


def test_a_dry_run_prints_the_cpu_hours_and_writes_nothing():
    Path("c.toml").write_text(CAMPAIGN.replace("generations = 1", "time_limit = 900\nislands = 4"))
    assert (
        "8 runs, of which 8 are still to do: at most 8 CPU hours"
        in cli("campaign", "c.toml", "--dry-run").stdout
    )
    assert not Path("runs").exists()


def test_after_sigkill_no_row_is_lost_or_doubled():
    Path("c.toml").write_text(
        f'instances = "{EXAMPLE}"\nseeds = 8\ntime_limit = 0.4\nbackend = "threads"'
    )
    with subprocess.Popen([*COMMAND, "campaign", "c.toml"]) as process:
        wait_for(lambda: len(stored()) >= 2)
        process.kill()
    before = stored()
    assert len(before) < 8
    assert cli("report", "runs/c").exit_code == 0
    assert len(table()) == len(before)
    assert cli("campaign", "c.toml").exit_code == 0
    assert before.items() <= stored().items()
    assert [row["seed"] for row in table()] == list("12345678")
    assert all(check(EXAMPLE, Path("runs/c", row["folder"])) == [] for row in table())


def test_best_known_values_are_read_from_fjsplibs_json():
    Path("bks.json").write_text(
        json.dumps(
            [
                {
                    "instance": "MK10",
                    "lower_bound": 189,
                    "upper_bound": 193,
                    "ub_data": [{"value": 1}],
                }
            ]
        )
    )
    assert read_best_known(Path("bks.json")).of(Path("mk10.fjs")) == 193


@needs_instances
def test_the_bundled_campaigns_find_their_instances(monkeypatch):
    monkeypatch.setitem(os.environ, "FJSP_INSTANCES", str(INSTANCES))
    # The unseen shops are not among those at hand, so that nobody tunes on them.
    paths = [path for path in ROOT.glob("configs/campaigns/*.toml") if path.stem != "unseen"]
    runs = {path.stem: len(read_plan(path).tasks) for path in paths}
    assert (runs["classic"], runs["panel"], runs["paper"]) == (157, 36, 60)


def test_file_names_that_are_not_utf8_are_stored_with_escapes():
    Path("tiny.fjs").rename("\udce4.fjs")
    Path("\udcf6.fjs").write_text("broken")
    plan = Path("c.toml").rename("\udcfc.toml")
    assert cli("campaign", plan, "--out", "runs/c").exit_code == 1
    failed = {row["instance"]: bool(row["error"]) for row in table()}
    assert failed == {"one": False, r"\udce4": False, r"\udcf6": True}
    stage_campaign(Path("stage"), read_plan(plan), Store(Path("runs/c")))
    assert Path(r"stage/inputs/1/\udce4.fjs").read_text() == TINY


def test_a_grid_multiplies_our_configs_alone():
    plan = {"instances": "one.fjs", "configs": {"a": {}, "b": "paper", "c": {"solver": "rule"}}}
    plan["grid"] = {"population.size": [4, 8], "migration": {"topology": ["ring"]}}
    tasks = read_plan(plan).tasks
    assert [task.config.population.size for task in tasks] == [4, 8, 4, 8, "auto"]
    assert tasks[1].entrant.name == "a population.size=8 migration.topology=ring"
    with pytest.raises(fjsp_islands.InputError, match="grid: population: unknown key 'sise'"):
        read_plan(plan | {"grid": {"population.sise": [4]}})


def test_a_campaign_from_python_returns_its_rows_term_by_term():
    mixed = {"objective": {"first": "makespan + 2*setup-time"}}
    plan = {"instances": [Path("tiny.fjs")], "generations": 1, "configs": {"mixed": mixed}}
    [row] = fjsp_islands.campaign(plan, out="runs/c", backend="threads")
    assert list(row) == list(table()[0])
    assert (row["goal"], row["setup_time"], row["islands_worked"]) == (6, 0, 1)
    assert fjsp_islands.load(Path("runs/c", row["folder"])).objectives["makespan"] == 6
    assert table("summary.csv")[0]["mean_setup_time"] == "0.0"


def test_runs_of_another_version_are_reused_only_if_that_is_asked():
    Path("c.toml").write_text('instances = "one.fjs"\ngenerations = 1\nbackend = "threads"')
    cli("campaign", "c.toml")
    [old] = stored()
    old.write_text(old.read_text().replace(__version__, "0.0.1"))
    assert "Reusing 1 runs of version 0.0.1" in cli("campaign", "c.toml", "--reuse").stderr
    assert table()[0]["version"] == "0.0.1"
    assert "--reuse would take them" in cli("campaign", "c.toml").stderr
    assert (table()[0]["version"], len(stored())) == (__version__, 2)
    assert "Skipping 1 finished" in cli("campaign", "c.toml").stderr


def test_a_collection_is_searched_by_name_and_what_it_lacks_is_named():
    Path("sets/deep/er").mkdir(parents=True)
    Path("sets/deep/k3.txt").write_text(TINY)
    Path("sets/deep/er/k3.fjs").write_text("another layout")
    Path("c.toml").write_text('collection = "sets"\ninstances = ["k10x10|k3", "k8x8"]')
    assert [task.path for task in read_plan(Path("c.toml")).tasks] == [
        str(Path.cwd() / "sets/deep/k3.txt")
    ]
    assert "left out: k8x8" in cli("campaign", "c.toml", "--dry-run").stderr


def test_the_time_left_goes_by_each_configs_own_budget():
    budgets = {
        "long": {"run": {"time_limit": 100, "islands": 4}},
        "short": {"run": {"time_limit": 1}},
    }
    tasks = read_plan({"instances": "one.fjs", "seeds": 4, "configs": budgets}).tasks
    estimate = Estimate(tasks)
    assert estimate.seconds_left([], cpus=2) == 4 * 100 + 4 * 1 / 2
    estimate.count(tasks[-1], 3.0)
    assert estimate.seconds_left([(tasks[0], 40)], cpus=2) == 360 + 3 * 3 / 2
