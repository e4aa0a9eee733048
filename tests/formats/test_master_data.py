"""A factory's master data gives one shop, however it is saved, and whatever advice is followed."""

import csv
import io
import random
import re
import shlex
from pathlib import Path

import openpyxl
import pytest

from fjsp_islands import InputError, from_rows, read, write
from fjsp_islands.model.fingerprint import fingerprint
from tests.support import cli, solve

PLANT = {
    "operations": [
        "job;operation;machine;worker;tool;setup time (min);time per piece (min);pieces per cycle;"
        "pieces per hour;same machine as;delay (min)",
        "Lid;10;press;;Die + Gauge;10;0.5;4;;;-2",
        "Lid;20;none;;;30;;;;;",
        "Lid;30;press;;Clamp + Clamp;5;;;120;10;",
        "Box;10;Crane A + Crane B;weld;;2.5;1.5;;;;",
        "Box;20;Crane A;weld;;;0.25;;;;",
    ],
    "jobs": ["job;quantity;lot size;parent;parent operation", "Lid;100;50;Box;20", "Box;10;;;"],
    "machines": [
        "machine;type;speed",
        "Old;press;80%",
        "New;press;1.25",
        "Crane A;;",
        "Crane B;;",
    ],
    "workers": ["worker;skills;speed", "Ann;weld, paint;1", "Bob;weld;0.5"],
    "tools": ["tool;count", "Clamp;2"],
    "shifts": ["days;date;from;to", "Mon-Fri;;06:00;14:00", ";2031-04-12;06:00;10:00"],
}
START = "2031-04-11 13:00"


def save(folder, separator=",", is_comma=False, case=str, title=None):
    Path(folder).mkdir()
    for kind, lines in PLANT.items():
        rows = [[title], []] if title else []
        header, *body = (line.split(";") for line in lines)
        rows.append(list(map(case, header)))
        rows += ([cell.replace(".", ",") if is_comma else cell for cell in row] for row in body)
        text = io.StringIO()
        csv.writer(text, delimiter=separator).writerows(rows)
        Path(folder, f"{kind}.csv").write_text(text.getvalue(), "utf-8", newline="")
    return read(folder, start=START, strict=True)


def test_the_master_data_is_worked_out():
    write(save("plain"), "shop.json")
    result = solve("shop.json")
    rows = {(row["job"], row["operation"]): row for row in result.schedule}
    first, again = rows["Lid", "10 (lot 1)"], rows["Lid", "30 (lot 1)"]
    # 50 pieces are 13 cycles of half a minute.
    assert first["end"] - first["start"] == {"Old": 18.125, "New": 15.2}[first["machine"]]
    assert again["machine"] == first["machine"]
    assert again["tool"] == "Clamp 1 + Clamp 2"
    assert rows["Lid", "20 (lot 2)"]["machine"] is None
    assert rows["Box", 10]["also"] == "Crane B"
    assert rows["Box", 20]["start"] >= max(rows["Lid", f"30 (lot {n})"]["end"] for n in (1, 2))
    assert rows["Box", 20]["end_at"].startswith("2031-04-12")


@pytest.mark.parametrize(
    "way",
    [
        {"separator": ";", "is_comma": True},
        {"separator": "\t", "case": str.upper},
        {"case": str.title, "title": "Master data, week 15"},
        {"is_comma": True},
    ],
    ids=str,
)
def test_it_is_the_same_however_it_is_saved(way):
    assert fingerprint(save("other", **way)) == fingerprint(save("plain"))


def test_a_workbook_with_numbers_and_percentages_is_the_same():
    book = openpyxl.Workbook()
    book.remove(book.active)
    for kind, lines in PLANT.items():
        sheet = book.create_sheet(kind.title())
        for line in lines:
            cells = line.split(";")
            sheet.append([float(x) if re.fullmatch(r"-?[\d.]+", x) else x or None for x in cells])
    book["Machines"]["C2"], book["Machines"]["C2"].number_format = 0.8, "0%"
    book.save("plant.xlsx")
    assert fingerprint(read("plant.xlsx", start=START, strict=True)) == fingerprint(save("plain"))


def test_a_million_lots_are_refused_by_the_limit():
    row = {"job": "A", "machine": "M", "time per piece": 1, "quantity": 10**6, "lot size": 1}
    with pytest.raises(InputError, match="10,000"):
        from_rows([row])


def test_the_blank_workbook_is_a_shop_once_it_has_a_row():
    cli("example", "blank.xlsx", "--blank")
    book = openpyxl.load_workbook("blank.xlsx")
    row = {"job": "A", "operation": "cut", "machine": "Saw", "duration": 3}
    book["operations"].append([row.get(cell.value) for cell in book["operations"][1]])
    book.save("blank.xlsx")
    assert solve(read("blank.xlsx", strict=True)).objectives["makespan"] == 3


