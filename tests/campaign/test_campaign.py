import csv
import json
import os
import subprocess
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import wilcoxon

from fjsp_islands import check
from fjsp_islands.campaigns.plan import read_plan
from fjsp_islands.campaigns.summary import signed_rank_test
from fjsp_islands.cli.staging import stage_campaign
from fjsp_islands.formats.benchmarks.best_known import read_best_known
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
    assert table("comparisons.csv")[0]["pairs"] == "4"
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
    assert cli("campaign", "c.toml").exit_code == 0
    assert before.items() <= stored().items()
    assert [row["seed"] for row in table()] == list("12345678")
    assert all(check(EXAMPLE, Path("runs/c", row["folder"])) == [] for row in table())


@pytest.mark.parametrize("size", [5, 30, 400])
def test_the_significance_test_agrees_with_scipy(size):
    differences = np.random.default_rng(size).normal(0.1, 1, size)
    assert signed_rank_test(differences.tolist()) == pytest.approx(
        wilcoxon(differences).pvalue, rel=1e-6
    )
    assert signed_rank_test([0, 0]) == 1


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
    monkeypatch.setitem(os.environ, "FJSP_PLANTS", os.getcwd())
    cli("generate", "plant.json", "--due-dates")
    runs = {path.stem: len(read_plan(path).tasks) for path in ROOT.glob("configs/campaigns/*.toml")}
    assert (runs["classic"], runs["panel"], runs["paper"]) == (157, 36, 60)


def test_file_names_that_are_not_utf8_are_stored_with_escapes():
    Path("tiny.fjs").rename("\udce4.fjs")
    Path("\udcf6.fjs").write_text("broken")
    plan = Path("c.toml").rename("\udcfc.toml")
    assert cli("campaign", plan, "--out", "runs/c").exit_code == 1
    failed = {row["instance"]: bool(row["error"]) for row in table()}
    assert failed == {"one": False, r"\udce4": False, r"\udcf6": True}
    stage_campaign(Path("stage"), read_plan(plan), Path("runs/c"))
    assert Path(r"stage/inputs/1/\udce4.fjs").read_text() == TINY
