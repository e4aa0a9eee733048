"""Replanning with freezes, locks and actual times, judged by plain checks of its own."""

import copy
import random
from itertools import combinations

import pytest

from fjsp_islands import InputError, RunError, ShopBuilder, check
from tests.exhaustive import FLOW, OLDER, PEOPLE, Tiny, tiny_document
from tests.support import solve

SOFT = [rule for rule in FLOW if rule != "max delay"]  # That one may leave no plan at all.
RULES = [OLDER, (*OLDER, *PEOPLE), (*OLDER, *SOFT), (*OLDER, *PEOPLE, *SOFT)]


def morning(seed):
    """A shop, its plan, and a time at which some of the work has not begun."""
    reference = Tiny(tiny_document(seed, RULES[seed % len(RULES)], size=9))
    old = solve(reference.shop()).schedule
    return reference, old, random.Random(seed).randint(0, max(row["start"] for row in old))


def with_rush_order(document, now):
    document = copy.deepcopy(document)
    step = copy.deepcopy(document["jobs"][0]["operations"][0])
    step |= {"name": 9, "blocks": False, "transfer": None}
    document["jobs"].append({"name": "Rush", "release": now, "due": now, "operations": [step]})
    return document


def by_operation(rows):
    return {row["operation"]: row for row in rows}


def place(row):
    return row["machine"], row["start"]


@pytest.mark.parametrize("seed", range(40))
def test_frozen_work_keeps_its_machine_and_order_and_other_work_follows(seed):
    reference, rows, now = morning(seed)
    document, length = with_rush_order(reference.document, now), 1 + seed % 5
    last_end = max([now, *(row.get("leave", row["end"]) for row in rows if row["start"] < now)])
    if is_broken := seed % 3 == 0:
        document["downtime"].append({"machine": "M2", "start": last_end, "end": last_end + 2})
    today = Tiny(document)
    earlier = {"initial": rows, "now": now, "freeze": length}
    result = solve(shop := today.shop(), objective="tardiness", **earlier)
    assert today.accepts(result.schedule)
    assert check(shop, result, **earlier) == []
    old, new = by_operation(rows), by_operation(result.schedule)
    frozen = [op for op, row in old.items() if now <= row["start"] < now + length]
    others = [op for op in new if op not in old or old[op]["start"] >= now + length]
    for op in frozen:
        assert new[op]["machine"] == old[op]["machine"]
        assert (
            new[op]["start"] >= old[op]["start"] if is_broken else place(new[op]) == place(old[op])
        )
        rivals = (new[other] for other in others if new[other]["machine"] == new[op]["machine"])
        assert all(row["start"] >= new[op]["start"] for row in rivals)
    for one, other in combinations(frozen, 2):
        if old[one]["machine"] == old[other]["machine"]:
            was, is_now = (plan[one]["start"] - plan[other]["start"] for plan in (old, new))
            assert was * is_now >= 0


@pytest.mark.parametrize("seed", range(40, 70))
def test_locked_rows_stay(seed):
    reference, rows, now = morning(seed)
    chance = random.Random(seed)
    rows = [row | {"locked": chance.random() < 0.3} for row in rows]
    today = Tiny(with_rush_order(reference.document, now))
    result = solve(shop := today.shop(), initial=rows, now=now, objective="tardiness")
    assert today.accepts(result.schedule)
    assert check(shop, result, initial=rows, now=now) == []
    new = by_operation(result.schedule)
    assert all(place(new[row["operation"]]) == place(row) for row in rows if row["locked"])


