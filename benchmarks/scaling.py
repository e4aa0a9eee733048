"""How much work further islands save, in lockstep on shops whose islands share one schedule.

    python benchmarks/scaling.py tai_100_100_1.txt:40 works10000.json:16:tardiness --plot out.png

Each shop is given as PATH:GENERATIONS[:OBJECTIVE]. From 1 to 16 islands do that many generations,
and one island does up to eight times as many.
"""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import fmean

import click
from matplotlib.figure import Figure

from fjsp_islands import read, solve

ISLANDS, FACTORS = (1, 2, 4, 8, 16), (1, 2, 4, 8)
Curves = tuple[list[float], list[float]]


def measure(seeds: int, path: str, generations: str, objective: str = "makespan") -> Curves:
    shop = read(path)

    def reached(islands: int, factor: int) -> float:
        settings = {"islands": islands, "generations": factor * int(generations)}
        return fmean(
            solve(shop, seed=seed, objective=objective, backend="threads", **settings).goal["value"]
            for seed in range(1, seeds + 1)
        )

    reached(1, 1)  # Compiles.
    with ThreadPoolExecutor(2) as pool:
        longer = list(pool.map(lambda factor: reached(1, factor), FACTORS[::-1]))[::-1]
    return longer[:1] + [reached(islands, 1) for islands in ISLANDS[1:]], longer


def plot(curves: dict[str, Curves], path: Path) -> None:
    figure = Figure((3.2 * len(curves), 3), layout="constrained")
    panels = figure.subplots(1, len(curves), squeeze=False)[0]
    for axes, (name, (wider, longer)) in zip(panels, curves.items(), strict=True):
        axes.plot(FACTORS, longer, "o--", color="#ee8866", label="one island, n times the work")
        axes.plot(ISLANDS, wider, "o-", color="#4477aa", label="n islands")
        axes.set_xscale("log", base=2)
        axes.set_xticks(ISLANDS, map(str, ISLANDS))
        axes.set_title(name, fontsize=10)
        axes.set_xlabel("n")
        axes.yaxis.set_major_formatter("{x:,.0f}")
        axes.spines[["top", "right"]].set_visible(False)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    figure.savefig(path, dpi=110)


@click.command(help=__doc__)
@click.argument("shops", nargs=-1, required=True)
@click.option("--seeds", default=1)
@click.option("--plot", "picture", type=Path)
def main(shops: tuple[str, ...], seeds: int, picture: Path | None) -> None:
    curves = {}
    for shop in shops:
        path, *settings = shop.split(":")
        name = " ".join([Path(path).stem, *settings[1:]])
        wider, longer = curves[name] = measure(seeds, path, *settings)
        print(f"{name}: by islands {dict(zip(ISLANDS, map(round, wider), strict=True))}")
        print(f"{name}: by work {dict(zip(FACTORS, map(round, longer), strict=True))}", flush=True)
    if picture:
        plot(curves, picture)


if __name__ == "__main__":
    main()
