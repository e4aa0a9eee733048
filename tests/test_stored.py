"""Files that earlier releases stored. They are never edited, and must always open."""

import json
import shutil
from pathlib import Path

import pytest

from fjsp_islands import check, load, read, write
from fjsp_islands.config import load_config
from tests.support import ROOT, cli


@pytest.fixture(autouse=True)
def stored(in_scratch_folder):
    shutil.copytree(ROOT / "tests" / "stored" / "format1", ".", dirs_exist_ok=True)


def test_a_shop_and_a_config_open():
    assert (
        read("shop.json")
        .describe()
        .endswith("assemblies, delays, release dates, machine start times, setups, downtime")
    )
    assert load_config("config.toml").population.size == 2
    assert read("workshop.xlsx").describe().startswith("15 jobs, 10 machines, 55 operations")


@pytest.mark.parametrize("version", [2, 3, 4])
def test_a_shop_is_written_as_the_release_of_its_format_wrote_it(version):
    stored = ROOT / "tests" / "stored" / f"format{version}" / "shop.json"
    write(read(stored), "again.json")
    assert json.loads(Path("again.json").read_text()) == json.loads(stored.read_text())


def test_a_shop_of_the_first_format_is_written_with_no_later_key():
    write(read("shop.json"), "again.json")
    written, stored = (json.loads(Path(name).read_text()) for name in ("again.json", "shop.json"))
    assert written.keys() == stored.keys()


def test_a_run_is_checked_reported_and_resumed():
    objectives = json.loads(Path("run/result.json").read_text())["objectives"]
    assert check("shop.json", "run") == check("shop.json", "run/schedule.csv") == []
    assert cli("report", "run").exit_code == 0
    assert (
        json.loads(cli("resume", "run", "--time-limit", 0.1, "--json").stdout)["objectives"]
        == objectives
    )


def test_a_shop_with_workers_and_dates_opens_and_its_run_goes_on():
    shutil.copytree(ROOT / "tests" / "stored" / "format2", "second")
    assert read("second/shop.json").describe().endswith("workers, tools, hard limits")
    for shop in ("second/shop.json", "second/workshop.xlsx"):
        assert check(shop, "second/run") == check(shop, "second/run/schedule.csv") == []
    assert cli("report", "second/run").exit_code == 0
    resumed = json.loads(cli("resume", "second/run", "--time-limit", 0.1, "--json").stdout)
    assert (resumed["goal"]["value"], resumed["start"]) == (440, "2031-04-07T00:00:00")


def test_a_shop_with_every_rule_opens_and_its_run_goes_on():
    shutil.copytree(ROOT / "tests" / "stored" / "format3", "third")
    for shop in ("third/shop.json", "third/shop.xlsx"):
        assert read(shop).describe().endswith("transport, maximal delays, blocking, batches")
        assert check(shop, "third/run") == check(shop, "third/run/schedule.csv") == []
    assert cli("report", "third/run").exit_code == 0
    resumed = json.loads(cli("resume", "third/run", "--time-limit", 0.1, "--json").stdout)
    assert resumed["goal"]["value"] <= 12
    assert resumed["config"]["objective"]["timing"] == "late"


def test_a_frozen_replan_for_a_mixed_goal_opens_and_so_does_a_campaign_with_a_grid():
    shutil.copytree(ROOT / "tests" / "stored" / "format4", "fourth")
    stored = json.loads(Path("fourth/run/result.json").read_text())
    for shop in ("fourth/shop.json", "fourth/shop.xlsx"):
        assert read(shop).describe().endswith("several machines at once, same machines, overlaps")
        assert check(shop, "fourth/run") == check(shop, "fourth/run/schedule.csv") == []
    assert [each.population.size for each in load_config("fourth/config.toml").kinds()] == [3, 2]
    assert cli("report", "fourth/run").exit_code == 0
    resumed = json.loads(cli("resume", "fourth/run", "--time-limit", 0.1, "--json").stdout)
    assert resumed["goal"]["value"] <= stored["goal"]["value"]
    going_on = cli("campaign", "fourth/campaign.toml", "--out", "fourth/campaign", "--reuse")
    assert "Skipping 2 finished runs" in going_on.stderr


@pytest.mark.parametrize("version", [1, 2, 3, 4])
def test_a_run_is_loaded_as_it_was_stored(version):
    folder = ROOT / "tests" / "stored" / f"format{version}" / "run"
    stored, result = json.loads((folder / "result.json").read_text()), load(folder)
    assert result.objectives == stored["objectives"]
    goal = stored["goal"]["value"] if "goal" in stored else stored["objectives"]["makespan"]
    assert result.goal["value"] == goal
    assert all(
        old.items() <= new.items()
        for old, new in zip(stored["schedule"], result.schedule, strict=True)
    )


def test_a_reading_is_found_beside_its_export():
    shop = read(ROOT / "tests" / "stored" / "format3" / "export.csv", strict=True)
    assert shop.describe() == "1 job, 2 machines, 2 operations"


def test_a_campaign_is_reported_and_counts_as_finished():
    assert cli("report", "campaign").exit_code == 0
    going_on = cli("campaign", "campaign.toml", "--out", "campaign", "--reuse")
    assert "Skipping 1 finished runs" in going_on.stderr
    assert (
        "Repeating 1 runs that version"
        in cli("campaign", "campaign.toml", "--out", "campaign").stderr
    )
