"""Measures the figures of docs/benchmarks.md and prints its tables, in about two hours.

    python benchmarks/figures.py --out runs/figures [SECTION ...]

What OUT holds is not measured again, so the same command goes on after an interruption, and new
code needs a new OUT. Leave the machine idle meanwhile.
"""

import csv
import json
import os
import subprocess
import sys
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

import click
import msgspec
from matplotlib.figure import Figure
from msgspec.structs import replace

from fjsp_islands.campaigns.curves import plots_of
from fjsp_islands.campaigns.rows import Row
from fjsp_islands.campaigns.tables import Manifest

ROOT = Path(__file__).parents[1]
# The makespan and both workloads, in the paper.
PUBLISHED = {"kacem8x8": (14, 12, 77), "kacem10x10": (7, 5, 43), "kacem15x10": (11, 11, 91)}
HELD_OUT = 2, 5  # These shops of each family, in the order of its reference.csv.
Text = Iterator[str]


class Runs(NamedTuple):
    """Those of one shop under one config, a seed each."""

    name: str
    best_known: float | None
    results: list[dict[str, Any]]
    folder: Path  # Of the first.
    solver: str

    @property
    def goal(self) -> float:
        return fmean(each["goal"]["value"] for each in self.results)

    @property
    def objective(self) -> str:
        return self.results[0]["config"]["objective"]["first"]

    @property
    def gap(self) -> float:
        return self.goal / self.best_known - 1


def rows_of(folder: Path) -> list[Row]:
    return msgspec.json.decode((folder / "campaign.json").read_bytes(), type=Manifest).rows


def campaign(out: Path, name: str) -> list[Runs]:
    plan, folder = ROOT / f"configs/campaigns/{name}.toml", out / name
    command = [sys.executable, "-m", "fjsp_islands", "campaign", plan, "--out", folder]
    subprocess.run(command, check=name != "panel_cp_sat", stdout=subprocess.DEVNULL)
    groups = defaultdict(list)
    for row in (row for row in rows_of(folder) if row.folder):
        groups[row.instance, row.best_known, row.config, row.solver].append(folder / row.folder)
    return [
        Runs(
            shop,
            known,
            [json.loads((run / "result.json").read_text()) for run in runs],
            runs[0],
            solver,
        )
        for (shop, known, _, solver), runs in groups.items()
    ]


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


def plants(out: Path) -> Text:
    cells, shares = defaultdict(list), defaultdict(list)
    shops = campaign(out, "plants")
    by_rule = {(runs.name, runs.objective): runs.goal for runs in shops if runs.solver == "rule"}
    for runs in (runs for runs in shops if runs.solver != "rule"):
        rule = by_rule[runs.name, runs.objective]
        cells[runs.name] += runs.goal, rule
        shares[runs.objective].append(runs.goal / rule)
    means = [cell for each in shares.values() for cell in (f"{fmean(each):.2f}", "")]
    yield table(
        ["plant", "makespan", "by the rule", "weighted tardiness", "by the rule"],
        [*([name, *row] for name, row in cells.items()), ["mean share of the rule's", *means]],
    )


def families(out: Path) -> Text:
    published, gaps = references("families/reference.csv", "published"), defaultdict(list)
    shops = campaign(out, "families") + campaign(out, "families_tardiness")
    for runs in sorted(shops, key=lambda runs: list(published).index(runs.name)):
        above = [each["goal"]["value"] / published[runs.name] - 1 for each in runs.results]
        gaps[runs.name.split("_")[0]].append(fmean(max(0, gap) for gap in above))
    rows = []
    for family, each in gaps.items():
        tuned_on = [gap for place, gap in enumerate(each, 1) if place not in HELD_OUT]
        held_out = [each[place - 1] for place in HELD_OUT]
        rows.append([family, *(f"{fmean(part):.2%}" for part in (each, tuned_on, held_out))])
    yield table(["family", "all", "tuned on", "kept out of tuning"], rows)


def factories(out: Path) -> Text:
    planted, shares = references("factories/reference.csv", "planted"), defaultdict(list)
    shops = campaign(out, "factories") + campaign(out, "factories_tardiness")
    yield table(
        ["shop", "goal", "ours", "planted plan"],
        [[runs.name, runs.objective, runs.goal, planted[runs.name]] for runs in shops],
    )
    for runs in shops:
        shares[runs.name.split("_")[0], runs.objective].append(runs.goal / planted[runs.name])
    for (kind, objective), each in shares.items():
        yield f"{kind}, {objective}: {fmean(each):.3f} of the planted plans'"


def rules(out: Path) -> Text:
    kinds, rule = defaultdict(list), references("rules/reference.csv", "rule")
    for name in ("rules", "ovens_industry", "ovens_random"):
        for runs in campaign(out, name):
            kinds[runs.name.split("_")[0]].append(runs)
    rows = []
    for kind, shops in kinds.items():
        mean, worst = fmean(runs.gap for runs in shops), max(shops, key=lambda runs: runs.gap)
        rows.append([kind, len(shops), f"{mean:.1%}", f"{worst.gap:.1%} ({worst.name})"])
    yield table(["rule", "shops", "mean gap", "worst gap"], rows)
    share = max(runs.goal / rule[runs.name] for runs in kinds["ovens"])
    yield f"Ovens: at most {share:.2f} of the dispatching rule's value"


