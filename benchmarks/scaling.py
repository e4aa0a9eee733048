"""What further islands bring, on a simulated cluster. Keep a core free for each simulation.

python benchmarks/scaling.py run dmu76.txt --islands 16 --seconds 5 --seed 1 --out runs/dmu76
"""

from dataclasses import replace
from pathlib import Path

import click
from simulation import SimulatedCluster

from fjsp_islands import read
from fjsp_islands.config import Config
from fjsp_islands.evolution.plan import plan_search
from fjsp_islands.evolution.warm_up import warm_up
from fjsp_islands.model.problem import Problem
from fjsp_islands.result import Result, execute
from fjsp_islands.run.driver import Hooks
from fjsp_islands.run.folder import claimed
from fjsp_islands.run.preparation import Run


def simulate(
    shop: Path, objective: str, islands: int, seconds: float, seed: int, out: Path
) -> Result:
    config = Config().updated(
        objective={"first": objective},
        run={"islands": islands, "time_limit": seconds, "seed": seed},
    )
    cluster, run = SimulatedCluster(islands, seconds), Run(Problem(read(shop)), config, out)
    warm_up(plan_search(run.problem.open_shop, config))  # Or one island would seem a straggler.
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


if __name__ == "__main__":
    main()
