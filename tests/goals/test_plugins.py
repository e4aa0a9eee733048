"""A researcher's own operators and terms, and islands of different kinds."""

import json
import re
import subprocess
from pathlib import Path

import numba
import numpy as np
import pytest

from fjsp_islands import Chromosome, InputError, RunError, check, decode, read
from tests.support import (
    COMMAND,
    EXAMPLE,
    QUICK,
    cli,
    isolated,
    job_shop,
    solve,
    write_page_files,
)

BRIEFLY = "--backend", "threads", "--generations", 2, "--islands", 1


SMALL = 640  # Near the least makespan of that test's shop.


def latest_first(start, end, machine):
    """Least if the last operation of all is done as soon as it can be."""
    return end[-1]


@pytest.mark.parametrize(
    "compile", [lambda function: function, numba.njit], ids=["python", "numba"]
)
def test_a_term_is_minimised(compile):
    shop = job_shop(8, 5)
    result = solve(
        shop, terms={"Last": compile(latest_first)}, objective="last, makespan", islands=1
    )
    assert result.objectives["Last"] == shop.arrays.duration[-5:].sum()
    assert (result.goal["lower_bound"], check(shop, result)) == (None, [])


def test_a_term_sees_what_has_begun_too():
    shop = job_shop(6, 4)
    old = solve(shop)
    new = solve(
        shop, initial=old, now=100, terms={"ends": lambda s, e, m: e.sum()}, objective="ends"
    )
    assert new.goal["value"] == sum(row["end"] for row in new.schedule)
    assert new.goal["value"] <= sum(row["end"] for row in old.schedule)


def test_an_operator_is_counted_beside_ours():
    calls = []

    def shuffle(parents, shop, rng):
        calls.append(len(parents))
        return Chromosome(parents[0].options, rng.permutation(shop.size))

    counts = solve(EXAMPLE, operators=[shuffle], generations=4).to_dict()["operators"]
    assert calls == [2] * counts["shuffle"]["children"] != []
    assert {"job_crossover", "immigration"} <= counts.keys()
    assert all(each["survivors"] <= each["children"] for each in counts.values())
    assert sum(each["survivors"] for each in counts.values()) > 0


def broken(*arguments):
    return 1 / 0


def broken_when_small(start, end, machine):
    """It fails only deep in a search."""
    if end.max() < SMALL:
        raise ValueError("too small")
    return end.max()


@pytest.mark.parametrize(
    ("own", "words"),
    [
        ({"operators": [broken]}, "operator broken failed at test_plugins.py, line"),
        ({"operators": [lambda parents, shop, rng: None]}, "expected a Chromosome"),
        (
            {"operators": [lambda p, s, r: p[0]._replace(options=p[0].options + 9)]},
            "options[0] is 9",
        ),
        ({"operators": [lambda p, s, r: p[0]._replace(order=p[0].order * 0)]}, "lacks 1"),
        ({"operators": [lambda p, s, r: p[0]._replace(order=p[0].order / 2)]}, "whole numbers"),
        ({"terms": {"mine": broken}}, "term mine (broken) failed"),
        ({"terms": {"mine": lambda s, e, m: np.nan}}, "finite number"),
        ({"terms": {"mine": broken_when_small}}, "ValueError: too small"),
        ({"terms": {"mine": numba.njit(broken_when_small)}}, "ValueError: too small"),
    ],
)
def test_a_fault_in_a_function_ends_the_run_and_names_it(own, words):
    with pytest.raises(RunError, match=re.escape(words)):
        solve(job_shop(8, 5), objective="mine" if "terms" in own else None, **own)


def test_a_chromosome_is_decoded_and_its_order_repaired():
    shop = read(EXAMPLE)
    quickest = shop.arrays.duration.argmin(axis=1)
    rows = decode(shop, Chromosome(quickest, np.arange(shop.size)[::-1]))
    assert check(shop, rows) == []
    assert [row["end"] - row["start"] for row in rows] == shop.arrays.duration.min(axis=1).tolist()
    with pytest.raises(InputError, match="order must be"):
        decode(shop, Chromosome(quickest, [0]))
    with pytest.raises(ValueError, match="read-only"):
        shop.arrays.job[0] = 1


def test_a_checkpoint_says_what_it_needs_and_imports_nothing():
    write_page_files("plugins.md")
    with Path("mine.py").open("a") as module:
        module.write("open('imported', 'w').close()")
    cli("run", "--config", "mine.toml", "--out", "run", *BRIEFLY)
    Path("imported").unlink()
    refusal = cli("resume", "run", "--time-limit", 0.1)
    assert (refusal.exit_code, cli("report", "run").exit_code) == (2, 0)
    assert "mine:quicken, mine:peak" in refusal.stderr
    assert not Path("imported").exists()
    assert cli("resume", "run", "--time-limit", 0.1, "--config", "mine.toml").exit_code == 0


@pytest.mark.parametrize(
    ("code", "reference", "words"),
    [
        ("", "other:f", "there is no other.py"),
        ("def shuffle(): pass", "mine:shufle", "did you mean 'shuffle'"),
        ("\n1 / 0", "mine:f", "mine.py, line 2: ZeroDivisionError"),
        ("f = 1", "mine:f", "must be a function"),
        ("", "mine", "module:function"),
    ],
)
def test_a_plug_in_that_cannot_be_found_is_named(code, reference, words):
    Path("mine.py").write_text(code)
    Path("c.toml").write_text(f'plugins.operators = ["{reference}"]')
    outcome = cli("run", "--config", "c.toml", *BRIEFLY)
    assert (outcome.exit_code, "c.toml: plugins" in outcome.stderr) == (2, True)
    assert words in outcome.stderr


def test_the_tutorials_functions_travel_to_rays_workers():
    write_page_files("plugins.md", Path("own"))
    flags = "--config", "own/mine.toml", "--objective", "makespan + 20*peak", "--islands", 2
    cli("generate", "shop.fjs", "--jobs", 4, "--operations", 3)
    command = isolated(*COMMAND, "run", "shop.fjs", *flags, "--time-limit", 3, "--json")
    result = json.loads(subprocess.check_output(command))
    assert result["operators"]["quicken"]["children"] > 0
    assert (
        result["goal"]["value"]
        == result["objectives"]["makespan"] + 20 * result["objectives"]["peak"]
    )


def test_islands_take_their_settings_in_turn():
    idle = {"variation": dict.fromkeys(("order_crossover", "job_crossover", "blend_crossover"), 0)}
    kinds = [idle | {"population": {"size": 2}}, {"local_search": {"method": "bottleneck"}}]
    kinds[1] |= {"population": {"size": 30}}
    result = solve(EXAMPLE, islands=3, config=QUICK | {"island": kinds}).to_dict()
    drawn = [island["seeds_drawn"] for island in result["islands"]]
    assert max(drawn[0], drawn[2]) < 30 <= drawn[1]
    assert result["methods"].keys() >= {"tabu", "bottleneck"}
    with pytest.raises(InputError, match="island 2: an island cannot have its own 'run'"):
        solve(EXAMPLE, config={"island": [{}, {"run": {"seed": 1}}]})


def test_what_a_plug_in_prints_on_threads_is_shown_beside_the_result():
    Path("loud.py").write_text("def same(parents, shop, rng): print('bred'); return parents[0]")
    Path("loud.toml").write_text('plugins.operators = ["loud:same"]\npopulation.size = 2')
    outcome = cli("run", EXAMPLE, "--config", "loud.toml", *BRIEFLY, "--json")
    assert "bred" in outcome.stderr
    assert json.loads(outcome.stdout)["operators"]["same"]["children"] > 0
