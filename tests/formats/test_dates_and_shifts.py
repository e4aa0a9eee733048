from datetime import datetime
from pathlib import Path

import pytest

from fjsp_islands import InputError, check, from_rows, read, write
from tests.support import WORKSHOP, cli, solve

MONDAY = "2031-04-07T00:00"


def one_job(hours, **tables):
    rows = [{"job": "A", "machine": "Saw", "duration (h)": hours}]
    return from_rows(rows, start=MONDAY, **tables)


def shift(days, start, end, **whose):
    return {"days": days, "from": start, "to": end} | (whose or {"machine": "*"})


@pytest.mark.parametrize(
    ("hours", "tables", "start", "end"),
    [
        (10, {"shifts": [shift("Mon-Fri", "08:00", "16:00")]}, "04-07T08:00", "04-08T10:00"),
        (41, {"shifts": [shift("Mo-Fr", "8 am", "4 pm")]}, "04-07T08:00", "04-14T09:00"),
        (9, {"shifts": [shift("Mon-Fri", "22:00", "06:00")]}, "04-07T22:00", "04-08T23:00"),
        (7, {"shifts": [shift("Sun", "22:00", "06:00")]}, "04-07T00:00", "04-13T23:00"),
        (3, {"shifts": [shift("Sat, Sun", "08:30", "10:30")]}, "04-12T08:30", "04-13T09:30"),
        (
            9,
            {"shifts": [shift("Mon-Fri", "08:00", "16:00")], "holidays": [{"date": "2031-04-08"}]},
            "04-07T08:00",
            "04-09T09:00",
        ),
        (
            1,
            {"shifts": [shift("daily", 6, 22), shift("Wed", 9, 10, machine="Saw")]},
            "04-09T09:00",
            "04-09T10:00",
        ),
    ],
)
def test_work_keeps_to_shifts_and_holidays(hours, tables, start, end):
    [row] = solve(one_job(hours, **tables)).schedule
    assert (row["start_at"][5:16], row["end_at"][5:16]) == (start, end)


def test_a_year_of_shifts_works():
    shop = one_job(52 * 40, shifts=[shift("Mon-Fri", "08:00", "16:00")])
    assert solve(shop).schedule[0]["end_at"].startswith("2032-04-02T16:00")


def test_work_that_outlasts_the_calendar_is_refused():
    with pytest.raises(InputError):
        solve(one_job(3000, shifts=[shift("Mon", "08:00", "09:00")]))


@pytest.mark.parametrize("name", ["a.json", "a.xlsx", "a.csv"])
def test_a_shop_with_dates_survives_conversion(name):
    shop = read(WORKSHOP)
    write(shop, name)
    again = read(name)
    assert again.clock == shop.clock == (datetime(2031, 4, 7), "minutes")
    assert check(again, solve(shop).schedule) == []


def test_a_schedule_may_give_dates_alone_and_check_answers_in_them():
    Path("shop.csv").write_text("job,machine,minutes,release\nA,Saw,30,2031-04-07 08:00\n")
    for start, status in (("08:00", 0), ("07:59", 1)):
        Path("plan.csv").write_text(f"job,operation,machine,start\nA,1,Saw,7.4.2031 {start}\n")
        outcome = cli("check", "shop.csv", "plan.csv", "--start", MONDAY)
        assert outcome.exit_code == status
    assert "before its release at 2031-04-07 08:00" in outcome.output


def test_inspect_says_how_the_file_was_read():
    Path("shop.csv").write_text(
        "Order,Resource,Time (h),Due date,Customer\nA,Saw,1,13/04/2031,Acme\nB,Saw,1,3/4/2031,\n"
    )
    account = cli("inspect", "shop.csv", "--start", MONDAY).output
    for words in ("'Resource'", "hours", "2031-04-07 00:00", "day first", "'Customer'"):
        assert words in account
