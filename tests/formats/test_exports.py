"""A random shop, written as a planner's export in any of the usual ways, is read as that shop."""

import csv
import io
import random
import re
import unicodedata
from datetime import datetime, timedelta
from pathlib import Path

import openpyxl
import pytest

from fjsp_islands import InputError, read
from fjsp_islands.model.clock import SECONDS

START = datetime(2031, 3, 3, 6)
MACHINES = ["Säge", "Fräse", "Ofen", "Bank"]
DATES = [
    "%Y-%m-%d %H:%M",
    "%Y-%m-%dT%H:%M:%S",
    "%Y/%m/%d %H:%M",
    "%d.%m.%Y %H:%M",
    "%d.%m.%y %H:%M",
    "%d/%m/%Y %H:%M",
    "%m/%d/%Y %I:%M %p",
    "%d-%b-%Y %H:%M",
    "%a, %d %B %Y %H:%M",
    "%B %d, %Y %I:%M %p",
]
LENGTHS = {  # A heading's ending, and how a number of minutes is written under it.
    " (min)": lambda minutes: minutes,
    " [h]": lambda minutes: minutes / 60,
    "_seconds": lambda minutes: minutes * 60,
    " (h:mm)": lambda minutes: f"{minutes // 60}:{minutes % 60:02}",
    "": lambda minutes: f"{minutes // 60}h {minutes % 60}min",
}


def random_jobs(rng):
    """Per job its release, its due date, and per operation the minutes on each machine."""

    def operation():
        machines = rng.sample(MACHINES, rng.randint(1, 3))
        return {machine: 15 * rng.randint(1, 12) for machine in machines}

    def moment():
        return START + timedelta(days=rng.randint(0, 14), minutes=30 * rng.randint(0, 30))

    return {
        f"Tür {number}": (moment(), moment(), [operation() for _ in range(rng.randint(1, 4))])
        for number in range(rng.randint(1, 4))
    }


def as_read(shop):
    """The shop in the form of `random_jobs`."""

    def minutes(ticks):
        return float(shop.time(ticks)) * SECONDS[shop.clock.unit] / 60

    def moment(ticks):
        return shop.clock.start + timedelta(minutes=minutes(ticks))

    def plain(name):  # Names stay as they were written, and a column's name is its whole heading.
        return unicodedata.normalize("NFKC", name).removesuffix(" (min)")

    jobs, machines = {}, list(map(plain, shop.machines))
    for op, job in enumerate(shop.job):
        options = range(*shop.option_start[op : op + 2])
        facts = moment(shop.release[op]), moment(shop.due[job]), []
        jobs.setdefault(plain(shop.jobs[job]), facts)[2].append(
            {machines[shop.option_machine[at]]: minutes(shop.option_duration[at]) for at in options}
        )
    return jobs


def tables_of(jobs, rng, date):
    """Rows of headings and cells, by the table's name."""
    layout, ending = rng.choice(["long", "wide", "orders"]), rng.choice(list(LENGTHS))
    length = LENGTHS[ending]
    owner = rng.choice(["Product", "Item"] if layout == "orders" else ["Job", "Order No."])
    steps = [
        ([name, 10 * (step + 1)], options, [date(release), date(due)])
        for name, (release, due, operations) in jobs.items()
        for step, options in enumerate(operations)
    ]
    rng.shuffle(steps)
    dates = ["Release date", rng.choice(["Due", "Due date", "Deadline"])]
    if layout == "wide":
        header = [owner, "Operation", *dates, *(f"{machine} (min)" for machine in MACHINES)]
        rows = [[*key, *when, *map(options.get, MACHINES)] for key, options, when in steps]
        return {"operations": [header, *rows]}
    header = [owner, "Operation", rng.choice(["Machine", "Work Center"]), f"Duration{ending}"]
    rows = [
        [*key, machine, length(minutes), *(when if layout == "long" else [])]
        for key, options, when in steps
        for machine, minutes in options.items()
    ]
    if layout == "long":
        return {"operations": [header + dates, *rows]}
    orders = [[name, name, 1, date(release), date(due)] for name, (release, due, _) in jobs.items()]
    return {"routings": [header, *rows], "orders": [["Order", owner, "Qty", *dates], *orders]}


def untidy(rows, rng):
    """With its columns shuffled, and perhaps a row of units, empty rows and a title."""
    order = rng.sample(range(len(rows[0])), len(rows[0]))
    header, *body = [[row[at] for at in order] for row in rows]
    for _ in range(rng.randint(0, 2)):
        body.insert(rng.randint(0, len(body)), [None] * len(header))
    units = [re.search(r" [(\[](min|h)[)\]]$", heading) for heading in header]
    if any(units) and rng.random() < 0.3:
        body.insert(0, [unit and unit[1] for unit in units])
        header = [re.sub(r" [(\[](min|h)[)\]]$", "", heading) for heading in header]
    return [*rng.choice([[], [["Week plan"], []]]), header, *body]


def separated(rows, delimiter, decimal="."):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(
        [f"{cell:g}".replace(".", decimal) if isinstance(cell, float) else cell for cell in row]
        for row in rows
    )
    return text.getvalue()


def markdown(rows):
    header, *body = [row for row in rows if len(row) > 1 and any(row)]
    lines = [header, ["---"] * len(header), *body]
    return "".join(f"| {' | '.join(str(cell or '') for cell in line)} |\n" for line in lines)


def full_width(text):
    return re.sub(r"[A-Za-z0-9]", lambda letter: chr(ord(letter[0]) + 0xFEE0), text)


SAVINGS = {
    "commas": lambda rows: separated(rows, ",").encode(),
    "semicolons in Windows-1252": lambda rows: separated(rows, ";", ",").encode("cp1252"),
    "tabs in UTF-16": lambda rows: separated(rows, "\t").encode("utf-16"),
    "markdown": lambda rows: markdown(rows).encode(),
    "fenced": lambda rows: f"```csv\n{separated(rows, ',')}```\n".encode(),
    "full width": lambda rows: full_width(separated(rows, ",")).encode("utf-8-sig"),
}


def save(tables, saving):
    if saving == "workbook":
        book = openpyxl.Workbook()
        for name, rows in tables.items():
            sheet = book.create_sheet(name.title())
            for row in rows:
                sheet.append(row)
        book.save("shop.xlsx")
        return "shop.xlsx"
    for name, rows in tables.items():
        Path("shop.orders.csv" if name == "orders" else "shop.csv").write_bytes(
            SAVINGS[saving](rows)
        )
    return "shop.csv"


@pytest.mark.parametrize("saving", [*SAVINGS, "workbook"])
def test_an_export_gives_its_shop_or_names_what_is_ambiguous(saving):
    for seed in range(60):
        rng = random.Random(f"{saving} {seed}")
        jobs, spelling = random_jobs(rng), rng.choice(DATES)
        has_date_cells = saving == "workbook" and rng.random() < 0.5

        def date(moment, spelling=spelling, has_date_cells=has_date_cells):
            return moment if has_date_cells else moment.strftime(spelling)

        Path("shop.orders.csv").unlink(missing_ok=True)
        tables = {name: untidy(rows, rng) for name, rows in tables_of(jobs, rng, date).items()}
        path = save(tables, saving)
        try:
            shop = read(path)
        except InputError as error:
            assert "--date-order" in str(error), seed
            assert spelling[2] == "/" and spelling[1] != "Y", seed
            shop = read(path, date_order="dmy" if spelling[1] == "d" else "mdy")
        assert as_read(shop) == jobs, seed