@pytest.mark.parametrize("seed", range(70, 90))
def test_delays_run_from_the_actual_ends_of_what_is_done(seed):
    chance, builder, now = random.Random(seed), ShopBuilder(), 10
    arrivals = {}
    for job in range(4):
        end, delay = chance.randint(1, now), chance.randint(0, 12)
        machines = {machine: chance.randint(1, 4) for machine in chance.sample("ABC", 2)}
        builder.add_operation(job, "turn", {"Lathe": 1}, actual_end=end)
        builder.add_operation(job, "pack", machines)
        builder.add_precedence((job, "turn"), (job, "pack"), delay=delay)
        arrivals[job] = max(now, end + delay)
    result = solve(shop := builder.build(), now=now)
    starts = {row["job"]: row["start"] for row in result.schedule}
    assert all(starts[job] >= arrival for job, arrival in arrivals.items())
    assert min(starts.values()) == min(arrivals.values())
    assert check(shop, result) == []
    job = max(arrivals, key=arrivals.get)
    early = [
        row | {"start": now, "end": now + row["end"] - row["start"]} for row in result.schedule
    ]
    assert arrivals[job] == now or any(
        f"job {job} " in each for each in check(shop, early, now=now)
    )


def saws():
    builder = ShopBuilder()
    for job in "AB":
        builder.add_operation(job, "cut", {"Saw 1": 2, "Saw 2": 2})
    return builder


def row(job, machine, start, **more):
    cells = {"job": job, "operation": "cut", "machine": machine, "start": start, "end": start + 2}
    return cells | more


OLD = [row("A", "Saw 1", 2), row("B", "Saw 1", 4)]


@pytest.mark.parametrize(
    ("new", "fault"),
    [
        ([row("A", "Saw 2", 2), row("B", "Saw 1", 4)], "is frozen, but has left machine Saw 1"),
        ([row("A", "Saw 1", 1), row("B", "Saw 1", 4)], "is frozen, but starts before 2"),
        ([row("A", "Saw 1", 6), row("B", "Saw 1", 4)], "have changed their order"),
    ],
)
def test_check_finds_a_broken_freeze(new, fault):
    shop = saws().build()
    assert check(shop, new, initial=OLD, now=1) == []
    [found] = check(shop, new, initial=OLD, now=1, freeze=8)
    assert fault in found


def test_a_limit_that_a_freeze_breaks_is_named_with_the_freeze():
    builder = saws()
    builder.add_downtime("Saw 1", 1, 20)
    builder.add_job("A", latest_end=10)
    assert solve(builder.build(), initial=OLD, now=1).broken_limits == []
    with pytest.raises(RunError, match=r"latest end 10.*The freeze holds 2 operations"):
        solve(builder.build(), initial=OLD, now=1, freeze=8)


def test_check_finds_a_broken_lock():
    locked = [row("A", "Saw 2", 2, locked="yes"), row("B", "Saw 1", 4)]
    assert check(saws().build(), OLD, initial=locked) == [
        "job A operation cut is locked to machine Saw 2 at 2"
    ]


def test_a_lock_that_cannot_hold_is_named_with_what_is_in_its_way():
    both = [row("A", "Saw 1", 2, locked=True), row("B", "Saw 1", 3, locked=True)]
    with pytest.raises(RunError, match=r"job [AB] operation cut has machine Saw 1 until"):
        solve(saws().build(), initial=both)
    builder = saws()
    builder.add_downtime("Saw 1", 1, 9)
    with pytest.raises(RunError, match="machine Saw 1 is down until 9"):
        solve(builder.build(), initial=both[:1])
    with pytest.raises(InputError, match="locked to a machine that cannot do it"):
        solve(saws().build(), initial=[row("A", "Drill", 2, locked=True)])


def test_alike_machines_do_not_swap_work_for_nothing():
    builder, chance = ShopBuilder(), random.Random(1)
    builder.add_machine("Saw", count=3)
    for job in range(12):
        builder.add_operation(job, "cut", {"Saw": chance.randint(2, 9)})
    old = solve(shop := builder.build(), generations=5)
    new = solve(shop, initial=old, now=0, seed=2)
    assert new.objectives == old.objectives
    assert new.changes == {"machine": 0, "order": 0}