def due_dates(out: Path) -> Text:
    peer = references("tardiness/reference.csv", "optalcp")
    yield table(
        ["shop", "ours", "OptalCP", "best known"],
        [
            [runs.name, runs.goal, peer[runs.name], runs.best_known]
            for runs in campaign(out, "tardiness_large")
        ],
    )


def workers(out: Path) -> Text:
    shops = {runs.name: runs for runs in campaign(out, "workers")}
    older = references("workers/reference.csv", "best_known")
    scarce = {name: older.pop(name) for name in shops if name.startswith("scarce")}
    claimed = references("workers/newer.csv", "claimed")
    yardsticks = {
        "the competition's best entry": references("workers/reference.csv", "competition"),
        "the best known, as collected after it": older,
        "lower values claimed in November 2026": claimed,
        "the lower of those two": older | claimed,
        "other shops, with scarce workers": scarce,
    }
    rows = []
    for label, values in yardsticks.items():
        gaps = [shops[name].goal / value - 1 for name, value in values.items()]
        rows.append([label, len(gaps), f"{fmean(gaps):.2%}", f"{max(gaps):.2%}"])
    yield table(["against", "shops", "mean gap", "worst gap"], rows)


def textbook(out: Path) -> Text:
    pairs = list(zip(campaign(out, "panel"), campaign(out, "panel_crowded"), strict=True))
    means = [f"{fmean(runs.gap for runs in column):.2%}" for column in zip(*pairs, strict=True)]
    rows = [[two.name, two.best_known, two.goal, sixteen.goal] for two, sixteen in pairs]
    yield table(
        ["shop", "best known", "2 islands", "16 islands"], [*rows, ["mean gap", "", *means]]
    )


def cp_sat(out: Path) -> Text:
    """The better of its two runs counts."""
    best: dict[str, Runs] = {}
    for runs in sorted(campaign(out, "panel_cp_sat"), key=lambda runs: -runs.goal):
        best[runs.name] = runs
    ours = campaign(out, "panel")
    rows = [[runs.name, best[runs.name].goal if runs.name in best else "none"] for runs in ours]
    yield table(
        ["shop", "CP-SAT"],
        [*rows, ["mean gap", f"{fmean(runs.gap for runs in best.values()):.1%}"]],
    )
    kept = {runs.folder for runs in best.values()}
    theirs = [
        row
        for row in rows_of(out / "panel_cp_sat")
        if out / "panel_cp_sat" / (row.folder or "") in kept
    ]
    both = [replace(row, config="CP-SAT") for row in theirs]
    both += [
        replace(row, config="fjsp-islands")
        for row in rows_of(out / "panel")
        if row.instance in best
    ]
    draw(plots_of(both), out / "quality.png")


def draw(plots: dict[str, Any], path: Path) -> None:
    figure = Figure((7, 3.4), layout="constrained")
    axes = figure.add_subplot()
    for config, curves in plots["curves"].items():
        axes.semilogx(plots["times"], curves["gap"], linewidth=2, label=config)
    axes.set(xlabel="seconds of search", ylabel="mean gap to best known (%)", ylim=(-1, 30))
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False)
    figure.savefig(path, dpi=120)


def large(out: Path) -> Text:
    rows, published = [], references(ROOT / "benchmarks/published.csv", "best_known")
    for runs in campaign(out, "kinds") + campaign(out, "large"):
        (result,) = runs.results
        values = runs.goal, result["lower_bound"], published.get(runs.name, "")
        rows.append([runs.name, len(result["schedule"]), *values])
    yield table(["shop", "operations", "makespan", "our bound", "best published"], rows)


def paper(out: Path) -> Text:
    rows = []
    for runs in campaign(out, "paper") + campaign(out, "kacem"):
        theirs = PUBLISHED[runs.name]
        fronts = [
            [tuple(point["objectives"].values()) for point in each["front"]]
            for each in runs.results
        ]
        hits = f"{sum(theirs in front for front in fronts)} of {len(fronts)}"
        best = min(map(min, fronts))
        slowest = max(each["seconds"]["to_best"] for each in runs.results)
        rows.append([runs.name, runs.folder.parent.name, theirs, hits, best, f"{slowest:.2f} s"])
    yield table(["shop", "config", "the paper's", "found by", "our best", "the slowest"], rows)


def speed(out: Path) -> Text:
    mk10 = Path(os.environ["FJSP_INSTANCES"], "brandimarte/mk10.fjs")
    for command in ("startup", "compilation", "moves", "scale", "report", "reading", "exports"):
        yield script(out / f"{command}.txt", "speed.py", command, *[mk10] * (command == "moves"))


STEPS = (
    families,
    plants,
    factories,
    rules,
    due_dates,
    workers,
    textbook,
    cp_sat,
    large,
    paper,
    speed,
)
SECTIONS = {each.__name__: each for each in STEPS}


@click.command(help=__doc__)
@click.argument("sections", nargs=-1, type=click.Choice(list(SECTIONS)))
@click.option("--out", type=Path, required=True)
def main(sections: tuple[str, ...], out: Path) -> None:
    if "FJSP_INSTANCES" not in os.environ:
        raise click.UsageError("set FJSP_INSTANCES to the folder of docs/campaigns.md")
    out.mkdir(parents=True, exist_ok=True)
    for name in sections or SECTIONS:
        print(f"## {name}\n", *SECTIONS[name](out), "", sep="\n", flush=True)


if __name__ == "__main__":
    main()
