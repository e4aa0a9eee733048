"""What further islands bring, on a simulated cluster. Keep a core free for each simulation.

python benchmarks/scaling.py run dmu76.txt --islands 16 --seconds 5 --seed 1 --out runs/dmu76
python benchmarks/scaling.py study --out runs/scaling --plot docs/scaling.png
"""

import json
import math
import os
import shutil
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path
from statistics import mean
from typing import NamedTuple

import click
import numpy as np
from simulation import SimulatedCluster

from fjsp_islands import read
from fjsp_islands.config import Config
from fjsp_islands.evolution.planning import plan_search
from fjsp_islands.evolution.warm_up import warm_up
from fjsp_islands.model.replanning.problem import Problem
from fjsp_islands.result import Result, execute
from fjsp_islands.run.driver import Hooks
from fjsp_islands.run.folder import claimed
from fjsp_islands.run.preparation import Run

# Each shop's file in $FJSP_INSTANCES, and its objective.
SHOPS = {
    "dpp13a": ("dauzere/dpp13a.fjs", "makespan"),
    "abz8_vdata": ("open/abz8_vdata.fjs", "makespan"),
    "dmu76": ("open/dmu76.txt", "makespan"),
    "tai_100_100_1": ("jobshop/tai_100_100_1.txt", "makespan"),
    "stages1200": ("plants/stages1200.json", "makespan"),
    "works2000": ("plants/works2000.json", "tardiness"),
    "works10000": ("plants/works10000.json", "tardiness"),
    "sjs_100_50_1_dd70": ("tardiness/sjs_100_50_1_dd70.json", "tardiness"),
    "whole_works2400": ("factories/whole_works2400.json", "tardiness"),
}
TABLE, SEEDS = [(1, 15), (1, 30), (16, 5)], (1, 2, 3)  # Islands and seconds.
PLOTTED = "whole_works2400", "works2000", "works10000", "sjs_100_50_1_dd70"
ISLANDS, SECONDS = (1, 4, 16, 64), (5, 15, 30, 120)  # All islands get the first; one gets each.


class Trial(NamedTuple):
    shop: str
    islands: int
    seconds: int
    seed: int

    def goal(self, out: Path) -> float:
        """Runs the trial, unless its result is there."""
        folder, (file, objective) = out / "-".join(map(str, self)), SHOPS[self.shop]
        if not (folder / "result.json").exists():
            shutil.rmtree(folder, ignore_errors=True)
            simulate(Path(os.environ["FJSP_INSTANCES"], file), objective, *self[1:], folder)
        return json.loads((folder / "result.json").read_text())["goal"]["value"]


def simulate(
    shop: Path, objective: str, islands: int, seconds: float, seed: int, out: Path
) -> Result:
    config = Config().updated(
        objective={"first": objective},
        run={"islands": islands, "time_limit": seconds, "seed": seed},
    )
    cluster, run = SimulatedCluster(islands, seconds), Run(Problem(read(shop)), config, out)
    # Or one island would seem a straggler.
    warm_up(plan_search(run.problem.open_shop, config, run.goal))
    with claimed(out, run.problem):
        return execute(replace(run, timer=cluster.timer, report=False), cluster, Hooks())


@click.group(help=__doc__)
def main() -> None:
    pass


@main.command()
@click.argument("shop", type=Path)
@click.option("--objective", default="makespan")
@click.option("--islands", default=16)
@click.option("--seconds", default=5.0)
@click.option("--seed", default=1)
@click.option("--out", type=Path, required=True)
def run(shop: Path, objective: str, islands: int, seconds: float, seed: int, out: Path) -> None:
    """Run SHOP as if each island had a CPU for so many seconds, and write its result.json."""
    print(simulate(shop, objective, islands, seconds, seed, out).goal["value"])


@main.command()
@click.option("--out", type=Path, required=True)
@click.option("--plot", type=Path, help="Also try 4 and 64 islands, and draw the speed-up here.")
@click.option("--processes", default=os.cpu_count())
def study(out: Path, plot: Path | None, processes: int) -> None:
    """Compare sixteen islands with one on nine shops. Runs that OUT holds are not repeated."""
    trials = [Trial(shop, *size, seed) for shop in SHOPS for size in TABLE for seed in SEEDS]
    if plot:
        sizes = [(each, SECONDS[0]) for each in ISLANDS] + [(1, each) for each in SECONDS]
        trials += [Trial(shop, *size, 1) for shop in PLOTTED for size in sizes]
        widest = ISLANDS[-1], SECONDS[0]
        trials += [Trial(shop, *widest, seed) for shop in PLOTTED for seed in SEEDS]
    # A machine's speed drifts, so runs that are compared follow each other. The longest come first.
    trials = sorted(set(trials), key=lambda each: (each.islands < 64, each.shop, each.seed))
    with ProcessPoolExecutor(processes) as pool:
        goals = dict(zip(trials, pool.map(Trial.goal, trials, [out] * len(trials)), strict=True))

    def mean_goal(*kind: object) -> float:
        return mean(goal for trial, goal in goals.items() if trial[:3] == kind)

    print("| shop | goal |", " | ".join(f"{n} × {seconds} s" for n, seconds in TABLE), "|")
    print("| --- | --- |", " ".join(["---: |"] * len(TABLE)))
    for shop, (_, objective) in SHOPS.items():
        cells = " | ".join(f"{mean_goal(shop, *size):,.1f}" for size in TABLE)
        print(f"| {shop} | {objective} | {cells} |")
    if plot:
        alone = {shop: [mean_goal(shop, 1, each) for each in SECONDS] for shop in PLOTTED}
        together = {shop: [mean_goal(shop, n, SECONDS[0]) for n in ISLANDS] for shop in PLOTTED}
        print(f"One island for {SECONDS} s: {alone}\n{ISLANDS} islands: {together}")
        draw(alone, together, plot)


def speed_ups(alone: list[float], together: list[float]) -> np.ndarray:
    """How many times as long one island needs for each goal. Its longest run is the ceiling."""
    reached = np.minimum.accumulate(alone)
    return np.exp(np.interp(together, reached[::-1], np.log(SECONDS)[::-1])) / SECONDS[0]


def draw(alone: dict[str, list[float]], together: dict[str, list[float]], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure((6.4, 3.8), layout="constrained")
    axes, ceiling = figure.subplots(), SECONDS[-1] / SECONDS[0]
    axes.plot(ISLANDS, ISLANDS, ":", color="grey", label="ideal")
    axes.axhline(ceiling, color="grey", linewidth=0.5)
    axes.annotate("one island was run no longer", (1, ceiling * 1.08), color="grey", size=8)
    for shop in PLOTTED:
        axes.loglog(ISLANDS, speed_ups(alone[shop], together[shop]), "o-", label=shop)
    axes.set_xticks(ISLANDS, map(str, ISLANDS))
    ticks = [2**power for power in range(round(math.log2(ISLANDS[-1])) + 1)]
    axes.set_yticks(ticks, map(str, ticks))
    axes.minorticks_off()
    axes.set(xlabel=f"simulated islands, {SECONDS[0]} s each", ylabel="speed-up over one island")
    axes.legend(frameon=False, loc="lower right", fontsize=8)
    figure.savefig(path, dpi=110)


if __name__ == "__main__":
    main()
