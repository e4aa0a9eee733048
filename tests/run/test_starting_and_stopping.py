import json
import time
from pathlib import Path

import pytest

from fjsp_islands import cache, read
from fjsp_islands.backends.island_actor import IslandActor
from fjsp_islands.backends.threads import ThreadBackend
from fjsp_islands.config import load_config
from fjsp_islands.evolution.planning import plan_search
from fjsp_islands.run import preparation
from tests.support import cli, solve

# Its optimum of 11 is above every bound that we know.
NINE = "3 3\n3 1 1 3 1 2 2 1 3 2\n3 1 1 2 1 3 1 1 2 4\n3 1 2 4 1 3 3 1 1 1\n"


def test_the_clock_waits_for_the_slowest_island_to_load(example, monkeypatch):
    load = IslandActor.load

    def slow_load(actor, shop, spec):
        time.sleep(1.0 * (spec.index == 2))
        load(actor, shop, spec)

    monkeypatch.setattr(IslandActor, "load", slow_load)
    result = solve(example, islands=3, time_limit=0.3, generations=None).to_dict()
    assert result["islands_worked"] == 3


def test_an_island_that_never_worked_is_not_counted(example, monkeypatch):
    solve(example, out="out")
    outcome = cli("resume", "out", "--time-limit", 1e-9, "--islands", 3)
    assert "on 2 of 3 islands" in outcome.stdout


def test_a_run_that_is_started_again_with_resume_goes_on_and_is_not_repeated():
    arguments = "run", "--out", "out", "--resume", "--backend", "threads", "--generations", 1
    first, second = cli(*arguments, "--json"), cli(*arguments, "--json")
    assert (first.exit_code, second.exit_code) == (0, 0)
    assert "This run is complete" in second.stderr
    assert json.loads(first.stdout)["history"] == json.loads(second.stdout)["history"]


def test_islands_that_share_a_cpu_split_its_members_and_search_as_deep(example):
    config = load_config({"run": {"time_limit": 30}})
    whole, shared = plan_search(example, config), plan_search(example, config, cpu_share=1 / 4)
    assert shared.population == round(whole.population / 4)
    assert (shared.patience, shared.hurried) == (whole.patience, False)


def test_a_small_shop_settles_only_if_no_limit_was_given():
    Path("nine.fjs").write_text(NINE)
    flags = "run", "nine.fjs", "--backend", "threads", "--json"
    assert json.loads(cli(*flags).stdout)["stop_reason"] == "settled"
    assert solve(read("nine.fjs"), time_limit=2.5, generations=None).stop_reason == "time_limit"


def test_more_islands_than_memory_holds_get_a_warning(example, monkeypatch, caplog):
    monkeypatch.setattr(preparation, "available_megabytes", lambda: 0)
    solve(example)
    assert "0 MB are free. Try --islands 1" in caplog.text


def test_a_lost_node_does_not_count_against_its_island(example, monkeypatch):
    def die_with_the_node(actor, shop, spec):
        if ThreadBackend.lost_nodes < 5:
            ThreadBackend.lost_nodes += 1
            raise ConnectionError
        load(actor, shop, spec)

    load = IslandActor.load
    monkeypatch.setattr(ThreadBackend, "lost_nodes", 0)
    monkeypatch.setattr(IslandActor, "load", die_with_the_node)
    assert solve(example, islands=1).to_dict()["islands"][0]["restarts"] == 5


@pytest.mark.parametrize("variable", ["NUMBA_CPU_NAME", "NUMBA_CPU_FEATURES"])
def test_another_cpu_has_kernels_and_markers_of_its_own(monkeypatch, variable):
    monkeypatch.setenv(variable, "generic")
    assert cache.kernel_folder.__wrapped__() != cache.kernel_folder()
