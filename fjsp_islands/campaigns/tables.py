"""Writes a campaign's results and summary as CSV, Markdown, LaTeX and a page."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Literal

import msgspec
from msgspec import Struct

from fjsp_islands.campaigns.curves import plots_of
from fjsp_islands.campaigns.rows import COLUMNS, Row, records_of
from fjsp_islands.campaigns.store import ROW, stored_row
from fjsp_islands.campaigns.summary import Records, left_out, per_config, per_instance
from fjsp_islands.campaigns.verdict import Comparison
from fjsp_islands.errors import located
from fjsp_islands.formats.json_text import parse_json
from fjsp_islands.formats.schema import conform
from fjsp_islands.formats.tables.cells.grids import delimited_text
from fjsp_islands.formats.text import legible, read_text, write_atomically
from fjsp_islands.report.page import page

MANIFEST = "campaign.json"
HEADINGS = {
    "mean_gap": "mean gap %",
    "mean_difference": "mean difference %",
    "p_value": "p",
    "p_holm": "p by Holm",
}
MOST_ROWS_SHOWN = 500
_MARKDOWN = re.compile(r"[\\`*\[\]<>|&~$!]|(?<![^\W_])_|_(?![^\W_])")
_LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
_LATEX |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "*": "{*}"}
_LATEX |= {mark: f"\\{mark}" for mark in "&%$#_{}"}


class Manifest(Struct):
    format: Literal[1]
    name: str
    rows: list[Row]
    unfinished: list[str] = []  # The folders of the runs that may yet end.


def write_tables(
    folder: Path, name: str, rows: Sequence[Row], unfinished: Sequence[str] = ()
) -> str:
    """Returns the summary in Markdown."""
    comparison, by_instance = Comparison(rows), per_instance(rows)
    tables = {
        "By instance": by_instance,
        "By config": per_config(rows),
        "Wilcoxon signed-rank tests": comparison.pairs,
        "Runs that do not count": left_out(rows),
    }
    shown = {title: _headed(records) for title, records in tables.items() if records}
    verdict, for_paper = comparison.verdict(), _for_paper(by_instance)
    markdown = "".join(f"## {title}\n\n{_markdown(table)}\n" for title, table in shown.items())
    markdown += f"## Verdict\n\n{_escaped(verdict)}\n"
    latex = [f"% {title}\n{_latex(table)}" for title, table in shown.items()]
    data = {
        "verdict": verdict,
        "counts": [
            sum(not row.error for row in rows),
            sum(bool(row.error) for row in rows),
            len(unfinished),
        ],
        "tables": {title: table[: 1 + MOST_ROWS_SHOWN] for title, table in shown.items()},
        "lengths": {title: len(table) - 1 for title, table in shown.items()},
        "latex": for_paper if len(by_instance) <= 10 * MOST_ROWS_SHOWN else "% See summary.tex.",
    }
    files = {
        MANIFEST: msgspec.json.encode(Manifest(1, name, list(rows), list(unfinished))).decode(),
        "results.csv": _csv(records_of(rows)) or delimited_text([COLUMNS]),
        "summary.csv": _csv(by_instance),
        "comparisons.csv": _csv(comparison.pairs),
        "summary.md": markdown,
        "summary.tex": "\n".join([f"% Mean goals, the best in bold\n{for_paper}", *latex]),
        "report.html": page("campaign", name, data | plots_of(rows)),
    }
    for file, text in files.items():
        write_atomically(folder / file, text)
    return markdown


def is_campaign(folder: Path) -> bool:
    return (folder / MANIFEST).exists() or any(folder.glob(f"runs/*/*/*/{ROW}"))


def rewrite_tables(folder: Path) -> str:
    """With the runs that have ended since the tables were last written."""
    if (folder / MANIFEST).exists():
        with located(folder / MANIFEST):
            manifest = conform(parse_json(read_text(folder / MANIFEST)), Manifest)
    else:  # Earlier releases wrote it last.
        found = sorted(
            each.parent.relative_to(folder).as_posix() for each in folder.glob(f"runs/*/*/*/{ROW}")
        )
        manifest = Manifest(1, legible(folder.resolve().name), [], found)
    rows = {(row.instance, row.config, row.seed): _upgraded(row, folder) for row in manifest.rows}
    unfinished = []
    for name in manifest.unfinished:
        if row := stored_row(folder / name):
            rows[row.instance, row.config, row.seed] = row
        else:
            unfinished.append(name)
    return write_tables(folder, manifest.name, list(rows.values()), unfinished)


def _upgraded(row: Row, folder: Path) -> Row:
    stored = stored_row(folder / row.folder) if row.folder and not row.version else None
    return stored.against(row.best_known) if stored else row


def _for_paper(by_instance: Records) -> str:
    """A row for each instance, and a column for each config."""
    configs = list(dict.fromkeys(each["config"] for each in by_instance))
    means: dict[str, dict[str, float | None]] = {}
    for each in by_instance:
        means.setdefault(each["instance"], {})[each["config"]] = each["mean"]
    has_one_goal = len({each.get("objective") for each in by_instance}) == 1
    lines = [list(map(_in_latex, ["instance", *configs]))]
    for instance, own in means.items():
        best = min((each for each in own.values() if each is not None), default=None)
        cells = ["--" if own.get(each) is None else f"{own[each]:.15g}" for each in configs]
        for at, config in enumerate(configs):
            if has_one_goal and best is not None and own.get(config) == best:
                cells[at] = rf"\textbf{{{cells[at]}}}"
        lines.append([_in_latex(instance), *cells])
    return _tabular(lines, "l" + "r" * len(configs))


def _csv(records: Records) -> str:
    return delimited_text([records[0], *(record.values() for record in records)] if records else [])


def _headed(records: Records) -> list[list[Any]]:
    header = [HEADINGS.get(key, key.replace("_", " ")) for key in records[0]]
    return [header, *(list(record.values()) for record in records)]


def _words(value: Any) -> str:
    return "" if value is None else " ".join(str(value).split())


def _escaped(value: Any) -> str:
    return _MARKDOWN.sub(r"\\\g<0>", _words(value))


def _markdown(table: list[list[Any]]) -> str:
    cells = [list(map(_escaped, row)) for row in table]
    widths = [max(3, *map(len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])
    return "".join(f"| {' | '.join(map(str.ljust, row, widths))} |\n" for row in cells)


def _in_latex(value: Any) -> str:
    return _words(value).translate(str.maketrans(_LATEX))


def _latex(table: list[list[Any]]) -> str:
    columns = "".join("l" if isinstance(value, str) else "r" for value in table[1])
    return _tabular([list(map(_in_latex, row)) for row in table], columns)


def _tabular(cells: list[list[str]], columns: str) -> str:
    lines = [" & ".join(row) + r" \\" for row in cells]
    body = "\n".join([r"\hline", lines[0], r"\hline", *lines[1:], r"\hline"])
    return f"\\begin{{tabular}}{{{columns}}}\n{body}\n\\end{{tabular}}\n"
