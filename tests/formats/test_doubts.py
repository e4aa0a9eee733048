"""A file is read as its shop, or its doubts are named; and answers, once saved, settle them."""

import json
import os
import random
import re
import subprocess
from pathlib import Path

import openpyxl
import pytest

from fjsp_islands import InputError, read
from fjsp_islands.model.fingerprint import fingerprint
from tests.support import COMMAND, WORKSHOP, cli, solve


def workbook(path, sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def shop_in(text, flags="", **beside):
    """What `inspect` says, and the shop that `convert` makes."""
    Path("shop.csv").write_text(text, "utf-8")
    for word, content in beside.items():
        Path(f"shop.{word}.csv").write_text(content, "utf-8")
    outcome = cli("convert", "shop.csv", "out.json", "--overwrite", *flags.split())
    return outcome.stderr, read("out.json") if outcome.exit_code == 0 else None


def random_tables(chance):
    machines = ["Saw", "Mill", "Lathe"]
    rows = [
        [f"J{job}", 10 * step, machine, chance.randint(5, 60), ["red", "blue"][(job + step) % 2]]
        for job in range(4)
        for step in (1, 2, 3)
        for machine in chance.sample(machines, chance.randint(1, 2))
    ]
    return {
        "operations": [["job", "operation", "machine", "duration", "family"], *rows],
        "jobs": [["job", "due", "release"], *([f"J{n}", 50 + 7 * n, 3 * n] for n in range(4))],
        "downtime": [["machine", "start", "end"], ["Saw", 20, 31], ["Mill", 40, 47]],
    }


@pytest.mark.parametrize("seed", range(60))
def test_nonsense_gives_the_same_shop_or_doubts_that_name_it(seed):
    chance, changed, answers = random.Random(seed), [], {"sheets": {}, "columns": {}}
    tables = random_tables(chance)
    expected = fingerprint(read(workbook("plain.xlsx", tables)))

    def nonsense(table, meaning, kind=""):
        changed.append("".join(chance.choices("qxzwk", k=6)))
        answers[table][kind + changed[-1]] = meaning
        return changed[-1]

    sheets = {}
    for kind, (header, *rows) in chance.sample(list(tables.items()), len(tables)):
        header = [
            nonsense("columns", each, f"{kind}:") if chance.random() < 0.15 else each
            for each in header
        ]
        if chance.random() < 0.3:
            header = [*header, nonsense("columns", "ignore", f"{kind}:")]
            rows = [[*row, chance.randint(100, 999)] for row in rows]
        order = chance.sample(range(len(header)), len(header))
        name = nonsense("sheets", kind) if kind != "operations" and chance.random() < 0.15 else kind
        sheets[name] = [[row[at] for at in order] for row in (header, *rows)]
    if chance.random() < 0.3:
        sheets[nonsense("sheets", "ignore")] = [["a", "b"], [1, 2]]
    outcome = cli("inspect", workbook("shop.xlsx", sheets), "--save-reading", "form.toml")
    assert [name for name in changed if name not in outcome.output] == []
    assert bool(changed) == ("oubt" in outcome.output or outcome.exit_code == 2)

    form = Path("form.toml").read_text("utf-8")
    for table, said in answers.items():
        lines = "".join(f'"{name}" = "{meaning}"\n' for name, meaning in said.items())
        for name in said:
            form = re.sub(f'(?m)^"{name}" = .*\n', "", form)
        form = form.replace(f"[{table}]\n", f"[{table}]\n{lines}")
    Path("shop.reading.toml").write_text(form, "utf-8")
    assert fingerprint(read("shop.xlsx", strict=True)) == expected


def test_the_reading_of_a_file_without_doubts_changes_nothing():
    assert cli("inspect", WORKSHOP, "--save-reading", "all.toml", "--strict").exit_code == 0
    assert fingerprint(read(WORKSHOP, reading="all.toml")) == fingerprint(read(WORKSHOP))


FOREIGN = "Sipariş,Tezgah,Süre,Fire\nA,Torna,12,7\nA,Freze,5,9\nB,Freze,30,2\nB,Freze,8,4\n"


def test_all_doubts_come_at_once_and_the_form_answers_them():
    said, _ = shop_in(FOREIGN)
    assert "4 things are in doubt" in said
    assert "'Süre' (12, 5, 30, 8)" in said
    assert "'--column" not in said and "--column '" not in said
    cli("inspect", "shop.csv", "--save-reading", "shop.reading.toml")
    form = Path("shop.reading.toml").read_text("utf-8")
    for line in ('"Sipariş" = "job"', '"Tezgah" = "machine"', '"Süre" = "duration"'):
        form = form.replace(f"# {line}", line, 1)
    Path("shop.reading.toml").write_text(form, "utf-8")
    Path("shop.csv").write_text(FOREIGN + "C,Torna,1,5\n", "utf-8")
    result = solve("shop.csv", out="run")
    assert result.objectives["makespan"] == 43
    assert "'Fire'" in result.to_dict()["doubts"][0]
    assert "Fire" in Path("run/report.html").read_text("utf-8")
    assert "Doubt" in cli("resume", "run").stdout


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a pseudo-terminal")
def test_a_terminal_is_asked_and_the_answers_are_kept():
    Path("shop.csv").write_text(FOREIGN, "utf-8")
    ours, theirs = os.openpty()
    process = subprocess.Popen(
        [*COMMAND, "inspect", "shop.csv"], stdin=theirs, stderr=theirs, stdout=theirs
    )
    os.close(theirs)
    with open(ours, "r+b", buffering=0) as terminal:
        for wanted in ("job=Sipariş", "machine=Tezgah", "duration=Süre", "ignore=Fire", None):
            shown = b""
            while not shown.endswith((b": ", b"] ")) or not re.search(
                rb"Which is it|Keep them", shown
            ):
                shown += terminal.read(4096)
            choice = re.search(rf'(\d+)\. --column "{wanted}"', shown.decode())
            terminal.write((choice[1] if wanted else "y").encode() + b"\n")
        assert process.wait(60) == 0
    assert read("shop.csv", strict=True).size == 4


def test_without_a_terminal_nothing_waits():
    Path("shop.csv").write_text(FOREIGN, "utf-8")
    with subprocess.Popen(
        [*COMMAND, "inspect", "shop.csv"], stdin=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as process:
        assert process.wait(60) == 2


@pytest.mark.parametrize(
    ("text", "flags", "makespan"),
    [
        ("job,route\nA,Saw[3] -> Drill[2]\nB,Drill[4] -> Saw[1]\n", "", 6),
        ('job,steps\nA,"(Saw, 3), (Drill, 2)"\nB,"(Drill, 4)"\n', "--format flow", 6),
        (
            "job,machines,times\nA,Saw-Drill,3-2\nB,Drill-Saw,4-1\n",
            "--format flow --column machine=machines --column duration=times",
            6,
        ),
        (
            "job,Machine 1,Time 1,Machine 2,Time 2\nA,Saw,3,Drill,2\nB,Drill,4,,\n",
            "--format flow",
            6,
        ),
        ("job,operation,Machine 1,Time 1,Machine 2,Time 2\nA,1,Saw,3,Drill,2\n", "", 2),
        ("job,operation,Minutes,\n,,Saw,Drill\nA,1,3,2\nA,2,,4\n", "", 6),
        (
            "Auftrag;AG 1;;AG 2;\n;Maschine;Zeit;Maschine;Zeit\nA;Saw;3;Drill;2\nB;Drill;4;;\n",
            "--format flow",
            6,
        ),
        ("job,operation,机器\nA,1,M1：3；M2：5\nB,1,M1（4）、M2（2）\n", "", 3),
        ("job,colour,Saw,Drill\n---,---,---,---\nA,red,3,2\nB,blue,1,4\n", "--format flow", 7),
        ("machine,A,B\nSaw,3,1\nDrill,2,4\n", "--rows machines --format flow", 7),
        ("3,2\n1,4\n", "--format flow --column job=#row", 7),
        ("job,duration\nA,3\nB,4\n", "--column machine=#one", 7),
        ("job,machine,duration\nA,Saw,3\nA,Mill,2\n", "--rows alternatives", 2),
        ("job,step,machine,duration\nA,1,Saw,3\nA,1,Mill,2\nA,2,Saw,1\n", "--rows parallel", 4),
        ("job,step,machine,duration\nA,1,Saw,3\nA,1,Mill,2\nA,2,Saw,1\n", "--rows steps", 6),
        ("job,task,machine,duration,prerequisite\nA,a,X,3,\nA,b,Y,2,\nA,c,X,1,a;b\n", "", 4),
        (
            "job,machine,duration,state\nA,M,3,FREI\nB,M,4,ERL\n",
            "--status open=FREI --status done=ERL",
            3,
        ),
    ],
)
def test_a_layout_gives_its_shop(text, flags, makespan):
    said, shop = shop_in(text, flags)
    assert shop, said
    assert solve(shop).objectives["makespan"] == makespan


def test_tables_that_refer_to_each_other_are_joined():
    operations = "job,operation,step\nA,a1,1\nA,a2,2\nB,b1,1\n"
    options = "operation,machine,duration\na1,Mills,3\na2,Saw,2\nb1,Mills,4\n"
    machines = "machine,work center\nM1,Mills\nM2,Mills\nSaw,Saws\n"
    assert (
        solve(shop_in(operations, options=options, machines=machines)[1]).objectives["makespan"]
        == 5
    )


def test_two_matrices_in_two_files_are_asked_about():
    Path("machines.csv").write_text("job,first,second\nA,1,2\nB,2,1\n")
    Path("times.csv").write_text("job,first,second\nA,30,20\nB,40,10\n")
    for name in ("machines.csv", "times.csv"):
        with pytest.raises(InputError, match="matrices of one shape"):
            read(name, "flow")
    arguments = "--sheet", "machine order=machines.csv", "--backend", "threads", "--generations", 2
    assert (
        json.loads(cli("run", "times.csv", *arguments, "--json").stdout)["objectives"]["makespan"]
        == 60
    )


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("job,machine,duration\nA,Saw,3\nA,Mill,2\n", "--rows alternatives"),
        (
            "job,step,note,machine,duration\nA,1,cut,Saw,3\nA,1,bend,Mill,2\nB,1,trim,Saw,1\n",
            "--rows parallel",
        ),
        ("job,op,Makine,Süre\nA,1,1,30\nA,2,2,20\nB,1,2,40\nB,2,1,10\n", "machine=Makine"),
        ("job,machine,duration\nA,Saw,3\nB,/,4\n", "line 3, column 2: the machine is missing"),
        ("job,op,machine,duration\nA,1,Saw,3\nA,2,Saw,1\nA,1,Saw,3\n", "once, as in line 4"),
        ("job,p_j,r_j\nA,3,0\nB,4,2\n", "--format long"),
        ("job,machine,duration,notes\nA,Saw,3,17\nB,Saw,3,4\n", "'notes' (17, 4)"),
        ("job,machine,duration,$(rm x)\nA,Saw,3,17\n", '"ignore=#4"'),
    ],
)
def test_what_could_be_read_otherwise_is_said(text, words):
    assert words in shop_in(text)[0]


def test_the_doubts_about_a_sheets_columns_come_with_that_about_the_sheet():
    sheets = random_tables(random.Random(0))
    sheets["Priority and dates"] = [["job", "priority", "due"], ["J0", 2, 50], ["J1", 1, 60]]
    del sheets["jobs"]
    said = cli("inspect", workbook("shop.xlsx", sheets)).stderr
    assert "=Priority and dates" in said and "rank=jobs:priority" in said


def test_a_markdown_table_with_unknown_headings_is_asked_about():
    Path("shop.md").write_text("| Ding | Ort | Zahl |\n|---|---|---|\n| A | Saw | 3 |\n")
    with pytest.raises(InputError, match="job=Ding"):
        read("shop.md")
    columns = {"job": "Ding", "machine": "Ort", "duration": "Zahl"}
    assert solve(read("shop.md", columns=columns)).objectives["makespan"] == 3
