"""A planner lives through a week with the example workshop, replanning every morning."""

import csv
from datetime import datetime, timedelta
from pathlib import Path

import openpyxl
import pytest

from fjsp_islands import ShopBuilder, check, from_rows
from fjsp_islands.model.generating.plants import generate_factory
from tests.support import WORKSHOP, cli, solve

MONDAY = datetime(2031, 4, 7, 10)
TIMES = "start_at", "end_at"


def key_of(row):
    return str(row["job"]), str(row["operation"])


def column(sheet, heading):
    return [cell.value for cell in sheet[1]].index(heading)


def overrun(rows, now):
    """The last operation to have begun is still at it, and will be for an hour more."""
    row = max(
        (row for row in rows if row["start_at"] < now.isoformat()), key=lambda row: row["start_at"]
    )
    row["end_at"] = max(row["end_at"], (now + timedelta(hours=1)).isoformat())


def test_five_days_of_the_workshop():
    book = openpyxl.load_workbook(WORKSHOP)
    orders, downtime = book["Orders"], book["Downtime"]
    downtime.cell(1, 5, "Worker")
    plan, finished = solve(WORKSHOP, objective="tardiness").schedule, set()
    for day in range(5):
        now = MONDAY + timedelta(days=day)
        rows = [
            {
                key: cell
                for key, cell in row.items()
                if key not in ("start", "end", "setup_start", "setup_end")
            }
            for row in plan
        ]
        overrun(rows, now)
        ends = {
            row["job"]: max(each["end_at"] for each in rows if each["job"] == row["job"])
            for row in rows
        }
        finished |= {job for job, end in ends.items() if end <= now.isoformat()}
        for cells in [cells for cells in orders.iter_rows(min_row=2) if cells[0].value in finished][
            ::-1
        ]:
            orders.delete_rows(cells[0].row)
        begun = {row["job"] for row in rows if row["start_at"] < now.isoformat()}
        if day == 0:
            downtime.append(["Laser", now, now + timedelta(hours=26)])
        if day == 1:
            downtime.append([None, now, now + timedelta(days=1), None, "Machinist"])
            started = next(
                cells for cells in orders.iter_rows(min_row=2) if cells[0].value in begun
            )
            started[column(orders, "Quantity")].value *= 2
        if day == 2:
            orders.delete_rows(orders.max_row)
        if day >= 2:
            rush = [cell.value for cell in orders[2]]
            rush[0], rush[column(orders, "Latest end")] = f"Rush {day}", None
            orders.append(rush)
        for cells in orders.iter_rows(min_row=2):
            cells[column(orders, "Latest end")].value = None
        book.save("today.xlsx")

        result = solve("today.xlsx", initial=rows, now=now, objective="tardiness", out=f"day{day}")
        plan, old = result.schedule, {key_of(row): row for row in rows}
        assert (
            check("today.xlsx", f"day{day}/schedule.csv", now=now)
            == check("today.xlsx", f"day{day}")
            == []
        )
        assert cli("report", f"day{day}").exit_code == 0
        assert not finished & {row["job"] for row in plan}
        for row in plan:
            was = old.get(key_of(row))
            if was and was["end_at"] <= now.isoformat():
                assert [row[key] for key in (*TIMES, "machine")] == [
                    was[key] for key in (*TIMES, "machine")
                ]
            elif was and was["start_at"] < now.isoformat():
                assert row["start_at"] == was["start_at"] and row["end_at"] >= was["end_at"]
            else:
                assert row["start_at"] >= now.isoformat()
    assert finished


def test_replanning_an_unchanged_factory_moves_nothing_unless_the_goal_improves():
    shop = generate_factory(
        jobs=200, machines=30, operations=10, flexibility=3, families=6, workers=15, seed=1
    )
    settings = {"time_limit": 1.5, "generations": None, "config": None, "objective": "tardiness"}
    old = solve(shop, **settings)
    new = solve(
        shop, initial=old, now=old.objectives["makespan"] // 3, **settings | {"time_limit": 0.05}
    )
    assert new.goal["value"] <= old.goal["value"]
    assert new.goal["value"] < old.goal["value"] or not any(new.changes.values())


def lathe(start=datetime(2031, 4, 7, 6), jobs="AB", duration=2):
    builder = ShopBuilder(start=start, unit="hours")
    for job in jobs:
        builder.add_operation(job, 1, {"Lathe": duration}, pauses=True)
    builder.add_downtime("Lathe", 8, 24, every=24)
    return builder.build()


@pytest.mark.parametrize(
    ("row", "now", "duration", "makespan"),
    [
        ((0, 1), 1, 2, 3),  # It ended early,
        ((0, 5), 3, 2, 7),  # or will end late,
        ((7, 9), 8.5, 2, 26),  # or runs into overtime,
        ((0, 2), 1, 4, 6),  # or the order has grown since it began.
    ],
)
def test_what_has_begun_stands_as_its_row_says(row, now, duration, makespan):
    rows = [{"job": "A", "operation": 1, "machine": "Lathe", "start": row[0], "end": row[1]}]
    shop = lathe(duration=duration)
    result = solve(shop, initial=rows, now=now)
    assert (result.schedule[0]["end"], result.objectives["makespan"]) == (row[1], makespan)
    assert check(shop, result) == check(shop, result.schedule, now=now) == []
    assert check(shop, result.schedule) != []


def test_python_accepts_the_rows_of_an_order_that_ended_before_the_shop_begins():
    old = solve(lathe())
    first, second = sorted(old.schedule, key=lambda row: row["start"])
    later = lathe(datetime(2031, 4, 7, 8), second["job"] + "C")
    new = solve(later, initial=old, now=datetime(2031, 4, 7, 9))
    assert [row["start_at"][11:16] for row in new.schedule] == ["08:00", "10:00"]
    assert first["job"] not in {row["job"] for row in new.schedule}


def test_a_plan_in_bare_numbers_is_not_shifted_in_silence():
    Path("shop.csv").write_text(
        "job,machine,hours,release\nB,M,2,2031-04-08 06:00\nC,M,2,2031-04-09 06:00\n"
    )
    rows = [{"job": "B", "operation": 1, "machine": "M", "start": 24, "end": 26}]
    assert "--start" in solve("shop.csv", initial=rows, now=25).to_dict()["doubts"][0]


def test_a_running_operation_ends_when_the_export_says():
    steps = [{"job": "A", "machine": "M", "duration": 9, "status": "running", "remaining": 2}]
    shop = from_rows([*steps, {"job": "B", "machine": "M", "duration": 1}])
    rows = [{"job": "A", "operation": 1, "machine": "M", "start": 0, "end": 9}]
    assert [row["end"] for row in solve(shop, initial=rows, now=12).schedule] == [14, 15]


def test_a_schedule_that_excel_must_decode_has_its_mark():
    solve(from_rows([{"job": "Tür", "machine": "Säge", "duration": 1}]), out="run")
    with Path("run/schedule.csv").open(encoding="utf-8") as file:
        assert next(csv.reader(file))[0] == "\ufeffjob"
    assert (
        check(from_rows([{"job": "Tür", "machine": "Säge", "duration": 1}]), "run/schedule.csv")
        == []
    )
