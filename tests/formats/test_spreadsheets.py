import datetime
from pathlib import Path

import openpyxl
import pytest

from fjsp_islands import InputError, read
from tests.support import WORKSHOP, cli

LONG = (
    "job,operation,machine,duration\nTür,20,Fräse,2.5\nTür,100,Säge,1\n"
    "Tür,10,Säge,3\nTür,10,Fräse,4\nTor,10,Säge,1200\n"
)
WIDE = "job,operation,Fräse,Säge\nTür,20,2.5,\nTür,100,-,1\nTür,10,4,3\nTor,10,X,1200\n"


def read_csv(content, **arguments):
    Path("shop.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read("shop.csv", **arguments)


def read_sheets(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save("shop.xlsx")
    return read("shop.xlsx")


def assert_is_the_sample(shop):
    assert (shop.jobs, shop.machines, shop.operations) == (
        ["Tür", "Tor"],
        ["Fräse", "Säge"],
        [10, 20, 100, 10],
    )
    assert list(map(shop.time, shop.option_duration)) == [4, 3, 2.5, 1, 1200]


RESAVINGS = {
    "as is": lambda text: text,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16 with tabs": lambda text: text.replace(",", "\t").encode("utf-16"),
    "windows-1252": lambda text: text.encode("cp1252"),
    "semicolons and decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "german thousands": lambda text: (
        text.replace(",", ";").replace(".", ",").replace("1200", "1.200")
    ),
    "english thousands": lambda text: text.replace("1200", '"1,200"'),
    "spaces": lambda text: text.replace(",", " , "),
    "crlf and empty rows": lambda text: text.replace("\n", "\r\n,,,\r\n\r\n"),
    "title": lambda text: "Plan for week 12\n\n" + text,
    "separator hint": lambda text: "sep=,\n" + text,
    "synonyms": lambda text: text.replace("job,operation", "Order No.,TASK").replace(
        "machine,duration", "Work Centre,Processing time (min)"
    ),
    "merged job cells": lambda text: text.replace("\nTür,100", "\n,100"),
    "other case": lambda text: text.replace("Tür,100", "TÜR,100"),
    "totals": lambda text: text + "Total,140,6.5,1204\n",
    "row repeated": lambda text: text + text.splitlines()[1],
}


@pytest.mark.parametrize("text", [LONG, WIDE], ids=["long", "wide"])
@pytest.mark.parametrize("resave", RESAVINGS.values(), ids=RESAVINGS)
def test_a_resaved_file_gives_the_clean_files_shop(text, resave):
    assert_is_the_sample(read_csv(resave(text)))


@pytest.mark.parametrize("text", [LONG, WIDE], ids=["long", "wide"])
def test_a_workbook_gives_the_same_shop(text):
    rows = [
        [float(cell) if cell[:1].isdigit() else cell for cell in line.split(",")]
        for line in text.splitlines()
    ]
    assert_is_the_sample(read_sheets(Cover=[["Read me"]], Plan=[["Week 12"], [], *rows]))


@pytest.mark.parametrize(
    ("names", "order"),
    [
        ("Op10 Op2 op1", "op1 Op2 Op10"),
        ("saw drill paint", "saw drill paint"),
        ("10.5 9 10.25", "9 10.25 10.5"),
        ("2E+01 100 10", "10 2E+01 100"),
        ("020 100 010", "010 020 100"),
    ],
)
def test_numbered_operations_sort_as_numbers_and_named_ones_keep_their_rows(names, order):
    shop = read_csv("job,operation,M\n" + "".join(f"A,{name},1\n" for name in names.split()))
    assert list(map(str, shop.operations)) == order.split()


def test_another_code_page_is_asked_for_rather_than_guessed():
    content = "job,operation,machine,duration\nВал,1,Станок,2\n".encode("cp1251")
    with pytest.raises(InputError, match=r"line 2: .*--encoding"):
        read_csv(content)
    assert read_csv(content, encoding="cp1251").jobs == ["Вал"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LONG + "Tor,20,Säge,-1\n", "line 7, column 4: the duration -1 is negative"),
        (LONG + "Tor,20,Säge,soon\n", "line 7, column 4: the duration 'soon' is not a number"),
        (LONG + "Tor,20,Säge,1:30\n", "column 4: .* has no unit, while other times do.*--unit"),
        (LONG + "Tor,20,,1\n", "line 7, column 3: the machine is missing"),
        (LONG + "Tor,20,Säge,1,5\n", "line 7: there are more cells than headings"),
        (
            LONG + "Tor,10,Säge,5\n",
            r"line 7: job Tor operation 10 already has another duration on Säge \(see line 6\)",
        ),
        (WIDE + "Tor,20,X,-\n", "line 6: job Tor operation 20 has no machine"),
        (WIDE + "Tor,20,1", "line 6: the file ends in the middle of this row"),
        ("job;operation;M\nA;1;1.200\n", "line 2, column 3: 1.200 could be thousands or a decimal"),
        ("job;operation;M\nA;1;1.200\nA;2;2.5\n", "line 2, column 3: 1.200 could be thousands"),
        ("job,operation,M\nA,20,1\nA,n/a,1\nA,10,1\n", "line 2: .*add a column 'step'"),
        ("job,machine,duration,quantity\nA,M,1,40\n", "--column"),
        ("job,machine,duration,buffer\nA,M,1,40\n", "'buffer' .40. looks like a constraint"),
        ("job,machine,duration (min)\nA,M,1:30\n", "hours and minutes or minutes and seconds"),
        ("job,machine,duration,due\nA,M,1,2031-04-07\n", "no unit; say --unit"),
        ("job,machine,hours,due\nA,M,1,2031-02-30\n", "line 2, column 4: .*not a date"),
        (
            "job,operation,M,due\nA,1,1,4\nA,2,1,5\n",
            "line 3, column 4: an earlier row gives another due",
        ),
    ],
    ids=lambda value: value[-20:],
)
def test_a_fault_is_named_with_its_line(text, message):
    with pytest.raises(InputError, match=f"^shop.csv: .*{message}"):
        read_csv(text)


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        (-2, "sheet 'Plan', cell C2: .*negative"),
        ("#DIV/0!", "cell C2: the cell holds an error value"),
        ("=1+1", "cell C2: the cell has a formula without a stored result"),
        (datetime.date(2031, 4, 7), "cell C2: .*a date, not a length of time"),
    ],
)
def test_a_fault_in_a_workbook_is_named_with_its_cell(cell, message):
    with pytest.raises(InputError, match=message):
        read_sheets(Plan=[["job", "operation", "Saw", "Mill"], ["A", 1, cell, 3], ["A", 2, 1, 1]])


