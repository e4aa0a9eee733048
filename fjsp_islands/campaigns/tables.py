"""Writes a campaign's results and summary as CSV, Markdown, LaTeX and a page."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Literal

import msgspec
from msgspec import Struct

from fjsp_islands.campaigns.store import Row
from fjsp_islands.campaigns.summary import Records, comparisons, per_config, per_instance
from fjsp_islands.errors import located
from fjsp_islands.formats.json_text import parse_json
from fjsp_islands.formats.schema import conform
from fjsp_islands.formats.tables.grids import delimited_text
from fjsp_islands.formats.text import read_text, write_atomically
from fjsp_islands.report.page import page

MANIFEST = "campaign.json"
HEADINGS = {"mean_gap": "mean gap %", "mean_difference": "mean difference %", "p_value": "p"}
_LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
_LATEX |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "*": "{*}"}
_LATEX |= {mark: f"\\{mark}" for mark in "&%$#_{}"}


class Manifest(Struct):
    format: Literal[1]
    name: str
    rows: list[Row]


def write_tables(folder: Path, name: str, rows: Sequence[Row]) -> str:
    """Returns the summary in Markdown."""
    tables = {
        "By instance": per_instance(rows),
        "By config": per_config(rows),
        "Wilcoxon signed-rank tests": comparisons(rows),
    }
    shown = {title: _headed(records) for title, records in tables.items() if records}
    markdown = "\n".join(f"## {title}\n\n{_markdown(table)}" for title, table in shown.items())
    files = {
        MANIFEST: msgspec.json.encode(Manifest(1, name, list(rows))).decode(),
        "results.csv": delimited_text([Row.__struct_fields__, *map(msgspec.structs.astuple, rows)]),
        "summary.csv": _csv(tables["By instance"]),
        "comparisons.csv": _csv(tables["Wilcoxon signed-rank tests"]),
        "summary.md": markdown,
        "summary.tex": "\n".join(f"% {title}\n{_latex(table)}" for title, table in shown.items()),
        "report.html": page("campaign", name, {"rows": rows, "tables": shown}),
    }
    for file, text in files.items():
        write_atomically(folder / file, text)
    return markdown


def rewrite_tables(folder: Path) -> None:
    with located(folder / MANIFEST):
        manifest = conform(parse_json(read_text(folder / MANIFEST)), Manifest)
    write_tables(folder, manifest.name, manifest.rows)


def _csv(records: Records) -> str:
    return delimited_text([records[0], *(record.values() for record in records)] if records else [])


def _headed(records: Records) -> list[list[Any]]:
    header = [HEADINGS.get(key, key.replace("_", " ")) for key in records[0]]
    return [header, *(list(record.values()) for record in records)]


def _words(value: Any) -> str:
    return "" if value is None else " ".join(str(value).split())


def _markdown(table: list[list[Any]]) -> str:
    special = re.compile(r"[\\`*\[\]<>|&~$!]|(?<![^\W_])_|_(?![^\W_])")
    cells = [[special.sub(r"\\\g<0>", _words(value)) for value in row] for row in table]
    widths = [max(3, *map(len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])
    return "".join(f"| {' | '.join(map(str.ljust, row, widths))} |\n" for row in cells)


def _latex(table: list[list[Any]]) -> str:
    lines = [
        " & ".join(_words(value).translate(str.maketrans(_LATEX)) for value in row) + r" \\"
        for row in table
    ]
    columns = "".join("l" if isinstance(value, str) else "r" for value in table[1])
    body = "\n".join([r"\hline", lines[0], r"\hline", *lines[1:], r"\hline"])
    return f"\\begin{{tabular}}{{{columns}}}\n{body}\n\\end{{tabular}}\n"
