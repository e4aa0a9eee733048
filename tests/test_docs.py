"""Runs the examples of the README and the docs, page by page.

Blocks marked `sh` and `python` are run, with short searches on threads. Blocks marked `shell` need
a cluster, an install or public instances, so their commands are only parsed. A block with a file
name after its language is written to that file. A `text` block is part of what the last command
printed, and `signatures` are compared with the code.
"""

import inspect
import re
import shlex
from operator import attrgetter
from pathlib import Path

import openpyxl
import pytest

import fjsp_islands
from fjsp_islands.cli.main import main
from fjsp_islands.formats.tables.schema import manual
from tests.support import ROOT, cli

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
SHORT = {"run": ["--time-limit", 0.2], "resume": ["--time-limit", 0.2], "campaign": []}


def commands(block):
    lines = re.findall(r"(?:^|/)fjsp-islands (.*)", block, re.MULTILINE)
    return [shlex.split(line, comments=True) for line in lines]


def add_the_breakdown(page):
    """What the planner's page asks its reader to do by hand."""
    row = re.search(r"\| (Laser) \| ([\d :-]+) \| ([\d :-]+) \|", page).groups()
    book = openpyxl.load_workbook("workshop.xlsx")
    book["Downtime"].append(row)
    book.save("breakdown.xlsx")


def anchors(path):
    headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]


def signature(name):
    """Without annotations."""
    parameters = inspect.signature(attrgetter(name)(fjsp_islands)).parameters.values()
    plain = [each.replace(annotation=each.empty) for each in parameters if each.name != "self"]
    return f"{name}{inspect.Signature(plain)}"


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_the_examples_work_and_the_links_lead_somewhere(path):
    page, names, outcome = path.read_text("utf-8"), {}, None
    for language, file, block in re.findall(r"```(\w+) ?(\S*)\n(.*?)```", page, re.DOTALL):
        if file:
            Path(file).write_text(block, "utf-8")
        elif language == "python":
            exec(block, names)
        elif language == "text" and outcome:
            assert block.strip() in outcome.stdout
        elif language == "signatures":
            for line in re.sub(r"\n +", " ", block).splitlines():
                assert line == signature(line.partition("(")[0])
        for name, *arguments in commands(block) if language == "sh" else ():
            if "breakdown.xlsx" in arguments:
                add_the_breakdown(page)
            short = [*SHORT[name], "--backend", "threads"] if name in SHORT else []
            if "--generations" in arguments:
                short = ["--backend", "threads"]
            outcome = cli(name, *arguments, *short)
            assert outcome.exit_code == 0, outcome.output
        for words in commands(block) if language == "shell" else ():
            command = main
            while hasattr(command, "commands"):
                command = command.commands[words.pop(0)]
            command.make_context(command.name, words)
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)", page):
        linked = path.parent / target if target else path
        assert linked.exists(), target
        assert not anchor or anchor in anchors(linked), anchor


def test_the_page_of_columns_is_what_the_declarations_give():
    assert (ROOT / "docs" / "columns.md").read_text("utf-8") == manual.page()
