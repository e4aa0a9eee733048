"""What figures.py measures with: campaigns, other scripts, reference values and tables."""

import csv
import json
import os
import subprocess
import sys
import tomllib
from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import chdir
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

import msgspec

import fjsp_islands
from fjsp_islands.campaigns.rows import Row
from fjsp_islands.campaigns.tables import Manifest

ROOT = Path(__file__).resolve().parents[1]
CAMPAIGNS = ROOT / "configs" / "campaigns"
CP_SAT_WORKERS = 2, 8  # One for each core; and enough for all of its searches, which share them.


class Runs(NamedTuple):
    """Those of one shop under one config, a seed each."""

    rows: list[Row]
    folder: Path  # Of their campaign.

    @property
    def name(self) -> str:
        return self.rows[0].instance

    @property
    def objective(self) -> str:
        return self.rows[0].objective

    @property
    def best_known(self) -> float | None:
        return self.rows[0].best_known

    @property
    def goal(self) -> float:
        return fmean(row.goal for row in self.rows)

    @property
    def gap(self) -> float:
        return self.goal / self.best_known - 1

    @property
    def results(self) -> list[dict[str, Any]]:
        files = (self.folder / row.folder / "result.json" for row in self.rows)
        return [json.loads(file.read_text()) for file in files]

    @property
    def is_proven(self) -> bool:
        """In every run."""
        return all(
            each["stop_reason"] == "optimal" or each["goal"]["gap"] == 0 for each in self.results
        )


def _file(name: str) -> dict[str, Any]:
    return tomllib.loads((CAMPAIGNS / f"{name}.toml").read_text())


def campaign(out: Path, name: str, label: str = "", **changes: Any) -> list[Runs]:
    """A shipped one, perhaps with other keys. Only CP-SAT may fail to give a schedule."""
    folder = out.resolve() / f"{name}{label}"
    if not (done := folder / "measured").exists():
        with chdir(CAMPAIGNS):
            fjsp_islands.campaign(_file(name) | changes, out=folder)
    manifest = msgspec.json.decode((folder / "campaign.json").read_bytes(), type=Manifest)
    if len(manifest.unfinished) > sum(bool(row.error) for row in manifest.rows):
        raise KeyboardInterrupt
    groups = defaultdict(list)
    for row in manifest.rows:
        if row.counts:
            groups[row.instance, row.config].append(row)
        elif row.solver != "cp-sat":
            sys.exit(f"{folder}, {row.instance}: {row.error or row.remark}")
    done.touch()
    return [Runs(rows, folder) for rows in groups.values()]


def by_cp_sat(out: Path, name: str) -> dict[str, Runs]:
    """A campaign's shops with its goal and seconds. The best of CP-SAT's runs counts."""
    [ours] = _file(name).get("configs", {"default": {}}).values()
    configs = {
        f"{workers} workers": ours | {"solver": "cp-sat", "run": {"islands": workers}}
        for workers in CP_SAT_WORKERS
    }
    tries = campaign(out, name, "_cp_sat", configs=configs, seeds=1, islands=None)
    tries.sort(key=lambda runs: (runs.goal, not runs.is_proven), reverse=True)
    return {runs.name: runs for runs in tries}


def script(kept: Path, name: str, *arguments: object) -> str:
    """What one of the other scripts prints."""
    if not kept.exists():
        command = [sys.executable, ROOT / "benchmarks" / name, *map(str, arguments)]
        kept.write_bytes(subprocess.check_output(command))
    return kept.read_text()


def references(file: str | Path, column: str) -> dict[str, float]:
    with Path(os.environ["FJSP_INSTANCES"], file).open() as lines:
        rows = csv.DictReader(lines)
        return {row["instance"]: float(row[column]) for row in rows if row[column]}


def table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    def cell(value: object) -> str:
        if isinstance(value, float | int):
            return f"{value:,.{1 if value < 1000 else 0}f}".removesuffix(".0")
        return str(value)

    lines = [headings, ["---", *["---:"] * (len(headings) - 1)], *rows]
    return "".join(f"| {' | '.join(map(cell, line))} |\n" for line in lines)
