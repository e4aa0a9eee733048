"""Faults of islands and disks, on threads. tests/cluster does the same to real processes."""

import errno
import json
import os
import threading
from pathlib import Path

import numpy as np
import pytest

from fjsp_islands import RunError, check
from fjsp_islands.backends.island_actor import IslandActor
from fjsp_islands.run import checkpoint
from tests.support import QUICK, cli, solve


def sabotage(monkeypatch, act):
    """Calls `act(stats)` before each slice of the first island."""
    load, work = IslandActor.load, IslandActor.work

    def noting_load(actor, shop, island_spec):
        actor.index = island_spec.index
        load(actor, shop, island_spec)

    def sabotaged_work(actor, request):
        if actor.index == 0:
            act(actor._island.stats)
        return work(actor, request)

    monkeypatch.setattr(IslandActor, "load", noting_load)
    monkeypatch.setattr(IslandActor, "work", sabotaged_work)


@pytest.mark.parametrize("time_limit", [None, 100])
def test_an_island_that_dies_is_restarted(example, monkeypatch, time_limit):
    def die_once(stats):
        if stats.generations >= 1 and not stats.restarts:
            raise MemoryError

    sabotage(monkeypatch, die_once)
    result = solve(example, generations=60, time_limit=time_limit)
    assert [(each["restarts"], each["generations"]) for each in result.to_dict()["islands"]] == [
        (1, 60),
        (0, 60),
    ]
    assert check(example, result) == []


def test_a_hung_island_holds_up_neither_kind_of_run(example, monkeypatch):
    release = threading.Event()
    sabotage(monkeypatch, lambda stats: stats.restarts or release.wait(120))
    timed = solve(example, time_limit=0.3, generations=None)
    counted = solve(example, config=QUICK | {"run": {"island_timeout": 1.0}})
    release.set()
    assert (timed.stop_reason, counted.stop_reason) == ("time_limit", "generations")
    assert counted.to_dict()["islands"][0]["restarts"] == 1


def test_an_island_that_keeps_failing_ends_the_run_with_the_best_saved(example, monkeypatch):
    def die(stats):
        if stats.generations or stats.restarts:
            raise ValueError("bad memory")

    sabotage(monkeypatch, die)
    with pytest.raises(
        RunError, match=r"island 1 failed 3 times in a row: ValueError: bad memory.* is in out"
    ):
        solve(example, generations=50, out="out")
    assert json.loads(Path("out/result.json").read_text())["stop_reason"] == "failed"
    assert check(example, "out") == []


def resume(*flags):
    outcome = cli("resume", "out", "--json", *flags)
    assert outcome.exit_code == 0, outcome.stderr
    return json.loads(outcome.stdout), outcome.stderr


@pytest.mark.parametrize("islands", [1, 2, 3])
def test_a_run_resumes_with_any_number_of_islands(example, islands):
    first = solve(example, out="out", generations=5)
    result, _ = resume("--time-limit", 0.3, "--islands", islands)
    assert len(result["islands"]) == islands
    assert result["islands"][0]["generations"] >= 5
    assert result["seconds"]["search"] > first.seconds["search"] + 0.29
    assert result["objectives"]["makespan"] <= first.objectives["makespan"]


def test_resuming_a_complete_run_only_restores_its_files(example):
    first = solve(example, out="out")
    Path("out/result.json").unlink()
    result, messages = resume()
    assert "complete" in messages
    assert result["schedule"] == first.schedule
    assert check(example, "out") == []


@pytest.mark.parametrize(
    "damage", [lambda data: data[:300], lambda data: data[:2000] + b"xxxx" + data[2004:]]
)
def test_a_damaged_checkpoint_falls_back_to_the_one_before(example, damage):
    first = solve(example, out="out")
    resume("--time-limit", 0.1)
    latest = Path("out", checkpoint.LATEST)
    latest.write_bytes(damage(latest.read_bytes()))
    result, messages = resume("--time-limit", 0.1)
    assert "checkpoint.npz is damaged" in messages
    assert result["objectives"]["makespan"] <= first.objectives["makespan"]


def test_checkpoints_hold_no_pickle_and_a_newer_format_is_refused(example, monkeypatch):
    solve(example, out="out")
    for name in (checkpoint.PROBLEM, checkpoint.LATEST):
        with np.load(Path("out", name), allow_pickle=False) as archive:
            assert not any(archive[key].dtype.hasobject for key in archive)
            assert json.loads(archive["header"].tobytes())["format"] == 1
    monkeypatch.setattr(checkpoint, "NEWEST_FORMAT", 0)
    assert "needs a newer fjsp-islands" in cli("resume", "out").stderr


def test_a_full_disk_leaves_all_that_was_saved(example, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    solve(example, out="out")
    before = {path: path.read_bytes() for path in Path("out").iterdir()}
    monkeypatch.setattr(os, "fsync", full)
    outcome = cli("resume", "out", "--time-limit", 0.1)
    assert outcome.exit_code == 1
    assert "No space left on device" in outcome.stderr
    assert {path: path.read_bytes() for path in Path("out").iterdir()} == before