def test_a_far_away_cell_is_refused_before_memory_is_set_aside_for_it():
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save("shop.xlsx")
    with pytest.raises(InputError, match="limit of 100,000,000 cells"):
        read("shop.xlsx")


def test_a_sheet_of_constraints_that_cannot_be_honoured_is_refused():
    with pytest.raises(InputError, match="sheet 'Buffers' looks like constraints"):
        read_sheets(Plan=[["job", "operation", "Saw"], ["A", 1, 3]], Buffers=[["name"], ["first"]])


def test_a_companion_file_is_read_and_named_in_errors():
    Path("shop.downtime.csv").write_text("machine;from;to\nSäge;1;2,25\n", "utf-8")
    assert read_csv(LONG).downtime == ((1, 100, 225, 0),)
    Path("shop.downtime.csv").write_text("machine,from,to\nSage,1,2\n", "utf-8")
    with pytest.raises(
        InputError,
        match=r"shop.downtime.csv, line 2: there is no machine Sage; did you mean 'Säge'",
    ):
        read_csv(LONG)


@pytest.mark.parametrize(("other", "is_noted"), [("Saw 1.", 1), ("saw-1", 1), ("Saw 1.1", 0)])
def test_machines_that_differ_only_in_punctuation_are_pointed_out(other, is_noted):
    Path("shop.csv").write_text(f"job,machine,duration\nA,Saw 1,1\nB,{other},1\n")
    assert ("look alike" in cli("inspect", "shop.csv").output) == is_noted


def test_a_panic_in_the_workbook_library_is_reported_as_damage(monkeypatch):
    class Panicking:
        def from_filelike(file):
            raise type("PanicException", (BaseException,), {})("index out of bounds")

    monkeypatch.setattr("fjsp_islands.formats.tables.cells.workbooks.CalamineWorkbook", Panicking)
    with pytest.raises(InputError, match="not a readable"):
        read(WORKSHOP)
