"""Runs the examples of the README and the docs, page by page.

Blocks marked `sh` and `python` are run, with short searches on threads. Blocks marked `shell` need
a cluster, an install or public instances, so their commands are only parsed. A block with a file
name after its language is written to that file.
"""

import re
import shlex
from pathlib import Path

import openpyxl
import pytest

from fjsp_islands.cli.main import main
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


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_the_examples_work_and_the_links_lead_somewhere(path):
    page, names = path.read_text("utf-8"), {}
    for language, file, block in re.findall(r"```(\w+) ?(\S*)\n(.*?)```", page, re.DOTALL):
        if file:
            Path(file).write_text(block, "utf-8")
        elif language == "python":
            exec(block, names)
        for name, *arguments in commands(block) if language == "sh" else ():
            if "breakdown.xlsx" in arguments:
                add_the_breakdown(page)
            short = [*SHORT[name], "--backend", "threads"] if name in SHORT else []
            outcome = cli(name, *arguments, *short)
            assert outcome.exit_code == 0, outcome.output
        for words in commands(block) if language == "shell" else ():
            command = main
            while hasattr(command, "commands"):
                command = command.commands[words.pop(0)]
            command.make_context(command.name, words)
    for target in re.findall(r"\]\(([^)#]+)", page):
        assert (path.parent / target).exists(), target