@pytest.mark.parametrize(("meaning", "makespan"), [("time per piece", 40), ("duration", 3)])
def test_the_times_of_a_matrix_may_be_for_one_piece(meaning, makespan):
    Path("shop.csv").write_text("job,operation,quantity,Saw,Mill\nA,1,20,2,3\nB,1,10,X,3\n")
    with pytest.raises(InputError, match=f"{meaning}=#times"):
        read("shop.csv")
    assert solve(read("shop.csv", columns={meaning: "#times"})).objectives["makespan"] == makespan


def test_a_step_of_no_time_stays_one_in_a_written_table():
    Path("shop.csv").write_text("job,operation,Saw,Mill\nA,1,0,3\nB,1,2,3\n")
    assert cli("convert", "shop.csv", "copy.csv", "--zeros", "instant").exit_code == 0
    assert solve(read("copy.csv", strict=True)).objectives["total_workload"] == 2


def test_a_further_machine_with_setups_is_pointed_out():
    Path("shop.csv").write_text("job,machine,duration,setup before\nA,Saw + Mill,3,\nB,Mill,2,1\n")
    assert "A setup of Mill may pass" in cli("inspect", "shop.csv").output


def random_export(chance):
    """Columns by meaning, each with its usual heading; and some that mean nothing."""
    steps = [(job, step) for job in range(4) for step in (10, 20, 30)]
    quantities = chance.sample(range(6, 90), 4)
    operations = {
        "job": [f"J{job}" for job, _ in steps],
        "operation": [step for _, step in steps],
        "machine": [chance.choice(["Saw", "Mill", "Lathe"]) for _ in steps],
    }
    time = chance.choice(["duration", "time per piece", "time per piece", "pieces per hour"])
    operations[time] = [chance.choice([3, 5, 6, 10, 12, 15]) for _ in steps]
    if time != "duration" or chance.random() < 0.5:
        operations["quantity"] = [quantities[job] for job, _ in steps]
    if time == "time per piece" and chance.random() < 0.4:
        operations["pieces per cycle"] = [chance.choice([1, 2, 4, 8]) for _ in steps]
    machines = {"machine": ["Saw", "Mill", "Lathe"], "count": chance.sample([1, 2, 4], 3)}
    return {"operations": operations, "machines": machines}


def write_export(tables, name):
    for kind, columns in tables.items():
        lines = [",".join(map(str, row)) for row in (columns, *zip(*columns.values(), strict=True))]
        Path(name + (".csv" if kind == "operations" else f".{kind}.csv")).write_text(
            "\n".join(lines)
        )
    return f"{name}.csv"


def true_flags(message, truth):
    """The flags that a user who knows the file would pick. Where none of those that are offered
    for a column is true, they say what it is."""
    for flag in re.findall(r'--column "[^"#]+"', message):
        heading = shlex.split(flag)[1].split("=")[1]
        yield "--column", f"{truth[heading.rpartition(':')[2]]}={heading}"


@pytest.mark.parametrize("seed", range(60))
def test_true_answers_lead_to_the_right_shop_and_none_is_skipped(seed):
    """Only cavities under an unknown heading may be a mere doubt, which then leads on."""
    chance, truth = random.Random(seed), {}
    tables = random_export(chance)
    unit = ["--unit", "minutes"]
    expected = fingerprint(read(write_export(tables, "plain"), unit="minutes", **stated(tables)))
    for kind, columns in tables.items():
        renamed = {}
        for meaning, cells in columns.items():
            heading = "".join(chance.choices("qxzwk", k=6)) if chance.random() < 0.4 else meaning
            renamed[heading], truth[heading] = cells, meaning
        if chance.random() < 0.4:
            heading = "".join(chance.choices("bdfgj", k=6))
            renamed[heading], truth[heading] = [chance.randint(2, 400) for _ in cells], "ignore"
        tables[kind] = dict(chance.sample(list(renamed.items()), len(renamed)))
    Path("export").mkdir()
    path, flags = write_export(tables, "export/shop"), []
    while (outcome := cli("convert", path, "out.json", *unit, *flags)).exit_code:
        new = [each for each in true_flags(outcome.stderr, truth) if each[1] not in flags]
        assert new, outcome.stderr
        flags += chance.choice(new)
    for flag in true_flags(outcome.stderr, truth):
        if flag[1].startswith("pieces per cycle"):
            cli("convert", path, "out.json", "--overwrite", *unit, *flags, *flag)
    assert fingerprint(read("out.json")) == expected


def stated(tables):
    return {"columns": {"duration": "duration"}} if "duration" in tables["operations"] else {}
