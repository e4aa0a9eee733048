"""Crews, minders, setters and handovers, from the file to the replanned day."""

import json
import random
from pathlib import Path

import pytest
from openpyxl import load_workbook

from fjsp_islands import InputError, ShopBuilder, check, from_rows, read, write
from fjsp_islands.model.fingerprint import fingerprint
from tests.exhaustive import OLDER, PEOPLE, Tiny, tiny_document
from tests.support import assert_reaches_the_optimum, cli, solve


def tiny(seed, size=4):
    return Tiny(tiny_document(seed, (*PEOPLE, *OLDER), size))


@pytest.mark.parametrize("seed", range(60))
def test_tiny_shops_reach_the_optimum_and_no_bound_exceeds_it(seed):
    assert_reaches_the_optimum(tiny(seed))


@pytest.mark.parametrize("seed", range(25))
def test_check_agrees_with_the_reference_on_spoilt_schedules(seed):
    reference, chance = tiny(seed, 6), random.Random(seed)
    shop = reference.shop()
    rows, verdicts = solve(shop).schedule, set()
    for _ in range(30):
        spoilt = [dict(row) for row in rows]
        row = chance.choice([row for row in spoilt if not row.get("parts")])
        keys = chance.choice([("start", "end"), ("end",), ("setup_start", "setup_end"), ()])
        shift = chance.choice([-2, -1, 1, 2])
        row |= {key: max(0, row[key] + shift) for key in keys if row.get(key) is not None}
        for key in [key for key in ("worker", "setter") if row.get(key) and not keys][-1:]:
            row[key] = chance.choice(["Ann", "Bob", "Pool 2", "Ann + Bob"][: 3 + (key == "worker")])
        verdicts.add(verdict := reference.accepts(spoilt))
        assert (check(shop, spoilt) == []) == verdict
    assert False in verdicts


@pytest.mark.parametrize("seed", range(30))
def test_every_moment_of_a_plan_can_be_replanned_from(seed):
    reference = tiny(seed, 7)
    shop = reference.shop()
    first = solve(shop)
    now = random.Random(seed).randint(1, max(1, *(row["start"] for row in first.schedule)))
    second = solve(shop, initial=first, now=now, out="run")
    assert reference.accepts(second.schedule)
    assert check(shop, "run/schedule.csv") == []
    assert [row for row in second.schedule if row["start"] < now] == [
        row for row in first.schedule if row["start"] < now
    ]
    resumed = json.loads(cli("resume", "run", "--time-limit", 0.05, "--json").stdout)
    assert reference.accepts(resumed["schedule"])


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
@pytest.mark.parametrize("seed", range(15))
def test_people_survive_every_format(seed, suffix):
    shop = tiny(seed, 6).shop()
    write(shop, f"copy.{suffix}")
    assert fingerprint(read(f"copy.{suffix}")) == fingerprint(shop)


def lifts(**columns):
    rows = [{"job": job, "machine": job, "duration": 4, "worker": "Fitter"} for job in "AB"]
    Path("shop.workers.csv").write_text("worker,count\nFitter,2\n")
    lines = [[*rows[0], *columns], *([*row.values(), *columns.values()] for row in rows)]
    Path("shop.csv").write_text("".join(",".join(map(str, line)) + "\n" for line in lines))
    return read("shop.csv")


@pytest.mark.parametrize("heading", ["crew", "Crew size", "Headcount", "Labour ratio", "Operators"])
def test_a_crew_has_many_spellings(heading):
    result = solve(lifts(**{heading: 2}))
    assert (result.objectives["makespan"], result.lower_bound) == (8, 8)
    assert result.schedule[0]["worker"] == "Fitter 1 + Fitter 2"


@pytest.mark.parametrize("share", ["1/3", "0.333333333333333", "33%"])
def test_a_third_lets_one_person_mind_three_machines(share):
    rows = [
        {"job": n, "machine": n, "duration": 5, "worker": "Max", "crew": share} for n in range(4)
    ]
    assert solve(from_rows(rows[:3])).objectives["makespan"] == 5
    assert solve(from_rows(rows)).objectives["makespan"] == 10


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"worker": "Ann", "crew": 2}, "needs a crew of 2, but allows only 1 worker"),
        ({"worker": "Ann, Bob", "crew": 1.5}, "whole number"),
        ({"operators": 2}, "seems to count people"),
        ({"worker": "Ann + Bob, Cid + Dan"}, "more than a crew can say"),
        ({"worker": "Ann + Bob", "crew": 3}, "names 2 people"),
    ],
)
def test_a_crew_that_cannot_be_is_refused(columns, message):
    with pytest.raises(InputError, match=message):
        from_rows([{"job": "A", "machine": "M", "duration": 1} | columns])


def test_a_setter_without_any_setup_is_still_the_one_who_does_the_work():
    shop = from_rows([{"job": n, "machine": n, "duration": 3, "setter": "Sam"} for n in (1, 2)])
    assert solve(shop).objectives["makespan"] == 6


def test_a_setter_who_is_the_bottleneck_proves_the_optimum():
    builder = ShopBuilder()
    for job in range(6):
        builder.add_operation(job, 1, {job: 2}, setup=5, setter="Sam")
    result = solve(builder.build())
    assert (result.objectives["makespan"], result.lower_bound) == (32, 32)


def bench(handover, is_ill):
    builder = ShopBuilder()
    durations = {("Bench", "Ann"): 60, ("Bench", "Bob"): 90}
    builder.add_operation("A", 1, durations, pauses=True, handover=handover)
    builder.add_operation("A", 2, {"Bench": 10})
    if is_ill:
        builder.add_downtime(None, 40, 2920, worker="Ann")
    return builder.build()


def test_a_standstill_is_named_and_a_handover_frees_it():
    plan = solve(bench(False, False))
    solve(bench(False, True), initial=plan, now=40, out="run")
    assert (
        "holds machine Bench until 2940"
        in json.loads(Path("run/result.json").read_text())["standstills"][0]
    )
    freed = solve(bench(True, True), initial=plan, now=40)
    assert freed.schedule[0]["parts"] == "Ann (0 to 40); Bob (40 to 70)"
    assert "standstills" not in freed.to_dict()


def test_work_lists_show_each_persons_part_and_the_setups():
    builder = ShopBuilder()
    durations = {("Mill", "Early"): 9, ("Mill", "Late"): 9}
    builder.add_operation("A", 1, durations, handover=True, setup=2, setter="Early")
    builder.add_downtime(None, 8, 24, worker="Early")
    builder.add_downtime(None, 0, 8, worker="Late")
    solve(builder.build(), out="run")
    assert cli("report", "run", "--export", "lists.xlsx").exit_code == 0
    book = load_workbook("lists.xlsx")
    days = {
        name: [(row[1], *row[3:5]) for row in book[name].values][1:] for name in ("Early", "Late")
    }
    assert days == {"Early": [("set up for 1", 0, 2), (1, 2, 8)], "Late": [(1, 8, 11)]}
